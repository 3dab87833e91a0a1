//! Tables in the forms that people save them in.

use encoding_rs::{GBK, WINDOWS_1251, WINDOWS_1252};
use rectory_geo::{FieldType, ReadOptions, Value};

use crate::support::{assert_mentions, read, read_with, shape, text};

const CLEAN: &str =
    "id,name,zip,area,x,y\n7,Zürich,01001,1.5,8.5,-47.25\n9,Genève,12345,2,6.125,46\n";

#[test]
fn a_clean_table_gives_ids_points_and_typed_attributes() {
    let loaded = read(CLEAN).clean();
    assert_eq!((loaded.ids(), loaded.names()), (vec![7, 9], vec!["name", "zip", "area"]));
    assert_eq!(loaded.shapes(), [shape("POINT (8.5 -47.25)"), shape("POINT (6.125 46)")]);
    assert_eq!(loaded.column("zip"), ["01001", "12345"].map(text));
    assert_eq!(loaded.column("area"), [Value::Real(1.5), Value::Integer(2)]);
    assert_eq!((loaded.points, loaded.dimension, &*loaded.warnings), (true, 2, ""));
}

#[test]
fn a_table_as_people_save_it_gives_the_same_features() {
    let each_line =
        |edit: fn(&str) -> String| CLEAN.lines().map(edit).collect::<Vec<_>>().join("\n");
    let texts = [
        format!("\u{feff}{CLEAN}"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.trim_end().into(),
        CLEAN.replace('\n', "\n\n  \n,,,,,\n") + "\x1a",
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "|"),
        CLEAN.replace(',', " , "),
        CLEAN.replace(',', "  \t"),
        CLEAN.replace(',', ";"),
        CLEAN.replace(',', ";").replace('.', ","),
        CLEAN.replace(',', "\t").replace('.', ","),
        CLEAN.replace(',', " ").replace('.', ","),
        CLEAN.replace('-', "\u{2212}"),
        CLEAN.replace("8.5", "+8.5E+00").replace("\n7", "\n7.0"),
        CLEAN.replace("1.5,8.5,-47.25", "\"1,5\",\"8,5\",\"-47,25\"").replace("6.125", "\"6,125\""),
        format!("sep=:\n{}", CLEAN.replace(',', ":")),
        format!("Cities; their x and y,,,\n\n{CLEAN}"),
        format!("# the x and y of cities\n# {}# the end\n", CLEAN.replace(',', " ")),
        format!("```csv\n{CLEAN}```\n"),
        format!("{CLEAN},,,,,\n").replace("y\n", "y\n,,,km2,(m),(m)\n"),
        CLEAN.replace("\n9", "\nid,name,zip,area,x,y\n9"),
        format!("{CLEAN}Total,,,3.5,14.625,-1.25\n"),
        each_line(|line| format!("{line},")),
        each_line(|line| format!("\"{}\"", line.replace(',', "\",\""))),
    ];
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let encoded = [
        utf16(&texts[0], u16::to_le_bytes),
        utf16(&texts[0], u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        WINDOWS_1252.encode(CLEAN).0.into_owned(),
    ];
    for bytes in texts.iter().map(|text| text.clone().into_bytes()).chain(encoded) {
        println!("{}", String::from_utf8_lossy(&bytes));
        read(bytes).clean().assert_same_features(&read(CLEAN));
    }
}

#[test]
fn box_columns_are_known_by_many_names_in_any_order() {
    for header in [
        "maxy,minx,maxx,miny",
        "YMAX,XMIN,XMAX,YMIN",
        "y_max,x_min,x_max,y_min",
        "Top,Left,Right,Bottom",
        "bottom,left,right,top",
        "north,west,east,south",
        "Max Lat (deg),Min Lon (deg),Max Lon (deg),Min Lat (deg)",
        "bbox_ymax,bbox_xmin,bbox_xmax,bbox_ymin",
        "y1,x0,x1,y0",
        "y1,x1,x2,y2",
    ] {
        let loaded = read(format!("{header}\n4,1,3,2\n")).clean();
        assert_eq!(loaded.boxes(), [[1.0, 2.0, 3.0, 4.0]], "{header}");
        assert_eq!((loaded.shapes(), loaded.points), (vec![None], false));
    }
}

#[test]
fn point_columns_are_known_by_many_names() {
    for header in [
        "Y,X",
        "lat,lon",
        "LAT,LNG",
        "Latitude,Longitude",
        "northing,easting",
        "POINT_Y,POINT_X",
        "stop_lat,stop_lon",
        "decimalLatitude,decimalLongitude",
    ] {
        assert_eq!(read(format!("{header}\n2,1")).shapes(), [shape("POINT (1 2)")], "{header}");
    }
    let both = read("lon,lat,x,y\n1,2,3,4");
    assert_eq!(both.shapes(), [shape("POINT (3 4)")]);
    assert_mentions(&both.warnings, &["\"x\", \"y\"", "--columns"]);
}

#[test]
fn z_columns_make_three_dimensions() {
    let points = read("z,x,y\n3,1,2\n").clean();
    assert_eq!((points.boxes(), points.dimension), (vec![vec![1.0, 2.0, 3.0, 1.0, 2.0, 3.0]], 3));
    let boxes = read("xmin xmax ymin ymax zmin zmax\n1 4 2 5 3 6\n").clean();
    assert_eq!((boxes.boxes(), boxes.dimension), (vec![vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0]], 3));
    let flat = read_with("z,x,y\n3,1,2\n", &ReadOptions::new().columns(["x", "y"]));
    assert_eq!((flat.dimension, flat.names()), (2, vec!["z"]));
}

