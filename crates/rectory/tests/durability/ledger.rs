//! An index whose whole contents follow from the number of its commit, so that any reader in any
//! process can tell whether its snapshot is exactly one commit. It grows, and it frees pages.

use std::ops::Range;
use std::path::Path;

use rectory::{Index, OpenOptions, Rect, Result, Snapshot, Variant, WriteTransaction};

use crate::model::{Model, small_pages};
use crate::support::rect_of;

fn ids(number: u64) -> Range<u64> {
    2 * number..3 * number + 30
}

fn record(id: u64) -> Vec<u8> {
    id.to_le_bytes().repeat(if id.is_multiple_of(20) { 150 } else { id as usize % 3 })
}

/// Starts a ledger at commit `number`.
pub(crate) fn create(open: OpenOptions, path: &Path, variant: Variant, number: u64) -> Index<2> {
    open.build(path, small_pages(variant), |tx| fill(tx, number)).unwrap()
}

pub(crate) fn fill(tx: &mut WriteTransaction<2>, number: u64) -> Result<()> {
    tx.bulk_load(ids(number).map(|id| (id, rect_of(id), record(id))))?;
    tx.set_metadata(&number.to_le_bytes())
}

/// Makes the changes of the next commit, and returns its number.
pub(crate) fn prepare(tx: &mut WriteTransaction<2>) -> Result<u64> {
    let number = u64::from_le_bytes(tx.metadata()?.try_into().unwrap()) + 1;
    let (old, new) = (ids(number - 1), ids(number));
    (old.start..new.start).try_for_each(|id| tx.remove(id).map(|found| assert!(found)))?;
    (old.end..new.end).try_for_each(|id| tx.insert(id, rect_of(id), &record(id)))?;
    tx.set_metadata(&number.to_le_bytes()).map(|()| number)
}

pub(crate) fn advance(index: &Index<2>) -> u64 {
    let mut tx = index.write().unwrap();
    prepare(&mut tx).and_then(|number| tx.commit().map(|()| number)).unwrap()
}

/// Checks all of a snapshot, and returns the number of its commit.
#[track_caller]
pub(crate) fn verify(snapshot: &Snapshot<2>) -> u64 {
    let found = Model::of_sound(snapshot);
    let number = u64::from_le_bytes(found.metadata[..].try_into().unwrap());
    assert_eq!(found.entries, ids(number).map(|id| (id, (rect_of(id), record(id)))).collect());
    found.assert_answers(snapshot, Rect::new([200.0; 2], [600.0; 2]).unwrap());
    number
}

/// Verifies snapshot after snapshot until one shows commit `last`, each once more after the next.
pub(crate) fn follow(index: &Index<2>, last: u64) {
    let mut older = index.read().unwrap();
    let mut seen = verify(&older);
    while seen < last {
        let newer = index.read().unwrap();
        let number = verify(&newer);
        assert!(number >= seen, "commit {number} came after {seen}");
        assert_eq!(verify(&older), seen);
        (older, seen) = (newer, number);
        std::thread::sleep(std::time::Duration::from_millis(1));
    }
}
