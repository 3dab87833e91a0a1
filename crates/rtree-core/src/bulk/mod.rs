//! Bulk loading, in bounded memory.
//!
//! Entries collect in a [`Spool`], which moves to a temporary file if it outgrows the budget. A
//! spool that does not fit is dealt into buckets that do (`partition`). Each bucket is put in
//! [`Order`] and written as one level of nodes (`pack`), whose slots are the next level's rows.

mod median;
mod options;
mod pack;
pub(crate) mod parallel;
mod partition;
mod select;
mod shape;
mod spool;

use std::cmp::Ordering;

use rectory_pager::{Scratch, Transaction};

pub(crate) use median::{Median, group_order};
pub use options::{LoadOptions, Progress, Stage};

pub(crate) use spool::{Row, Spool};

use crate::node::Layout;
use crate::update::Writer;
use crate::{Entry, Query, Rect, Result, Tree, variant};

/// A way to put neighbours next to each other. It works on compact keys, not on the rows.
pub(crate) trait Order<const D: usize> {
    type Keys;
    /// The keys of some of the rows.
    type Part<'a>: Send;

    /// A key for each row. There is at least one.
    fn keys<R: Row<D>>(rows: &[R]) -> Self::Keys;

    fn whole(keys: &mut Self::Keys) -> Self::Part<'_>;

    /// The `at` keys that come first, and the rest.
    fn divide<'a, R: Row<D>>(rows: &[R], part: Self::Part<'a>, at: usize) -> [Self::Part<'a>; 2];

    /// Appends the rows of one node to `order`.
    fn arrange<R: Row<D>>(rows: &[R], part: Self::Part<'_>, order: &mut Vec<u32>);

    /// The axis by which [`Self::compare`] should divide these points, if it has any use for one.
    fn axis(points: impl Iterator<Item = [f64; D]>) -> usize;

    /// Which of two points comes first.
    fn compare(axis: usize, a: &[f64; D], b: &[f64; D]) -> Ordering;
}

/// A load in progress: its options, and how far it has got.
#[derive(Debug)]
pub(crate) struct Build<'a> {
    options: LoadOptions<'a>,
    /// The part of the budget that is not set aside for dirty pages.
    memory: usize,
    progress: Progress,
    reported: u64,
    /// Whether the entries have been dealt into buckets once.
    partitioned: bool,
}

impl Build<'_> {
    /// How many slots a node gets.
    pub(crate) fn per_node(&self, layout: &Layout) -> usize {
        ((layout.max as f64 * self.options.fill).round() as usize).clamp(layout.min, layout.max)
    }

    /// A spool for what is collected on the side.
    pub(crate) fn small_spool<R: Row<D>, const D: usize>(&self) -> Spool<R, D> {
        Spool::new(self.memory / 16, self.options.scratch())
    }

    fn begin_writing(&mut self, total: u64) {
        self.progress = Progress { stage: Stage::Writing, done: 0, total: Some(total) };
        self.reported = 0;
    }

    /// Counts `entries` more as done. Now and then, and whenever they are none, it tells the
    /// caller, who may cancel.
    #[inline]
    pub(crate) fn advance(&mut self, entries: usize) -> Result<()> {
        self.progress.done += entries as u64;
        let Progress { done, total, .. } = self.progress;
        if entries > 0 && done - self.reported < 1 << 14 && Some(done) != total {
            return Ok(());
        }
        self.reported = done;
        self.options.report(self.progress)
    }
}

/// Collects entries, and then adds them all to a tree.
#[derive(Debug)]
pub struct Loader<'a, const D: usize> {
    build: Build<'a>,
    entries: Spool<Entry<D>, D>,
    /// The box around the entries, if they are for a tree that has some already.
    bounds: Rect<D>,
}

impl<'a, const D: usize> Loader<'a, D> {
    /// Starts a load, and holds `txn` to its share of the memory until it has finished.
    pub fn new(txn: &mut Transaction, options: LoadOptions<'a>) -> Result<Self> {
        options.validate()?;
        let dirty = options.memory / 8;
        txn.limit_memory(Some(dirty));
        let memory = options.memory - dirty;
        // The rest is for the slots of the next level, for pages on their way out, and for the
        // slack of stacks, buffers and huge pages.
        let entries = Spool::new(memory / 4 * 3, options.scratch());
        let progress = Progress { stage: Stage::Reading, done: 0, total: None };
        Ok(Self {
            build: Build { options, memory, progress, reported: 0, partitioned: false },
            entries,
            bounds: Rect::NOTHING,
        })
    }

    /// Memory and a file that the caller may use until it calls [`Self::finish`].
    pub fn spare(&self) -> (usize, Scratch) {
        (self.build.options.memory / 8, self.build.options.scratch())
    }

    /// Reports progress, so that the load can be cancelled while the caller is busy.
    pub fn report(&mut self) -> Result<()> {
        self.build.advance(0)
    }

    /// Adds an entry whose box `tree` has admitted.
    #[inline]
    pub fn push(&mut self, tree: &mut Tree<D>, id: u64, rect: Rect<D>) -> Result<()> {
        tree.note_id(id);
        if tree.count() > 0 {
            self.bounds = self.bounds.union(&rect);
        }
        self.entries.push(Entry { id, rect })?;
        self.build.advance(1)
    }

    /// Adds the entries to `tree`, which need not be empty.
    pub fn finish(self, tree: &mut Tree<D>, txn: &mut Transaction) -> Result<()> {
        self.add_to(tree, txn)?;
        // Left to the commit, this would no longer be held to the budget.
        tree.tidy(txn)?;
        txn.limit_memory(None);
        Ok(())
    }

    /// Whether packing old and new entries together is quicker than inserting the new ones.
    fn should_rebuild(&self, tree: &Tree<D>, txn: &Transaction) -> Result<bool> {
        let (new, old) = (self.entries.len(), tree.count());
        // Packing an entry costs about an eighth as much as inserting it beside the last one.
        if new >= old / 8 {
            return Ok(true);
        }
        // A far smaller batch still rewrites most of the leaves, if it is scattered among them.
        let is_enough = new >= old / 64 && variant::packs_quickly(tree.config().variant);
        let among = || tree.reader(txn.view()).search(Query::intersects(self.bounds)).total();
        Ok(is_enough && among()? > old / 2)
    }

    fn add_to(self, tree: &mut Tree<D>, txn: &mut Transaction) -> Result<()> {
        if self.entries.len() == 0 {
            return Ok(());
        }
        let rebuild = self.should_rebuild(tree, txn)?;
        let Self { mut build, mut entries, .. } = self;
        if !rebuild {
            build.begin_writing(entries.len());
            return build.insert_in_order(entries, |entry| variant::insert(tree, txn, entry));
        }
        for root in &mut tree.roots {
            Writer { txn, format: &tree.format, root }.drain(|leaf, entry| {
                entry.rect.check_finite().map_err(|_| leaf.impossible("box for id", entry.id))?;
                entries.push(entry)
            })?;
        }
        build.begin_writing(entries.len());
        variant::pack(tree, txn, &mut build, entries)
    }
}
