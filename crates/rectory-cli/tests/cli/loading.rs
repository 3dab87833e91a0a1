//! `load`, `delete` and `compact`.

use std::fs;

use serde_json::json;

use crate::sandbox::{Sandbox, WELLS, random_boxes};

#[test]
fn every_variant_answers_many_windows_as_a_scan_does() {
    let (sandbox, boxes, windows) =
        (Sandbox::new(), random_boxes(1, 2000, 3.0), random_boxes(2, 30, 20.0));
    sandbox.write_boxes("boxes.mbr", &boxes);
    sandbox.write_boxes("windows", &windows);
    let mut expected = Vec::new();
    for (w, window) in windows.iter().enumerate() {
        let meets = |b: &[f64; 4]| (0..2).all(|i| b[i] <= window[i + 2] && window[i] <= b[i + 2]);
        expected
            .extend((0..).zip(&boxes).filter(|(_, b)| meets(b)).map(|(id, _)| format!("{w},{id}")));
    }
    expected.sort_unstable();
    for variant in ["rstar", "rtree", "rtree --split linear", "rplus", "hilbert"] {
        for how in ["--fill 0.7", "--by-insert --max-entries 10 --min-entries 3 --page-size 1K"] {
            sandbox.ok(&format!("load boxes.mbr boxes --force --variant {variant} {how}"));
            assert_eq!(sandbox.ok("check boxes").out, "boxes: ok\n");
            assert_eq!(
                sandbox.json("info boxes --json")["variant"],
                variant.split(' ').next().unwrap()
            );
            assert_eq!(
                sandbox.sorted("query boxes --windows windows --format ids"),
                expected.join(" ")
            );
            assert_eq!(sandbox.json("query boxes --windows windows --count"), expected.len());
        }
    }
    assert_eq!(
        sandbox.ok("query boxes --windows windows --format ids --limit 100").out.lines().count(),
        100
    );
    assert_eq!(sandbox.json("query boxes --windows windows --count --limit 100"), 100);
}

#[test]
fn a_load_that_fails_leaves_what_was_there() {
    let sandbox = Sandbox::with_layers();
    sandbox.write("bad.csv", "x,y\n1,1\n2,2\n3,north\n");
    let before = (sandbox.read("wells"), sandbox.files());
    sandbox.fails("load zones.csv wells", 1, &["wells", "--force"]);
    sandbox.fails("load bad.csv wells --force", 1, &["bad.csv", "line 4", "north", "--skip-bad"]);
    sandbox.fails("load bad.csv new", 1, &["line 4"]);
    sandbox.fails("load zones.csv new --points", 1, &["zones.csv", "line 2"]);
    sandbox.fails("load wells wells.csv --force", 1, &["wells", "input first"]);
    sandbox.fails("load missing.shp new", 1, &["missing.shp"]);
    sandbox.fails("load wells.csv wells.csv --force", 1, &["wells.csv", "input"]);
    sandbox.fails("load wells.csv new --append", 1, &["new", "--append"]);
    sandbox.fails("load wells.csv new --page-size 1000", 2, &["1000"]);
    sandbox.fails("load wells.csv new --variant hilbert --split linear", 2, &["--split"]);
    assert!((sandbox.read("wells"), sandbox.files()) == before);

    sandbox.fails("load bad.csv wells --append", 1, &["line 4"]);
    sandbox.fails("load wells.csv wells --append", 1, &["wells.csv", "line 2", "10"]);
    sandbox.fails("load wells.csv wells --append --variant rplus", 2, &["--variant"]);
    assert_eq!(sandbox.sorted("query wells --all --format ids"), "10 11 12 13");
}

#[test]
fn what_is_left_out_is_reported() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "rows.csv",
        format!("WKT,n\nPOINT(1 1),1\nPOINT EMPTY,2\n{}", "POINT(oops),3\n".repeat(7)),
    );
    let outcome = sandbox.ok("load rows.csv rows --skip-bad");
    for words in
        ["1 feature without a geometry", "skipped 7 bad rows", "line 4", "Loaded 1 feature "]
    {
        assert!(outcome.err.contains(words), "{}", outcome.err);
    }
    assert!(outcome.out.is_empty() && !outcome.err.contains("line 10"));
}

#[test]
fn standard_input_loads_and_appends() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.run_with("load - wells", WELLS).status, Some(0));
    let append =
        "load - wells --append --no-header --delimiter space --columns 2,1 --input-format csv";
    assert_eq!(sandbox.run_with(append, "7 8\n9 10\n").status, Some(0));
    assert_eq!(sandbox.sorted("query wells --window 8,7,10,9 --format ids"), "14 15");
    let info = sandbox.json("info wells --json");
    assert_eq!([&info["points"], &info["bounds"]], [&json!(true), &json!([-3.0, -3.0, 10.0, 9.0])]);
}

