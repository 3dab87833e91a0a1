//! Longitude and latitude: the antimeridian, the poles and great circles.

use fastrand::Rng;
use geo::{Distance, Haversine, Point};
use rectory::{Metric, Options, Predicate, Rect};
use rectory_geo::{Filter, GreatCircle, Layer, LayerError, Near, Region};

use crate::fixtures::*;

fn pacific(lonlat: bool) -> Layer {
    let wkts = [
        "POINT(179.5 0)",
        "POINT(-179.5 0)",
        "POINT(0 0)",
        "MULTIPOLYGON(((179.2 0,180 0,180 0.5,179.2 0)),((-180 0,-179.2 0,-180 0.5,-180 0)))",
        "POINT(180 0.7)",
        "POLYGON((-180 -5,180 -5,180 5,-180 5,-180 -5))",
        "LINESTRING(170 0,179 0)",
    ];
    load(table(&wkts).lonlat(lonlat), Options::new())
}

#[test]
fn a_window_across_the_antimeridian_finds_each_feature_once() {
    let (layer, window) = (pacific(true), Region::Window(&[179.0, -1.0], &[-179.0, 1.0]));
    let cases: [(_, &[u64], &[u64]); 6] = [
        (Predicate::Intersects, &[0, 1, 3, 4, 5, 6], &[0, 1, 3, 4, 5, 6]),
        (Predicate::Within, &[0, 1, 3, 4], &[0, 1, 4]),
        (Predicate::Contains, &[5], &[5]),
        (Predicate::Equals, &[], &[]),
        (Predicate::Touches, &[6], &[6]),
        (Predicate::WithinDistance(179.0), &[0, 1, 2, 3, 4, 5, 6], &[0, 1, 2, 3, 4, 5, 6]),
    ];
    for (predicate, exactly, by_box) in cases {
        let filter = Filter::new().predicate(predicate);
        assert_eq!(found(&layer, window, &filter), exactly, "{predicate:?}");
        assert_eq!(found(&layer, window, &filter.by_box(true)), by_box, "{predicate:?} by box");
    }
    let planar = pacific(false).count(window, &Filter::new());
    assert!(matches!(planar, Err(LayerError::Window { axis: 0, .. })));
}

#[test]
fn nearest_starts_from_both_halves_of_such_a_window() {
    let (layer, near) = (pacific(true), Near::window(&[179.6, 0.0], &[-179.0, 0.0]));
    for (geodesic, degree) in [(false, 1.0), (true, 111_195.08)] {
        let found = neighbors(&layer, near.geodesic(geodesic), &Filter::new());
        let tenths: Vec<_> =
            found.iter().map(|&(id, d)| (id, (10.0 * d / degree).round() as u32)).collect();
        assert_eq!(tenths, [(1, 0), (3, 0), (5, 0), (0, 1), (6, 6), (4, 7), (2, 1790)]);
    }
}

/// Half of them near a pole or the antimeridian.
fn random_place(rng: &mut Rng) -> [f64; 2] {
    [180.0, 90.0].map(|limit| {
        let magnitude = if rng.bool() { limit * rng.f64() } else { limit - rng.f64() };
        if rng.bool() { magnitude } else { -magnitude }
    })
}

#[test]
fn geodesic_nearest_equals_a_scan_everywhere() {
    let mut rng = Rng::with_seed(1);
    let places: Vec<_> = (0..600).map(|_| random_place(&mut rng)).collect();
    let wkts: Vec<_> = places.iter().map(|[x, y]| format!("POINT({x} {y})")).collect();
    for variant in VARIANTS {
        let layer = load(table(&wkts).lonlat(true), Options::new().variant(variant).max_entries(8));
        for _ in 0..40 {
            let from = random_place(&mut rng);
            let metres = |&to: &[f64; 2]| Haversine.distance(Point::from(from), Point::from(to));
            let mut expected: Vec<(u64, f64)> = (0..).zip(places.iter().map(metres)).collect();
            expected.sort_by(|a, b| a.1.total_cmp(&b.1));
            let found =
                neighbors(&layer, Near::point(&from).geodesic(true).limit(20), &Filter::new());
            assert_eq!(found.len(), 20);
            for (found, expected) in found.iter().zip(expected) {
                assert!(found.0 == expected.0 && (found.1 - expected.1).abs() < 1e-3, "{from:?}");
            }
        }
    }
}

#[test]
fn the_distance_between_boxes_is_the_least_between_their_points() {
    let mut rng = Rng::with_seed(2);
    for _ in 0..300 {
        let [a, b] = [(); 2].map(|()| {
            let corner = Rect::point(random_place(&mut rng)).unwrap();
            let [x, y] = corner.low();
            let other = [x - x.signum() * 20.0 * rng.f64(), y - y.signum() * 20.0 * rng.f64()];
            corner.union(&Rect::point(other).unwrap())
        });
        let grid = |rect: Rect<2>| {
            let step = move |axis: usize, i: i32| {
                rect.low()[axis] + (rect.high()[axis] - rect.low()[axis]) * f64::from(i) / 10.0
            };
            (0..121).map(move |i| Point::new(step(0, i / 11), step(1, i % 11)))
        };
        let distances = grid(a).flat_map(|p| grid(b).map(move |q| Haversine.distance(p, q)));
        let (sampled, least) =
            (distances.fold(f64::MAX, f64::min), GreatCircle::new().distance(&a, &b));
        assert!(least <= sampled + 1e-3 && least > sampled - 160_000.0, "{a:?} {b:?}");
    }
}

#[test]
fn geodesic_distance_is_to_the_geometry_and_only_for_degrees() {
    let wkts = ["LINESTRING(-170 -10,-179 0,-170 10)", "POLYGON((170 0,179 9,170 9,170 0))"];
    let near = Near::point(&[179.0, 0.0]).geodesic(true).limit(1);
    let layer = load(table(&wkts).lonlat(true), Options::new());
    assert_eq!(neighbors(&layer, near, &Filter::new().by_box(true)), [(1, 0.0)]);
    let (id, metres) = neighbors(&layer, near, &Filter::new())[0];
    assert_eq!((id, metres.round()), (0, 222_390.0));

    let projected = load(table(&["POINT(500000 4649776)"]), Options::new());
    assert!(matches!(projected.nearest(near, &Filter::new()), Err(LayerError::NotLonLat)));
    assert!(layer.crs_differs_from(&projected) && !layer.crs_differs_from(&pacific(false)));
}
