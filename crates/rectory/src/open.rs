//! Opening and creating files.

use std::io::{self, ErrorKind};
use std::path::Path;

use rectory_pager::{Config, FileStorage, MapPermit, Pager, Storage, Wait};
use rtree_core::Tree;

use crate::{Error, Index, Options, Result, StorageError, WriteTransaction};

/// How one handle uses its file. Unlike [`Options`], none of this is stored.
///
/// ```
/// # use rectory::{Index, OpenOptions, Options};
/// # fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("roads.rtree");
/// # Index::<2>::create(&path, Options::new())?;
/// let roads = OpenOptions::new().read_only(true).cache_size(16 << 20).open::<2>(&path)?;
/// # Ok(())
/// # }
/// ```
#[derive(Debug, Clone, Copy)]
#[must_use]
pub struct OpenOptions {
    config: Config,
    replace: bool,
}

/// A new file that has no name yet.
pub(crate) struct Draft {
    file: Box<dyn Storage>,
    /// The file that has the name now. Its writer's lock is held until the draft has taken over.
    replaces: Option<Box<dyn Storage>>,
}

impl OpenOptions {
    /// Reading and writing, through a cache of up to 256 MiB.
    pub fn new() -> Self {
        Self {
            config: Config { writable: true, cache_bytes: 256 << 20, map: None },
            replace: false,
        }
    }

    /// Whether to refuse writes. Such a handle needs only permission to read, and creates and
    /// changes nothing. It still sees what other processes commit.
    pub fn read_only(mut self, read_only: bool) -> Self {
        self.config.writable = !read_only;
        self
    }

    /// The most memory to hold pages in, those of a transaction included. It is taken as needed.
    ///
    /// Reads are fastest, and scale best across threads, when this is at least twice the size of
    /// the file. A transaction that changes more than half of it writes pages out early.
    pub fn cache_size(mut self, bytes: usize) -> Self {
        self.config.cache_bytes = bytes;
        self
    }

    /// Whether snapshots borrow pages from a memory map, rather than copy them into the cache.
    ///
    /// This is the fastest way to read, and shares memory between processes. Pages are still
    /// verified, and other handles may still write, compact and replace the index.
    ///
    /// # Safety
    ///
    /// While the index is open, nothing but this library may truncate or write to the file, and
    /// the disk must not fail to read it. Either would kill the process with `SIGBUS`, or change
    /// bytes that have been verified.
    #[allow(unsafe_code)]
    pub unsafe fn mapped(mut self, mapped: bool) -> Self {
        // SAFETY: the caller has given the same promise.
        self.config.map = mapped.then(|| unsafe { MapPermit::new() });
        self
    }

    /// Whether [`Self::create`] and [`Self::build`] may replace a file that exists. They wait for
    /// its writer, if it has one. Handles that have it open move on to the new file.
    pub fn replace(mut self, replace: bool) -> Self {
        self.replace = replace;
        self
    }

    /// Opens an existing index. This reads only its header, whatever its size.
    ///
    /// # Errors
    ///
    /// If the file cannot be opened, is not an index, is damaged, or does not have `D` dimensions.
    pub fn open<const D: usize>(&self, path: impl AsRef<Path>) -> Result<Index<D>> {
        self.open_storage(Box::new(FileStorage::open(path.as_ref(), self.config.writable)?))
    }

    /// Creates an empty index.
    ///
    /// # Errors
    ///
    /// If an option is out of range, the file cannot be made, or it exists and may not be replaced.
    pub fn create<const D: usize>(
        &self,
        path: impl AsRef<Path>,
        options: Options,
    ) -> Result<Index<D>> {
        self.build(path, options, |_| Ok(()))
    }

    /// Creates an index with the contents that `fill` gives it.
    ///
    /// The file appears, or replaces the old one, only when it is whole and durable. If `fill`
    /// fails or the process dies, whatever was at `path` is still there.
    ///
    /// # Errors
    ///
    /// As for [`Self::create`], and whatever `fill` returns.
    pub fn build<const D: usize, E: From<Error>>(
        &self,
        path: impl AsRef<Path>,
        options: Options,
        fill: impl FnOnce(&mut WriteTransaction<D>) -> Result<(), E>,
    ) -> Result<Index<D>, E> {
        let tree = options.empty_tree()?;
        let draft = self.draft(path.as_ref()).map_err(Error::from)?;
        self.build_draft(draft, options.page_size, tree, options.records, fill)
    }

    /// Opens an index on a simulated disk. This is for Rectory's own tests, and may change.
    #[doc(hidden)]
    pub fn open_storage<const D: usize>(&self, storage: Box<dyn Storage>) -> Result<Index<D>> {
        let index = Index::new(Pager::open(storage, self.config)?);
        index.read().map(|_| index)
    }

    /// Builds an index on a simulated disk. This is for Rectory's own tests, and may change.
    #[doc(hidden)]
    pub fn build_storage<const D: usize>(
        &self,
        file: Box<dyn Storage>,
        options: Options,
        fill: impl FnOnce(&mut WriteTransaction<D>) -> Result<()>,
    ) -> Result<Index<D>> {
        let draft = Draft { file, replaces: None };
        self.build_draft(draft, options.page_size, options.empty_tree()?, options.records, fill)
    }

    pub(crate) fn draft(&self, path: &Path) -> Result<Draft, StorageError> {
        if !self.config.writable {
            return Err(StorageError::ReadOnly);
        }
        // Publishing refuses a taken name too, but only after all the work.
        if !self.replace && path.symlink_metadata().is_ok() {
            return Err(io::Error::new(ErrorKind::AlreadyExists, "the file already exists").into());
        }
        Ok(match if self.replace { FileStorage::seize(path)? } else { None } {
            Some(old) => Draft { file: old.draft()?, replaces: Some(old) },
            None => Draft { file: Box::new(FileStorage::draft_at(path)?), replaces: None },
        })
    }

    pub(crate) fn build_draft<const D: usize, E: From<Error>>(
        &self,
        draft: Draft,
        page_size: usize,
        tree: Tree<D>,
        records: bool,
        fill: impl FnOnce(&mut WriteTransaction<D>) -> Result<(), E>,
    ) -> Result<Index<D>, E> {
        let pager = Pager::create(draft.file, page_size, self.config).map_err(Error::from)?;
        let mut tx =
            WriteTransaction::first(pager.write(Wait::Yes).map_err(Error::from)?, tree, records);
        fill(&mut tx)?;
        tx.commit()?;
        pager.publish(draft.replaces.is_some()).map_err(Error::from)?;
        Ok(Index::new(pager))
    }
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self::new()
    }
}

/// The number of dimensions of the index at `path`, for programs that take any.
///
/// # Errors
///
/// If the file cannot be read, is not an index, or is damaged.
pub fn dimension_of(path: impl AsRef<Path>) -> Result<usize> {
    let storage = Box::new(FileStorage::open(path.as_ref(), false)?);
    let snapshot = Pager::open(storage, OpenOptions::new().read_only(true).config)?.read()?;
    Ok(rtree_core::dimension(snapshot.header())?)
}
