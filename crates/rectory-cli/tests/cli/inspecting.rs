//! `info`, `check`, `draw` and `completions`, and indexes that the command did not make.

use rectory::{Index, Options, Rect};
use serde_json::json;

use crate::sandbox::{Sandbox, random_boxes};

#[test]
fn info_tells_the_same_in_text_and_json() {
    let sandbox = Sandbox::new();
    sandbox.write_boxes("boxes.mbr", &random_boxes(1, 1000, 1.0));
    sandbox.ok("load boxes.mbr boxes --max-entries 10");
    let info = sandbox.json("info boxes --json");
    let keys =
        ["variant", "dimension", "entries", "stored_entries", "height", "leaf_fill", "file_bytes"];
    let expected = json!(["rstar", 2, 1000, 1000, 3, 1.0, sandbox.read("boxes").len()]);
    assert_eq!(json!(keys.map(|key| &info[key])), expected);
    let text = sandbox.ok("info boxes").out;
    let leaves: Vec<_> = text.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(leaves[..5], ["0", "leaves", "100", "1,000", "100%"], "{text}");
}

#[test]
fn damage_is_named_by_its_page() {
    let sandbox = Sandbox::new();
    sandbox.write_boxes("boxes.mbr", &random_boxes(2, 1000, 1.0));
    sandbox.ok("load boxes.mbr boxes");
    let flip = |offsets: &[usize]| {
        let mut bytes = sandbox.read("boxes");
        offsets.iter().for_each(|&offset| bytes[offset] ^= 1);
        sandbox.write("damaged", bytes);
    };
    flip(&[4 * 4096 + 500, 6 * 4096 + 500]);
    let check = sandbox.run_with("check damaged", "");
    assert!(
        check.status == Some(1) && check.out.contains("page 4") && check.out.contains("page 6"),
        "{check:?}"
    );
    let query = sandbox.run_with("query damaged --all", "");
    assert!(
        query.status == Some(1) && query.err.contains("page") && query.err.contains("backup"),
        "{query:?}"
    );

    flip(&[40]);
    let query = sandbox.ok("query damaged --all --count");
    assert!(query.out == "1000\n" && query.err.contains("header"), "{query:?}");
}

fn exercise_a_library_index<const D: usize>(records: bool) {
    let sandbox = Sandbox::new();
    let index = Index::<D>::create(sandbox.path("own"), Options::new().records(records)).unwrap();
    let mut tx = index.write().unwrap();
    for id in 0..200 {
        let rect = Rect::new([id as f64; D], [id as f64 + 1.0; D]).unwrap();
        tx.insert(id, rect, if records { b"opaque" } else { b"" }).unwrap();
    }
    tx.commit().unwrap();
    drop(index);

    let point = ["7"; D].join(",");
    assert_eq!(sandbox.json("info own --json")["dimension"], D);
    assert_eq!(sandbox.sorted(&format!("query own --point {point} --format ids")), "6 7");
    assert_eq!(sandbox.sorted(&format!("nearest own --point {point} -k 1 --format ids")), "6,0.0");
    assert_eq!(sandbox.json("join own own --unique --predicate touches --count"), 199);
    let row = sandbox.ok("get own 7").out;
    assert_eq!(row.contains("opaque"), records, "{row}");
    assert_eq!(
        row.lines().last().unwrap().split(',').count(),
        1 + usize::from(records) + 2 * D,
        "{row}"
    );
    for line in ["delete own 7", "compact own", "check own", "draw own own.svg", "info own"] {
        sandbox.ok(line);
    }
    assert_eq!(sandbox.sorted(&format!("query own --window {point},{point} --format ids")), "6");
}

#[test]
fn a_library_users_index_works_by_box_in_any_dimension() {
    for records in [false, true] {
        exercise_a_library_index::<1>(records);
        exercise_a_library_index::<2>(records);
        exercise_a_library_index::<3>(records);
        exercise_a_library_index::<8>(records);
    }
}

#[test]
fn a_picture_names_the_levels_and_the_nodes_that_a_window_visits() {
    let sandbox = Sandbox::new();
    sandbox.write_boxes("boxes.mbr", &random_boxes(3, 50_000, 0.1));
    sandbox.ok("load boxes.mbr boxes --max-entries 10");
    let svg = sandbox.ok("draw boxes - --window 40,40,45,45").out;
    assert!(svg.starts_with("<svg") && svg.ends_with("</svg>\n") && svg.len() < 600_000);
    assert!(svg.contains("50,000 entries") && svg.contains("5,000 nodes, too many to draw"));

    let labels =
        svg.split(" visited").filter_map(|before| before.rsplit(' ').next()?.parse::<u64>().ok());
    let stats = sandbox.ok("query boxes --window 40,40,45,45 --stats").err;
    assert!(stats.contains(&format!("\"index_pages\":{},", labels.sum::<u64>())), "{stats}");
    sandbox.fails("draw boxes boxes", 1, &["is an index"]);
}

#[test]
fn extreme_and_empty_indexes_can_be_drawn() {
    let sandbox = Sandbox::new();
    for boxes in [&[][..], &[[1.0; 4]], &[[f64::MIN, 0.0, f64::MAX, 0.0], [0.0; 4]]] {
        sandbox.write_boxes("boxes.mbr", boxes);
        sandbox.ok("load boxes.mbr boxes --force");
        let svg = sandbox.ok("draw boxes - --window -inf,0,inf,1").out;
        assert!(!svg.contains("NaN") && !svg.contains("inf"), "{svg}");
    }
}

#[test]
fn the_command_describes_itself() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("--version").out, format!("rectory {}\n", env!("CARGO_PKG_VERSION")));
    assert!(sandbox.ok("completions bash").out.contains("--geodesic"));
}
