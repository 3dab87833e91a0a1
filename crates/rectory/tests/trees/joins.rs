//! Joins and semijoins of every pair of variants, against nested loops.

use rectory::{Entry, Index, Join, Options, Predicate, Snapshot};

use crate::harness::{
    FILLS, Fill, PREDICATES, VARIANTS, build, each_variant, grid_rect, holds, numbered, point,
    rect, seeded, sorted,
};

fn id_pairs(join: Join<'_, 2>) -> Vec<(u64, u64)> {
    sorted(join.map(Result::unwrap).map(|(a, b)| (a.id, b.id)))
}

fn nested_loops(predicate: Predicate, left: &[Entry<2>], right: &[Entry<2>]) -> Vec<(u64, u64)> {
    let pairs = left.iter().flat_map(|a| right.iter().map(move |b| (a, b)));
    pairs.filter(|(a, b)| holds(predicate, &a.rect, &b.rect)).map(|(a, b)| (a.id, b.id)).collect()
}

fn assert_joins((a, left): (&Snapshot<2>, &[Entry<2>]), (b, right): (&Snapshot<2>, &[Entry<2>])) {
    for predicate in PREDICATES {
        let expected = nested_loops(predicate, left, right);
        assert_eq!(id_pairs(a.join(b).predicate(predicate)), expected, "{predicate:?}");
        assert_eq!(a.join(b).predicate(predicate).count().unwrap(), expected.len() as u64);
        let parts = a.join(b).predicate(predicate).split(3).unwrap();
        assert_eq!(
            sorted(parts.into_iter().flat_map(id_pairs)),
            expected,
            "{predicate:?} in parts"
        );

        let has_match = |id: &u64| expected.binary_search_by_key(id, |pair| pair.0).is_ok();
        let (matched, unmatched): (Vec<u64>, Vec<u64>) =
            left.iter().map(|entry| entry.id).partition(has_match);
        assert_eq!(sorted(a.semijoin(b).predicate(predicate).map(|hit| hit.unwrap().id)), matched);
        assert_eq!(
            sorted(a.antijoin(b).predicate(predicate).map(|hit| hit.unwrap().id)),
            unmatched
        );
    }
}

#[test]
fn every_pair_of_variants_joins_at_any_heights() {
    let mut rng = seeded();
    for (left, right) in VARIANTS.into_iter().flat_map(|left| VARIANTS.map(|right| (left, right))) {
        println!("{left} with {right}");
        for sizes in [[250, 250], [3, 300], [300, 20], [0, 10]] {
            let [(a, a_entries), (b, b_entries)] =
                [(left, sizes[0]), (right, sizes[1])].map(|(variant, size)| {
                    let entries = numbered((0..size).map(|_| grid_rect(&mut rng)));
                    let options = Options::new()
                        .variant(variant)
                        .records(false)
                        .max_entries(rng.choice([3, 7, 96]).unwrap());
                    (build(options, rng.choice(FILLS).unwrap(), &entries).read().unwrap(), entries)
                });
            assert_joins((&a, &a_entries), (&b, &b_entries));
        }
    }
}

#[test]
fn a_self_join_gives_each_unordered_pair_once() {
    let mut rng = seeded();
    for (options, fill) in each_variant().flat_map(|options| FILLS.map(|fill| (options, fill))) {
        let entries = numbered((0..400).map(|_| grid_rect(&mut rng)));
        let snapshot = build(options.max_entries(rng.choice([4, 30]).unwrap()), fill, &entries)
            .read()
            .unwrap();
        assert_joins((&snapshot, &entries), (&snapshot, &entries));
        for predicate in PREDICATES {
            let all = nested_loops(predicate, &entries, &entries);
            let once =
                all.iter().copied().filter(|&(a, b)| a < b || all.binary_search(&(b, a)).is_err());
            assert_eq!(
                id_pairs(snapshot.self_join().predicate(predicate)),
                Vec::from_iter(once),
                "{predicate:?}"
            );
        }
    }
}

#[test]
fn nodes_in_which_everything_meets_are_joined_in_batches() {
    let entries = numbered((0..700).map(|n| rect(0.0, 0.0, 1.0 + f64::from(n), 1.0)));
    for options in [
        Options::new().page_size(65536),
        Options::new().page_size(4096).max_entries(50).min_entries(2),
    ] {
        let snapshot = build(options, Fill::Insert, &entries).read().unwrap();
        assert_eq!(
            id_pairs(snapshot.join(&snapshot)),
            nested_loops(Predicate::Intersects, &entries, &entries)
        );
    }
}

#[test]
fn a_semijoin_stops_at_the_first_match_and_reads_no_record() {
    let left: Index<2> =
        build(Options::new(), Fill::Bulk, &numbered([rect(0.0, 0.0, 200.0, 200.0)]));
    let grid = numbered((0..40_000).map(|n| point(f64::from(n % 200), f64::from(n / 200))));
    let (left, mut right) =
        (left.read().unwrap(), build(Options::new(), Fill::Bulk, &grid).read().unwrap());
    right.count_visits();
    assert_eq!(left.semijoin(&right).count().unwrap(), 1);
    assert_eq!((right.visits().index_pages, right.visits().heap_pages), (3, 0));
}