#[test]
fn a_wkt_column_is_found_by_name_or_contents_quoted_or_not() {
    for table in [
        "WKT,lon,lat\n\"LINESTRING (0 0, 1 2)\",5,5",
        "shape,outline\nround,\"LINESTRING (0 0, 1 2)\"",
        "geometry,name\nLINESTRING (0 0, 1 2),a",
        "wkt\nLINESTRING (0 0, 1 2)",
        "LINESTRING (0 0, 1 2)",
        "a LINESTRING (0 0, 1 2)",
    ] {
        assert_eq!(read(table).clean().shapes(), [shape("LINESTRING (0 0,1 2)")], "{table}");
    }
    assert_eq!(read("shape,x,y\nround,1,2").clean().shapes(), [shape("POINT (1 2)")]);
    assert!(read("geom\nSRID=4326;POINT(1 2)").clean().metadata.lonlat);
}

#[test]
fn units_totals_and_padding_do_not_disturb_a_table_of_wkt() {
    let table = "wkt,n\n,-\nPOINT (1 2),\"  5\"\nPOINT (3 4),\"NaN\"\nTotal,\"5\"";
    let loaded = read(table).clean();
    assert_eq!(
        (loaded.ids(), loaded.column("n")),
        (vec![0, 1], vec![Value::Integer(5), Value::Null])
    );
    assert_mentions(&loaded.warnings, &["line 2: skipped", "line 5: skipped"]);
}

#[test]
fn without_a_header_the_number_of_columns_decides() {
    let cases: [(&str, u64, &[f64]); 9] = [
        ("1.5 2", 0, &[1.5, 2.0, 1.5, 2.0]),
        ("1,5;2,5", 0, &[1.5, 2.5, 1.5, 2.5]),
        ("1.5,2,3", 0, &[1.5, 2.0, 3.0, 1.5, 2.0, 3.0]),
        ("8,1.5,2\n9,1,1", 8, &[1.5, 2.0, 1.5, 2.0]),
        ("# boxes\n  1   2 3\t4", 0, &[1.0, 2.0, 3.0, 4.0]),
        ("park, 1, 2, 3, 4", 0, &[1.0, 2.0, 3.0, 4.0]),
        ("9 1 2 3 4", 9, &[1.0, 2.0, 3.0, 4.0]),
        ("1.5 2 3 4 9", 9, &[1.5, 2.0, 3.0, 4.0]),
        ("9,1,2,3,4,5,6", 9, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]),
    ];
    for (table, id, bounds) in cases {
        let loaded = read(table).clean();
        assert_eq!((loaded.ids()[0], &loaded.boxes()[0][..]), (id, bounds), "{table}");
        assert_mentions(&loaded.warnings, &["no header"]);
    }
}

