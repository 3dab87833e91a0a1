//! The heap: records of any length, found by a sparse `u64` key.
//!
//! It is a B+-tree of slotted pages whose leaves hold the records themselves. Under copy-on-write
//! a page moves whenever it changes, so a separate directory would have to be corrected for every
//! record in it; here only the parent is.
//!
//! A cell above the leaves is a child's page number, and its key is the least key that the child
//! may hold. The first key of such a page is ignored: that child takes everything before the second.

mod backlog;
mod check;
mod record;
mod slotted;
mod update;

use bytemuck::{Pod, Zeroable};

pub use backlog::Backlog;
use record::Record;
pub use slotted::Slotted;

use crate::{Damage, Kind, Page, PageId, Result, View};

/// The longest record that a caller may store: 1 GiB.
pub const MAX_RECORD_BYTES: u64 = 1 << 30;

/// The heap's place in the header.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Heap {
    root: PageId,
    len: u64,
}

/// A pointer to a page of the heap, with the level that it must have unless it is the root.
/// Levels fall with every step, so every descent ends.
#[derive(Debug, Clone, Copy)]
struct Link {
    id: PageId,
    level: Option<u8>,
}

impl Link {
    fn parse<B: std::ops::Deref<Target = [u8]>>(self, page: B) -> Result<Slotted<B>> {
        let page = Slotted::parse(self.id, page)?;
        match self.level {
            Some(level) if level != page.level() => {
                Err(self.id.unexpected("level", level.into(), page.level().into()))
            }
            _ => Ok(page),
        }
    }

    fn read(self, view: &View) -> Result<Slotted<Page<'_>>> {
        self.parse(view.page(self.id, Kind::Heap)?)
    }
}

impl<B: std::ops::Deref<Target = [u8]>> Slotted<B> {
    fn child(&self, index: usize) -> Result<Link> {
        let cell = self.cell(index)?;
        let id = cell
            .try_into()
            .map_err(|_| self.id().unexpected("cell length", 8, cell.len() as u64))?;
        Ok(Link { id: PageId(u64::from_le_bytes(id)), level: Some(self.level() - 1) })
    }

    /// The child whose range holds `key`, and its slot.
    fn route(&self, key: u64) -> Result<(usize, Link)> {
        let slot = self.upper_bound(1, key).checked_sub(1);
        let slot = slot.ok_or_else(|| self.id().impossible("count of slots", 0))?;
        Ok((slot, self.child(slot)?))
    }

    /// The slot of `key` in a leaf, or else where it would go.
    fn find(&self, key: u64) -> Result<usize, usize> {
        let after = self.upper_bound(0, key);
        after.checked_sub(1).filter(|&slot| self.key(slot) == key).ok_or(after)
    }

    fn record(&self, slot: usize) -> Result<Record<'_>> {
        Record::parse(self.id(), self.cell(slot)?)
    }
}

impl Heap {
    /// The number of records.
    pub fn count(&self) -> u64 {
        self.len
    }

    fn root(&self) -> Option<Link> {
        (!self.root.is_none()).then_some(Link { id: self.root, level: None })
    }

    /// Puts the record of `key` in `out`, or at least its first `enough` bytes. Returns the page
    /// that holds it, or `None` if there is no such record.
    pub fn get(
        &self,
        view: &View,
        key: u64,
        out: &mut Vec<u8>,
        enough: usize,
    ) -> Result<Option<PageId>> {
        let Some(root) = self.root() else { return Ok(None) };
        let mut page = root.read(view)?;
        while page.level() > 0 {
            page = page.route(key)?.1.read(view)?;
        }
        let Ok(slot) = page.find(key) else { return Ok(None) };
        page.record(slot)?.read(view, out, enough)?;
        Ok(Some(page.id()))
    }

    /// Calls `visit` with each record's page, key and bytes (at least the first `enough`), in
    /// the order of the keys.
    pub fn scan<E: From<crate::Error>>(
        &self,
        view: &View,
        enough: usize,
        mut visit: impl FnMut(PageId, u64, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut pending = Vec::from_iter(self.root());
        let (mut last, mut bytes) = (None, Vec::new());
        while let Some(link) = pending.pop() {
            let page = link.read(view)?;
            if page.len() == 0 {
                return Err(link.id.impossible("count of slots", 0).into());
            }
            if page.level() > 0 {
                for slot in (0..page.len()).rev() {
                    pending.push(page.child(slot)?);
                }
                continue;
            }
            for slot in 0..page.len() {
                // Keys that must rise also mean that no page is scanned twice.
                let key = page.key(slot);
                if last.replace(key) >= Some(key) {
                    return Err(link.id.damaged(Damage::Loop).into());
                }
                page.record(slot)?.read(view, &mut bytes, enough)?;
                visit(link.id, key, &bytes)?;
            }
        }
        Ok(())
    }
}
