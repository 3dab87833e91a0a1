//! Tables that are ambiguous, have bad rows, or pass a limit.

use std::io::{self, Read};

use rectory_geo::{InputFormat, ReadError, ReadOptions, Reader};

use crate::support::{assert_mentions, drain, read, read_with, shape};

#[test]
fn a_bad_row_names_its_line_and_value_and_reading_goes_on() {
    let cases: [(&[u8], &[&str]); 10] = [
        (b"b,1,two,3,4", &["\"miny\"", "\"two\""]),
        (b"b,NaN,2,3,4", &["\"NaN\""]),
        (b"b,1,2,1e999,4", &["\"1e999\""]),
        (b"b,1,,3,4", &["\"miny\""]),
        (b"b,5,2,3,4", &["inverted", "\"5\"", "\"3\""]),
        (b"b,1,2", &["expected 5 columns, found 3"]),
        (b"b,c,1,2,3,4", &["expected 5 columns, found 6"]),
        (b"\"b,1,2,3,4", &["quote"]),
        (b"caf\xe9,1,2,3,4", &["caf", "--encoding"]),
        (b"b,\x1b[31m,2,3,4", &["\\u{1b}[31m"]),
    ];
    for (row, mentions) in cases {
        let before = "name,minx,miny,maxx,maxy\n\"Zürich\nWest\",1,2,3,4\n\n".as_bytes();
        let loaded = read([before, row, "\n\"Genève\",1,2,3,4\n".as_bytes()].concat());
        assert_eq!((loaded.ids(), loaded.bad_rows.len()), (vec![0, 2], 1), "{loaded:?}");
        assert_mentions(&loaded.bad_rows[0], &[&["line 5: "], mentions].concat());
    }
}

#[test]
fn a_bad_first_row_is_not_taken_for_a_title_or_units() {
    for table in ["x,y\nten,twenty\n1,2", "1 2 3 four\n1 2 3 4\n1 2 3 4", "1 2 3\n1 2 3 4\n1 2 3 4"]
    {
        assert_eq!(read(table).bad_rows.len(), 1, "{table}");
    }
}

#[test]
fn a_stray_id_or_broken_wkt_is_a_bad_row() {
    let loaded = read(
        "id,wkt\n1,POINT (1 2)\n-2,POINT (1 2)\n3,POINT (1 x)\n4,\"POINT (1 2\"\n5,POINT (1 2)",
    );
    assert_eq!(loaded.ids(), [1, 5]);
    assert_mentions(&loaded.bad_rows[0], &["line 3", "\"-2\"", "--id none"]);
    assert_mentions(&loaded.bad_rows[1], &["line 4", "character 10", "POINT (1 x)"]);
}

#[test]
fn rows_without_geometry_are_handed_over_to_be_counted() {
    for table in ["name,x,y\na,,\nb,NA,NA\nc,1,2", "name,wkt\na,\nb,POINT EMPTY\nc,POINT (1 2)"] {
        assert_eq!(read(table).clean().shapes(), [None, None, shape("POINT (1 2)")]);
    }
    assert_eq!(read("x,y,name\n").clean().names(), ["name"]);
}

#[test]
fn whatever_is_passed_over_is_reported() {
    let loaded = read("Report\nx,y,name\n1,2\n# note\n3,4,a\n# note\n").clean();
    assert_mentions(
        &loaded.warnings,
        &["line 1: skipped", "line 3: the row is short", "line 4 and 1 more"],
    );
}

#[test]
fn a_header_with_invalid_text_is_still_the_header() {
    let loaded = read_with(b"y,x,caf\xe9\n2,1,3", &ReadOptions::new().encoding("utf-8")).clean();
    assert_eq!((loaded.shapes(), loaded.names()), (vec![shape("POINT (1 2)")], vec!["caf?"]));
    assert_mentions(&loaded.warnings, &["header", "--encoding"]);
}

