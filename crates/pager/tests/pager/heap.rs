//! Records of every length, under any keys.

use fastrand::Rng;
use rectory_pager::{Durability, Wait};

use crate::support::{
    File, PAGE, Records, audited, commit, configs, pooled, put, records, remove, scan,
};

#[test]
fn records_from_empty_to_many_pages_read_back() {
    for page_size in [PAGE, 4096, 65536] {
        let edges = [page_size / 2, page_size, 2 * page_size].map(|edge| edge - 50..edge + 3);
        let lengths = (0..20).chain(edges.into_iter().flatten()).chain([1 << 20]);
        let all: Records =
            (0..).zip(lengths).flat_map(|(n, len)| records(n..n + 1, len, 0)).collect();
        let file = File::new(page_size);
        commit(&file.open(pooled(1 << 20)), &all);
        for config in configs() {
            assert!(audited(&file.open(config).read().unwrap()) == all);
        }
    }
}

#[test]
fn the_start_of_a_large_record_is_read_without_the_rest() {
    let (file, large) = (File::new(PAGE), records(7..8, 100_000, 0));
    commit(&file.open(pooled(0)), &large);
    let (view, mut start) = (file.open(pooled(0)).read().unwrap(), Vec::new());
    let heap = view.header().roots.heap;
    assert!(file.cost(|| heap.get(&view, 7, &mut start, 32).unwrap()).pages_read <= 2);
    assert!(start.len() >= 32 && large[&7].starts_with(&start));
    assert_eq!(heap.get(&view, 8, &mut start, 32).unwrap(), None);
}

#[test]
fn random_changes_commits_and_rollbacks_match_a_map() {
    for (seed, config) in (1..).zip(configs()) {
        let (file, mut rng, mut committed) =
            (File::new(PAGE), Rng::with_seed(seed), Records::new());
        let pager = file.open(config);
        for round in 0..120 {
            let (mut txn, mut model) = (pager.write(Wait::No).unwrap(), committed.clone());
            for _ in 0..rng.usize(..120) {
                let key = rng.u64(..1500).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                // The heap grows for half the rounds, and then shrinks.
                if rng.u8(..10) < if round < 60 { 2 } else { 9 } {
                    assert_eq!(remove(&mut txn, key), model.remove(&key).is_some());
                } else {
                    let len = [8, 60, 260, 2000][rng.usize(..4)];
                    let new = Records::from([(key, vec![round; rng.usize(..len)])]);
                    put(&mut txn, &new);
                    model.extend(new);
                }
            }
            assert!(scan(txn.view()) == model, "seed {seed}, round {round}");
            if let Some(&way) = [Durability::Synced, Durability::Unsynced].get(rng.usize(..3)) {
                txn.commit(way).unwrap();
                committed = model;
            }
            assert!(audited(&pager.read().unwrap()) == committed, "seed {seed}, round {round}");
        }
    }
}

#[test]
fn ascending_keys_fill_their_pages_and_removing_all_frees_them() {
    let file = File::new(PAGE);
    let (pager, mut all) = (file.open(pooled(1 << 20)), records(0..5000, 39, 0));
    all.insert(u64::MAX, Vec::new());
    commit(&pager, &all);
    // With its tag and slot a record takes 50 bytes, so ten fit in a page.
    assert!(file.size() < 550 * PAGE as u64);

    let mut txn = pager.write(Wait::No).unwrap();
    assert!(all.keys().all(|&key| remove(&mut txn, key)));
    txn.commit(Durability::Synced).unwrap();
    let view = pager.read().unwrap();
    assert_eq!((audited(&view), view.header().roots.heap), Default::default());
}
