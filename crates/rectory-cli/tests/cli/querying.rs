//! `query`, `nearest`, `join` and `get`.

use std::io::Read;

use serde_json::json;

use crate::sandbox::{Sandbox, random_boxes};

#[test]
fn ids_come_without_a_header_in_each_commands_form() {
    let sandbox = Sandbox::with_layers();
    for (line, expected) in [
        ("query zones --point -3,-3", "0"),
        ("query zones --point -3,-3 --mbr", "0 1"),
        ("query zones --point -2,-2 --predicate touches", "0 1"),
        ("query zones --point -2,-2 --predicate contains", ""),
        ("query zones --window -inf,-inf,inf,0 --predicate within", "0 1"),
        ("query zones --window 10,10,12,12 --predicate equals", "2"),
        ("query zones --point 7,6 --distance 5", "2"),
        ("query zones --geometry 'LINESTRING(-1 -1, 20 20)'", "1 2"),
        ("query zones --all --where kind=park --where name=far", "2"),
        ("query wells --window -3,-3,0,0 --predicate within", "11 12"),
        ("query wells --window -3,-3,0,0 --predicate within --mbr", "10 11 12"),
        ("query wells --all --limit 0", ""),
        ("nearest wells --point 5,2 -k 1", "13,3.0"),
        ("nearest zones --window 1,-1,2,0 --max-distance 1", "1,1.0"),
        ("join wells zones", "10,0 11,1 12,0 12,1"),
        ("join wells zones --predicate within", "10,0 11,1"),
        ("join zones wells --predicate contains --where kind=farm", "1,11"),
        ("join wells zones --distance 7.1 --where name=d", "13,1 13,2"),
        ("join wells zones --semi", "10 11 12"),
        ("join wells zones --anti", "13"),
        ("join zones zones", "0,0 0,1 1,0 1,1 2,2"),
        ("join zones ./zones --unique", "0,1"),
        ("join zones zones --unique --anti", "2"),
        ("get wells 13 10", "10 13"),
    ] {
        assert_eq!(sandbox.sorted(&format!("{line} --format ids")), expected, "{line}");
        if !line.starts_with("get") {
            assert_eq!(
                sandbox.json(&format!("{line} --count")),
                expected.split_whitespace().count(),
                "{line}"
            );
        }
    }
}

#[test]
fn a_pipe_gets_csv_with_the_fields_asked_for() {
    let sandbox = Sandbox::with_layers();
    for (line, expected) in [
        ("get zones 2 0", "id,name,kind\n2,far,park\n0,west,park\n"),
        ("get zones 2 0 --fields KIND,name --limit 1", "id,kind,name\n2,park,far\n"),
        ("nearest wells --point 5,2 -k 1 --fields name", "id,distance,name\n13,3.0,d\n"),
        (
            "join wells zones --where name=a --fields name,kind",
            "a_id,b_id,a_name,b_name,kind\n10,0,a,west,park\n",
        ),
        ("join wells zones --where name=a --fields b_name", "a_id,b_id,b_name\n10,0,west\n"),
        ("join zones wells --anti", "id,name,kind\n2,far,park\n"),
    ] {
        assert_eq!(sandbox.ok(line).out, expected, "{line}");
    }
    assert_eq!(sandbox.ok("get wells 13 --fields geometry").out, "id,WKT\n13,\"POINT (5 5)\"\n");
}

#[test]
fn a_join_can_print_what_each_pair_shares() {
    let sandbox = Sandbox::with_layers();
    let shared = |flags: &str| {
        let all = sandbox
            .json(&format!("join zones zones --unique --intersection --format geojson {flags}"));
        all["features"][0]["geometry"]["type"].clone()
    };
    assert_eq!([shared(""), shared("--mbr")], ["LineString", "Polygon"]);
}

