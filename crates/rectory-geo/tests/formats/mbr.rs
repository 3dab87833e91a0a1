//! Flat files of boxes.

use std::io::Cursor;

use rectory::{Index, Options, Query};
use rectory_geo::{Import, InputFormat, ReadOptions, Reader};

use crate::fixtures::reals;
use crate::support::{assert_mentions, drain, read_with};

fn options() -> ReadOptions {
    ReadOptions::new().format(InputFormat::Mbr)
}

#[test]
fn both_ways_of_reading_give_each_valid_box_under_its_position() {
    let mut boxes: Vec<_> = (0..10_000).map(f64::from).map(|n| [n, -n, n + 0.5, 0.0]).collect();
    let bad = [(0, f64::NAN), (4095, f64::NEG_INFINITY), (4096, 1e9)];
    bad.iter().for_each(|&(row, x)| boxes[row][0] = x);
    let bytes = reals(boxes.as_flattened());
    let good = (0..).zip(boxes).filter(|(row, _)| ![0, 4095, 4096].contains(row));
    let expected: (Vec<u64>, Vec<_>) = good.map(|(row, numbers)| (row, numbers.to_vec())).unzip();

    let loaded = read_with(&bytes, &options());
    assert_eq!((loaded.ids(), loaded.boxes()), expected);
    assert_mentions(
        &loaded.bad_rows.join("\n"),
        &["record 0:", "NaN", "record 4095:", "record 4096:"],
    );

    // An import takes the boxes in runs.
    let reader = Reader::from_stream(Cursor::new(bytes), &options()).unwrap();
    let index = Index::<2>::in_memory(Options::new().records(false)).unwrap();
    let mut tx = index.write().unwrap();
    let report = Import::new(reader).skip_bad(true).run(&mut tx).unwrap();
    let mut entries: Vec<_> = tx.search(Query::all()).map(Result::unwrap).collect();
    entries.sort_by_key(|entry| entry.id);
    let found: (Vec<_>, Vec<_>) = entries
        .iter()
        .map(|entry| (entry.id, [entry.rect.low(), entry.rect.high()].concat()))
        .unzip();
    let errors: Vec<_> = report.first_skipped.iter().map(ToString::to_string).collect();
    assert_eq!((found, errors), (expected, loaded.bad_rows));
}

#[test]
fn a_length_that_is_no_multiple_of_a_box_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("cut.MBR");
    std::fs::write(&path, [0; 70]).unwrap();
    assert_mentions(drain(Reader::open(path, &ReadOptions::new())).refusal(), &["70", "32"]);
    assert_mentions(read_with([0; 70], &options()).refusal(), &["70", "32"]);
    assert!(read_with([], &options()).clean().features.is_empty());
}
