//! Inputs of the kinds that have broken other spatial indexes. Each holds for every variant.

use rectory::{Entry, Error, Index, LoadOptions, Options, Query, Rect, RectError};

use crate::harness::{
    FILLS, Fill, add, assert_matches, build, each_variant, numbered, point, rect, seeded, sound,
    uniform_rect,
};

fn each_build() -> impl Iterator<Item = (Options, Fill)> {
    each_variant().flat_map(|options| FILLS.map(|fill| (options, fill)))
}

fn nearest(index: &Index<2>, target: Rect<2>, k: usize) -> Vec<(u64, f64)> {
    let snapshot = index.read().unwrap();
    snapshot
        .nearest(target)
        .take(k)
        .map(Result::unwrap)
        .map(|found| (found.id, found.distance))
        .collect()
}

#[test]
fn an_infinite_box_is_refused_and_the_rest_are_kept() {
    let infinite = rect(0.0, 0.0, f64::INFINITY, 1.0);
    let is_refusal =
        |result| matches!(result, Err(Error::InvalidRect(RectError::Infinite { axis: 0, .. })));
    let good = numbered([point(0.0, 0.0), point(1.0, 1.0), point(2.0, 2.0)]);
    for options in each_variant() {
        let index = build(options, Fill::Insert, &good[..1]);
        let mut tx = index.write().unwrap();
        assert!(is_refusal(tx.bulk_load([(1, good[1].rect), (9, infinite)])));
        assert!(matches!(tx.commit(), Err(Error::Poisoned)));

        let mut tx = index.write().unwrap();
        assert!(is_refusal(tx.insert(9, infinite, &[])));
        tx.insert(1, good[1].rect, &[]).unwrap();
        let mut loader = tx.loader(LoadOptions::new()).unwrap();
        assert!(is_refusal(loader.push(9, infinite, &[])));
        loader.push(2, good[2].rect, &[]).unwrap();
        loader.finish().unwrap();
        tx.commit().unwrap();
        assert_matches(&index, &good, [Rect::EVERYTHING, infinite]);
    }
}

#[test]
fn huge_coordinates_do_not_confuse_any_choice() {
    let mut rng = seeded();
    for ((options, fill), huge) in
        each_build().flat_map(|build| [1e200, f64::MAX].map(|huge| (build, huge)))
    {
        let corners =
            [[-huge, -huge], [huge, -huge], [-huge, huge], [huge, huge]].map(|[x, y]| point(x, y));
        let small = (0..3000).map(|_| uniform_rect(&mut rng, 0.0));
        let entries =
            numbered(corners.into_iter().chain([rect(-huge, -huge, huge, huge)]).chain(small));
        let index = build(options.max_entries(20), fill, &entries);
        assert_matches(
            &index,
            &entries,
            [corners[0], rect(0.2, 0.2, 0.3, 0.3), rect(0.5, -huge, huge, huge)],
        );

        // The outliers must not have cost the small points their locality.
        let mut snapshot = index.read().unwrap();
        snapshot.count_visits();
        assert!(
            snapshot.search(Query::intersects(rect(0.4, 0.4, 0.41, 0.41))).count().unwrap() < 10
        );
        assert!(snapshot.visits().index_pages < 30, "{:?}", snapshot.visits());
    }
}

#[test]
fn collinear_points_keep_their_locality() {
    let mut rng = seeded();
    for (options, fill) in each_build() {
        let entries = numbered((0..5000).map(|_| point(rng.f64(), 7.0)));
        let mut snapshot = build(options.max_entries(20), fill, &entries).read().unwrap();
        snapshot.count_visits();
        assert_eq!(snapshot.search(Query::intersects(entries[77].rect)).count().unwrap(), 1);
        assert!(snapshot.visits().index_pages <= 8, "{:?}", snapshot.visits());
    }
}

