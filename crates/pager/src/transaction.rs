//! The write transaction.
//!
//! It never changes a page that a commit can reach: the first change to such a page makes a
//! *fresh* copy under a new number. So fresh pages can go to the file at any time, and rolling
//! back is forgetting them.

use crate::dirty::Dirty;
use crate::frame::FrameMut;
use crate::free_list::Allocator;
use crate::header::MAX_COMMIT;
use crate::pager::Turn;
use crate::pool::FRAME_OVERHEAD;
use crate::{Damage, Kind, PageId, Prefix, Result, Roots, View, check_limit, os, seal};

/// Dirty pages that are neighbours in the file are written in calls of up to this size.
const RUN_BYTES: usize = 256 << 10;
/// The pool is asked for room once in this many dirty pages.
const LOAN_STEP: usize = 64;

/// Whether a commit waits for the disk.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Durability {
    /// The commit survives a crash.
    Synced,
    /// The commit survives a crash once a later one has been synced.
    Unsynced,
}

/// The one writer of a file. Dropping it rolls it back.
#[derive(Debug)]
pub struct Transaction {
    view: View,
    allocator: Allocator,
    /// The most dirty pages to keep in memory.
    limit: usize,
    /// Once set, a header may name this transaction's pages.
    committing: bool,
    /// Last, so that the next writer waits until everything above is cleaned up.
    turn: Turn,
}

impl Transaction {
    pub(crate) fn new(turn: Turn) -> Result<Self> {
        let (version, commit, horizon) = turn.store.begin()?;
        check_limit("commit id", MAX_COMMIT, commit.0)?;
        let mut view = View::new(turn.store.clone(), version, Some(Dirty::default()));
        view.header.commit = commit;
        let allocator = Allocator::new(&view.version.header, horizon);
        Ok(Self { view, allocator, limit: turn.store.pool.share(), committing: false, turn })
    }

    /// The pages as this transaction has them.
    #[inline]
    pub fn view(&self) -> &View {
        &self.view
    }

    /// The roots that the commit will record.
    pub fn roots_mut(&mut self) -> &mut Roots {
        &mut self.view.header.roots
    }

    /// Holds the pages that the transaction keeps in memory to `bytes`, or with `None` goes back
    /// to the pool's budget.
    pub fn limit_memory(&mut self, bytes: Option<usize>) {
        let frames = bytes.map(|bytes| bytes / (self.view.header.page_size() + FRAME_OVERHEAD));
        self.limit = frames.unwrap_or(usize::MAX).min(self.turn.store.pool.share());
        self.view.caching = bytes.is_none();
    }

    /// Whether this transaction allocated the page.
    pub fn is_fresh(&self, id: PageId) -> bool {
        self.allocator.is_fresh(id)
    }

    /// A page number, for [`Self::overwrite`] or [`Self::write_pages`] to fill.
    pub fn allocate(&mut self) -> Result<PageId> {
        self.allocator.allocate(&mut self.view)
    }

    /// Zeros for a fresh page to be written from scratch.
    pub fn overwrite(&mut self, id: PageId) -> Result<&mut [u8]> {
        debug_assert!(self.is_fresh(id));
        self.keep(id, self.turn.store.pool.arena.zeroed()?)
    }

    /// A page to change. If it has to be copied first, `id` becomes the copy's number.
    #[inline]
    pub fn modify(&mut self, id: &mut PageId, kind: Kind) -> Result<&mut [u8]> {
        if self.dirty().get(*id).is_none() {
            return self.copy_on_write(id, kind);
        }
        let page = self.dirty().get_mut(*id).ok_or_else(|| id.damaged(Damage::OutOfRange))?;
        Prefix::of(page).expect(*id, kind)?;
        Ok(page)
    }

    #[inline(never)]
    fn copy_on_write(&mut self, id: &mut PageId, kind: Kind) -> Result<&mut [u8]> {
        let mut copy = self.turn.store.pool.arena.take()?;
        // The read verifies, so damaged bytes never get a new checksum.
        copy.copy_from_slice(&self.view.page(*id, kind)?);
        if !self.is_fresh(*id) {
            self.free(*id);
            *id = self.allocate()?;
        }
        self.keep(*id, copy)
    }

