//! GeoJSON in its several framings.

use std::io::{self, Read};

use rectory_geo::{FieldType, ReadOptions, Reader, Value};

use crate::support::{assert_mentions, drain, read, read_with, shape, text};

const A: &str = r#"{"type":"Feature","properties":{"name":"Lomé \"}]\\","n":1},"geometry":{"type":"Point","coordinates":[1,2,3]}}"#;
const B: &str = r#"{"geometry":{"coordinates":[[[0,0],[4,0],[4,4]]],"type":"Polygon"},"properties":{"n":2.5,"features":[1]},"type":"Feature"}"#;

fn collection(features: &[&str]) -> String {
    format!("{{\"type\":\"FeatureCollection\",\"features\":[\n{}\n]}}", features.join(",\n"))
}

fn with_members(members: &[&str]) -> String {
    members.iter().map(|members| format!("{{{members},\"geometry\":null}}\n")).collect()
}

#[test]
fn fields_are_added_and_widened_as_they_appear() {
    let loaded = read(collection(&[A, B])).clean();
    assert_eq!(loaded.shapes(), [shape("POINT (1 2 3)"), shape("POLYGON ((0 0,4 0,4 4,0 0))")]);
    assert_eq!(loaded.names(), ["name", "n", "features"]);
    assert_eq!(loaded.column("name"), [text("Lomé \"}]\\"), Value::Null]);
    assert_eq!(loaded.column("features"), [Value::Null, Value::Json("[1]".into())]);
    assert_eq!(loaded.metadata.fields[1].kind, FieldType::Real);
    assert_eq!((loaded.dimension, loaded.metadata.lonlat), (2, true));
}

