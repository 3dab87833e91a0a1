//! Joins, semijoins and anti-joins.

use std::ops::ControlFlow;

use geo::Geometry;
use rectory::{Options, Predicate};
use rectory_geo::{Filter, Hit, Layer, LayerError};

use crate::fixtures::*;

type Pairs = Vec<(u64, u64)>;

/// In the order given.
fn pairs(left: &Layer, right: &Layer, filter: &Filter) -> Pairs {
    let mut pairs = Vec::new();
    left.join(right, filter, |a, b| keep(&mut pairs, (a.id, b.id))).unwrap();
    pairs
}

fn scan(left: &[Geometry], right: &[Geometry], predicate: Predicate, by_box: bool) -> Pairs {
    let all = (0..left.len()).flat_map(|a| (0..right.len()).map(move |b| (a, b)));
    let matches = all.filter(|&(a, b)| holds(&left[a], predicate, &right[b], by_box));
    matches.map(|(a, b)| (a as u64, b as u64)).collect()
}

/// Checks the semijoin and the anti-join of the `candidates` against the pairs that hold.
fn assert_left_entries(
    left: &Layer,
    right: &Layer,
    filter: &Filter,
    candidates: &[u64],
    pairs: &Pairs,
) {
    let (mut semi, mut anti) = (Vec::new(), Vec::new());
    left.semijoin(right, filter, |hit| keep(&mut semi, hit.id)).unwrap();
    left.antijoin(right, filter, |hit| keep(&mut anti, hit.id)).unwrap();
    semi.sort_unstable();
    anti.sort_unstable();
    let expected = candidates.iter().partition(|&&id| pairs.iter().any(|pair| pair.0 == id));
    assert_eq!((semi, anti), expected, "{filter:?}");
}

fn assert_pairs(left: &Layer, right: &Layer, filter: &Filter, expected: &Pairs) {
    let mut found = pairs(left, right, filter);
    found.sort_unstable();
    assert_eq!(&found, expected, "{filter:?}");
    assert_eq!(left.count_join(right, filter).unwrap(), expected.len() as u64);
}

/// Each predicate, exactly and by box, for all ids and for the odd ones.
fn for_each_filter(left: &[Geometry], right: &[Geometry], test: impl Fn(Filter, &[u64], Pairs)) {
    let ids: Vec<u64> = (0..left.len() as u64).collect();
    let odd: Vec<u64> = ids.iter().copied().filter(|id| id % 2 == 1).collect();
    for (predicate, by_box) in PREDICATES.into_iter().flat_map(|p| [(p, false), (p, true)]) {
        let filter = Filter::new().predicate(predicate).by_box(by_box);
        let mut expected = scan(left, right, predicate, by_box);
        assert!(!expected.is_empty(), "{filter:?}");
        test(filter.clone(), &ids, expected.clone());
        expected.retain(|pair| pair.0 % 2 == 1);
        test(filter.field_equals("odd", "1"), &odd, expected);
    }
}

#[test]
fn every_kind_of_join_equals_a_scan() {
    let layers =
        VARIANTS.map(|variant| (random_layer(1, 300, variant), random_layer(2, 40, variant)));
    for_each_filter(&layers[0].0.1, &layers[0].1.1, |filter, ids, expected| {
        for (((left, _), _), (_, (right, _))) in layers.iter().zip(layers.iter().rev()) {
            assert_pairs(left, right, &filter, &expected);
            assert_left_entries(left, right, &filter, ids, &expected);
        }
    });
}

#[test]
fn a_unique_self_join_gives_each_pair_once_the_way_it_holds() {
    let layers = VARIANTS.map(|variant| random_layer(3, 120, variant));
    for_each_filter(&layers[0].1, &layers[0].1, |filter, ids, mut both_ways| {
        both_ways.retain(|(a, b)| a != b);
        let is_first = |&(a, b): &(u64, u64)| a < b || both_ways.binary_search(&(b, a)).is_err();
        let once = both_ways.iter().copied().filter(is_first).collect();
        let filter = filter.unique(true);
        for (layer, _) in &layers {
            assert_pairs(layer, layer, &filter, &once);
            assert_left_entries(layer, layer, &filter, ids, &both_ways);
        }
    });
}

#[test]
fn unique_pairs_of_two_layers_are_refused() {
    let [left, right] = [1, 2].map(|seed| random_layer(seed, 10, VARIANTS[0]).0);
    let (unique, go_on) = (Filter::new().unique(true), |_| ControlFlow::Continue(()));
    for outcome in [
        left.join(&right, &unique, |hit, _| go_on(hit)),
        left.count_join(&right, &unique).map(drop),
        left.semijoin(&right, &unique, go_on),
        left.antijoin(&right, &unique, go_on),
    ] {
        assert!(matches!(outcome, Err(LayerError::NotSelfJoin)), "{outcome:?}");
    }
}

#[test]
fn a_large_join_has_one_order_and_stops_when_told() {
    let (layer, _) = random_layer(4, 1500, VARIANTS[0]);
    let filter = Filter::new().by_box(true);
    let all = pairs(&layer, &layer, &filter);
    assert!(all.len() > 100_000 && all == pairs(&layer, &layer, &filter));

    let mut first = Vec::new();
    let take_ten = |a: Hit, b: Hit| {
        first.push((a.id, b.id));
        if first.len() < 10 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    };
    layer.join(&layer, &filter, take_ten).unwrap();
    assert_eq!(first, all[..10]);
}

#[test]
fn a_semijoin_reads_under_half_the_records_of_a_join_and_by_box_none() {
    let visits = |run: &dyn Fn(&Layer, &Layer)| {
        let [left, right] = [5, 6].map(|seed| random_layer(seed, 300, VARIANTS[0]).0);
        run(&left, &right);
        left.visits().heap_pages + right.visits().heap_pages
    };
    let go_on = |_| ControlFlow::Continue(());
    let join = visits(&|a, b| drop(pairs(a, b, &Filter::new())));
    let semijoin = visits(&|a, b| a.semijoin(b, &Filter::new(), go_on).unwrap());
    assert!(semijoin > 0 && 2 * semijoin <= join, "{semijoin} against {join}");
    assert_eq!(visits(&|a, b| a.semijoin(b, &Filter::new().by_box(true), go_on).unwrap()), 0);
}

#[test]
fn shapes_meet_a_layer_of_boxes_exactly() {
    let shapes = load(table(&["POLYGON((0 0,4 0,0 4,0 0))"]), Options::new());
    let boxes =
        load(table(&["LINESTRING(3 3,4 4)", "LINESTRING(2 2,4 4)"]), Options::new().records(false));
    assert_eq!(pairs(&shapes, &boxes, &Filter::new()), [(0, 1)]);
    let (triangle, square) = (shapes.find(&[0]).unwrap()[0], boxes.find(&[1]).unwrap()[0]);
    let shared = shapes.intersection(triangle, &boxes, square).unwrap().unwrap();
    assert_eq!(shared.into_geometry(), geometry("POINT(2 2)"));
}
