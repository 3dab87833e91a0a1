//! Freed space is used again, and compaction gives it back.

use rectory::{Index, LoadOptions, Options};

use crate::model::{Model, VARIANTS};
use crate::support::{names_in, rect_of, scratch, size_of_file};

#[test]
fn churn_levels_off_and_compaction_never_grows_the_file() {
    for variant in VARIANTS {
        let (folder, path) = scratch();
        let index = Index::create(&path, Options::new().variant(variant)).unwrap();
        // The full size is slow without optimisation, so only the default variant has it.
        let batch = if variant == Default::default() { 10_000 } else { 1000 };
        let sizes = Vec::from_iter((0..50).map(|round| {
            let mut tx = index.write().unwrap();
            for id in round * batch..(round + 1) * batch {
                tx.insert(id, rect_of(id), &[7; 40][..id as usize % 40]).unwrap();
                assert!(round == 0 || tx.remove(id - batch).unwrap());
            }
            tx.commit().unwrap();
            size_of_file(&path)
        }));
        assert!(sizes[49] <= sizes[9] + sizes[9] / 10, "{variant}: {sizes:?}");

        let before = Model::of_sound(&index.read().unwrap());
        let compacted = [(); 2].map(|()| {
            index.compact(LoadOptions::new()).unwrap();
            assert_eq!(Model::of_sound(&index.read().unwrap()), before);
            size_of_file(&path)
        });
        println!("{variant}: {sizes:?}, compacted {compacted:?}");
        assert!(compacted[0] < sizes[49] / 2 && compacted[1] <= compacted[0]);
        assert_eq!(index.read().unwrap().highest_id(), Some(50 * batch - 1));

        index.compact(LoadOptions::new().fill(0.5)).unwrap();
        assert_eq!(size_of_file(&path), compacted[1], "a looser tree would be larger");
        assert_eq!(names_in(folder.path()), ["index"]);
    }
}

#[test]
fn a_transaction_that_spills_and_rolls_back_gives_its_pages_back() {
    let (_folder, path) = scratch();
    let index = rectory::OpenOptions::new().cache_size(0).create(&path, Options::new()).unwrap();
    let (before, mut tx) = (size_of_file(&path), index.write().unwrap());
    tx.insert(1, rect_of(1), &[1; 100_000]).unwrap();
    assert!(size_of_file(&path) > before + 90_000);
    drop(tx);
    assert_eq!(size_of_file(&path), before);
}