#[test]
fn options_name_what_cannot_be_guessed() {
    let named = ReadOptions::new().delimiter('~').columns(["E", "n"]).id("key");
    let loaded = read_with("A title\nkey~n~e~2020\n5~2~1~9\n", &named).clean();
    assert_eq!((loaded.ids(), loaded.shapes()), (vec![5], vec![shape("POINT (1 2)")]));
    assert_eq!(loaded.names(), ["key", "2020"]);

    let numbered = ReadOptions::new().columns(["3", "2"]);
    for table in ["Oslo,2,1\n", "a,b,c\nOslo,2,1\n"] {
        assert_eq!(read_with(table, &numbered).clean().shapes(), [shape("POINT (1 2)")]);
    }
    assert_eq!(read_with("a,b,c\n", &numbered.header(false)).bad_rows.len(), 1);
    let second = read_with("wkt,b\nPOINT (0 0),POINT (1 2)", &ReadOptions::new().wkt("b"));
    assert_eq!(second.shapes(), [shape("POINT (1 2)")]);
}

#[test]
fn an_id_column_counts_only_if_it_holds_whole_numbers() {
    assert_eq!(read("FID,x,y\n18446744073709551615,0,0").ids(), [u64::MAX]);
    let codes = read("id,x,y\nA1,0,0\n\nB2,0,0").clean();
    assert_eq!((codes.ids(), codes.column("id")), (vec![0, 1], vec![text("A1"), text("B2")]));
    let padded = read("id,x,y\n01001,0,0");
    assert_eq!((padded.ids(), padded.column("id")), (vec![1001], vec![text("01001")]));
    assert_eq!(read_with(CLEAN, &ReadOptions::new().number_rows()).ids(), [0, 1]);
    assert_eq!(read_with("none,x,y\n7,1,2", &ReadOptions::new().id("none")).ids(), [7]);
}

#[test]
fn text_that_resembles_something_else_stays_as_it_is() {
    for value in [
        "01001",
        "+33",
        "12E3",
        "1_000",
        "NA",
        "inf",
        "#1 Diner",
        "5\" pipe",
        "'s-Hertogenbosch",
        "\"Big\" Apple",
        "123456789012345678901",
    ] {
        assert_eq!(read(format!("a,x,y\n{value},1,2")).clean().column("a"), [text(value)]);
    }
    let loaded = read("a,x,y\n\" two\r\n\"\"lines\"\", \",1,2\nTotal,3,4\nTotal,5,7").clean();
    assert_eq!(loaded.column("a"), [" two\r\n\"lines\", ", "Total", "Total"].map(text));
}

#[test]
fn thousands_are_read_where_the_table_shows_them() {
    for table in ["x;y\n1.234,5;2.000", "x,y\n\"1,234.5\",\"2,000\"", "x;y\n1\u{a0}234,5;2 000"] {
        assert_eq!(read(table).clean().shapes(), [shape("POINT (1234.5 2000)")], "{table}");
    }
}

#[test]
fn what_comes_after_the_sample_can_still_set_the_encoding_and_widen_a_type() {
    for (encoding, name) in [(WINDOWS_1251, "Нижний Новгород"), (GBK, "北京市海淀区")]
    {
        let table = format!(
            "name,zip,x,y\r\n{}{name},01001,1,2",
            "somewhere else,12345,1,2\r\n".repeat(60_000)
        );
        let loaded = read(encoding.encode(&table).0).clean();
        let last = &loaded.features[60_000];
        assert_eq!(last.attributes, [text(name), text("01001")]);
        assert_eq!(last.place.to_string(), "line 60002");
        assert_eq!(loaded.metadata.fields[1].kind, FieldType::Text);
        assert_mentions(&loaded.warnings, &[encoding.name()]);
    }
}