#[test]
fn what_is_written_loads_back_the_same() {
    let sandbox = Sandbox::with_layers();
    sandbox.write(
        "cubes.csv",
        "minx,miny,minz,maxx,maxy,maxz,note\n0,0,0,1,1,1,=1+1\n2,2,2,3,3,3.5,b\n",
    );
    sandbox.ok("load cubes.csv cubes");
    for (index, flags) in [
        ("zones", "--wkt"),
        ("wells", "--format geojson"),
        ("zones", "--format geojsonl"),
        ("cubes", ""),
    ] {
        sandbox.write("dump", sandbox.ok(&format!("query {index} --all {flags}")).out);
        sandbox.ok("load dump again --force");
        let dump = |index| sandbox.sorted(&format!("query {index} --all --wkt"));
        assert_eq!(dump("again"), dump(index), "{flags}");
    }
    assert_eq!(sandbox.sorted("query cubes --point 3,3,3.5 --format ids"), "1");
    assert_eq!(sandbox.ok("get cubes 0 --fields note").out, "id,note\n0,'=1+1\n");
    assert_eq!(sandbox.ok("get cubes 0 --fields note --raw").out, "id,note\n0,=1+1\n");
}

#[test]
fn delete_takes_all_the_ids_or_none() {
    let sandbox = Sandbox::with_layers();
    sandbox.ok("load wells.csv bare --no-records");
    for index in ["wells", "bare"] {
        sandbox.fails(&format!("delete {index} 10 99"), 1, &[index, "99"]);
        sandbox.ok(&format!("delete {index} 11 11"));
        assert_eq!(sandbox.sorted(&format!("query {index} --all --format ids")), "10 12 13");
        assert_eq!(
            sandbox.run_with(&format!("delete {index} --ids -"), "10\r\n\n13\n12").status,
            Some(0)
        );
        assert_eq!(sandbox.json(&format!("info {index} --json"))["bounds"], json!(null));
        sandbox.ok(&format!("check {index}"));
    }
    sandbox.write("ids", "0\nfirst\n");
    sandbox.fails("delete zones --ids ids", 1, &["ids", "line 2", "first"]);
}

#[test]
fn compact_gives_space_back_and_keeps_ids() {
    let sandbox = Sandbox::new();
    sandbox.write_boxes("boxes.mbr", &random_boxes(3, 5000, 1.0));
    sandbox.ok("load boxes.mbr boxes --by-insert");
    sandbox.write("ids", sandbox.ok("query boxes --window 0,0,70,100 --format ids").out);
    sandbox.ok("delete boxes --ids ids");
    let (size, entries) = (sandbox.read("boxes").len(), sandbox.sorted("query boxes --all"));
    sandbox.ok("compact boxes");
    assert!(sandbox.read("boxes").len() < size / 2);
    assert_eq!(sandbox.sorted("query boxes --all"), entries);
}

#[test]
fn a_slip_in_the_output_s_name_destroys_no_data() {
    let sandbox = Sandbox::with_layers();
    for part in ["roads.shp", "roads.DBF"] {
        sandbox.write(part, "precious");
    }
    sandbox.fails("load roads.shp ./roads.DBF --force", 1, &["roads.DBF", "part of the input"]);
    sandbox.fails("draw wells roads.shp", 1, &["roads.shp", ".svg"]);
    assert_eq!([sandbox.read("roads.shp"), sandbox.read("roads.DBF")], [b"precious"; 2]);

    sandbox.write("old.svg", "stale");
    sandbox.ok("draw wells old.svg");
    assert_ne!(sandbox.read("old.svg"), b"stale");
}

#[test]
fn an_index_is_never_a_stream() {
    let sandbox = Sandbox::with_layers();
    for line in ["load wells.csv -", "query - --all"] {
        sandbox.fails(line, 2, &["name a file"]);
    }
    assert!(!sandbox.path("-").exists());
}

#[test]
fn appending_to_an_index_without_records_says_what_it_leaves_out() {
    let sandbox = Sandbox::with_layers();
    sandbox.ok("load wells.csv bare --no-records");
    assert!(sandbox.ok("load wells.csv bare --append").err.contains("only ids and boxes"));
    assert!(!sandbox.ok("load wells.csv bare --append --no-records").err.contains("warning"));
}

#[test]
fn id_none_numbers_the_rows() {
    let sandbox = Sandbox::with_layers();
    sandbox.ok("load wells.csv rows --id none");
    assert_eq!(sandbox.sorted("query rows --all --format ids"), "0 1 2 3");
}

#[test]
fn an_option_that_fits_no_input_is_a_usage_error() {
    let sandbox = Sandbox::with_layers();
    sandbox.fails("load wells.csv new --columns x", 2, &["--columns"]);
    sandbox.fails("load wells.csv new --encoding nope", 2, &["--encoding", "nope"]);
    sandbox.fails("load wells.csv new --id nope", 1, &["--id", "nope"]);
    sandbox.fails("load . new", 1, &["--layer", "wells.csv", "zones.csv"]);
}

#[test]
fn in_an_input_folder_only_an_index_is_replaced() {
    let sandbox = Sandbox::new();
    fs::create_dir(sandbox.path("data")).unwrap();
    sandbox.write("data/wells.csv", WELLS);
    sandbox.fails("load data ./data/wells.csv --force", 1, &["wells.csv", "input's folder"]);
    assert_eq!(sandbox.read("data/wells.csv"), WELLS.as_bytes());
    sandbox.ok("load data data/index");
    sandbox.ok("load data data/index --force");

    #[cfg(unix)]
    {
        sandbox.write("elsewhere", WELLS);
        std::os::unix::fs::symlink("../elsewhere", sandbox.path("data/link.csv")).unwrap();
        for target in ["elsewhere", "data/link.csv"] {
            sandbox.fails(&format!("load data {target} --layer link --force"), 1, &[target]);
        }
    }
}
