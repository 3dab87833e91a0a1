//! Files written by the first release, which every later one has to open whole.
//!
//! **Never regenerate them, and never change what this file says that they hold.**

use std::array::from_fn;
use std::path::Path;

use rectory::{Entry, Index, Query, Rect, Variant};

use crate::harness::{VARIANTS, assert_matches, sorted, sound};

const ENTRIES: u64 = 240;

/// Scattered boxes of all sizes, of which every sixtieth covers the others.
fn entry<const D: usize>(nth: u64, points: bool) -> Entry<D> {
    let low: [f64; D] = from_fn(|axis| (nth * [37, 91, 53][axis] % 101) as f64 * 0.1 - 3.0);
    let side = if points { 0.0 } else { (nth % 5) as f64 * 0.15 };
    let (low, side) =
        if nth.is_multiple_of(60) && !points { ([-4.0; D], 20.0) } else { (low, side) };
    Entry { id: nth * nth, rect: Rect::new(low, low.map(|low| low + side)).unwrap() }
}

/// Empty, short, and in one case long enough for a chain.
fn record(nth: u64) -> Vec<u8> {
    vec![nth as u8; if nth == 7 { 2500 } else { nth as usize % 9 }]
}

fn assert_whole<const D: usize>(name: &str, variant: Variant, known_hits: &[u64]) {
    println!("{name}");
    let (records, points, thinned) =
        (name.contains("records"), name.contains("points"), name.contains("deletes"));
    let kept = || (0..ENTRIES).filter(|nth| !thinned || nth % 3 != 2);
    let mut model: Vec<Entry<D>> = kept().map(|nth| entry(nth, points)).collect();
    let window = Rect::new([1.0; D], [[0.0, 0.0, 2.75, 3.0][D]; D]).unwrap();

    let original =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/trees/format-1/{name}.rtree"));
    let index = Index::<D>::open_read_only(&original).unwrap();
    assert_matches(&index, &model, [window, model[5].rect]);
    let snapshot = sound(&index);
    let settings = snapshot.settings();
    assert_eq!((settings.variant, settings.records, settings.points), (variant, records, points));
    assert_eq!(
        (snapshot.metadata().unwrap(), snapshot.highest_id()),
        (name.into(), Some(239 * 239))
    );
    assert_eq!(
        sorted(snapshot.search(Query::intersects(window)).map(|hit| hit.unwrap().id)),
        known_hits
    );
    for nth in kept().filter(|_| records) {
        assert_eq!(snapshot.get(nth * nth).unwrap().unwrap().bytes(), record(nth));
    }

    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy");
    std::fs::write(&copy, std::fs::read(original).unwrap()).unwrap();
    let index = Index::<D>::open(copy).unwrap();
    let mut tx = index.write().unwrap();
    for Entry { id, rect } in model.drain(..80) {
        assert!(tx.remove_entry(id, rect).unwrap());
    }
    for new in (ENTRIES..ENTRIES + 80).map(|nth| entry(nth, points)) {
        tx.insert(new.id, new.rect, &[]).unwrap();
        model.push(new);
    }
    tx.commit().unwrap();
    assert_matches(&index, &model, [window]);
}

#[test]
fn files_of_format_1_open_whole_and_take_writes() {
    for variant in VARIANTS {
        assert_whole::<2>(
            &variant.to_string(),
            variant,
            &[
                0, 225, 676, 2025, 3136, 3600, 4489, 7396, 9409, 13456, 14400, 16129, 21316, 24649,
                28224, 32400, 34969, 39204, 47089, 51984, 57121,
            ],
        );
        assert_whole::<2>(
            &format!("{variant}-records-deletes"),
            variant,
            &[
                0, 225, 2025, 3600, 4489, 9409, 14400, 16129, 24649, 28224, 32400, 34969, 39204,
                47089, 51984,
            ],
        );
    }
    // One delete to a commit, which leaves free pages in the header.
    assert_whole::<2>(
        "rstar-records-deletes-singly",
        Variant::RStar,
        &[
            0, 225, 2025, 3600, 4489, 9409, 14400, 16129, 24649, 28224, 32400, 34969, 39204, 47089,
            51984,
        ],
    );
    assert_whole::<2>(
        "rstar-points-records",
        Variant::RStar,
        &[225, 676, 2025, 3136, 7396, 9409, 13456, 16129, 21316, 24649, 34969, 39204, 47089, 51984],
    );
    assert_whole::<3>("hilbert-3d", Variant::Hilbert, &[0, 3136, 3600, 14400, 24649, 32400, 57121]);
}
