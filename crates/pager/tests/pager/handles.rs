//! Several handles on one file. Locks belong to an open file, so each stands for a process.

use std::sync::atomic::Ordering::Relaxed;

use rectory_pager::{Durability, Error, Wait};

use crate::support::{File, PAGE, audited, commit, commit_as, configs, pooled, records, scan};

#[test]
fn a_handle_does_not_trust_its_cache_after_anothers_commit() {
    for config in configs() {
        let file = File::new(PAGE);
        let handles = [file.open(config), file.open(config)];
        for version in 0..60 {
            commit(&handles[version as usize / 7 % 2], &records(0..40, 300, version));
            for handle in &handles {
                assert_eq!(scan(&handle.read().unwrap()), records(0..40, 300, version));
            }
        }
        assert!(file.size() < 300 * PAGE as u64, "pages were not reused, so nothing was tested");
    }
}

#[test]
fn the_writer_finds_the_oldest_reader_whichever_lock_the_kernel_names() {
    let file = File::new(PAGE);
    let [writer, first, second] = [(); 3].map(|()| file.open(pooled(0)));
    let mut snapshots = Vec::new();
    for (version, reader) in (0..).zip([&first, &second, &first, &writer, &second]) {
        commit(&writer, &records(0..40, 300, version));
        snapshots.push((version, reader.read().unwrap()));
    }
    // Now the handle that locked first no longer has the oldest lock.
    snapshots.remove(0);
    (10..20).for_each(|version| commit(&writer, &records(0..40, 300, version)));
    for (version, snapshot) in snapshots {
        assert_eq!(audited(&snapshot), records(0..40, 300, version));
    }
}

#[test]
fn unsynced_commits_keep_other_writers_out_until_they_are_durable() {
    let file = File::new(PAGE);
    let (first, second) = (file.open(pooled(0)), file.open(pooled(0)));
    commit_as(Durability::Unsynced, &first, &records(0..9, 99, 0));
    assert!(matches!(second.write(Wait::No), Err(Error::Busy)));
    assert!(scan(&second.read().unwrap()).is_empty());
    let outliving = first.read().unwrap();
    drop(first);
    commit(&second, &records(9..12, 99, 0));
    assert_eq!(audited(&second.read().unwrap()), records(0..12, 99, 0));
    assert_eq!(audited(&outliving), records(0..9, 99, 0));
}

#[test]
fn a_snapshot_of_a_commit_that_never_became_durable_is_not_written_over() {
    let file = File::new(PAGE);
    let (first, second) = (file.open(pooled(0)), file.open(pooled(0)));
    commit_as(Durability::Unsynced, &first, &records(0..9, 99, 0));
    let outliving = first.read().unwrap();
    file.calls.syncs_fail.store(true, Relaxed);
    drop(first);
    file.calls.syncs_fail.store(false, Relaxed);

    assert!(matches!(second.write(Wait::No), Err(Error::Busy)));
    assert_eq!(scan(&outliving), records(0..9, 99, 0));
    drop(outliving);
    commit(&second, &records(0..9, 99, 1));
}
