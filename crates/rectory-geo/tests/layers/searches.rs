//! Selection and nearest.

use fastrand::Rng;
use geo::{Distance, Euclidean, Geometry};
use rectory::{Index, Options, Predicate, Rect};
use rectory_geo::{Filter, Import, LayerError, Near, Region, Shape, Value};

use crate::fixtures::*;

fn ids_where(features: &[Geometry], test: impl Fn(u64, &Geometry) -> bool) -> Vec<u64> {
    (0..).zip(features).filter(|(id, feature)| test(*id, feature)).map(|(id, _)| id).collect()
}

#[test]
fn every_predicate_equals_a_scan_for_shapes_and_windows() {
    let mut rng = Rng::with_seed(1);
    for variant in VARIANTS {
        let (layer, features) = random_layer(2, 250, variant);
        for _ in 0..15 {
            let shape = Shape::from_wkt(&random_wkt(&mut rng)).unwrap();
            let bounds = shape.bounds().unwrap();
            let window = (Region::Window(bounds.low(), bounds.high()), &bounds.footprint());
            for (region, geometry) in [(Region::Shape(&shape), shape.geometry()), window] {
                for (predicate, by_box) in
                    PREDICATES.into_iter().flat_map(|p| [(p, false), (p, true)])
                {
                    let filter = Filter::new().predicate(predicate).by_box(by_box);
                    let expected =
                        ids_where(&features, |_, f| holds(f, predicate, geometry, by_box));
                    assert_eq!(
                        found(&layer, region, &filter),
                        expected,
                        "{variant} {filter:?} {region:?}"
                    );
                }
            }
        }
    }
}

#[test]
fn an_infinite_window_is_a_large_one() {
    let (layer, _) = random_layer(3, 200, VARIANTS[0]);
    for predicate in PREDICATES {
        let filter = Filter::new().predicate(predicate);
        let with_reach = |far: f64| {
            [([-far, -far], [far, far]), ([5.0, -far], [far, 6.0]), ([-far, 4.0], [far, 4.0])]
                .map(|(low, high)| found(&layer, Region::Window(&low, &high), &filter))
        };
        assert_eq!(with_reach(f64::INFINITY), with_reach(100.0), "{predicate:?}");
        assert_eq!(with_reach(f64::MAX), with_reach(100.0), "{predicate:?}");
    }
}

#[test]
fn no_record_is_read_by_box_or_well_inside_the_window() {
    let (layer, features) = random_layer(4, 200, VARIANTS[0]);

    let part = Region::Window(&[2.5, 2.5], &[6.5, 6.5]);
    assert!(!found(&layer, part, &Filter::new().by_box(true)).is_empty());
    let all = Region::Window(&[-1.0, -1.0], &[20.0, 20.0]);
    assert_eq!(
        found(&layer, all, &Filter::new().predicate(Predicate::Within)).len(),
        features.len()
    );
    assert_eq!(layer.visits().heap_pages, 0);
    found(&layer, part, &Filter::new());
    assert!(layer.visits().heap_pages > 0);
}

#[test]
fn conditions_compare_numbers_as_numbers_and_text_as_text() {
    let text = "x,y,zip,size,note\n0,0,01001,2.0,\n1,1,01002,2.5,a=b\n2,2,01001,2.5,\n";
    let layer = load(Import::new(reader(text)), Options::new());
    let matching = |conditions: &[(&str, &str)]| {
        let filter = conditions.iter().fold(Filter::new(), |all, (f, v)| all.field_equals(*f, *v));
        found(&layer, Region::All, &filter)
    };
    assert_eq!(matching(&[("ZIP", "01001")]), [0, 2]);
    assert_eq!(matching(&[("zip", "1001")]), [0; 0]);
    assert_eq!(matching(&[("size", "2")]), [0]);
    assert_eq!(matching(&[("size", "2.50"), ("note", "")]), [2]);
    assert_eq!(matching(&[("id", "1")]), [1]);
    let unknown = layer.count(Region::All, &Filter::new().field_equals("colour", "red"));
    assert!(matches!(unknown, Err(LayerError::UnknownField { name, .. }) if name == "colour"));
}

