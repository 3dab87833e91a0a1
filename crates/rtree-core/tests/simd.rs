//! The kernels give the same answers, and build the same trees, on a processor without the
//! optional vector instructions.

use fastrand::Rng;
use rectory_pager::{Config as Handle, Durability, MemoryStorage, Pager, Wait};
use rtree_core::{Config, Predicate, Query, Rect, Tree, Variant};

fn random_rect(rng: &mut Rng, side: f64) -> Rect<2> {
    let low = [rng.f64() * 100.0, (rng.f64() * 100.0).round()];
    Rect::new(low, low.map(|low| low + rng.f64() * side)).unwrap()
}

/// The bytes of a file built by inserts, and the answers of many queries, in the order given.
fn exercise(mut tree: Tree<2>) -> (Vec<u8>, Vec<String>) {
    let (mut rng, file) = (Rng::with_seed(1), MemoryStorage::new(Vec::new()));
    let handle = Handle { writable: true, cache_bytes: 1 << 24, map: None };
    let pager = Pager::create(Box::new(file.clone()), 4096, handle).unwrap();
    let mut txn = pager.write(Wait::Yes).unwrap();
    (0..12_000).for_each(|id| tree.insert(&mut txn, id, random_rect(&mut rng, 1.0)).unwrap());
    tree.prepare_commit(&mut txn).unwrap();
    txn.commit(Durability::Synced).unwrap();

    let (snapshot, mut answers) = (pager.read().unwrap(), Vec::new());
    let reader = tree.reader(&snapshot);
    for predicate in [
        Predicate::Intersects,
        Predicate::Within,
        Predicate::Contains,
        Predicate::WithinDistance(0.2),
    ] {
        for side in [0.0, 3.0, 30.0].repeat(10) {
            let (window, mut ids) = (random_rect(&mut rng, side), Vec::new());
            reader.search(Query::new(predicate, window)).ids_into(&mut ids).unwrap();
            let mut nearest = reader.nearest(window).unwrap();
            nearest.limit = 10;
            answers.push(format!("{ids:?} {:?}", Vec::from_iter(nearest.map(Result::unwrap))));
        }
        let mut join = reader.self_join();
        join.predicate = predicate;
        answers.push(format!(
            "{:?}",
            Vec::from_iter(join.map(Result::unwrap).map(|(a, b)| (a.id, b.id)))
        ));
    }
    (file.to_vec(), answers)
}

#[test]
fn every_instruction_set_gives_the_same_files_and_answers() {
    for variant in [Variant::RTree, Variant::RStar, Variant::RPlus, Variant::Hilbert] {
        let tree = Tree::<2>::new(
            Config { variant, ..Config::default() }.fit(2, 4096, None, None).unwrap(),
            4096,
        );
        let outcomes = Vec::from_iter(tree.with_each_simd().into_iter().map(exercise));
        let [best, lesser @ ..] = &outcomes[..] else { panic!("no instruction set") };
        assert!(best.0.len() > 100 * 4096 && best.1.concat().len() > 100_000);
        assert!(!lesser.is_empty() && lesser.iter().all(|outcome| outcome == best), "{variant}");
    }
}