#[test]
fn repeated_points_and_nested_boxes_take_room_in_proportion() {
    let repeated = numbered([point(1.0, 1.0); 960]);
    let nested = numbered((1..=960).map(f64::from).map(|r| rect(-r, -r, r, r)));
    for ((options, fill), entries) in
        each_build().flat_map(|build| [&repeated, &nested].map(|entries| (build, entries)))
    {
        let index = build(options, fill, entries);
        assert_matches(&index, entries, [point(1.0, 1.0), point(500.0, 0.0)]);
        assert!(index.read().unwrap().statistics().unwrap().file_bytes < 40 * 4096);
    }
}

#[test]
fn boxes_that_cover_most_of_space_are_not_copied_without_bound() {
    const EACH: usize = 10_000;
    let mut rng = seeded();
    let small: Vec<_> = (0..EACH).map(|_| uniform_rect(&mut rng, 0.001)).collect();
    let large: Vec<_> = (0..EACH)
        .map(|_| {
            rect(rng.f64() * 0.1, rng.f64() * 0.1, 1.0 - rng.f64() * 0.1, 1.0 - rng.f64() * 0.1)
        })
        .collect();
    for (options, fill) in each_build() {
        for order in [vec![&large], vec![&large, &small], vec![&small, &large]] {
            let entries = numbered(order.into_iter().flatten().copied());
            let index = build(options, fill, &entries);
            assert_matches(&index, &entries, [rect(0.0, 0.0, 0.05, 0.05)]);
            let statistics = index.read().unwrap().statistics().unwrap();
            assert!(statistics.stored_entries < statistics.entries * 2, "{statistics:?}");
        }
    }
}

#[test]
fn a_staircase_or_a_spiral_does_not_make_a_tall_tree() {
    let staircase =
        numbered((0..3000).map(|n| {
            point(f64::from((n + 3) / 4), f64::from((n + 1) / 4) + f64::from(n % 2) * 0.1)
        }));
    let spiral = numbered(
        (0..3000)
            .map(f64::from)
            .map(|n| point(1.2f64.powf(n) * (n * 0.8).cos(), 1.2f64.powf(n) * (n * 0.8).sin())),
    );
    for (options, entries) in
        each_variant().flat_map(|options| [&staircase, &spiral].map(|entries| (options, entries)))
    {
        let index = build(options.max_entries(3).page_size(512), Fill::Insert, entries);
        assert_matches(&index, entries, [entries[1500].rect]);
        assert!(index.read().unwrap().statistics().unwrap().height <= 28);
    }
}

#[test]
fn coordinates_that_f32_cannot_tell_apart_stay_apart() {
    let entries = numbered([
        point(0.0, 5_000_000.01),
        point(0.0, 5_000_000.02),
        point(-0.0, f64::MIN_POSITIVE),
    ]);
    let window = rect(-1.0, 5_000_000.005, 1.0, 5_000_000.015);
    for (options, fill) in each_build() {
        let index = build(options, fill, &entries);
        assert_eq!(index.read().unwrap().search(Query::intersects(window)).count().unwrap(), 1);
        assert_matches(&index, &entries, [window, point(0.0, 0.0)]);
    }
}

#[test]
fn every_size_of_bulk_load_can_be_updated() {
    let mut rng = seeded();
    for (options, max) in each_variant().flat_map(|options| [3, 4, 6].map(|max| (options, max))) {
        for size in 0..=300 {
            let mut entries = numbered((0..size + 10).map(|_| uniform_rect(&mut rng, 0.05)));
            let index =
                build(options.page_size(1024).max_entries(max), Fill::Bulk, &entries[..size]);
            add(&index, Fill::Insert, &entries[size..]);
            sound(&index);
            let mut tx = index.write().unwrap();
            for _ in 0..10 {
                let Entry { id, rect } = entries.swap_remove(rng.usize(..entries.len()));
                assert!(tx.remove_entry(id, rect).unwrap());
            }
            tx.commit().unwrap();
            assert_matches(&index, &entries, []);
        }
    }
}

