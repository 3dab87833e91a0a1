//! What operations cost, in pages.

use rectory::{Options, Query, Rect, Snapshot, Variant};

use crate::harness::{
    FILLS, Fill, build, each_variant, numbered, point, rect, seeded, uniform_rect,
};

fn visits<T>(snapshot: &mut Snapshot<2>, query: impl FnOnce(&Snapshot<2>) -> T) -> u64 {
    snapshot.count_visits();
    query(snapshot);
    snapshot.visits().index_pages
}

#[test]
fn a_box_takes_at_most_45_bytes_and_a_point_28() {
    let mut rng = seeded();
    for (side, most) in [(0.01, 45), (0.0, 28)] {
        let entries = numbered((0..100_000).map(|_| uniform_rect(&mut rng, side)));
        let index = build(Options::new().records(false).points(side == 0.0), Fill::Bulk, &entries);
        assert!(index.read().unwrap().statistics().unwrap().file_bytes <= most * 100_000);
    }
}

#[test]
fn lazy_queries_read_only_what_they_hand_out() {
    let mut rng = seeded();
    let entries = numbered((0..200_000).map(|_| uniform_rect(&mut rng, 0.0)));
    for options in each_variant() {
        let snapshot = &mut build(options.points(true), Fill::Bulk, &entries).read().unwrap();
        let height = snapshot.statistics().unwrap().height as u64;
        let bounded = visits(snapshot, |snapshot| snapshot.nearest([0.3, 0.6]).take(10).count());
        let cursor =
            visits(snapshot, |snapshot| Iterator::take(snapshot.nearest([0.3, 0.6]), 10).count());
        assert!(
            cursor <= bounded && cursor <= height + 4 && bounded <= 4 * height,
            "{cursor} and {bounded}"
        );
        assert_eq!(visits(snapshot, |snapshot| snapshot.search(Query::all()).next()), height);

        assert_eq!(
            visits(snapshot, |snapshot| snapshot
                .search(Query::intersects(Rect::EVERYTHING))
                .count()),
            1
        );
        let window = Query::intersects(rect(0.1, 0.1, 0.9, 0.9));
        let counted = visits(snapshot, |snapshot| snapshot.search(window.clone()).count());
        assert!(
            counted * 4
                < visits(snapshot, |snapshot| snapshot.search(window).ids_into(&mut Vec::new()))
        );
    }
}

#[test]
fn a_point_query_of_an_rplus_tree_follows_one_path() {
    let mut rng = seeded();
    let entries = numbered((0..30_000).map(|_| uniform_rect(&mut rng, 0.005)));
    for fill in FILLS {
        let snapshot =
            &mut build(Options::new().variant(Variant::RPlus).records(false), fill, &entries)
                .read()
                .unwrap();
        let statistics = snapshot.statistics().unwrap();
        assert!(
            statistics.stored_entries * 4 <= statistics.entries * 5
                && statistics.overflow_entries == 0
        );
        assert!(statistics.levels.iter().all(|level| level.overlap == 0.0));
        for entry in &entries[..2000] {
            let [x, y] = entry.rect.high();
            let pages = visits(snapshot, |snapshot| {
                snapshot.search(Query::intersects(point(x, y))).ids_into(&mut Vec::new())
            });
            assert_eq!(pages, statistics.height as u64);
        }
    }
}

#[test]
fn more_cooperating_siblings_fill_a_hilbert_tree_better() {
    let mut rng = seeded();
    let entries = numbered((0..20_000).map(|_| uniform_rect(&mut rng, 0.01)));
    let fills = [1, 2, 3].map(|siblings| {
        let options = Options::new()
            .variant(Variant::Hilbert)
            .records(false)
            .max_entries(30)
            .siblings(siblings);
        build(options, Fill::Insert, &entries).read().unwrap().statistics().unwrap().leaf_fill
    });
    assert!(fills[0] + 0.05 < fills[1] && fills[1] < fills[2], "{fills:?}");
}

#[test]
fn each_level_has_as_many_nodes_as_the_one_above_has_children() {
    let mut rng = seeded();
    let entries = numbered((0..2000).map(|_| uniform_rect(&mut rng, 0.001)));
    for options in each_variant() {
        let index = build(options.max_entries(8), Fill::Insert, &entries);
        let mut tx = index.write().unwrap();
        for entry in entries.iter().filter(|entry| entry.rect.low()[0] < 0.4) {
            assert!(tx.remove_entry(entry.id, entry.rect).unwrap());
        }
        tx.commit().unwrap();
        let levels = index.read().unwrap().statistics().unwrap().levels;
        assert!(
            levels.len() > 2
                && levels.array_windows().all(|[below, above]| below.nodes == above.entries)
        );
    }
}