    /// Gives up a page that has been read, and so is known to be in the file.
    pub fn free(&mut self, id: PageId) {
        self.dirty().remove(id);
        self.allocator.free(id);
    }

    #[inline]
    fn dirty(&mut self) -> &mut Dirty {
        self.view.dirty.get_or_insert_default()
    }

    fn keep(&mut self, id: PageId, page: FrameMut) -> Result<&mut [u8]> {
        let held = self.dirty().len();
        if held > self.limit {
            let keep = self.limit / 4 * 3;
            let mut oldest = self.dirty().take_oldest(keep);
            self.write_dirty(&mut oldest)?;
        } else if held % LOAN_STEP == LOAN_STEP - 1 {
            self.turn.store.pool.lend(held);
        }
        Ok(self.dirty().insert(id, page))
    }

    /// Seals and writes pages that are sorted by number.
    fn write_dirty(&self, pages: &mut [(PageId, FrameMut)]) -> Result<()> {
        let per_call = RUN_BYTES / self.view.header.page_size();
        let mut joined = Vec::new();
        let runs = pages.chunk_by_mut(|a, b| a.0.0 + 1 == b.0.0);
        for run in runs.flat_map(|run| run.chunks_mut(per_call)) {
            let offset = self.offset(run[0].0);
            run.iter_mut().for_each(|(id, page)| self.prepare(*id, page));
            let bytes: &[u8] = if let [(_, page)] = run {
                page
            } else {
                joined.clear();
                run.iter().for_each(|(_, page)| joined.extend_from_slice(page));
                &joined
            };
            self.turn.store.write(|file| file.write_at(offset, bytes))?;
        }
        Ok(())
    }

    /// Writes newly allocated pages straight to the file, from any thread. `bytes` holds them
    /// end to end.
    pub fn write_pages(&self, ids: &[PageId], mut bytes: &mut [u8]) -> Result<()> {
        let (store, page_size) = (&self.turn.store, self.view.header.page_size());
        for run in ids.chunk_by(|a, b| a.0 + 1 == b.0) {
            let pages;
            (pages, bytes) = bytes.split_at_mut(run.len() * page_size);
            for (&id, page) in run.iter().zip(pages.chunks_exact_mut(page_size)) {
                self.prepare(id, page);
            }
            store.write(|file| file.write_at(self.offset(run[0]), pages))?;
            if let Some(file) = store.storage.file().filter(|_| pages.len() >= RUN_BYTES) {
                os::start_writeback(file, self.offset(run[0]), pages.len());
            }
        }
        Ok(())
    }

    /// Seals a page, and drops what is remembered of the one that had its number before.
    fn prepare(&self, id: PageId, page: &mut [u8]) {
        seal(id, page);
        self.turn.store.pool.remove(self.view.version.key(id));
        if let Some(map) = &self.view.version.map {
            map.forget(id);
        }
    }

    fn offset(&self, id: PageId) -> u64 {
        id.0 * self.view.header.page_size() as u64
    }

    /// Makes the changes visible to new snapshots, all at once.
    pub fn commit(mut self, durability: Durability) -> Result<()> {
        let (mut pages, freed) = self.allocator.finish(&mut self.view)?;
        pages.append(&mut self.dirty().take_oldest(0));
        pages.sort_unstable_by_key(|&(id, _)| id);
        self.write_dirty(&mut pages)?;

        let (store, header) = (&self.turn.store, self.view.header);
        // The last page may be one that is reserved or free, and so was never written.
        if header.page_count > self.view.version.header.page_count {
            store.write(|file| file.resize(header.file_bytes()))?;
        }
        self.committing = true;
        store.commit(&self.view.version, header, freed, durability == Durability::Synced)?;

        store.pool.lend(0);
        for (id, page) in pages {
            store.pool.insert(self.view.version.key(id), page.into());
        }
        Ok(())
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        let (store, before) = (&self.turn.store, &self.view.version.header);
        store.pool.lend(0);
        if !self.committing && self.view.header.page_count > before.page_count {
            // No header names these pages. If they cannot be given back, they are merely unused.
            let _ = store.storage.resize(before.file_bytes());
        }
    }
}
