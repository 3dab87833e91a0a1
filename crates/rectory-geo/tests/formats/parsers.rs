//! What every parser must do with any bytes, and well-formed inputs to start from.
//!
//! The fuzz targets of the same names call these too.

use rectory_geo::{GeometryColumns, InputFormat, OutputFormat, ReadOptions, Shape, Value, record};

use crate::fixtures::{Files, block, dbf, parts, point, reals, zip};
use crate::support::{Loaded, SHAPES, read, read_with, shape, values};

/// Parts the files of a shapefile within one input.
const NEXT_FILE: &[u8] = b"<next file>";

/// A `.zip`, or a `.shp` and then perhaps its `.dbf` and its `.shx`.
pub(crate) fn shapefile(bytes: &[u8]) {
    if bytes.starts_with(b"PK") {
        return check(&read(bytes));
    }
    let mut rest = Some(bytes);
    let mut next = || {
        let bytes = rest?;
        let end = bytes.windows(NEXT_FILE.len()).position(|window| window == NEXT_FILE);
        rest = end.map(|end| &bytes[end + NEXT_FILE.len()..]);
        Some(bytes[..end.unwrap_or(bytes.len())].to_vec())
    };
    check(&Files { shp: next().unwrap_or_default(), dbf: next(), shx: next() }.read());
}

/// A byte that chooses the options, then a table or a box dump.
pub(crate) fn table(bytes: &[u8]) {
    let Some((choice, bytes)) = bytes.split_first() else { return };
    let table = ReadOptions::new().format(InputFormat::Table);
    let options = match choice % 12 {
        0 => ReadOptions::new(),
        1 => ReadOptions::new().format(InputFormat::Mbr),
        2 => table.header(true),
        3 => table.header(false),
        4 => table.decimal_comma(true),
        5 => table.delimiter(' '),
        6 => table.encoding("shift_jis"),
        7 => table.id("1"),
        8 => table.columns(["2", "3"]),
        9 => table.wkt("2"),
        _ => table,
    };
    check(&read_with(bytes, &options));
}

/// A byte that chooses the parser, then GeoJSON, WKT, a record or a layer's metadata.
pub(crate) fn features(bytes: &[u8]) {
    let Some((choice, bytes)) = bytes.split_first() else { return };
    let mut again = Vec::new();
    match choice % 5 {
        0 => check(&read(bytes)),
        1 => check(&read_with(bytes, &ReadOptions::new().format(InputFormat::GeoJson))),
        2 => {
            let Ok(shape) = Shape::from_wkt(&String::from_utf8_lossy(bytes)) else { return };
            record::encode(Some(&shape), &[], &mut again);
            assert_eq!(record::decode_shape(&again), Ok(Some(shape)));
        }
        3 => {
            let _ = record::decode_attribute(bytes, 2);
            let (shape, values) =
                (record::decode_shape(bytes), record::decode_attributes(bytes, 300));
            let (Ok(shape), Ok(values)) = (shape, values) else { return };
            record::encode(shape.as_ref(), &values, &mut again);
            assert_eq!(record::decode_shape(&again), Ok(shape));
        }
        _ => {
            let Ok(Some(metadata)) = record::decode_metadata(bytes) else { return };
            again = record::encode_metadata(&metadata);
            assert_eq!(record::decode_metadata(&again), Ok(Some(metadata)));
        }
    }
}

/// What was accepted can be stored and written, and what was not is explained in plain text.
fn check(loaded: &Loaded) {
    let mut bytes = Vec::new();
    for feature in &loaded.features {
        record::encode(feature.shape.as_ref(), &feature.attributes, &mut bytes);
        assert_eq!(record::decode_shape(&bytes).unwrap(), feature.shape);
        let values = record::decode_attributes(&bytes, loaded.metadata.fields.len()).unwrap();
        assert!(feature.attributes.starts_with(&values));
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

fn after(choice: u8, bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&[choice], bytes.as_ref()].concat()
}

pub(crate) fn shapefile_seeds() -> Vec<Vec<u8>> {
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
    let (shp, dbf, shx) =
        (&files.shp[..], files.dbf.as_ref().unwrap(), files.shx.as_ref().unwrap());
    vec![
        shp.to_vec(),
        [shp, dbf].join(NEXT_FILE),
        [shp, dbf, shx].join(NEXT_FILE),
        zip(&files.named("a")),
    ]
}

pub(crate) fn table_seeds() -> Vec<Vec<u8>> {
    let tables = [
        "Title\nid;name;x;y\n1;\"a\"\"é\n\";1,5;1.002,5\n2;b;3;4\n",
        "# x y z\n1 2 3\n4 5 6\n",
        "7,1,2,3,4\n8,1,2,3,4\n",
        "left\ttop\tright\tbottom\n1\t2\t3\t4\n",
        &every_shape().write(OutputFormat::Csv, GeometryColumns::Wkt),
    ];
    let dump = after(1, reals(&[0.0, 1.0, 2.0, 3.0, -1.0, -1.0, 1.0, 1.0]));
    tables.iter().map(|table| after(0, table)).chain([dump]).collect()
}

pub(crate) fn feature_seeds() -> Vec<Vec<u8>> {
    let mut seeds = vec![after(4, record::encode_metadata(&every_shape().metadata))];
    for loaded in [every_shape(), read("1 2 3 4 5 6\n1 2 3 4 5 6")] {
        for format in [OutputFormat::GeoJson, OutputFormat::GeoJsonLines] {
            seeds.push(after(0, loaded.write(format, GeometryColumns::None)));
        }
    }
    for wkt in SHAPES {
        let mut record = Vec::new();
        record::encode(
            shape(wkt).as_ref(),
            &[vec![Value::Null; 3], values()].concat(),
            &mut record,
        );
        seeds.extend([after(2, wkt), after(3, record)]);
    }
    seeds
}