#[test]
fn nearest_ranks_by_the_true_distance_and_then_by_id() {
    let mut rng = Rng::with_seed(5);
    for variant in VARIANTS {
        let (layer, features) = random_layer(6, 200, variant);
        for _ in 0..20 {
            let bounds = Shape::from_wkt(&random_wkt(&mut rng)).unwrap().bounds().unwrap();
            let (near, from) = (Near::window(bounds.low(), bounds.high()), bounds.footprint());
            let all = neighbors(&layer, near, &Filter::new());
            assert_eq!(all.len(), features.len());
            assert!(all.is_sorted_by(|a, b| (a.1, a.0) < (b.1, b.0)), "{all:?}");
            for &(id, distance) in &all {
                assert!(
                    (distance - Euclidean.distance(&features[id as usize], &from)).abs() < 1e-12
                );
            }
            let odd = all.iter().copied().filter(|&(id, distance)| id % 2 == 1 && distance <= 2.0);
            let bounded = neighbors(
                &layer,
                near.limit(30).max_distance(2.0),
                &Filter::new().field_equals("odd", "1"),
            );
            assert_eq!(bounded, odd.take(30).collect::<Vec<_>>());
        }
    }
}

#[test]
fn the_nearest_box_need_not_hold_the_nearest_geometry() {
    let layer = load(table(&["LINESTRING(0 0,10 10)", "POINT(11 1)"]), Options::new());
    let near = Near::point(&[9.0, 1.0]).limit(1);
    assert_eq!(neighbors(&layer, near, &Filter::new().by_box(true)), [(0, 0.0)]);
    assert_eq!(neighbors(&layer, near, &Filter::new()), [(1, 2.0)]);
}

#[test]
fn another_applications_index_is_a_layer_of_boxes() {
    let index = Index::<5>::in_memory(Options::new()).unwrap();
    let mut tx = index.write().unwrap();
    tx.insert(7, Rect::new([0.0; 5], [1.0; 5]).unwrap(), b"shed").unwrap();
    tx.insert(8, Rect::new([1.0; 5], [3.0; 5]).unwrap(), &[0xff, 0]).unwrap();
    tx.set_metadata(b"not ours").unwrap();
    tx.commit().unwrap();

    let layer = layer_of(&index);
    let window = Region::Window(&[1.0; 5], &[2.0; 5]);
    assert_eq!(found(&layer, window, &Filter::new().predicate(Predicate::Touches)), [7]);
    let record = |id| layer.get(id).unwrap().unwrap().attributes().unwrap();
    assert_eq!(
        [record(7), record(8)],
        [[Value::Text("shed".into())], [Value::Text("0xff00".into())]]
    );
    let flat = layer.count(Region::Window(&[0.0; 2], &[1.0; 2]), &Filter::new());
    assert!(matches!(flat, Err(LayerError::Dimension { expected: 5, found: 2, .. })));
}

#[test]
fn a_region_whose_geometry_is_not_finite_is_refused() {
    let layer = load(table(&["POINT(1 1)"]), Options::new());
    for bad in [f64::NAN, f64::INFINITY] {
        let line = geo::LineString::from(vec![(0.0, 0.0), (2.0, 2.0), (bad, 3.0)]);
        let counted = layer.count(Region::Shape(&Geometry::from(line).into()), &Filter::new());
        assert!(matches!(counted, Err(LayerError::NotFinite)), "{counted:?}");
    }
}

#[test]
fn threads_share_a_layer() {
    let layer = load(table(&["POINT(1 1)", "LINESTRING(0 2,2 0)"]), Options::new());
    let at = |point| found(&layer, Region::Window(point, point), &Filter::new());
    let answers = std::thread::scope(|scope| {
        let threads = [&[1.0, 1.0], &[0.0, 2.0]].map(|point| scope.spawn(move || at(point)));
        threads.map(|thread| thread.join().unwrap())
    });
    assert_eq!(answers, [vec![0, 1], vec![1]]);
}