#[test]
fn removing_one_of_two_ids_with_the_same_box_leaves_the_other() {
    let entries = numbered([rect(0.0, 0.0, 1.0, 1.0); 2]);
    for (options, records) in each_variant().flat_map(|options| [(options, true), (options, false)])
    {
        let index = build(options.records(records), Fill::Insert, &entries);
        let mut tx = index.write().unwrap();
        assert_eq!([(); 2].map(|()| tx.remove_entry(1, entries[1].rect).unwrap()), [true, false]);
        tx.commit().unwrap();
        assert_matches(&index, &entries[..1], []);
    }
}

#[test]
fn an_empty_index_answers_everything_with_nothing() {
    let (mut rng, folder) = (seeded(), tempfile::tempdir().unwrap());
    for (nth, (options, size)) in
        each_variant().flat_map(|options| [(options, 0), (options, 500)]).enumerate()
    {
        let (path, entries) = (
            folder.path().join(nth.to_string()),
            numbered((0..size).map(|_| uniform_rect(&mut rng, 0.2))),
        );
        let index = Index::create(&path, options.max_entries(5)).unwrap();
        add(&index, Fill::Insert, &entries);
        let mut tx = index.write().unwrap();
        assert!(entries.iter().all(|entry| tx.remove_entry(entry.id, entry.rect).unwrap()));
        tx.commit().unwrap();
        drop(index);

        let index = Index::<2>::open(&path).unwrap();
        assert_matches(&index, &[], [Rect::EVERYTHING, point(0.5, 0.5)]);
        let empty = index.read().unwrap();
        assert_eq!(empty.statistics().unwrap().height, 0);
        let joins =
            [empty.join(&empty).count(), empty.self_join().count(), empty.antijoin(&empty).count()];
        assert_eq!(joins.map(Result::unwrap), [0; 3]);
    }
}

#[test]
fn ties_go_to_the_lowest_ids_in_any_order_of_insertion() {
    let mut rng = seeded();
    let mut entries =
        numbered([point(1.0, 0.0), point(0.0, 1.0), point(-1.0, 0.0), point(0.0, -1.0)]);
    for (options, fill) in each_build().flat_map(|build| [build; 12]) {
        rng.shuffle(&mut entries);
        assert_eq!(
            nearest(&build(options.max_entries(3), fill, &entries), point(0.0, 0.0), 2),
            [(0, 1.0), (1, 1.0)]
        );
    }
}

#[test]
fn nearest_on_a_fine_grid_and_on_a_ring_equals_brute_force() {
    let grid = numbered((0..900).map(|n| point(f64::from(n % 30) * 0.1, f64::from(n / 30) * 0.1)));
    let ring = numbered(
        (0..720)
            .map(|n| f64::from(n).to_radians() / 2.0)
            .map(|angle| point(angle.cos(), angle.sin())),
    );
    for ((options, fill), entries) in
        each_build().flat_map(|build| [&grid, &ring].map(|entries| (build, entries)))
    {
        let targets = [point(0.0, 0.0), point(1.5, 1.5), point(0.35, 0.75), point(1e-170, 0.0)];
        assert_matches(&build(options.points(true), fill, entries), entries, targets);
    }
}

#[test]
fn answers_hold_at_scales_whose_squares_do_not_fit_in_f32_or_f64() {
    let mut rng = seeded();
    for scale in [1e-320, 1e-160, 1e-44, 1e-38, 1e-21, 1e-18, 1e19, 1e21, 3e38, 1e160, 1e308] {
        let mut scattered =
            |_| point((2.0 * rng.f64() - 1.0) * scale, (2.0 * rng.f64() - 1.0) * scale);
        let entries = numbered((0..1500).map(&mut scattered));
        let index = build(Options::new().records(false), Fill::Bulk, &entries);
        assert_matches(&index, &entries, (0..12).map(scattered));
    }
}

#[test]
fn nearest_to_a_box_measures_from_its_edge() {
    let entries = numbered([point(50.0, 10.0), point(101.0, 0.0)]);
    for (options, fill) in each_build() {
        assert_eq!(
            nearest(&build(options, fill, &entries), rect(0.0, 0.0, 100.0, 1.0), 2),
            [(1, 1.0), (0, 9.0)]
        );
    }
}
