//! Readers and writers in the threads of one process.

use std::sync::Barrier;
use std::thread::scope;

use rectory::{Index, LoadOptions, StorageError, Variant};

use crate::ledger::{advance, create, follow, prepare, verify};
use crate::model::VARIANTS;
use crate::support::{scratch, storage_error, ways_to_read};

#[test]
fn four_threads_share_a_pool_of_a_few_pages() {
    let (_folder, path) = scratch();
    let snapshot = create(ways_to_read()[0], &path, Variant::RStar, 2000).read().unwrap();
    let start = Barrier::new(4);
    scope(|threads| {
        for _ in 0..4 {
            threads.spawn(|| assert_eq!((start.wait(), verify(&snapshot)).1, 2000));
        }
    });
}

#[test]
fn readers_see_whole_commits_while_two_threads_write_and_compact() {
    for (way, variant) in ways_to_read().into_iter().cycle().zip(VARIANTS) {
        let (_folder, path) = scratch();
        let index = create(way, &path, variant, 0);
        let first = index.read().unwrap();
        scope(|threads| {
            (0..2).for_each(|_| _ = threads.spawn(|| follow(&index, 120)));
            threads.spawn(|| {
                for round in 0..60 {
                    let mut tx = index.write().unwrap();
                    prepare(&mut tx).unwrap();
                    tx.commit_unsynced().unwrap();
                    if round % 20 == 19 {
                        index.compact(LoadOptions::new()).unwrap();
                    }
                }
            });
            for _ in 0..60 {
                prepare(&mut index.write().unwrap()).unwrap();
                advance(&index);
            }
        });
        assert_eq!((verify(&first), verify(&index.read().unwrap())), (0, 120));
    }
}

#[test]
fn a_second_writer_is_busy_or_waits_and_readers_do_neither() {
    let (_folder, path) = scratch();
    let index = create(ways_to_read()[0], &path, Variant::RStar, 0);
    let mut tx = index.write().unwrap();
    prepare(&mut tx).unwrap();
    scope(|threads| {
        let waiting = threads.spawn(|| advance(&index));
        assert!(matches!(storage_error(index.try_write()), StorageError::Busy));
        assert_eq!(verify(&index.read().unwrap()), 0);
        tx.commit().unwrap();
        assert_eq!(waiting.join().unwrap(), 2);
    });
}

#[test]
fn a_backup_is_its_snapshot_whatever_is_written_meanwhile() {
    for way in ways_to_read() {
        let (folder, path) = scratch();
        let (index, backup) =
            (create(way, &path, Variant::RPlus, 50), folder.path().join("backup"));
        let mut last = 50;
        let write = |_| {
            (0..5).for_each(|_| last = advance(&index));
            std::ops::ControlFlow::Continue(())
        };
        index.read().unwrap().copy_to(&backup, LoadOptions::new().progress(write)).unwrap();
        assert!(last > 50);
        assert_eq!(verify(&Index::open(&backup).unwrap().read().unwrap()), 50);
        assert_eq!(verify(&index.read().unwrap()), last);
    }
}