#[test]
fn stats_are_one_object_on_standard_error() {
    let sandbox = Sandbox::with_layers();
    let stats = |line: &str| -> serde_json::Value {
        serde_json::from_str(&sandbox.ok(&format!("{line} --format ids --stats")).err).unwrap()
    };
    assert_eq!(
        stats("query zones --point -3,-3 --mbr"),
        json!({"index_pages": 1, "heap_pages": 0, "hits": 2})
    );
    assert!(stats("query zones --point -3,-3")["heap_pages"].as_u64() > Some(0));
    assert_eq!(stats("join wells zones --semi --mbr")["heap_pages"], 0);
    assert_eq!(stats("nearest wells --point 0,0")["hits"], 4);
}

#[test]
fn only_a_lonlat_layer_wraps_round_the_antimeridian() {
    let sandbox = Sandbox::new();
    sandbox.write("points.csv", "x,y\n179.5,0\n-179.5,0\n0,0\n");
    sandbox.write("metres.csv", "x,y\n500000,4000000\n");
    for line in
        ["load points.csv plane", "load points.csv globe --lonlat", "load metres.csv metres"]
    {
        sandbox.ok(line);
    }
    assert_eq!(sandbox.sorted("query globe --window 179,-1,-179,1 --format ids"), "0 1");
    sandbox.fails("query plane --window 179,-1,-179,1", 2, &["plane", "--lonlat"]);
    let nearest = sandbox.ok("nearest globe --point -179.5,0 --geodesic -k 2 --format ids").out;
    assert!(nearest.starts_with("1,0.0\n0,111195.0"), "{nearest}");
    sandbox.fails("nearest globe --point 0,179 --geodesic", 2, &["longitude first"]);
    sandbox.fails("nearest metres --point 0,0 --geodesic", 1, &["metres", "longitude"]);
    assert!(sandbox.ok("join globe metres").err.contains("coordinate reference systems"));
    assert_eq!(sandbox.ok("join globe plane").err, "");
}

#[test]
fn misuse_exits_with_2_and_failure_with_1() {
    let sandbox = Sandbox::with_layers();
    for (line, words) in [
        ("query zones", &["--window"][..]),
        ("query zones --all --point 0,0", &["--all"]),
        ("query zones --point 1,2,3", &["zones", "2 numbers"]),
        ("query zones --window 0,0,1,nan", &["nan"]),
        ("query zones --window 0,1,1,0", &["axis 2"]),
        ("query zones --point 0,0 --distance 1 --predicate within", &["--distance"]),
        ("query zones --point 0,0 --distance -1", &["negative"]),
        ("query zones --geometry POINT(1)", &["WKT"]),
        ("query zones --all --fields size", &["size", "name, kind"]),
        ("query zones --all --where size=1", &["zones", "size"]),
        ("join zones wells --unique", &["--unique"]),
        ("join zones wells --semi --anti", &["--anti"]),
        ("delete zones", &["--ids"]),
    ] {
        sandbox.fails(line, 2, words);
    }
    sandbox.fails("query missing --all", 1, &["missing"]);
    sandbox.fails("join zones wells.csv", 1, &["wells.csv", "rectory load"]);
    sandbox.fails("get zones 0 3", 1, &["zones", "id 3"]);
    sandbox.fails("query zones --windows wells.csv", 1, &["wells.csv", ".mbr"]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let sandbox = Sandbox::new();
    sandbox.write_boxes("boxes.mbr", &random_boxes(4, 30_000, 1.0));
    sandbox.ok("load boxes.mbr boxes");
    for line in [
        "query boxes --all",
        "query boxes --window 0,0,99,99 --format ids",
        "join boxes boxes --format geojson",
    ] {
        let mut child = sandbox.command(line).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()), "{line}");
    }
}

#[test]
fn a_field_does_not_hide_a_column_of_the_results() {
    let sandbox = Sandbox::new();
    sandbox.write("stops.csv", "id,distance,x,y\nA1,far,0,0\n");
    sandbox.ok("load stops.csv stops");
    assert_eq!(
        sandbox.ok("nearest stops --point 3,4 --fields distance").out,
        "id,distance,distance_2\n0,5.0,far\n"
    );
    assert_eq!(
        sandbox.ok("join stops stops --fields id").out,
        "a_id,b_id,a_id_2,b_id_2\n0,0,A1,A1\n"
    );
}
