//! The brute-force model, and the random boxes that are tried on it.
//!
//! A failing test prints its seed. Set `RECTORY_SEED` to replay it, or to try others.

use std::array::from_fn;

use fastrand::Rng;
use rectory::{Entry, Index, Options, Predicate, Query, Rect, Snapshot, Variant};

pub(crate) const VARIANTS: [Variant; 4] =
    [Variant::RTree, Variant::RStar, Variant::RPlus, Variant::Hilbert];

pub(crate) const PREDICATES: [Predicate; 8] = [
    Predicate::Intersects,
    Predicate::Within,
    Predicate::Contains,
    Predicate::Equals,
    Predicate::Touches,
    Predicate::WithinDistance(0.0),
    Predicate::WithinDistance(2.0),
    Predicate::WithinDistance(-1.0),
];

pub(crate) fn seeded() -> Rng {
    let seed = std::env::var("RECTORY_SEED").map_or(1, |seed| seed.parse().unwrap());
    println!("RECTORY_SEED={seed}");
    Rng::with_seed(seed)
}

/// Options for each variant without records, announced so that a failure says which it was.
pub(crate) fn each_variant() -> impl Iterator<Item = Options> {
    VARIANTS.into_iter().map(|variant| {
        println!("{variant}");
        Options::new().variant(variant).records(false)
    })
}

pub(crate) fn rect(x0: f64, y0: f64, x1: f64, y1: f64) -> Rect<2> {
    Rect::new([x0, y0], [x1, y1]).unwrap()
}

pub(crate) fn point(x: f64, y: f64) -> Rect<2> {
    rect(x, y, x, y)
}

/// A box on a coarse grid, so that touching, flat and repeated boxes are common.
pub(crate) fn grid_rect<const D: usize>(rng: &mut Rng) -> Rect<D> {
    let span = [0, 200, 20, 8, 4, 3, 2, 2, 2][D];
    let longest = [0, 1, 1, 2, 3, span][rng.usize(..6)];
    let low: [f64; D] = from_fn(|_| f64::from(rng.i32(-span..span)) / 2.0);
    Rect::new(low, low.map(|low| low + f64::from(rng.i32(0..=longest)) / 2.0)).unwrap()
}

/// A box with sides of up to `side`, in the unit square.
pub(crate) fn uniform_rect(rng: &mut Rng, side: f64) -> Rect<2> {
    let (x, y) = (rng.f64(), rng.f64());
    rect(x, y, x + rng.f64() * side, y + rng.f64() * side)
}

pub(crate) fn numbered<const D: usize>(rects: impl IntoIterator<Item = Rect<D>>) -> Vec<Entry<D>> {
    rects.into_iter().zip(0..).map(|(rect, id)| Entry { id, rect }).collect()
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Fill {
    Insert,
    Bulk,
}

pub(crate) const FILLS: [Fill; 2] = [Fill::Insert, Fill::Bulk];

pub(crate) fn add<const D: usize>(index: &Index<D>, fill: Fill, entries: &[Entry<D>]) {
    let mut tx = index.write().unwrap();
    match fill {
        Fill::Insert => {
            entries.iter().for_each(|entry| tx.insert(entry.id, entry.rect, &[]).unwrap())
        }
        Fill::Bulk => tx.bulk_load(entries.iter().copied()).unwrap(),
    }
    tx.commit().unwrap();
}

/// An index of `entries` in memory, which has passed the structure check.
pub(crate) fn build<const D: usize>(
    options: Options,
    fill: Fill,
    entries: &[Entry<D>],
) -> Index<D> {
    let index = Index::in_memory(options).unwrap();
    add(&index, fill, entries);
    sound(&index);
    index
}

/// A snapshot that has passed the structure check.
#[track_caller]
pub(crate) fn sound<const D: usize>(index: &Index<D>) -> Snapshot<D> {
    let snapshot = index.read().unwrap();
    assert_eq!(snapshot.check().unwrap(), []);
    snapshot
}

/// Entries in a form that sorts, and that compares bit for bit.
pub(crate) fn exact<const D: usize>(entry: Entry<D>) -> (u64, [[u64; D]; 2]) {
    (entry.id, [entry.rect.low(), entry.rect.high()].map(|corner| corner.map(f64::to_bits)))
}

pub(crate) fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items
}

