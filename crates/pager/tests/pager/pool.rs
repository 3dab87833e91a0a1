//! What is read from the file, and what is kept in memory.

use rectory_pager::{Damage, Durability, Error, Kind, PageId, Wait};

use crate::support::{File, PAGE, audited, commit, configs, pooled, put, records, scan};

/// A file with a little over a thousand pages in use.
fn filled() -> File {
    let file = File::new(PAGE);
    commit(&file.open(pooled(1 << 20)), &records(0..2000, 200, 0));
    file
}

#[test]
fn opening_reads_nothing_but_the_header() {
    let file = filled();
    for config in configs() {
        assert_eq!(file.cost(|| file.open(config).read().unwrap()).pages_read, 0);
    }
}

#[test]
fn the_pool_keeps_what_fits_in_its_budget_and_no_more() {
    let file = filled();
    for budget in [4, 10, 100, 500, 4000] {
        let view = file.open(pooled(budget * PAGE)).read().unwrap();
        let all = file.cost(|| scan(&view)).pages_read;
        // Going back meets the most recently used pages first, so it finds all that were kept.
        let pages = (view.header().first_page()..view.header().page_count()).rev();
        let again =
            file.cost(|| pages.for_each(|id| _ = view.page(PageId(id), Kind::Heap).unwrap()));
        let (kept, budget) = (all - again.pages_read, budget as u64);
        assert!((all.min(budget / 4)..=budget).contains(&kept), "{kept} of {budget} pages");
    }
}

#[test]
fn mapped_snapshots_read_nothing_through_the_pool() {
    let file = filled();
    let view = file.open(configs()[3]).read().unwrap();
    assert_eq!(file.cost(|| assert!(scan(&view) == records(0..2000, 200, 0))).pages_read, 0);
}

#[test]
fn a_transaction_spills_what_does_not_fit_and_nobody_else_sees_it() {
    let (old, new) = (records(0..2000, 200, 0), records(0..2000, 200, 1));
    for (budget, spilled) in [(100, 900..1200), (10_000, 0..1)] {
        let file = filled();
        let pager = file.open(pooled(budget * PAGE));
        let mut txn = pager.write(Wait::No).unwrap();
        assert!(spilled.contains(&file.cost(|| put(&mut txn, &new)).pages_written));
        assert!(scan(txn.view()) == new && audited(&pager.read().unwrap()) == old);
        txn.commit(Durability::Synced).unwrap();
        assert!(audited(&pager.read().unwrap()) == new);
    }
}

#[test]
fn a_page_is_verified_however_it_is_read() {
    let file = filled();
    file.edit(|bytes| bytes[100 * PAGE + 77] ^= 4);
    for config in configs() {
        let view = file.open(config).read().unwrap();
        let beyond = view.header().page_count();
        for (id, damage) in
            [(100, Damage::Checksum), (100, Damage::Checksum), (beyond, Damage::OutOfRange)]
        {
            let error = view.page(PageId(id), Kind::Heap).unwrap_err();
            assert!(
                matches!(error, Error::Damaged { page, cause, .. } if (page, cause) == (id, damage))
            );
        }
    }
}
