//! Well-known text.

use geo::{Geometry, line_string};
use rectory_geo::Shape;

use crate::support::shape;

#[test]
fn z_is_kept_and_m_is_not_in_every_spelling() {
    let line = Geometry::from(line_string![(x: 1.0, y: -2.5), (x: 300.0, y: 4.0)]);
    let cases: [(&str, &[f64]); 6] = [
        (" linestring(1 -2.5 , 3e2\n4) ", &[]),
        ("SRID=4326;LINESTRING(1 -2.5 7,300 4 8)", &[7.0, 8.0]),
        ("LINESTRING Z (1 -2.5 7,300 4 8)", &[7.0, 8.0]),
        ("LINESTRINGM(1 -2.5 7,300 4 8)", &[]),
        ("LINESTRING ZM (1 -2.5 7 0,300 4 8 0)", &[7.0, 8.0]),
        ("LINESTRING (1 -2.5,300 4 8)", &[0.0, 8.0]),
    ];
    for (text, z) in cases {
        let shape = Shape::from_wkt(text).unwrap();
        assert_eq!((shape.geometry(), shape.z()), (&line, z), "{text}");
    }
    assert_eq!(shape("MULTIPOINT (1 2,3 4)"), shape("MULTIPOINT ((1 2),EMPTY,(3 4))"));
    assert_eq!(shape("POLYGON EMPTY").unwrap().bounds(), None);
}

#[test]
fn an_error_gives_its_position() {
    let cases = [
        ("", 1),
        ("CIRCLE (1 2)", 1),
        ("POINT (1)", 9),
        ("POINT (1 nan)", 10),
        ("POINT (1-2)", 8),
        ("POINT (1 2) é", 13),
        ("POLYGON (0 0)", 10),
    ];
    for (text, position) in cases {
        assert_eq!(Shape::from_wkt(text).unwrap_err().position, position, "{text}");
    }
}

#[test]
fn nesting_is_bounded() {
    let nested =
        |depth| format!("{}POINT (1 2){}", "GEOMETRYCOLLECTION (".repeat(depth), ")".repeat(depth));
    assert!(Shape::from_wkt(&nested(64)).is_ok());
    assert!(Shape::from_wkt(&nested(100_000)).unwrap_err().to_string().contains("nesting"));
}
