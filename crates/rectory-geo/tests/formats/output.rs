//! The text that the writers produce.

use rectory::Rect;
use rectory_geo::{
    Bounds, Field, FieldType, GeometryColumns, Metadata, OutputFormat, Row, Value, WriteOptions,
    Writer,
};

use crate::support::{read, text};

fn options(format: OutputFormat, name: &str) -> WriteOptions {
    WriteOptions::new(format, &Metadata::default()).fields(vec![Field::new(name, FieldType::Text)])
}

/// A row for each value, with the same extra columns.
fn written(options: WriteOptions, extra: &[Value], values: &[Value]) -> String {
    let mut writer = Writer::new(Vec::new(), options);
    for (id, attributes) in (9..).zip(values.chunks(1)) {
        let mut row = Row::new(id, attributes);
        row.extra = extra;
        writer.write(&row).unwrap();
    }
    String::from_utf8(writer.finish().unwrap()).unwrap()
}

#[test]
fn a_table_aligns_by_the_width_on_screen() {
    let options = options(OutputFormat::Table, "name").extra(["city", "distance"]);
    let table = written(options, &[text("東京都"), Value::Real(1.5)], &[text("é"), Value::Null]);
    assert_eq!(
        table,
        "id  city    distance  name\n 9  東京都       1.5  é\n10  東京都       1.5\n"
    );
}

#[test]
fn a_long_output_is_passed_on_before_it_ends() {
    for format in [OutputFormat::Table, OutputFormat::Csv, OutputFormat::GeoJson] {
        let mut out = Vec::new();
        let mut writer = Writer::new(&mut out, options(format, "name"));
        (0..100_000).for_each(|id| writer.write(&Row::new(id, &[])).unwrap());
        assert!(out.iter().filter(|&&byte| byte == b'\n').count() > 90_000);
    }
}

#[test]
fn formulas_stay_text_unless_raw_and_numbers_stay_numbers() {
    let csv = || options(OutputFormat::Csv, "=name").extra(["n"]);
    let values = ["=1+1", "@a", " -b", "a-b"].map(text);
    let guarded = "id,n,'=name\n9,-1,'=1+1\n10,-1,'@a\n11,-1,\"' -b\"\n12,-1,a-b\n";
    assert_eq!(written(csv(), &[Value::Integer(-1)], &values), guarded);
    assert_eq!(written(csv().raw(true), &[Value::Integer(-1)], &values), guarded.replace('\'', ""));
}

#[test]
fn control_characters_never_reach_a_terminal() {
    let nasty = "a\x1b[2J\x07\r\n\x7f\u{9b}\u{202e}";
    let values = [text(nasty), Value::Json("[\"\u{9b}\"]".into()), Value::Json(nasty.into())];
    use OutputFormat::{Csv, GeoJson, GeoJsonLines, Table};
    for (format, lines) in [(Table, 4), (Csv, 4), (GeoJson, 5), (GeoJsonLines, 3)] {
        let out = written(options(format, nasty).terminal(true), &[], &values);
        let controls: String = out.chars().filter(|&c| c.is_control() || c == '\u{202e}').collect();
        assert_eq!(controls, "\n".repeat(lines), "{format:?}");
    }
}

#[test]
fn a_join_keeps_its_ids_as_properties_under_distinct_names() {
    let options = options(OutputFormat::GeoJsonLines, "b_id").id_name("a_id").extra(["b_id"]);
    let expected = r#"{"type":"Feature","properties":{"a_id":9,"b_id":18446744073709551615,"b_id_2":"5"},"geometry":null}"#;
    assert_eq!(written(options, &[u64::MAX.into()], &[Value::Integer(5)]).trim_end(), expected);
}

#[test]
fn a_box_without_a_shape_is_written_as_a_valid_geometry() {
    let boxes = read("minx,miny,maxx,maxy\n0,0,1,2\n0,0,0,2\n1,2,1,2");
    let expected = "id,WKT\n0,\"POLYGON ((1 0,1 2,0 2,0 0,1 0))\"\n1,\"LINESTRING (0 0,0 2)\"\n2,\"POINT (1 2)\"\n";
    assert_eq!(boxes.write(OutputFormat::Csv, GeometryColumns::Wkt), expected);
}

#[test]
fn any_box_of_an_index_can_be_given_and_those_that_a_format_can_hold_are_written() {
    let geojson = |bounds: Bounds| {
        let mut writer = Writer::new(Vec::new(), options(OutputFormat::GeoJson, "name"));
        let mut row = Row::new(0, &[]);
        row.bounds = Some(bounds);
        writer.write(&row).unwrap();
        read(writer.finish().unwrap()).clean().features[0].bounds
    };
    let (low, high) = ([1.0, 2.0], [3.0, 4.0]);
    assert_eq!(geojson(Rect::new(low, high).unwrap().into()), Bounds::new(&low, &high));
    assert_eq!(geojson(Rect::<2>::EVERYTHING.into()), None);
    for axes in [1, 4, 8] {
        assert_eq!(geojson(Bounds::new(&vec![0.0; axes], &vec![1.0; axes]).unwrap()), None);
    }
}

#[test]
fn a_box_has_corners_that_an_index_can_hold() {
    let cases: [(&[f64], &[f64]); 5] = [
        (&[], &[]),
        (&[0.0; 9], &[0.0; 9]),
        (&[0.0], &[1.0, 1.0]),
        (&[1.0], &[0.0]),
        (&[0.0], &[f64::INFINITY]),
    ];
    assert_eq!(cases.map(|(low, high)| Bounds::new(low, high)), [None; 5]);
    let [span, square] = [1, 2].map(|n| Bounds::new(&vec![0.0; n], &vec![1.0; n]).unwrap());
    assert_eq!((span.intersection(&span), span.intersection(&square)), (Some(span), None));
}
