//! Changing the heap: splitting pages that overflow and merging those that run thin.

use super::slotted::{footprint, room};
use super::{Heap, Link, Record, Slotted};
use crate::{Blob, Buffer, Kind, PageId, Result, Transaction};

/// The first key and the page of a new right sibling.
type Split = Option<(u64, PageId)>;

/// What tells a split whether keys are arriving in order.
#[derive(Clone, Copy)]
struct Arrival {
    /// Whether the page is the last of its level.
    last: bool,
    /// The key that was stored before this one, in a sorted batch.
    previous: Option<u64>,
}

impl Link {
    fn modify<'t>(&mut self, txn: &'t mut Transaction) -> Result<Slotted<&'t mut [u8]>> {
        let page = txn.modify(&mut self.id, Kind::Heap)?;
        self.parse(page)
    }
}

impl Slotted<&mut [u8]> {
    fn set_child(&mut self, slot: usize, child: Link) -> Result<()> {
        if slot >= self.len() || self.cell(slot)?.len() != 8 {
            return Err(self.id().impossible("count of slots", self.len() as u64));
        }
        self.cell_mut(slot)?.copy_from_slice(&child.id.0.to_le_bytes());
        Ok(())
    }

    fn append<'a>(&mut self, cells: impl IntoIterator<Item = (u64, &'a [u8])>) -> Result<()> {
        for (key, cell) in cells {
            if !self.insert(self.len(), key, cell)? {
                return Err(self.id().impossible("cell length", cell.len() as u64));
            }
        }
        Ok(())
    }
}

impl Heap {
    /// Stores `parts`, end to end, as the record of `key`, in place of any that it has.
    pub fn put(&mut self, txn: &mut Transaction, key: u64, parts: [&[u8]; 2]) -> Result<()> {
        self.put_after(txn, None, key, parts)
    }

    /// The same, for a key that may follow `previous` in a sorted batch.
    pub fn put_after(
        &mut self,
        txn: &mut Transaction,
        previous: Option<u64>,
        key: u64,
        parts: [&[u8]; 2],
    ) -> Result<()> {
        let cell = Record::write(txn, parts)?;
        let mut root = match self.root() {
            Some(root) => root,
            None => Link { id: create(txn, 0, [])?, level: None },
        };
        let mut replaced = None;
        let split =
            put(txn, &mut root, Arrival { last: true, previous }, (key, &cell), &mut replaced)?;
        self.root = root.id;
        if let Some((key, right)) = split {
            let level = root.read(txn.view())?.level().checked_add(1);
            let level = level.ok_or_else(|| root.id.impossible("level", u8::MAX.into()))?;
            let children = [root.id, right].map(|id| id.0.to_le_bytes());
            self.root = create(txn, level, [(0, &children[0][..]), (key, &children[1])])?;
        }
        self.len = self.len.saturating_add(replaced.is_none().into());
        replaced.map_or(Ok(()), |rest| rest.free(txn))
    }

    /// Removes the record of `key`. Returns whether there was one.
    pub fn remove(&mut self, txn: &mut Transaction, key: u64) -> Result<bool> {
        let Some(mut root) = self.root() else { return Ok(false) };
        let removed = remove(txn, &mut root, key)?;
        self.root = root.id;
        while !self.root.is_none() {
            let page = root.read(txn.view())?;
            let below = match page.len() {
                0 => Link { id: PageId::NONE, level: None },
                1 if page.level() > 0 => page.child(0)?,
                _ => break,
            };
            txn.free(root.id);
            (self.root, root) = (below.id, below);
        }
        self.len = self.len.saturating_sub(removed.is_some().into());
        removed.map_or(Ok(false), |rest| rest.free(txn).map(|()| true))
    }
}

fn create<'a>(
    txn: &mut Transaction,
    level: u8,
    cells: impl IntoIterator<Item = (u64, &'a [u8])>,
) -> Result<PageId> {
    let id = txn.allocate()?;
    Slotted::empty(id, txn.overwrite(id)?, level).append(cells)?;
    Ok(id)
}

