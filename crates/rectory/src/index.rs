//! The handle on an index.

use std::path::Path;

use rectory_pager::{MemoryStorage, Pager, Wait};

use crate::{LoadOptions, OpenOptions, Options, Result, Snapshot, WriteTransaction, copy};

/// A spatial index of boxes in `D` dimensions, from 1 to 8.
///
/// It hands out [`Snapshot`]s to read and one [`WriteTransaction`] at a time. Clones are cheap,
/// and share the file and its cache. Use [`OpenOptions`] for more control over opening.
#[derive(Debug, Clone)]
pub struct Index<const D: usize> {
    pager: Pager,
}

impl<const D: usize> Index<D> {
    pub(crate) fn new(pager: Pager) -> Self {
        Self { pager }
    }

    /// Creates an empty index in a new file.
    ///
    /// # Errors
    ///
    /// If an option is out of range, or the file exists or cannot be made.
    pub fn create(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        OpenOptions::new().create(path, options)
    }

    /// Opens an existing index for reading and writing.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, is not an index, is damaged, or does not have `D` dimensions.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().open(path)
    }

    /// Opens an existing index for reading only.
    ///
    /// # Errors
    ///
    /// As for [`Self::open`].
    pub fn open_read_only(path: impl AsRef<Path>) -> Result<Self> {
        OpenOptions::new().read_only(true).open(path)
    }

    /// Creates an empty index that has no file. [`Snapshot::copy_to`] can save it to one.
    ///
    /// # Errors
    ///
    /// If an option is out of range.
    pub fn in_memory(options: Options) -> Result<Self> {
        OpenOptions::new()
            .build_storage(Box::new(MemoryStorage::new(Vec::new())), options, |_| Ok(()))
    }

    /// A snapshot of the newest commit, by any process. This never waits for a writer.
    ///
    /// It costs a few system calls, so keep one for a batch of queries. While it lives, the pages
    /// that later commits free cannot be reused.
    ///
    /// # Errors
    ///
    /// If the header cannot be read.
    pub fn read(&self) -> Result<Snapshot<D>> {
        Snapshot::new(self.pager.read()?)
    }

    /// Begins a transaction, waiting for any other writer, in any thread or process, to finish.
    /// A thread that still has a transaction of its own would wait for ever.
    ///
    /// # Errors
    ///
    /// If the handle is read-only, or one of its writes has failed.
    pub fn write(&self) -> Result<WriteTransaction<D>> {
        WriteTransaction::new(self.pager.write(Wait::Yes)?)
    }

    /// Begins a transaction if there is no other writer.
    ///
    /// # Errors
    ///
    /// [`StorageError::Busy`](crate::StorageError::Busy) if there is, or as for [`Self::write`].
    pub fn try_write(&self) -> Result<WriteTransaction<D>> {
        WriteTransaction::new(self.pager.write(Wait::No)?)
    }

    /// Makes this handle's [unsynced commits](WriteTransaction::commit_unsynced) durable. Dropping
    /// the last clone of the handle does so too, but cannot report a failure.
    ///
    /// # Errors
    ///
    /// If the handle is read-only, or the disk fails.
    pub fn sync(&self) -> Result<()> {
        Ok(self.pager.sync()?)
    }

    /// Repacks the tree and the records into a new file, which then atomically replaces the old
    /// one, unless it is larger. Ids stay as they are.
    ///
    /// It needs room on the disk for both. Writers wait; readers do not, and snapshots keep the old
    /// file for as long as they live.
    ///
    /// # Errors
    ///
    /// If the index is damaged, the disk fails, or the callback cancels. No entry is lost.
    pub fn compact(&self, options: LoadOptions<'_>) -> Result<()> {
        self.pager.rewrite(|mut pages, draft| {
            pages.stop_caching();
            let (old_bytes, old) = (pages.header().file_bytes(), Snapshot::<D>::new(pages)?);
            let old = old.contents();
            let mut tx = WriteTransaction::first(
                draft.write(Wait::Yes)?,
                old.tree.emptied(),
                old.has_records(),
            );
            copy::copy(old, &mut tx, options)?;
            tx.commit()?;
            Ok(draft.read()?.header().file_bytes() <= old_bytes)
        })
    }

    /// Whether one of the header's two copies was damaged when this handle last read them.
    ///
    /// The index then shows the commit in the other copy. That is the newest one if the last writer
    /// closed the file, but otherwise may be the one before. The next commit repairs the header.
    pub fn has_damaged_header(&self) -> bool {
        self.pager.damaged_header().is_some()
    }
}