#[test]
fn every_framing_gives_the_same_features() {
    let plain = collection(&[A, B]);
    let texts = [
        plain.replace('\n', ""),
        format!("\u{feff}{}", plain.replace(',', " ,\r\n\t").replace(':', " : ")),
        format!("{{\"features\":[{A},{B}],\"bbox\":[0,0,4,4],\"type\":\"FeatureCollection\"}}"),
        format!("{A}\n{B}"),
        format!("{A}\r\n\r\n{B}\r\n"),
        format!("{A}\r{B}\r"),
        format!("\x1e{A}\n\x1e{B}\n"),
        format!("[{A}, {B}]"),
        format!("{}\n{}", collection(&[A]), collection(&[B])),
        format!("// exported\n{}", plain.replace("\n]}", ",],}")),
        format!("```json\n{plain}\n```\n"),
        plain.replace("[1,2,3]", r#"["1","2.0","3",4]"#),
        plain.replace('é', "\\u00e9"),
    ];
    let utf16 = format!("\u{feff}{plain}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        println!("{}", String::from_utf8_lossy(&bytes));
        read(bytes).clean().assert_same_features(&read(&plain));
    }
    assert_eq!(read(r#"{"type":"Point","coordinates":[1,2]}"#).shapes(), [shape("POINT (1 2)")]);
    assert!(read(collection(&[])).clean().features.is_empty());
}

#[test]
fn the_crs_is_taken_wherever_it_stands() {
    for (name, lonlat) in [
        ("urn:ogc:def:crs:EPSG::4269", true),
        ("urn:ogc:def:crs:OGC:1.3:CRS84", true),
        ("EPSG:3857", false),
    ] {
        let crs = format!(r#""crs":{{"type":"name","properties":{{"name":"{name}"}}}}"#);
        for json in
            [format!("{{{crs},\"features\":[{A}]}}"), format!("{{\"features\":[{A}],{crs}}}")]
        {
            let metadata = read(json).clean().metadata;
            assert_eq!((metadata.crs.as_deref(), metadata.lonlat), (Some(name), lonlat));
        }
    }
}

#[test]
fn metres_without_a_crs_get_a_warning() {
    assert_mentions(
        &read(A.replace("[1,2,3]", "[500000,4000000]")).warnings,
        &["feature 0", "CRS"],
    );
    assert_eq!(read(A).warnings, "");
}

#[test]
fn ids_serve_if_they_are_distinct_whole_numbers_and_are_kept_otherwise() {
    assert_eq!(read(with_members(&[r#""id":7"#, r#""id":"9""#])).ids(), [7, 9]);
    assert_eq!(read(with_members(&[r#""id":7.0"#, r#""id":9.0"#])).ids(), [7, 9]);
    assert_eq!(read(with_members(&[r#""id":7.0"#, r#""id":9.5"#])).ids(), [0, 1]);
    for id in ["USA", "01001", "7"] {
        let loaded = read(with_members(&[r#""id":7"#, &format!(r#""id":"{id}""#)])).clean();
        assert_eq!(
            (loaded.ids(), loaded.column("id")),
            (vec![0, 1], vec![Value::Integer(7), text(id)])
        );
    }
    let json = with_members(&[r#""properties":{"Key":5}"#, r#""properties":null"#]);
    let loaded = read_with(&json, &ReadOptions::new().id("key"));
    assert_eq!((loaded.ids(), loaded.bad_rows.len()), (vec![5], 1));
    assert_mentions(read_with(json, &ReadOptions::new().id("k")).refusal(), &["\"k\"", "\"Key\""]);
}

#[test]
fn odd_values_lose_nothing() {
    let loaded = read(with_members(&[
        r#""properties":{"a":NaN,"b":123456789012345678901,"c":{"d": [1, "x y"]}}"#,
    ]));
    let json = |json: &str| Value::Json(json.into());
    let expected = [Value::Null, json("123456789012345678901"), json(r#"{"d":[1,"x y"]}"#)];
    assert_eq!(loaded.clean().features[0].attributes, expected);
}

#[test]
fn a_bad_feature_is_named_and_reading_goes_on() {
    let cases = [
        (A.replace("[1,2,3]", "[1,\"two\"]"), "two"),
        (A.replace("[1,2,3]", "[1]"), "[1]"),
        (A.replace("[1,2,3]", "[1,NaN]"), "NaN"),
        (A.replace("[1,2,3]", "[1,1e999]"), "1e999"),
        (A.replace("[1,2,3]", "[1 2,3]"), "1 2"),
        (A.replace("Point", "Circle"), "Circle"),
        ("null".into(), "null"),
    ];
    for (bad, value) in cases {
        for json in [collection(&[A, &bad, B]), format!("\n{A}\n{bad}\n{B}")] {
            let loaded = read(json);
            assert_eq!((loaded.ids(), &loaded.fatal), (vec![0, 2], &None));
            assert_mentions(&loaded.bad_rows[0], &["feature 1 (line 3)", value]);
        }
    }
}

#[test]
fn a_cut_line_costs_only_itself_but_a_cut_collection_is_refused() {
    for cut in (1..B.len()).map(|length| &B[..length]) {
        for end in ["\n", "\r\n"] {
            let loaded = read([A, cut, A, cut].join(end));
            assert_eq!((loaded.ids(), loaded.bad_rows.len()), (vec![0, 2], 2), "{cut}");
        }
    }
    let whole = collection(&[B, B]);
    for length in whole.find('[').unwrap() + 1..whole.len() {
        assert_mentions(read(&whole[..length]).refusal(), &["line"]);
    }
}

#[test]
fn endless_nesting_and_endless_features_are_refused_at_the_limits() {
    for (start, filler, limit) in
        [(r#"{"a":"#, b'[', "64"), (r#"{"features":[{"a":""#, b'a', "128 MiB")]
    {
        let endless = start.as_bytes().chain(io::repeat(filler));
        let loaded = drain(Reader::from_stream(endless, &ReadOptions::new()));
        assert_mentions(loaded.refusal(), &["line 1", limit]);
    }
}

#[test]
fn a_collection_is_read_as_it_comes() {
    let json = collection(&vec![A; 40_000]);
    let length = json.len() as u64;
    let mut reader = Reader::from_stream(io::Cursor::new(json), &ReadOptions::new()).unwrap();
    assert!(reader.next().is_some() && reader.progress().0 < length / 3);
    assert_eq!(
        reader.map(Result::unwrap).last().unwrap().place.to_string(),
        "feature 39999 (line 40001)"
    );
}

#[test]
fn ordinates_that_are_dropped_or_made_up_are_reported() {
    let line = |ends| format!(r#"{{"type":"LineString","coordinates":[{ends}]}}"#);
    let wkt = |text| format!("wkt\n\"{text}\"");
    for (input, dropped, made_up) in [
        (line("[0,0,1],[1,1,2,null]"), false, false),
        (line("[0,0,1,9],[1,1,2,9]"), true, false),
        (line("[0,0],[1,1,2]"), false, true),
        (line("[0,0,1],[1,1,null]"), false, true),
        (wkt("POLYGON Z ((0 0 1,1 0 1,1 1 1))"), false, false),
        (wkt("LINESTRING M (0 0 1,1 1 2)"), true, false),
        (wkt("GEOMETRYCOLLECTION (POINT Z (1 2 3),POINT (4 5))"), false, true),
    ] {
        let warnings = read(&input).clean().warnings;
        let found = (warnings.contains("M values"), warnings.contains("given 0"));
        assert_eq!(found, (dropped, made_up), "{input}");
    }
}

#[test]
fn an_id_member_is_kept_whatever_the_properties_are_called() {
    let feature = r#"{"id":7,"properties":{"id":"a","feature_id":"b"},"geometry":null}"#;
    let loaded = read_with(feature, &ReadOptions::new().number_rows()).clean();
    assert_eq!(loaded.names(), ["feature_id_2", "id", "feature_id"]);
    assert_eq!(loaded.features[0].attributes, [Value::Integer(7), text("a"), text("b")]);
}

#[test]
fn an_infinite_property_is_null_with_a_warning() {
    for (number, warns) in [("NaN", false), ("Infinity", true), ("-Infinity", true)] {
        let loaded = read(format!(r#"{{"properties":{{"n":{number}}},"geometry":null}}"#)).clean();
        assert_eq!(loaded.column("n"), [Value::Null]);
        assert_eq!(loaded.warnings.contains("Infinity"), warns);
    }
}
