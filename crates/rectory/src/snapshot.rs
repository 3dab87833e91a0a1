//! Reading an index.

use std::path::Path;

use rtree_core::Tree;

use crate::contents::{Contents, decode};
use crate::{
    Error, Finding, Join, LoadOptions, Nearest, NodeInfo, OpenOptions, Query, Record, Rect, Result,
    Search, Semijoin, Settings, Statistics, Visits, check, copy,
};

/// One commit of an index. It never changes, and can be shared between threads.
///
/// Every method that reads pages fails with [`Error::Storage`] if the disk does, or if a page is
/// damaged. An iterator ends after its first error.
#[derive(Debug)]
pub struct Snapshot<const D: usize> {
    pages: rectory_pager::Snapshot,
    tree: Tree<D>,
}

impl<const D: usize> Snapshot<D> {
    pub(crate) fn new(pages: rectory_pager::Snapshot) -> Result<Self> {
        Ok(Self { tree: decode(pages.header())?, pages })
    }

    #[inline]
    pub(crate) fn contents(&self) -> Contents<'_, D> {
        Contents { tree: &self.tree, view: &self.pages }
    }

    /// The entries that match `query`, each once, in no particular order.
    #[inline]
    pub fn search<'a>(&'a self, query: Query<'a, D>) -> Search<'a, D> {
        Search::new(Ok(self.contents()), query)
    }

    /// The entries from the nearest to the farthest, and among equals by id.
    ///
    /// `target` is a point, as `[f64; D]`, or a [`Rect`]. If it is not finite, the first item is
    /// an error. The search is lazy; [`Nearest::take`] makes it faster still.
    #[inline]
    pub fn nearest<T>(&self, target: T) -> Nearest<'_, D>
    where
        T: TryInto<Rect<D>>,
        Error: From<T::Error>,
    {
        Nearest::new(Ok(self.contents()), target.try_into().map_err(Error::from))
    }

    /// The pairs of an entry of this index and one of `right` whose boxes intersect, or satisfy
    /// another [predicate](Join::predicate).
    ///
    /// Joined with itself, an index gives each pair both ways round, and each entry with itself.
    pub fn join<'a>(&'a self, right: &'a Self) -> Join<'a, D> {
        Join(self.contents().reader().join(right.contents().reader()))
    }

    /// Each such pair of two different entries of this index, once.
    ///
    /// The lower id comes first, unless the predicate holds only the other way round.
    pub fn self_join(&self) -> Join<'_, D> {
        Join(self.contents().reader().self_join())
    }

    /// The entries of this index that have a match in `right`, each once.
    pub fn semijoin<'a>(&'a self, right: &'a Self) -> Semijoin<'a, D> {
        Semijoin(self.contents().reader().semijoin(right.contents().reader(), true))
    }

    /// The entries of this index that have no match in `right`.
    pub fn antijoin<'a>(&'a self, right: &'a Self) -> Semijoin<'a, D> {
        Semijoin(self.contents().reader().semijoin(right.contents().reader(), false))
    }

    /// The record of `id`, if there is one.
    ///
    /// # Errors
    ///
    /// [`Error::NoRecords`] if the index keeps none.
    pub fn get(&self, id: u64) -> Result<Option<Record<D>>> {
        self.contents().get(id)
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
        Ok(self.contents().reader().bounds()?)
    }

    /// The highest id that was ever inserted, even if it has since been removed.
    pub fn highest_id(&self) -> Option<u64> {
        self.tree.highest_id()
    }

    /// The settings that the index was created with.
    pub fn settings(&self) -> Settings {
        self.contents().settings()
    }

    /// The bytes last given to [`set_metadata`](crate::WriteTransaction::set_metadata), or none.
    pub fn metadata(&self) -> Result<Vec<u8>> {
        self.contents().metadata()
    }

    /// Writes this snapshot, repacked, to a new file: a backup that does not hold writers up.
    ///
    /// # Errors
    ///
    /// If `path` exists, or the copy fails or is cancelled. No file is left behind.
    pub fn copy_to(&self, path: impl AsRef<Path>, options: LoadOptions<'_>) -> Result<()> {
        let (open, source) = (OpenOptions::new(), self.contents());
        let draft = open.draft(path.as_ref())?;
        let Settings { page_size, records, .. } = self.settings();
        open.build_draft(draft, page_size, self.tree.emptied(), records, |tx| {
            copy::copy(source, tx, options)
        })
        .map(drop)
    }

    /// Reads every page from the file, and lists all that is wrong. A sound index gives nothing.
    ///
    /// It checks checksums, the invariants of the variant, boxes and counts, that the tree and the
    /// records agree, and that every page is in use or free exactly once.
    ///
    /// # Errors
    ///
    /// Only if the header cannot be read. Damage to any other page is a finding.
    pub fn check(&self) -> Result<Vec<Finding>> {
        check::check(self.contents())
    }

    /// Figures about the tree and the file. This reads every node.
    pub fn statistics(&self) -> Result<Statistics> {
        Ok(self.contents().reader().statistics()?)
    }

    /// Shows `visit` the nodes of the tree, parents first. It returns whether to go on to a node's
    /// children.
    pub fn visit_nodes(&self, mut visit: impl FnMut(&NodeInfo<D>) -> bool) -> Result<()> {
        Ok(self.contents().reader().visit_nodes(&mut visit)?)
    }

    /// Starts counting, from zero, the pages that this snapshot's queries visit.
    pub fn count_visits(&mut self) {
        self.pages.count_visits();
    }

    /// The pages visited since [`Self::count_visits`], whether or not they were cached.
    pub fn visits(&self) -> Visits {
        self.pages.visits()
    }
}
