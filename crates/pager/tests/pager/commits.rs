//! The two copies of the header, and what commits do to them.

use std::sync::atomic::Ordering::Relaxed;

use rectory_pager::{Durability, Error, Header, Wait};

use crate::support::{File, PAGE, audited, commit, commit_as, pooled, put, records, scan};

fn commits_in(bytes: &[u8]) -> [u64; 2] {
    [0, 1].map(|copy| Header::decode(copy, &bytes.as_chunks().0[copy]).unwrap().commit().0)
}

fn commits(file: &File) -> [u64; 2] {
    let mut commits = commits_in(&std::fs::read(&file.path).unwrap());
    commits.sort();
    commits
}

/// A file whose writer made five commits, began a sixth and never closed it.
fn abandoned() -> (File, usize) {
    let (file, copy) = (File::new(PAGE), File::new(PAGE));
    let pager = file.open(pooled(0));
    (1..=5).for_each(|version| commit(&pager, &records(0..40, 300, version)));
    let mut txn = pager.write(Wait::No).unwrap();
    put(&mut txn, &records(0..40, 300, 6));
    let bytes = std::fs::read(&file.path).unwrap();
    std::fs::write(&copy.path, &bytes).unwrap();
    (copy, usize::from(commits_in(&bytes)[1] == 5))
}

#[test]
fn a_commit_replaces_the_older_copy_and_closing_replaces_the_other() {
    let file = File::new(PAGE);
    let pager = file.open(pooled(0));
    for version in 1..=5 {
        commit(&pager, &records(0..1, 1, version));
        assert_eq!(commits(&file), [version - 1, version]);
    }
    drop(pager);
    assert_eq!(commits(&file), [5, 5]);
    assert_eq!(file.cost(|| drop(file.open(pooled(0)))).pages_written, 0);
}

#[test]
fn damage_to_the_newer_copy_falls_back_to_a_whole_commit_and_says_so() {
    let (file, newer) = abandoned();
    file.edit(|bytes| bytes[newer * Header::BYTES + 40] ^= 1);
    let pager = file.open(pooled(0));
    assert_eq!(pager.damaged_header(), Some(newer));
    assert_eq!(scan(&pager.read().unwrap()), records(0..40, 300, 4));

    commit(&pager, &records(0..40, 300, 9));
    assert_eq!((pager.damaged_header(), commits(&file)), (None, [4, 6]), "id 5 was taken");
    assert_eq!(audited(&pager.read().unwrap()), records(0..40, 300, 9));
}

#[test]
fn a_torn_write_over_a_damaged_copy_does_not_revive_its_commit() {
    let (file, newer) = abandoned();
    file.edit(|bytes| bytes[newer * Header::BYTES + 2000] ^= 1);
    file.calls.headers_tear.store(true, Relaxed);
    let mut txn = file.open(pooled(0)).write(Wait::No).unwrap();
    put(&mut txn, &records(0..40, 300, 9));
    assert!(matches!(txn.commit(Durability::Synced), Err(Error::Io(_))));
    assert!(scan(&file.open(pooled(0)).read().unwrap()) == records(0..40, 300, 4));
}

#[test]
fn a_sound_header_of_a_later_version_is_not_fallen_back_past() {
    let (file, newer) = abandoned();
    file.edit(|bytes| {
        let header = &mut bytes.as_chunks_mut().0[newer];
        header[8] = 2;
        Header::seal(newer, header);
    });
    let error = file.try_open(pooled(0)).unwrap_err();
    assert!(matches!(error, Error::Unsupported { what: "format version", found: 2, .. }));
}

#[test]
fn an_unsynced_commit_writes_no_header_until_it_is_synced() {
    let file = File::new(PAGE);
    let pager = file.open(pooled(0));
    for version in 1..=3 {
        let unsynced = || commit_as(Durability::Unsynced, &pager, &records(0..9, 99, version));
        assert_eq!((file.cost(unsynced).syncs, commits(&file)), (0, [0, 0]));
        assert_eq!(audited(&pager.read().unwrap()), records(0..9, 99, version));
    }
    pager.sync().unwrap();
    assert_eq!((commits(&file), file.cost(|| pager.sync().unwrap()).syncs), ([0, 3], 0));
}

#[test]
fn after_a_failed_sync_the_handle_never_writes_again() {
    let file = File::new(PAGE);
    let pager = file.open(pooled(0));
    commit_as(Durability::Unsynced, &pager, &records(0..9, 99, 0));
    file.calls.syncs_fail.store(true, Relaxed);
    assert!(matches!(pager.sync(), Err(Error::Io(_))));
    file.calls.syncs_fail.store(false, Relaxed);
    let cost = file.cost(|| {
        assert!(matches!(pager.sync(), Err(Error::Failed)));
        assert!(matches!(pager.write(Wait::No), Err(Error::Failed)));
        drop(pager);
    });
    assert_eq!((cost.pages_written, cost.syncs), (0, 0));
}

#[test]
fn a_file_cannot_outgrow_256_tib() {
    const LIMIT: u64 = 1 << 48;
    let file = File::new(PAGE);
    file.calls.pretended_size.store(LIMIT, Relaxed);
    file.edit(|bytes| {
        for (copy, header) in bytes.as_chunks_mut().0.iter_mut().enumerate() {
            header[32..40].copy_from_slice(&(LIMIT / PAGE as u64).to_le_bytes());
            Header::seal(copy, header);
        }
    });
    let error = file.open(pooled(0)).write(Wait::No).unwrap().allocate().unwrap_err();
    assert!(matches!(error, Error::Limit { what: "file size in bytes", limit: LIMIT, .. }));
}
