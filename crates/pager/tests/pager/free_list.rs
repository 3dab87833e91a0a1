//! When freed pages are used again, and what that costs.

use rectory_pager::{Durability, Header, Wait};

use crate::support::{
    File, PAGE, audited, commit, commit_as, configs, pooled, records, remove, scan,
};

#[test]
fn rewriting_the_same_records_stops_growing_the_file() {
    let file = File::new(PAGE);
    let pager = file.open(pooled(1 << 20));
    let sizes = Vec::from_iter((0..200).map(|version| {
        commit(&pager, &records(0..40, 300, version));
        file.size()
    }));
    assert_eq!(sizes[20], sizes[199]);
    assert_eq!(audited(&pager.read().unwrap()), records(0..40, 300, 199));
}

#[test]
fn a_snapshot_keeps_its_pages_until_it_is_dropped() {
    for config in configs() {
        let file = File::new(PAGE);
        let pager = file.open(config);
        let snapshots = Vec::from_iter((0..30).map(|version| {
            commit(&pager, &records(0..40, 300, version));
            pager.read().unwrap()
        }));
        for (version, snapshot) in (0..).zip(snapshots) {
            assert_eq!(audited(&snapshot), records(0..40, 300, version));
        }
        let size = file.size();
        (0..30).for_each(|version| commit(&pager, &records(0..40, 300, version)));
        assert_eq!(file.size(), size);
    }
}

#[test]
fn a_commit_costs_the_same_however_long_the_free_list_is() {
    let costs = [200, 20_000].map(|pages| {
        let file = File::new(PAGE);
        let pager = file.open(pooled(0));
        commit(&pager, &records(9..10, pages * PAGE, 0));
        let mut txn = pager.write(Wait::No).unwrap();
        remove(&mut txn, 9);
        txn.commit(Durability::Synced).unwrap();
        (0..2).for_each(|version| commit(&pager, &records(0..1, 10, version)));
        assert!(pager.read().unwrap().header().free_pages() > pages as u64 - 10);
        drop(pager);
        file.cost(|| commit(&file.open(pooled(0)), &records(0..1, 10, 2)))
    });
    assert_eq!(costs[0], costs[1]);
    assert!(costs[0].pages_read <= 3, "{costs:?}");
}

#[test]
fn unsynced_commits_grow_the_file_only_so_far() {
    let file = File::new(4096);
    let pager = file.open(pooled(16 << 20));
    for version in 0..300 {
        commit_as(Durability::Unsynced, &pager, &records(0..1, 256 << 10, version));
    }
    assert!(file.size() < 40 << 20, "75 MiB of changes took {} bytes", file.size());
    assert!(scan(&pager.read().unwrap()) == records(0..1, 256 << 10, 299));
}

#[test]
fn a_small_commit_writes_no_link() {
    let file = File::new(PAGE);
    let pager = file.open(pooled(1 << 20));
    (0..5).for_each(|version| commit(&pager, &records(0..1, 10, version)));
    let size = file.size();
    for version in 5..50 {
        let cost = file.cost(|| commit(&pager, &records(0..1, 10, version)));
        assert_eq!(cost.pages_written, 1 + (Header::BYTES / PAGE) as u64);
    }
    assert_eq!(file.size(), size);
}

#[test]
fn small_commits_keep_the_pages_of_snapshots_of_any_age() {
    for age in 1..40 {
        let file = File::new(PAGE);
        // Without a cache, a snapshot would see any page that was used again too early.
        let pager = file.open(pooled(0));
        let mut snapshots = std::collections::VecDeque::new();
        for version in 0..80 {
            commit(&pager, &records(0..1, 10, version));
            snapshots.push_back(pager.read().unwrap());
            if let Some(oldest) = snapshots.pop_front_if(|_| version >= age) {
                assert_eq!(audited(&oldest), records(0..1, 10, version - age));
            }
        }
    }
}
