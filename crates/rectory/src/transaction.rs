//! Changing an index, with the tree and the records kept in step.
//!
//! Each operation first refuses what it can while nothing has changed. From then on the
//! transaction counts as poisoned until the operation has finished, so an error or a panic halfway
//! can never be committed.

use rectory_pager::{Blob, Damage, Durability, MAX_RECORD_BYTES, PageId, Transaction, check_limit};
use rtree_core::Tree;

use crate::contents::{BOX_THEN_BYTES, Contents, NO_RECORDS, decode};
use crate::error::from_tree;
use crate::{Error, Nearest, Query, Record, Rect, Result, Search, Settings};

/// Metadata is read whole, so it is kept small enough to be.
const MAX_METADATA_BYTES: u64 = 16 << 20;

/// A set of changes that become visible together on [`commit`](Self::commit). If it is dropped
/// instead, nothing changes. Its own queries see its changes at once.
///
/// An operation that refuses its arguments changes nothing, and the transaction can go on. After
/// any other failure, it only returns [`Error::Poisoned`].
#[derive(Debug)]
#[must_use = "a transaction that is not committed changes nothing"]
pub struct WriteTransaction<const D: usize> {
    pub(crate) pages: Transaction,
    pub(crate) tree: Tree<D>,
    pub(crate) poisoned: bool,
}

impl<const D: usize> WriteTransaction<D> {
    pub(crate) fn new(pages: Transaction) -> Result<Self> {
        Ok(Self { tree: decode(pages.view().header())?, pages, poisoned: false })
    }

    /// The transaction that gives a new file its settings.
    pub(crate) fn first(mut pages: Transaction, tree: Tree<D>, records: bool) -> Self {
        pages.roots_mut().record_format = if records { BOX_THEN_BYTES } else { NO_RECORDS };
        Self { pages, tree, poisoned: false }
    }

