//! No parser panics or hangs on damaged input, and what it does accept can be stored and written.
//!
//! `RECTORY_MUTATIONS` sets the number of rounds for a longer run.

use fastrand::Rng;
use rectory_geo::{GeometryColumns, OutputFormat, Shape, record};

use crate::fixtures::{Files, block, dbf, parts, point, zip};
use crate::support::{Loaded, SHAPES, read, shape};

/// Calls `parse` with many damaged copies of `seed`, and shows the one that makes it fail.
fn for_mutants(seed: &[u8], parse: impl Fn(&[u8])) {
    const TOKENS: [&[u8]; 14] = [
        b"\"",
        b",",
        b"\n",
        b"\r",
        b" ",
        b"(",
        b"[",
        b"}",
        b"\\",
        b"#",
        b"-",
        b"\xc3",
        b"\xff\xff\xff\x7f",
        b"\0\0\0\0",
    ];
    let rounds = std::env::var("RECTORY_MUTATIONS").map_or(1000, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let (mut random, mut bytes) = (Rng::with_seed(round), seed.to_vec());
        for _ in 0..random.usize(1..5) {
            let at = random.usize(..=bytes.len());
            let token = TOKENS[random.usize(..TOKENS.len())];
            let (removed, inserted) = match random.u8(..12) {
                0 => (bytes.len(), Vec::new()),
                1 => (random.usize(..12), Vec::new()),
                2 => (0, bytes[random.usize(..=at)..at].to_vec()),
                3 | 4 => (0, token.to_vec()),
                5..8 => (token.len(), token.to_vec()),
                _ => (1, vec![random.u8(..) >> random.u8(..8)]),
            };
            bytes.splice(at..bytes.len().min(at + removed), inserted);
        }
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| parse(&bytes)));
        assert!(outcome.is_ok(), "round {round}: {}", bytes.escape_ascii());
    }
}

fn check(loaded: &Loaded) {
    let mut bytes = Vec::new();
    for feature in &loaded.features {
        record::encode(feature.shape.as_ref(), &feature.attributes, &mut bytes);
        assert_eq!(record::decode_shape(&bytes).unwrap(), feature.shape);
        assert!(feature.attributes.starts_with(&record::decode_attributes(&bytes).unwrap()));
        assert!(feature.attributes.len() <= loaded.metadata.fields.len());
        assert!(feature.bounds.is_none_or(|bounds| bounds.low().len() == loaded.dimension));
    }
    let messages = loaded.bad_rows.iter().chain(&loaded.fatal).map(String::as_str);
    assert!(!messages.chain(loaded.warnings.lines()).any(|line| line.contains(char::is_control)));
    let back = read(loaded.write(OutputFormat::GeoJson, GeometryColumns::None)).clean();
    assert_eq!(back.shapes(), loaded.shapes());
}

fn every_shape() -> Loaded {
    read(SHAPES.iter().map(|wkt| format!("a\t1.5\t{wkt}\n")).collect::<String>()).clean()
}

#[test]
fn shapefiles() {
    let rings: [&[_]; 2] = [&[[0, 0], [0, 9], [9, 0], [0, 0]], &[[1, 1], [2, 1], [1, 2]]];
    let with_z = |record| [record, block(&[1.0; 7])].concat();
    let mut files = Files::new(&[
        with_z(parts(15, &[], &rings)),
        with_z(parts(31, &[0, 2], &rings)),
        parts(3, &[], &rings),
        point(1.0, 2.0),
    ]);
    let columns = [("name", b'C', 6, 0), ("n", b'N', 4, 0), ("on", b'D', 8, 0), ("i", b'I', 4, 0)];
    files.dbf = Some(dbf(&columns, &vec![vec![&b"Lom\xe9"[..], b"12", b"20200101", b"1"]; 4]));
    let original = || files.clone();
    for shx in [None, files.shx.clone()] {
        for_mutants(&files.shp, |shp| {
            check(&Files { shp: shp.into(), shx: shx.clone(), ..original() }.read())
        });
    }
    for_mutants(files.shx.as_ref().unwrap(), |shx| {
        check(&Files { shx: Some(shx.into()), ..original() }.read())
    });
    for_mutants(files.dbf.as_ref().unwrap(), |dbf| {
        check(&Files { dbf: Some(dbf.into()), ..original() }.read())
    });
    for_mutants(&zip(&files.named("a")), |bytes| check(&read(bytes)));
}

#[test]
fn tables() {
    for table in [
        "Title\nid;name;x;y\n1;\"a\"\"é\n\";1,5;1.002,5\n2;b;3;4\n",
        "# x y z\n1 2 3\n4 5 6\n",
        "7,1,2,3,4\n8,1,2,3,4\n",
        "left\ttop\tright\tbottom\n1\t2\t3\t4\n",
        &every_shape().write(OutputFormat::Csv, GeometryColumns::Wkt),
    ] {
        for_mutants(table.as_bytes(), |bytes| check(&read(bytes)));
    }
}

#[test]
fn geojson() {
    for loaded in [every_shape(), read("1 2 3 4 5 6\n1 2 3 4 5 6")] {
        for format in [OutputFormat::GeoJson, OutputFormat::GeoJsonLines] {
            let json = loaded.write(format, GeometryColumns::None);
            for_mutants(json.as_bytes(), |bytes| check(&read(bytes)));
        }
    }
}

#[test]
fn wkt_records_and_metadata() {
    for wkt in SHAPES {
        for_mutants(wkt.as_bytes(), |bytes| _ = Shape::from_wkt(&String::from_utf8_lossy(bytes)));
        let mut bytes = Vec::new();
        record::encode(shape(wkt).as_ref(), &crate::records::values(), &mut bytes);
        for_mutants(&bytes, |bytes| {
            let (shape, values) = (record::decode_shape(bytes), record::decode_attributes(bytes));
            if let (Ok(shape), Ok(values)) = (shape, values) {
                let mut again = Vec::new();
                record::encode(shape.as_ref(), &values, &mut again);
                assert_eq!(record::decode_shape(&again), Ok(shape));
            }
        });
    }
    let metadata = record::encode_metadata(&every_shape().metadata);
    for_mutants(&metadata, |bytes| _ = record::decode_metadata(bytes));
}