/// The predicates again, written from their definitions rather than shared with the library.
pub(crate) fn holds<const D: usize>(predicate: Predicate, a: &Rect<D>, b: &Rect<D>) -> bool {
    let axes = || (0..D).map(|axis| (a.low()[axis], a.high()[axis], b.low()[axis], b.high()[axis]));
    let meet = axes().all(|(a0, a1, b0, b1)| a0.max(b0) <= a1.min(b1));
    let interiors_meet = |(a0, a1, b0, b1): (f64, f64, f64, f64)| match (a0 == a1, b0 == b1) {
        (true, true) => a0 == b0,
        (true, false) => b0 < a0 && a0 < b1,
        (false, true) => a0 < b0 && b0 < a1,
        (false, false) => a0.max(b0) < a1.min(b1),
    };
    match predicate {
        Predicate::Intersects => meet,
        Predicate::Within => axes().all(|(a0, a1, b0, b1)| b0 <= a0 && a1 <= b1),
        Predicate::Contains => holds(Predicate::Within, b, a),
        Predicate::Equals => axes().all(|(a0, a1, b0, b1)| a0 == b0 && a1 == b1),
        Predicate::Touches => meet && !axes().all(interiors_meet),
        Predicate::WithinDistance(distance) => a.distance(b) <= distance,
        _ => unreachable!(),
    }
}

/// Asks every kind of search and nearest query about `target`, in every way of taking the hits.
#[track_caller]
pub(crate) fn assert_answers<const D: usize>(
    snapshot: &Snapshot<D>,
    model: &[Entry<D>],
    target: Rect<D>,
) {
    for predicate in PREDICATES {
        let expected = sorted(
            model.iter().copied().filter(|entry| holds(predicate, &entry.rect, &target)).map(exact),
        );
        let (query, mut ids) = (Query::new(predicate, target), Vec::new());
        let hits = sorted(snapshot.search(query.clone()).map(|hit| exact(hit.unwrap())));
        assert_eq!(hits, expected, "{query:?}");
        snapshot.search(query.clone()).ids_into(&mut ids).unwrap();
        assert_eq!(
            sorted(ids),
            Vec::from_iter(expected.iter().map(|hit| hit.0)),
            "ids of {query:?}"
        );
        assert_eq!(
            snapshot.search(query.clone()).count().unwrap(),
            expected.len() as u64,
            "count of {query:?}"
        );
    }
    let odd_and_near = |entry: &Entry<D>| entry.id % 2 == 1 && entry.rect.intersects(&target);
    let custom = snapshot.search(Query::custom(|node| node.intersects(&target), odd_and_near));
    let expected = model.iter().copied().filter(odd_and_near);
    assert_eq!(sorted(custom.map(|hit| exact(hit.unwrap()))), sorted(expected.map(exact)));
    if target.is_finite() {
        assert_nearest(snapshot, model, target);
    }
}

#[track_caller]
fn assert_nearest<const D: usize>(snapshot: &Snapshot<D>, model: &[Entry<D>], target: Rect<D>) {
    let ranked =
        sorted(model.iter().map(|entry| (target.distance(&entry.rect).to_bits(), entry.id)));
    let ranks = |found: rectory::Nearest<'_, D>| {
        Vec::from_iter(found.map(Result::unwrap).map(|found| (found.distance.to_bits(), found.id)))
    };
    for k in [0, 1, 7, 17, 64, 300] {
        assert_eq!(
            ranks(snapshot.nearest(target).take(k)),
            ranked[..k.min(ranked.len())],
            "{k} nearest {target:?}"
        );
    }
    let wanted =
        ranked.iter().copied().filter(|&(bits, id)| f64::from_bits(bits) <= 1.5 && id % 3 == 0);
    for k in [5, usize::MAX] {
        let found =
            snapshot.nearest(target).max_distance(1.5).matching(|entry| entry.id % 3 == 0).take(k);
        assert_eq!(
            ranks(found),
            Vec::from_iter(wanted.clone().take(k)),
            "filtered nearest {target:?}"
        );
    }
}

/// Runs the structure check, and compares the whole index and some queries with the model.
#[track_caller]
pub(crate) fn assert_matches<const D: usize>(
    index: &Index<D>,
    model: &[Entry<D>],
    targets: impl IntoIterator<Item = Rect<D>>,
) {
    let snapshot = sound(index);
    assert_eq!(snapshot.len(), model.len() as u64);
    assert_eq!(
        snapshot.bounds().unwrap(),
        model.iter().map(|entry| entry.rect).reduce(|a, b| a.union(&b))
    );
    let everything =
        snapshot.search(Query::intersects(Rect::EVERYTHING)).map(|hit| exact(hit.unwrap()));
    assert_eq!(sorted(everything), sorted(model.iter().copied().map(exact)));
    targets.into_iter().for_each(|target| assert_answers(&snapshot, model, target));
}
