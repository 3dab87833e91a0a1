//! Adding many entries at once.

use rectory_pager::Backlog;

use crate::error::from_tree;
use crate::{Entry, Error, LoadOptions, Rect, Result, WriteTransaction};

/// What [`WriteTransaction::bulk_load`] takes: `(id, rect)`, `(id, rect, record)` or an [`Entry`].
/// Implement it for a type of your own to load that directly.
pub trait Item<const D: usize> {
    /// The id, the box and the record, which is empty for an index without records.
    fn parts(&self) -> (u64, Rect<D>, &[u8]);
}

impl<const D: usize> Item<D> for (u64, Rect<D>) {
    #[inline]
    fn parts(&self) -> (u64, Rect<D>, &[u8]) {
        (self.0, self.1, &[])
    }
}

impl<const D: usize, R: AsRef<[u8]>> Item<D> for (u64, Rect<D>, R) {
    #[inline]
    fn parts(&self) -> (u64, Rect<D>, &[u8]) {
        (self.0, self.1, self.2.as_ref())
    }
}

impl<const D: usize> Item<D> for Entry<D> {
    #[inline]
    fn parts(&self) -> (u64, Rect<D>, &[u8]) {
        (self.id, self.rect, &[])
    }
}

impl<const D: usize> WriteTransaction<D> {
    /// Adds many entries at once, with the default [`LoadOptions`]. See [`Loader`].
    ///
    /// # Errors
    ///
    /// An entry that [`Self::insert`] would refuse stops the load, and poisons the transaction.
    /// Use [`Self::loader`] to skip such entries instead.
    pub fn bulk_load(&mut self, items: impl IntoIterator<Item = impl Item<D>>) -> Result<()> {
        let mut loader = self.loader(LoadOptions::new())?;
        for item in items {
            let (id, rect, record) = item.parts();
            loader.push(id, rect, record)?;
        }
        loader.finish()
    }

    /// Begins a bulk load that is fed one entry at a time.
    ///
    /// # Errors
    ///
    /// If an option is out of range.
    pub fn loader<'a>(&'a mut self, options: LoadOptions<'a>) -> Result<Loader<'a, D>> {
        self.whole()?;
        let entries = rtree_core::Loader::new(&mut self.pages, options).map_err(from_tree)?;
        // Records are stored as they come, so the tree is behind them until the load finishes.
        self.poisoned = true;
        let (memory, file) = entries.spare();
        Ok(Loader { tx: self, entries, backlog: Backlog::new(memory, file), failed: false })
    }
}

/// A bulk load in progress.
///
/// It packs the tree from the top down, in the memory that its [`LoadOptions`] allow, and the same
/// entries and options always give the same tree. Added to an index that has entries already, a
/// batch that is large or widely scattered rebuilds the tree, which leaves the old pages free in
/// the file. Any other is inserted with neighbours together.
///
/// Records are stored fastest in ascending order of id; others are sorted on the way. A loader
/// that is dropped before it has finished poisons its transaction.
#[derive(Debug)]
#[must_use = "a load that is not finished poisons its transaction"]
pub struct Loader<'a, const D: usize> {
    tx: &'a mut WriteTransaction<D>,
    entries: rtree_core::Loader<'a, D>,
    backlog: Backlog,
    failed: bool,
}

impl<const D: usize> Loader<'_, D> {
    /// Adds an entry.
    ///
    /// # Errors
    ///
    /// What [`WriteTransaction::insert`] would refuse is refused, and the load can go on without
    /// it. A failure of the disk, or a cancellation, ends the load.
    #[inline]
    pub fn push(&mut self, id: u64, rect: Rect<D>, record: &[u8]) -> Result<()> {
        if self.failed {
            return Err(Error::Poisoned);
        }
        self.tx.admit_new(id, &rect, record)?;
        if self.backlog.contains(id) {
            return Err(Error::DuplicateId { id });
        }
        self.failed = true;
        if self.tx.contents().has_records() {
            self.put_record(id, &rect, record)?;
        }
        self.entries.push(&mut self.tx.tree, id, rect).map_err(from_tree)?;
        self.failed = false;
        Ok(())
    }

    fn put_record(&mut self, id: u64, rect: &Rect<D>, record: &[u8]) -> Result<()> {
        let corners = [rect.low(), rect.high()];
        let parts = [self.tx.contents().stored_box(&corners), record];
        if Some(id) > self.tx.highest_id() || !self.backlog.offer(id, parts)? {
            return self.tx.put_parts(None, id, parts);
        }
        if self.backlog.is_full() { self.store_backlog() } else { Ok(()) }
    }

    fn store_backlog(&mut self) -> Result<()> {
        let (mut stored, mut previous) = (0_u64, None);
        self.backlog.drain(|id, record| {
            stored += 1;
            if stored.is_multiple_of(1 << 14) {
                self.entries.report().map_err(from_tree)?;
            }
            self.tx.put_parts(previous.replace(id), id, [record, &[]])
        })
    }

    /// Builds the tree. The transaction still has to be committed.
    ///
    /// # Errors
    ///
    /// If the disk fails, or the callback cancels.
    pub fn finish(mut self) -> Result<()> {
        if self.failed {
            return Err(Error::Poisoned);
        }
        self.store_backlog()?;
        let Self { tx, entries, backlog, .. } = self;
        // Packing needs its memory.
        drop(backlog);
        entries.finish(&mut tx.tree, &mut tx.pages).map_err(from_tree)?;
        tx.poisoned = false;
        Ok(())
    }
}
