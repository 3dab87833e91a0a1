//! Random shapes on a small grid, where most meetings are degenerate, against `geo` and sampling.

use fastrand::Rng;
use geo::{
    Area, BooleanOps, Coord, Distance, Euclidean, Geometry, Haversine, LineString, MapCoords,
    MultiLineString, MultiPoint, MultiPolygon, Point, Polygon, Relate, Validation, wkt,
};

use super::Prepared;
use super::prepared::Location;

fn path(rng: &mut Rng, vertices: std::ops::Range<usize>) -> LineString {
    let count = rng.usize(vertices);
    (0..count).map(|_| (f64::from(rng.i8(-2..4)), f64::from(rng.i8(-2..4)))).collect()
}

fn polygon(rng: &mut Rng) -> Polygon {
    if rng.bool() {
        return Polygon::new(path(rng, 3..7), Vec::new());
    }
    let frame = LineString::from(vec![(-2.0, -2.0), (3.0, -2.0), (3.0, 3.0), (-2.0, 3.0)]);
    Polygon::new(frame, (0..rng.usize(0..3)).map(|_| path(rng, 3..5)).collect())
}

/// Often invalid.
fn any_geometry(rng: &mut Rng) -> Geometry {
    match rng.u8(0..12) {
        0 => Point(path(rng, 1..2)[0]).into(),
        1 => MultiPoint(path(rng, 1..4).into_points()).into(),
        2 => path(rng, 2..4).into(),
        3 => MultiLineString(vec![path(rng, 2..4), path(rng, 2..3)]).into(),
        4..8 => polygon(rng).into(),
        _ => MultiPolygon(vec![polygon(rng), Polygon::new(path(rng, 3..5), Vec::new())]).into(),
    }
}

/// Valid, and with no line that crosses itself: `geo` rounds such a crossing and then misjudges it.
fn sound_geometry(rng: &mut Rng) -> Geometry {
    loop {
        let geometry = any_geometry(rng);
        let prepared = Prepared::new(geometry.clone());
        let lines = || prepared.edges.iter().map(|edge| edge.line());
        let crosses = |a| {
            lines().any(|b| {
                geo::line_intersection::line_intersection(a, b).is_some_and(|i| i.is_proper())
            })
        };
        let is_flat = matches!(geometry, Geometry::Polygon(_) | Geometry::MultiPolygon(_))
            && lines().count() > 0
            && has_flat_ring(&geometry);
        if geometry.is_valid() && !is_flat && !lines().any(crosses) {
            return geometry;
        }
    }
}

fn has_flat_ring(geometry: &Geometry) -> bool {
    let is_flat = |ring: &LineString| Polygon::new(ring.clone(), Vec::new()).signed_area() == 0.0;
    area_of(geometry).rings().any(is_flat)
}

fn area_of(geometry: &Geometry) -> MultiPolygon {
    match geometry {
        Geometry::Polygon(polygon) => polygon.clone().into(),
        Geometry::MultiPolygon(polygons) => polygons.clone(),
        Geometry::GeometryCollection(all) => all.iter().flat_map(area_of).collect(),
        _ => MultiPolygon::empty(),
    }
}

fn for_sound_pairs(test: impl Fn(&Geometry, &Geometry, &Prepared, &Prepared)) {
    let mut rng = Rng::with_seed(7);
    let shapes: Vec<_> = (0..160).map(|_| sound_geometry(&mut rng)).collect();
    for a in &shapes {
        for b in &shapes {
            test(a, b, &Prepared::new(a.clone()), &Prepared::new(b.clone()));
        }
    }
}

fn prepared(geometry: impl Into<Geometry>) -> Prepared {
    Prepared::new(geometry.into())
}

fn verdicts(a: &Prepared, b: &Prepared) -> [bool; 4] {
    [a.intersects(b), a.touches(b), a.within(b), a.equals(b)]
}

#[test]
fn predicates_agree_with_the_intersection_matrix() {
    for_sound_pairs(|a, b, ours, theirs| {
        let m = a.relate(b);
        let expected = [m.is_intersects(), m.is_touches(), m.is_within(), m.is_equal_topo()];
        assert_eq!(verdicts(ours, theirs), expected, "{a:?} {b:?}");
    });
}

#[test]
fn distance_agrees_with_geo_and_is_inclusive() {
    for_sound_pairs(|a, b, ours, theirs| {
        let distance = ours.distance(theirs);
        assert!((distance - Euclidean.distance(a, b)).abs() < 1e-12, "{a:?} {b:?}");
        assert!(ours.is_within_distance(theirs, distance), "{a:?} {b:?}");
        assert!(distance == 0.0 || !ours.is_within_distance(theirs, distance * 0.999));
    });
}

#[test]
fn shared_geometry_holds_the_common_points_and_no_others() {
    for_sound_pairs(|a, b, ours, theirs| {
        let shared = ours.shared_with(theirs);
        assert_eq!(shared.is_some(), ours.intersects(theirs), "{a:?} {b:?}");
        let Some(shared) = shared else { return };
        let area = area_of(a).intersection(&area_of(b)).unsigned_area();
        assert!((shared.unsigned_area() - area).abs() < 1e-6, "{a:?} {b:?}");
        let common = Prepared::new(shared.clone());
        for sample in
            (0..121).map(|i| Coord::from((f64::from(i / 11 - 4), f64::from(i % 11 - 4))) / 2.0)
        {
            let in_both = [ours, theirs].iter().all(|s| s.locate(sample) != Location::Exterior);
            let near = common.is_within_distance(&prepared(Point(sample)), 1e-7);
            assert_eq!(near, in_both, "{sample:?} {a:?} {b:?} {shared:?}");
        }
    });
}

