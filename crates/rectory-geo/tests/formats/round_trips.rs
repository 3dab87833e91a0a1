//! What is written loads back as the same features.

use rectory_geo::{GeometryColumns, OutputFormat, Value};

use crate::support::{Loaded, SHAPES, read, shape};

#[track_caller]
pub(crate) fn assert_round_trips(loaded: &Loaded, geometry: GeometryColumns) {
    for format in [OutputFormat::Csv, OutputFormat::GeoJson, OutputFormat::GeoJsonLines] {
        let back = read(loaded.write(format, geometry)).clean();
        back.assert_same_features(loaded);
        assert_eq!(back.dimension, loaded.dimension);
        // Lines have nowhere to state a CRS.
        assert!(
            format == OutputFormat::GeoJsonLines || back.warnings.is_empty(),
            "{}",
            back.warnings
        );
    }
}

#[test]
fn every_type_of_shape() {
    let loaded = read(format!(
        "id,wkt\n{}99,\n",
        (5..).zip(SHAPES).map(|(id, wkt)| format!("{id},{wkt}\n")).collect::<String>()
    ));
    assert_eq!(loaded.shapes()[..SHAPES.len()], SHAPES.map(shape));
    assert_round_trips(&loaded.clean(), GeometryColumns::Wkt);
}

#[test]
fn boxes_in_two_and_three_dimensions() {
    assert_round_trips(&read("0.1 0.2 0.3 0.4\n1 1 1 1\n1 1 1 2"), GeometryColumns::Box2);
    assert_round_trips(&read("1 2 3 4 5 6\n1 2 3 4 5 3"), GeometryColumns::Box3);
    assert_round_trips(&read("x,y,z\n1,2,3"), GeometryColumns::Box3);
}

#[test]
fn numbers_booleans_and_fields_named_like_our_columns() {
    let table = "id,ID,lon,lat,ok,WKT,WKT\n4,a,1.0,-9007199254740993,true,b,POINT (1 2)\n5,,1e-7,,,,POINT (3 4)";
    let loaded = read(table).clean();
    assert_eq!(loaded.names(), ["ID", "lon", "lat", "ok", "WKT"]);
    assert_round_trips(&loaded, GeometryColumns::Wkt);
}

#[test]
fn headings_are_unique_and_fields_come_back_under_their_names() {
    let names = ["id", "field.id", "WKT", "minx", "field.name"];
    for (geometry, columns, header) in [
        (
            "wkt\nt,t,t,t,t,POINT (1 2)",
            GeometryColumns::Wkt,
            "id,field.id,field.field.id,field.WKT,minx,field.name,WKT",
        ),
        (
            "x0,y0,x1,y1\nt,t,t,t,t,1,2,3,4",
            GeometryColumns::Box2,
            "id,field.id,field.field.id,WKT,field.minx,field.name,minx,miny,maxx,maxy",
        ),
    ] {
        let mut loaded = read(format!("a,b,c,d,e,{geometry}")).clean();
        for (field, name) in loaded.metadata.fields.iter_mut().zip(names) {
            field.name = name.into();
        }
        assert_eq!(loaded.write(OutputFormat::Csv, columns).lines().next(), Some(header));
        assert_round_trips(&loaded, columns);
    }
    assert_eq!(read("field.id,x,y\nt,1,2").names(), ["field.id"], "there is no clash to undo");
}

#[test]
fn any_text() {
    let pieces = [
        "", "'", "=", "-", "+", "@", "\"", ",", ";", "|", " ", "\t", "\n", "\r", "\0", "\x1b",
        "\\", "#", "1", "0", ".", "e", "NA", "true", "é", "\u{a0}", "\u{feff}", "POINT (", "x",
    ];
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..1500 {
        let mut loaded = read("a,b,wkt\nt,t,POINT (1 2)\nt,t,POINT (3 4)");
        for value in loaded.features.iter_mut().flat_map(|feature| &mut feature.attributes) {
            let text = (0..random.usize(1..4)).filter_map(|_| random.choice(pieces)).collect();
            *value = if random.u8(..8) == 0 { Value::Null } else { Value::Text(text) };
        }
        assert_round_trips(&loaded, GeometryColumns::Wkt);
    }
}

#[test]
fn geojson_keeps_the_crs_or_the_lack_of_one() {
    for (crs, lonlat) in
        [(None, false), (None, true), (Some("PROJCS[\"UTM\"]"), false), (Some("EPSG:4269"), true)]
    {
        let mut loaded = read("x,y\n1,2");
        (loaded.metadata.crs, loaded.metadata.lonlat) = (crs.map(String::from), lonlat);
        let back = read(loaded.write(OutputFormat::GeoJson, GeometryColumns::None));
        assert_eq!(back.metadata, loaded.metadata);
    }
}