/// The chain of the record that had the key before, if there was one, is left in `replaced`.
fn put(
    txn: &mut Transaction,
    link: &mut Link,
    arrival: Arrival,
    (key, cell): (u64, &[u8]),
    replaced: &mut Option<Blob>,
) -> Result<Split> {
    let mut page = link.modify(txn)?;
    if page.level() == 0 {
        let (Ok(slot) | Err(slot)) = page.find(key);
        if slot < page.len() && page.key(slot) == key {
            *replaced = Some(page.record(slot)?.rest);
            page.remove(slot)?;
        }
        return if page.insert(slot, key, cell)? {
            Ok(None)
        } else {
            split(txn, link, arrival, slot, (key, cell))
        };
    }
    let (slot, mut child) = page.route(key)?;
    let (before, last) = (child.id, arrival.last && slot + 1 == page.len());
    let sibling = put(txn, &mut child, Arrival { last, ..arrival }, (key, cell), replaced)?;
    if child.id == before && sibling.is_none() {
        return Ok(None);
    }
    let mut page = link.modify(txn)?;
    page.set_child(slot, child)?;
    match sibling.map(|(key, right)| (key, right.0.to_le_bytes())) {
        Some((key, cell)) if !page.insert(slot + 1, key, &cell)? => {
            split(txn, link, arrival, slot + 1, (key, &cell))
        }
        _ => Ok(None),
    }
}

/// Shares a full page and one more cell, which belongs at `slot`, with a new right sibling.
fn split(
    txn: &mut Transaction,
    link: &mut Link,
    arrival: Arrival,
    slot: usize,
    new: (u64, &[u8]),
) -> Result<Split> {
    let page = link.modify(txn)?;
    let level = page.level();
    let continues = slot > 0 && arrival.previous == Some(page.key(slot - 1));
    if (arrival.last || continues) && slot == page.len() {
        // Keys that arrive in order never come back to this page, so it is left full.
        return Ok(Some((new.0, create(txn, level, [new])?)));
    }
    let old = link.parse(Buffer::copy_of(txn.modify(&mut link.id.clone(), Kind::Heap)?))?;
    let mut cells = old.cells().collect::<Result<Vec<_>>>()?;
    cells.insert(slot, new);
    let total = old.used() + footprint(new.1.len());
    let mut left = 0;
    let larger_half = |&at: &usize| {
        left += footprint(cells[at - 1].1.len());
        left.max(total - left)
    };
    let middle = (1..cells.len()).min_by_key(larger_half).unwrap_or(0);
    // The rest of a sorted batch comes next, and fills pages best with nothing behind it.
    let through_new: usize = cells[..=slot].iter().map(|(_, cell)| footprint(cell.len())).sum();
    let fits = through_new <= room(txn.view().header().page_size());
    let (left, right) =
        cells.split_at(if continues { middle.max(slot + usize::from(fits)) } else { middle });
    Slotted::empty(link.id, txn.overwrite(link.id)?, level).append(left.iter().copied())?;
    Ok(Some((right[0].0, create(txn, level, right.iter().copied())?)))
}

/// Returns the chain of the removed record. The page may be left empty, for its parent to drop.
fn remove(txn: &mut Transaction, link: &mut Link, key: u64) -> Result<Option<Blob>> {
    let mut page = link.modify(txn)?;
    if page.level() == 0 {
        let Ok(slot) = page.find(key) else { return Ok(None) };
        let rest = page.record(slot)?.rest;
        return page.remove(slot).map(|()| Some(rest));
    }
    let ((slot, mut child), siblings) = (page.route(key)?, page.len());
    let removed = remove(txn, &mut child, key)?;
    let used = child.read(txn.view())?.used();
    let mut page = link.modify(txn)?;
    page.set_child(slot, child)?;
    if used == 0 {
        page.remove(slot)?;
        txn.free(child.id);
    } else if used < room(txn.view().header().page_size()) / 3 {
        let pairs = [slot.checked_sub(1), Some(slot).filter(|slot| slot + 1 < siblings)];
        for left in pairs.into_iter().flatten() {
            if merge(txn, link, left)? {
                break;
            }
        }
    }
    Ok(removed)
}

/// Moves the child after `slot` into the one at `slot`, if both fit in one page.
fn merge(txn: &mut Transaction, parent: &mut Link, slot: usize) -> Result<bool> {
    let view = txn.view();
    let page = parent.read(view)?;
    let (mut left, right, boundary) =
        (page.child(slot)?, page.child(slot + 1)?, page.key(slot + 1));
    let bytes = view.page(right.id, Kind::Heap)?;
    if left.read(view)?.used() + right.parse(&*bytes)?.used() > room(bytes.len()) {
        return Ok(false);
    }
    let source = right.parse(Buffer::copy_of(&bytes))?;
    let mut cells = source.cells().collect::<Result<Vec<_>>>()?;
    if let Some(first) = cells.first_mut().filter(|_| source.level() > 0) {
        // No longer the first key of its page, so it starts to count.
        first.0 = boundary;
    }
    left.modify(txn)?.append(cells)?;
    txn.free(right.id);
    let mut page = parent.modify(txn)?;
    page.set_child(slot + 1, right)?;
    page.remove(slot + 1)?;
    page.set_child(slot, left).map(|()| true)
}
