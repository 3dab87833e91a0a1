//! The slotted page: cells of any length, in the order of their keys.
//!
//! Slots grow up from the prefix and cells grow down from the end of the page. A slot is a key
//! and the total length of the cells up to and including its own. Cells are kept packed, so the
//! free space is always the one gap in the middle.

use std::ops::{Deref, DerefMut, Range};

use crate::page::{set_word, word};
use crate::{Kind, PageId, Prefix, Result};

const SLOT: usize = 10;

/// A page of the heap whose slots and cells are known to fit in it.
#[derive(Debug)]
pub struct Slotted<B> {
    id: PageId,
    page: B,
    len: usize,
}

/// The bytes that slots and cells may take in a page.
pub(super) fn room(page_size: usize) -> usize {
    page_size - Prefix::BYTES
}

/// The bytes that a cell takes with its slot.
pub(super) fn footprint(cell: usize) -> usize {
    cell + SLOT
}

/// The longest cell. Two fit in a page, so a full page plus one cell always fits in two.
pub(super) fn max_cell(page_size: usize) -> usize {
    room(page_size) / 2 - SLOT
}

fn slot_at(index: usize) -> usize {
    Prefix::BYTES + index * SLOT
}

impl<B: Deref<Target = [u8]>> Slotted<B> {
    /// Reads page `id`.
    #[inline]
    pub fn parse(id: PageId, page: B) -> Result<Self> {
        let slotted = Self { id, len: Prefix::of(&page).count.into(), page };
        if slot_at(slotted.len) > slotted.page.len() {
            return Err(id.impossible("count of slots", slotted.len as u64));
        }
        if slotted.used() > room(slotted.page.len()) {
            return Err(id.impossible("length of cells", slotted.used() as u64));
        }
        Ok(slotted)
    }

    pub(super) fn id(&self) -> PageId {
        self.id
    }

    pub(super) fn level(&self) -> u8 {
        Prefix::of(&self.page).level
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// The bytes taken by slots and cells.
    pub(super) fn used(&self) -> usize {
        self.len * SLOT + self.before(self.len)
    }

    /// The total length of the cells before `index`.
    #[inline]
    fn before(&self, index: usize) -> usize {
        let end = slot_at(index);
        if index == 0 {
            0
        } else {
            u16::from_le_bytes([self.page[end - 2], self.page[end - 1]]).into()
        }
    }

    #[inline]
    pub(super) fn key(&self, index: usize) -> u64 {
        word(&self.page, slot_at(index))
    }

    /// Where the cells in `slots` lie.
    fn span(&self, slots: Range<usize>) -> Result<Range<usize>> {
        let (start, end) = (self.before(slots.start), self.before(slots.end));
        if start > end || end > self.before(self.len) {
            return Err(self.id.impossible("cell offset", end as u64));
        }
        Ok(self.page.len() - end..self.page.len() - start)
    }

    pub(super) fn cell(&self, index: usize) -> Result<&[u8]> {
        Ok(&self.page[self.span(index..index + 1)?])
    }

    /// Every key with its cell.
    pub fn cells(&self) -> impl Iterator<Item = Result<(u64, &[u8])>> {
        (0..self.len).map(|index| Ok((self.key(index), self.cell(index)?)))
    }

    /// The first slot from `from` on whose key is greater than `key`.
    pub(super) fn upper_bound(&self, from: usize, key: u64) -> usize {
        // Ids mostly arrive in ascending order.
        if self.len <= from || self.key(self.len - 1) <= key {
            return self.len;
        }
        // Ids are mostly dense too, and then one guess saves the cache misses of a binary search.
        let (first, last) = (self.key(from), self.key(self.len - 1));
        let share = key.saturating_sub(first) as f64 / last.wrapping_sub(first) as f64;
        let guess = from
            + ((share * (self.len - 1 - from) as f64 + 1e-6) as usize).min(self.len - 1 - from);
        if self.key(guess) <= key && key < self.key((guess + 1).min(self.len - 1)) {
            return guess + 1;
        }
        let (mut low, mut size) = (from, self.len - from);
        while size > 1 {
            let half = size / 2;
            low = std::hint::select_unpredictable(self.key(low + half - 1) <= key, low + half, low);
            size -= half;
        }
        low
    }
}

impl<B: DerefMut<Target = [u8]>> Slotted<B> {
    /// Makes `page` an empty page of the heap.
    pub fn empty(id: PageId, mut page: B, level: u8) -> Self {
        page.fill(0);
        Prefix::new(Kind::Heap, level, 0).write(&mut page);
        Self { id, page, len: 0 }
    }

    /// Puts a cell at `index`, which is at most the number of cells. Returns false, and changes
    /// nothing, if there is no room.
    pub fn insert(&mut self, index: usize, key: u64, cell: &[u8]) -> Result<bool> {
        if self.used() + footprint(cell.len()) > room(self.page.len()) {
            return Ok(false);
        }
        let (later, before) = (self.span(index..self.len)?, self.before(index));
        self.page.copy_within(later.clone(), later.start - cell.len());
        self.page[later.end - cell.len()..later.end].copy_from_slice(cell);
        self.page.copy_within(slot_at(index)..slot_at(self.len), slot_at(index + 1));
        set_word(&mut self.page, slot_at(index), key);
        self.page[slot_at(index) + 8..][..2].copy_from_slice(&(before as u16).to_le_bytes());
        self.resize(self.len + 1, index, cell.len() as u16);
        Ok(true)
    }

    pub(super) fn remove(&mut self, index: usize) -> Result<()> {
        let (gone, later) = (self.span(index..index + 1)?, self.span(index + 1..self.len)?);
        self.page.copy_within(later.clone(), later.start + gone.len());
        self.page[later.start..][..gone.len()].fill(0);
        self.page.copy_within(slot_at(index + 1)..slot_at(self.len), slot_at(index));
        self.page[slot_at(self.len - 1)..slot_at(self.len)].fill(0);
        self.resize(self.len - 1, index, (gone.len() as u16).wrapping_neg());
        Ok(())
    }

    pub(super) fn cell_mut(&mut self, index: usize) -> Result<&mut [u8]> {
        let span = self.span(index..index + 1)?;
        Ok(&mut self.page[span])
    }

    /// Sets the number of slots, and adds `change` to the offsets of those from `from` on.
    fn resize(&mut self, len: usize, from: usize, change: u16) {
        for slot in self.page[slot_at(from)..slot_at(len)].chunks_exact_mut(SLOT) {
            let end = u16::from_le_bytes([slot[8], slot[9]]).wrapping_add(change);
            slot[8..].copy_from_slice(&end.to_le_bytes());
        }
        self.len = len;
        Prefix::new(Kind::Heap, self.level(), len as u16).write(&mut self.page);
    }
}