    #[inline]
    pub(crate) fn contents(&self) -> Contents<'_, D> {
        Contents { tree: &self.tree, view: self.pages.view() }
    }

    /// The contents, unless they are half changed.
    #[inline]
    pub(crate) fn whole(&self) -> Result<Contents<'_, D>> {
        if self.poisoned { Err(Error::Poisoned) } else { Ok(self.contents()) }
    }

    #[inline]
    fn change<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.whole()?;
        self.poisoned = true;
        let result = change(self)?;
        self.poisoned = false;
        Ok(result)
    }

    /// Refuses a box or a record that cannot be stored.
    #[inline]
    fn admit(&self, rect: &Rect<D>, record: &[u8]) -> Result<()> {
        self.tree.admit(rect).map_err(from_tree)?;
        if !record.is_empty() {
            self.contents().heap()?;
            check_limit("record size in bytes", MAX_RECORD_BYTES, record.len() as u64)?;
        }
        Ok(())
    }

    /// Refuses an entry that cannot be added.
    #[inline]
    pub(crate) fn admit_new(&self, id: u64, rect: &Rect<D>, record: &[u8]) -> Result<()> {
        self.admit(rect, record)?;
        let may_be_taken = self.contents().has_records() && Some(id) <= self.tree.highest_id();
        if may_be_taken && self.contents().find(id, false)?.is_some() {
            return Err(Error::DuplicateId { id });
        }
        Ok(())
    }

    /// Stores the record of `id`, if the index keeps records.
    #[inline]
    fn put_record(&mut self, id: u64, rect: &Rect<D>, record: &[u8]) -> Result<()> {
        if !self.contents().has_records() {
            return Ok(());
        }
        self.put_parts(None, id, [self.contents().stored_box(&[rect.low(), rect.high()]), record])
    }

    /// Stores `parts`, end to end, in the heap, perhaps after `previous` in a sorted batch.
    pub(crate) fn put_parts(
        &mut self,
        previous: Option<u64>,
        id: u64,
        parts: [&[u8]; 2],
    ) -> Result<()> {
        let mut heap = self.contents().heap()?;
        heap.put_after(&mut self.pages, previous, id, parts)?;
        self.pages.roots_mut().heap = heap;
        Ok(())
    }

    /// Takes an entry that a record on `page` vouches for out of the tree.
    fn unlink(&mut self, page: PageId, id: u64, rect: Rect<D>) -> Result<()> {
        match self.tree.remove(&mut self.pages, id, rect)? {
            true => Ok(()),
            false => Err(page.damaged(Damage::MissingEntry).into()),
        }
    }

    /// Adds an entry. In an index without records, `record` must be empty.
    ///
    /// # Errors
    ///
    /// Refuses an infinite box, a box in an index of points, a record over 1 GiB, and an id that
    /// an index with records already has.
    pub fn insert(&mut self, id: u64, rect: Rect<D>, record: &[u8]) -> Result<()> {
        self.whole()?;
        self.admit_new(id, &rect, record)?;
        self.change(|tx| {
            tx.put_record(id, &rect, record)?;
            Ok(tx.tree.insert(&mut tx.pages, id, rect)?)
        })
    }

    /// Gives `id` a new box and a new record. Returns whether the index has that id.
    ///
    /// # Errors
    ///
    /// [`Error::NoRecords`] if the index keeps none. It refuses boxes and records as
    /// [`Self::insert`] does.
    pub fn update(&mut self, id: u64, rect: Rect<D>, record: &[u8]) -> Result<bool> {
        self.admit(&rect, record)?;
        let Some((page, old)) = self.whole()?.find(id, false)? else { return Ok(false) };
        let bits = |rect: Rect<D>| [rect.low(), rect.high()].map(|corner| corner.map(f64::to_bits));
        self.change(|tx| {
            if bits(old.rect()) != bits(rect) {
                tx.unlink(page, id, old.rect())?;
                tx.tree.insert(&mut tx.pages, id, rect)?;
            }
            tx.put_record(id, &rect, record).map(|()| true)
        })
    }

    /// Gives `id` a new box, and keeps its record. Returns whether the index has that id.
    ///
    /// # Errors
    ///
    /// As for [`Self::update`].
    pub fn relocate(&mut self, id: u64, rect: Rect<D>) -> Result<bool> {
        self.get(id)?.map_or(Ok(false), |record| self.update(id, rect, record.bytes()))
    }

    /// Removes `id` and its record. Returns whether the index had that id.
    ///
    /// # Errors
    ///
    /// [`Error::NoRecords`] if the index keeps none: use [`Self::remove_entry`] there.
    pub fn remove(&mut self, id: u64) -> Result<bool> {
        let Some((page, record)) = self.whole()?.find(id, false)? else { return Ok(false) };
        self.change(|tx| {
            tx.unlink(page, id, record.rect())?;
            let mut heap = tx.contents().heap()?;
            heap.remove(&mut tx.pages, id)?;
            tx.pages.roots_mut().heap = heap;
            Ok(true)
        })
    }

    /// Removes one entry with this id and exactly this box, and its record if it has one. Returns
    /// whether there was such an entry.
    pub fn remove_entry(&mut self, id: u64, rect: Rect<D>) -> Result<bool> {
        if self.whole()?.has_records() {
            return Ok(self.has_record_at(id, &rect)? && self.remove(id)?);
        }
        self.change(|tx| Ok(tx.tree.remove(&mut tx.pages, id, rect)?))
    }

    /// Moves one entry with this id from exactly the box `from` to `to`, with its record if it has
    /// one. Returns whether there was such an entry.
    ///
    /// # Errors
    ///
    /// Refuses `to` as [`Self::insert`] would.
    pub fn relocate_entry(&mut self, id: u64, from: Rect<D>, to: Rect<D>) -> Result<bool> {
        self.admit(&to, &[])?;
        if self.whole()?.has_records() {
            return Ok(self.has_record_at(id, &from)? && self.relocate(id, to)?);
        }
        Ok(self.remove_entry(id, from)? && self.insert(id, to, &[]).map(|()| true)?)
    }

    fn has_record_at(&self, id: u64, rect: &Rect<D>) -> Result<bool> {
        Ok(self.contents().find(id, false)?.is_some_and(|(_, record)| record.rect() == *rect))
    }

    /// Stores bytes of the application's own, such as field names or a coordinate system, in place
    /// of the last ones.
    ///
    /// # Errors
    ///
    /// Refuses more than 16 MiB.
    pub fn set_metadata(&mut self, bytes: &[u8]) -> Result<()> {
        check_limit("metadata size in bytes", MAX_METADATA_BYTES, bytes.len() as u64)?;
        self.change(|tx| {
            tx.pages.view().header().roots.metadata.free(&mut tx.pages)?;
            tx.pages.roots_mut().metadata = Blob::write(&mut tx.pages, [bytes, &[]])?;
            Ok(())
        })
    }

    /// Makes the changes visible and durable. Once this returns, no crash can undo them.
    ///
    /// # Errors
    ///
    /// If the disk fails. The file then holds either all of the changes or none, and the handle
    /// refuses further writes: reopen the index to see which, and to go on.
    pub fn commit(self) -> Result<()> {
        self.finish(Durability::Synced)
    }

    /// Makes the changes visible to this handle's snapshots, without waiting for the disk.
    ///
    /// A crash may undo the commits made this way since the last durable one, but never harms the
    /// file. They become durable with the next [`commit`](Self::commit), on
    /// [`Index::sync`](crate::Index::sync), when the index is dropped, or once they have replaced
    /// 16 MiB of pages. Until then, other handles do not see them and cannot write.
    ///
    /// # Errors
    ///
    /// As for [`Self::commit`].
    pub fn commit_unsynced(self) -> Result<()> {
        self.finish(Durability::Unsynced)
    }

    fn finish(mut self, durability: Durability) -> Result<()> {
        self.whole()?;
        self.tree.prepare_commit(&mut self.pages)?;
        Ok(self.pages.commit(durability)?)
    }
}

/// Queries, as on a [`Snapshot`](crate::Snapshot).
impl<const D: usize> WriteTransaction<D> {
    /// See [`Snapshot::search`](crate::Snapshot::search).
    pub fn search<'a>(&'a self, query: Query<'a, D>) -> Search<'a, D> {
        Search::new(self.whole(), query)
    }

    /// See [`Snapshot::nearest`](crate::Snapshot::nearest).
    pub fn nearest<T>(&self, target: T) -> Nearest<'_, D>
    where
        T: TryInto<Rect<D>>,
        Error: From<T::Error>,
    {
        Nearest::new(self.whole(), target.try_into().map_err(Error::from))
    }

    /// See [`Snapshot::get`](crate::Snapshot::get).
    pub fn get(&self, id: u64) -> Result<Option<Record<D>>> {
        self.whole()?.get(id)
    }

    /// The number of entries.
    pub fn len(&self) -> u64 {
        self.tree.count()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The smallest box around all entries, if there are any.
    pub fn bounds(&self) -> Result<Option<Rect<D>>> {
        Ok(self.whole()?.reader().bounds()?)
    }

    /// The highest id that was ever inserted, even if it has since been removed.
    pub fn highest_id(&self) -> Option<u64> {
        self.tree.highest_id()
    }

    /// The settings that the index was created with.
    pub fn settings(&self) -> Settings {
        self.contents().settings()
    }

    /// The bytes last given to [`Self::set_metadata`], or none.
    pub fn metadata(&self) -> Result<Vec<u8>> {
        self.whole()?.metadata()
    }
}