#[test]
fn shared_geometry_keeps_exact_vertices_and_the_simplest_type() {
    let square = Prepared::from_box([0.1, 0.1], [0.7, 0.7]);
    let shared = |low, high| square.shared_with(&Prepared::from_box(low, high));
    let overlap = prepared(shared([0.3, 0.3], [9.0, 9.0]).unwrap());
    assert!(overlap.equals(&Prepared::from_box([0.3, 0.3], [0.7, 0.7])));
    assert_eq!(shared([0.7, 0.3], [9.0, 9.0]), Some(wkt!(LINESTRING(0.7 0.3,0.7 0.7)).into()));
    assert_eq!(shared([0.7, 0.7], [9.0, 9.0]), Some(wkt!(POINT(0.7 0.7)).into()));
    assert_eq!(shared([0.8, 0.7], [9.0, 9.0]), None);
}

#[test]
fn invalid_and_extreme_shapes_get_consistent_answers() {
    let mut rng = Rng::with_seed(11);
    for scale in [1.0, 0.1, 1e-300, 1e200, 5e307] {
        for _ in 0..4000 {
            let [a, b] =
                [(); 2].map(|()| prepared(any_geometry(&mut rng).map_coords(|c| c * scale)));
            let [intersects, touches, within, _] = verdicts(&a, &b);
            let (shared, distance) = (a.shared_with(&b), a.distance(&b));
            assert!(a.equals(&a) && distance >= 0.0);
            // Below that, products underflow and the orientation test is no longer exact.
            if scale > 1e-100 {
                assert_eq!([intersects, touches], verdicts(&b, &a)[..2], "{a:?} {b:?}");
                assert!(intersects || !(touches || within), "{a:?} {b:?}");
                assert_eq!(shared.is_some(), intersects, "{a:?} {b:?}");
            }
        }
    }
}

#[test]
fn an_overlap_thinner_than_rounding_is_not_a_touch() {
    let below = prepared(wkt!(POLYGON((0. 0.,3. 1.,3. 0.,0. 0.))));
    let wedge = |y| prepared(Polygon::new(vec![(1.0, y), (2.0, 5.0), (0.0, 5.0)].into(), vec![]));
    let just_under = 1.0_f64 / 3.0;
    assert_eq!(verdicts(&wedge(just_under), &below), [true, false, false, false]);
    assert_eq!(verdicts(&wedge(just_under.next_up()), &below), [false; 4]);
}

#[test]
fn the_polygons_of_a_collection_count_as_their_union() {
    let halves = prepared(Geometry::GeometryCollection(wkt!(GEOMETRYCOLLECTION(
        POLYGON((0. 0.,2. 0.,2. 4.,0. 4.,0. 0.)),
        POLYGON((2. 0.,4. 0.,4. 4.,2. 4.,2. 0.)),
        POLYGON((1. 1.,3. 1.,3. 2.,1. 1.))
    ))));
    assert!(halves.equals(&Prepared::from_box([0.0, 0.0], [4.0, 4.0])));
    for (low, high) in
        [([2.0, 3.0], [2.0, 3.0]), ([0.5, 3.0], [3.5, 3.0]), ([0.5, 0.5], [3.5, 3.5])]
    {
        assert!(Prepared::from_box(low, high).within(&halves), "{low:?} {high:?}");
    }
}

#[test]
fn a_hole_that_touches_the_shell_does_not_open_it() {
    let holed = prepared(wkt!(POLYGON((6. 0.,3. 5.,3. 0.,6. 0.),(4. 2.,4. 1.,3. 2.,4. 2.))));
    let along = prepared(wkt!(LINESTRING(3. 1.,3. 6.)));
    assert!(holed.touches(&along) && along.touches(&holed));
}

#[test]
fn a_line_that_crosses_itself_equals_its_reverse() {
    let line = wkt!(LINESTRING(0. 0.,3. 1.,2. 0.,0. 1.));
    assert!(
        prepared(line.clone()).equals(&prepared(LineString::from_iter(line.0.into_iter().rev())))
    );
}

#[test]
fn an_empty_shape_meets_nothing() {
    let (empty, square) = (prepared(MultiPolygon::empty()), Prepared::from_box([0.0; 2], [1.0; 2]));
    assert_eq!([verdicts(&empty, &square), verdicts(&square, &empty)], [[false; 4]; 2]);
    assert_eq!((square.distance(&empty), square.shared_with(&empty)), (f64::INFINITY, None));
}

#[test]
fn great_circle_distance_to_a_line_is_its_least_over_the_line() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..200 {
        let mut place = || Coord { x: rng.f64() * 360.0 - 180.0, y: rng.f64() * 180.0 - 90.0 };
        let (from, start, end) = (place(), place(), place());
        let samples = (0..=5000).map(|i| start + (end - start) * (f64::from(i) / 5000.0));
        let sampled =
            samples.map(|at| Haversine.distance(Point(from), Point(at))).fold(f64::MAX, f64::min);
        let found =
            prepared(LineString(vec![start, end])).great_circle_distance(from.into(), from.into());
        assert!(found <= sampled + 1e-3 && found > sampled - 5000.0, "{found} {sampled}");
    }
}