#[test]
fn an_ambiguous_table_is_refused_with_the_remedy() {
    let cases: [(&str, &[&str]); 7] = [
        ("a,b,c\n1,2,3", &["\"a\", \"b\", \"c\"", "--columns"]),
        ("from_lon,from_lat,to_lon,to_lat\n1,2,3,4", &["to_lat", "--columns"]),
        ("minx,miny,maxx\n1,2,3", &["--columns"]),
        ("Oslo,59.9,10.7", &["Oslo", "--columns"]),
        ("4 1 2\n9 3 4", &["--columns"]),
        ("x\ty\n1,234\t5,678", &["\"1,234\"", "--decimal"]),
        ("\n\n", &["empty"]),
    ];
    for (table, mentions) in cases {
        assert_mentions(read(table).refusal(), mentions);
    }
    for (comma, point) in [(true, "POINT (1.234 5.678)"), (false, "POINT (1234 5678)")] {
        let loaded = read_with("x\ty\n1,234\t5,678", &ReadOptions::new().decimal_comma(comma));
        assert_eq!(loaded.shapes(), [shape(point)]);
    }
    assert_mentions(&read("x;y\n1,5;2,5\n1.234;2,5").bad_rows[0], &["line 3", "--decimal"]);
    let misnamed = read_with("x,y\n1,2", &ReadOptions::new().columns(["x", "why"]));
    assert_mentions(misnamed.refusal(), &["\"why\"", "\"y\""]);
}

#[test]
fn options_that_fit_no_input_are_told_from_those_that_do_not_fit_this_one() {
    let open = |options| Reader::from_stream(&b"x,y\n1,2"[..], &options).unwrap_err();
    let new = ReadOptions::new;
    for (options, flag) in [
        (new().columns(["x"]), "--columns"),
        (new().columns(["x", "y"]).wkt("x"), "--wkt"),
        (new().delimiter('"'), "--delimiter"),
        (new().encoding("nope"), "--encoding"),
        (new().format(InputFormat::GeoJson).header(false), "--no-header"),
        (new().format(InputFormat::Mbr).id("x"), "--id"),
    ] {
        let error = open(options);
        assert!(
            matches!(error, ReadError::InvalidOptions { option, .. } if option == flag),
            "{error}"
        );
    }
    assert!(matches!(open(new().id("nope")), ReadError::Invalid { .. }));
}

#[test]
fn an_endless_row_is_refused_at_the_limit() {
    for (start, line) in [("", "line 1:"), ("x,y\n1,2\n1,2\n1,2\n\"", "line 5:")] {
        let endless = start.as_bytes().chain(io::repeat(b'7'));
        let loaded = drain(Reader::from_stream(endless, &ReadOptions::new()));
        assert_mentions(loaded.refusal(), &[line, "128 MiB"]);
    }
}

#[test]
fn a_stray_quote_is_one_bad_row_however_much_follows() {
    let row = format!("key,1,2,{}\n", "z".repeat(1000));
    for megabytes in [2, 140] {
        let table = format!("id,x,y,name\nkey,1,2,\"stray\n{}", row.repeat(1000 * megabytes));
        let mut reader = Reader::from_stream(io::Cursor::new(table), &ReadOptions::new()).unwrap();
        let error = reader.next().unwrap().unwrap_err();
        assert!(error.is_bad_row());
        assert_mentions(&error.to_string(), &["line 2", "quote"]);
        // The rows behind the quote show that the column `id` holds no ids.
        let next = reader.next().unwrap().unwrap();
        assert_eq!((next.row, next.id), (1, None));
    }
}

#[test]
fn too_many_columns_are_refused() {
    let wide = format!("x,y{}\n", ",a".repeat(10_000));
    assert_mentions(read(&wide).refusal(), &["10000"]);
    assert_mentions(&read(format!("x,y\n1,2\n{wide}")).bad_rows[0], &["line 3", "10000"]);
}
