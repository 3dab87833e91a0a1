//! Layers made from text, random features on a grid, and the answers that they should give.

use std::io::Cursor;
use std::ops::ControlFlow;

use fastrand::Rng;
use geo::{BoundingRect, Distance, Euclidean, Geometry, Relate};
use rectory::{Index, Options, Predicate, Rect, Variant};
use rectory_geo::{Filter, Import, Layer, Near, ReadOptions, Reader, Region, Shape};

pub(crate) const VARIANTS: [Variant; 4] =
    [Variant::RStar, Variant::RTree, Variant::RPlus, Variant::Hilbert];

pub(crate) const PREDICATES: [Predicate; 7] = [
    Predicate::Intersects,
    Predicate::Within,
    Predicate::Contains,
    Predicate::Equals,
    Predicate::Touches,
    Predicate::WithinDistance(0.0),
    Predicate::WithinDistance(1.3),
];

pub(crate) fn reader(text: &str) -> Reader {
    Reader::from_stream(Cursor::new(text.to_owned()), &ReadOptions::new()).unwrap()
}

/// A layer that counts its visits.
pub(crate) fn layer_of<const D: usize>(index: &Index<D>) -> Layer {
    let mut layer = Layer::new(index.read().unwrap()).unwrap();
    layer.count_visits();
    layer
}

pub(crate) fn load(import: Import, options: Options) -> Layer {
    let index = Index::<2>::in_memory(options).unwrap();
    let mut tx = index.write().unwrap();
    import.run(&mut tx).unwrap();
    tx.commit().unwrap();
    layer_of(&index)
}

/// A table with the row's parity in the field `odd`.
pub(crate) fn table(wkts: &[impl AsRef<str>]) -> Import<'static> {
    let rows =
        wkts.iter().enumerate().map(|(row, wkt)| format!("{},\"{}\"\n", row % 2, wkt.as_ref()));
    Import::new(reader(&format!("odd,WKT\n{}", rows.collect::<String>())))
}

pub(crate) fn geometry(wkt: &str) -> Geometry {
    Shape::from_wkt(wkt).unwrap().into_geometry()
}

/// Small, valid and on a grid, so that many touch, coincide or nest.
pub(crate) fn random_wkt(rng: &mut Rng) -> String {
    let (x, y) = (rng.i32(0..10), rng.i32(0..10));
    let (u, v) = (x + rng.i32(1..4), y + rng.i32(1..4));
    match rng.u8(0..8) {
        0 => format!("POINT({x} {y})"),
        1 => format!("MULTIPOINT(({x} {y}),({u} {v}))"),
        2 => format!("LINESTRING({x} {y},{u} {y})"),
        3 => format!("LINESTRING({x} {v},{u} {y},{u} {v})"),
        4 => format!("POLYGON(({x} {y},{u} {y},{x} {v},{x} {y}))"),
        5 => format!("POLYGON(({u} {v},{u} {y},{x} {v},{u} {v}))"),
        _ => format!("POLYGON(({x} {y},{u} {y},{u} {v},{x} {v},{x} {y}))"),
    }
}

/// A deep tree of random features, and their geometries by id.
pub(crate) fn random_layer(seed: u64, count: usize, variant: Variant) -> (Layer, Vec<Geometry>) {
    let mut rng = Rng::with_seed(seed);
    let wkts: Vec<String> = (0..count).map(|_| random_wkt(&mut rng)).collect();
    let layer = load(table(&wkts), Options::new().variant(variant).max_entries(6));
    (layer, wkts.iter().map(|wkt| geometry(wkt)).collect())
}

pub(crate) fn rect(geometry: &Geometry) -> Rect<2> {
    let bounds = geometry.bounding_rect().unwrap();
    Rect::new(bounds.min().into(), bounds.max().into()).unwrap()
}

pub(crate) fn holds(a: &Geometry, predicate: Predicate, b: &Geometry, by_box: bool) -> bool {
    match predicate {
        _ if by_box => predicate.holds(&rect(a), &rect(b)),
        Predicate::WithinDistance(limit) => Euclidean.distance(a, b) <= limit + 1e-12,
        Predicate::Within => a.relate(b).is_within(),
        Predicate::Contains => a.relate(b).is_contains(),
        Predicate::Equals => a.relate(b).is_equal_topo(),
        Predicate::Touches => a.relate(b).is_touches(),
        _ => a.relate(b).is_intersects(),
    }
}

/// The sorted ids of a search, on which the stream, the id buffer and the count must agree.
pub(crate) fn found(layer: &Layer, region: Region, filter: &Filter) -> Vec<u64> {
    let (mut streamed, mut buffered) = (Vec::new(), Vec::new());
    layer.search(region, filter, |hit| keep(&mut streamed, hit.id)).unwrap();
    layer.ids_into(region, filter, &mut buffered).unwrap();
    streamed.sort_unstable();
    buffered.sort_unstable();
    assert_eq!(streamed, buffered);
    assert_eq!(layer.count(region, filter).unwrap(), streamed.len() as u64);
    streamed
}

pub(crate) fn neighbors(layer: &Layer, near: Near, filter: &Filter) -> Vec<(u64, f64)> {
    let all = layer.nearest(near, filter).unwrap().map(Result::unwrap);
    all.map(|neighbor| (neighbor.hit.id, neighbor.distance)).collect()
}

pub(crate) fn keep<T>(all: &mut Vec<T>, one: T) -> ControlFlow<()> {
    all.push(one);
    ControlFlow::Continue(())
}
