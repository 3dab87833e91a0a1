//! Layers written by the first release, which every later one has to read and add to. Between them
//! they hold each type of field, value and geometry.
//!
//! **The files are never regenerated, and what this file says that they hold never changes.**

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// A sandbox with a sound copy of the layer, as `old`.
fn with_copy_of(name: &str) -> Sandbox {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1");
    let sandbox = Sandbox::new();
    sandbox.write("old", fs::read(folder.join(name)).unwrap());
    sandbox.ok("check old");
    sandbox
}

fn assert_describes(sandbox: &Sandbox, expected: &Value, fields: &[(&str, &str)]) {
    let info = sandbox.json("info old --json");
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&info[key], value, "{key}");
    }
    let fields = fields.iter().map(|(name, kind)| json!({"name": name, "type": kind}));
    assert_eq!(info["fields"], fields.collect::<Value>());
}

/// The features read as `csv` before and after an append, which numbers on from `next_id`.
fn assert_holds_and_grows(sandbox: &Sandbox, ids: &str, csv: &str, next_id: u64) {
    let fields = csv.lines().next().unwrap();
    let get = format!("get old {ids} --fields {fields}");
    assert_eq!(sandbox.ok(&get).out, csv);

    sandbox.write("more.csv", "note,x,y\nnew,-50,-60\n");
    sandbox.ok("load more.csv old --append");
    sandbox.ok("check old");
    assert_eq!(sandbox.ok(&get).out, csv);
    let added = sandbox.ok("query old --point -50,-60 --fields note").out;
    assert_eq!(added, format!("id,note\n{next_id},new\n"));
}

#[test]
fn polygons_with_holes_heights_and_a_crs() {
    let sandbox = with_copy_of("plots.rtree");
    let crs = r#"PROJCS["Farm grid",UNIT["Meter",1.0]]"#;
    assert_describes(
        &sandbox,
        &json!({"entries": 3, "crs": crs, "lonlat": false, "geometry": true, "points": false}),
        &[
            ("name", "text"),
            ("trees", "integer"),
            ("area", "real"),
            ("fenced", "boolean"),
            ("sown", "date"),
        ],
    );
    assert_eq!(sandbox.sorted("query old --point 1,1 --format ids"), "0");
    assert_eq!(sandbox.sorted("query old --point 5,5 --format ids"), "", "in the hole");
    sandbox.fails("get old 3", 1, &["id 3"]);
    let csv = r#"id,name,trees,area,fenced,sown,WKT
0,Übersee 東,-300,96.25,true,2020-02-29,"POLYGON Z ((0 0 100,0 10 101,10 10 102,10 0 103,0 0 100),(4 4 -0.5,6 4 2.5,6 6 1.5,4 6 0.5,4 4 -0.5))"
1,,,,,,"POLYGON Z ((20 0 0,20 2 1,22 2 2,22 0 3,20 0 0))"
2,twins,7,8.0,false,,"MULTIPOLYGON Z (((30 0 0,30 2 1,32 2 2,32 0 3,30 0 0)),((40 0 0,40 2 1,42 2 2,42 0 3,40 0 0)))"
"#;
    assert_holds_and_grows(&sandbox, "0 1 2", csv, 4);
}

#[test]
fn mixed_geometries_and_json_in_degrees_with_a_field_added_later() {
    let sandbox = with_copy_of("kinds.rtree");
    assert_describes(
        &sandbox,
        &json!({"entries": 6, "crs": null, "lonlat": true, "geometry": true}),
        &[("any", "json"), ("none", "unknown"), ("late", "text")],
    );
    assert_eq!(sandbox.sorted("query old --window 179,-1,-179,1 --format ids"), "0 1");
    assert_eq!(sandbox.json("get old 0 --format geojsonl")["properties"]["any"], json!([1, "two"]));
    assert_eq!(sandbox.json("get old 5 --format geojsonl")["box"], true);
    let csv = r#"id,any,none,late,WKT
0,"[1,""two""]",,,"POINT Z (179.5 0.1 12)"
1,123456789012345678901,,,"LINESTRING (-179.5 0,-170 1)"
2,true,,,"MULTIPOINT ((1 2),(3 4))"
3,text,,,"MULTILINESTRING ((0 0,1 1),(2 2,3 1))"
4,,,,"GEOMETRYCOLLECTION (POINT (5 5),LINESTRING (6 6,7 7))"
5,,,box,"POLYGON ((11 10,11 12,10 12,10 10,11 10))"
"#;
    assert_holds_and_grows(&sandbox, "0 1 2 3 4 5", csv, 6);
}

#[test]
fn points_with_their_own_ids_after_a_delete() {
    let sandbox = with_copy_of("wells.rtree");
    let expected = json!({"entries": 3, "crs": null, "lonlat": false, "points": true});
    assert_describes(&sandbox, &expected, &[("name", "text")]);
    assert_eq!(sandbox.sorted("nearest old --point 2,1 -k 1 --format ids"), "99,5.0");
    let csv = r#"id,name,WKT
10,a,"POINT (-3 -3)"
11,b,"POINT (0.1 5000000.01)"
99,d,"POINT (5 5)"
"#;
    assert_holds_and_grows(&sandbox, "10 11 99", csv, 100);
}

#[test]
fn sparse_properties_with_runs_of_nulls() {
    let sandbox = with_copy_of("sparse.rtree");
    let names = ["a", "b", "c", "d", "e", "f", "g", "h"];
    assert_describes(&sandbox, &json!({"entries": 4}), &names.map(|name| (name, "integer")));
    assert_eq!(sandbox.sorted("query old --all --where e=5 --format ids"), "0 2");
    assert_eq!(sandbox.sorted("query old --all --where d= --format ids"), "1 2");
    let csv = r#"id,a,b,c,d,e,f,g,h,WKT
0,1,2,3,4,5,6,7,8,"POINT (0 0)"
1,,,,,,,,8,"POINT (1 1)"
2,1,,,,5,,,8,"POINT (2 2)"
3,,,,4,,,,8,"POINT (3 3)"
"#;
    assert_holds_and_grows(&sandbox, "0 1 2 3", csv, 4);
}
