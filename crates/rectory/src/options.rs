//! The settings that an index is created with, and keeps in its header.

use rtree_core::{Config, Tree};

use crate::error::from_tree;
use crate::{Capacity, CutCost, Reinsert, Result, Split, Variant};

/// The settings for a new index.
///
/// The defaults suit most uses: an R\*-tree of boxes, with records, in pages of 4 KiB. A value
/// that is out of range is refused when the index is created.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[must_use]
pub struct Options {
    config: Config,
    pub(crate) page_size: usize,
    max_entries: Option<usize>,
    min_entries: Option<usize>,
    pub(crate) records: bool,
}

impl Options {
    /// The default settings.
    pub fn new() -> Self {
        Self {
            config: Config::default(),
            page_size: 4096,
            max_entries: None,
            min_entries: None,
            records: true,
        }
    }

    /// The kind of tree.
    pub fn variant(mut self, variant: Variant) -> Self {
        self.config.variant = variant;
        self
    }

    /// Whether each entry has a record.
    ///
    /// With records, ids are unique, and an id is enough to get, move or remove an entry. Without,
    /// the file is less than half the size, an id may repeat, and removal needs the box as well.
    pub fn records(mut self, records: bool) -> Self {
        self.records = records;
        self
    }

    /// Whether the index holds only points, which then take about two thirds of the room.
    pub fn points(mut self, points: bool) -> Self {
        self.config.points = points;
        self
    }

    /// The size of a page in bytes: a power of two from 512 to 65,536.
    pub fn page_size(mut self, bytes: usize) -> Self {
        self.page_size = bytes;
        self
    }

    /// M, the most entries in a node: from 3 up to what fits in a page, which is the default.
    pub fn max_entries(mut self, max: usize) -> Self {
        self.max_entries = Some(max);
        self
    }

    /// m, the fewest entries in a node: from 2 to (M + 1) / 2. The default is 40 % of M.
    pub fn min_entries(mut self, min: usize) -> Self {
        self.min_entries = Some(min);
        self
    }

    /// How an R-tree splits a full node.
    pub fn split(mut self, split: Split) -> Self {
        self.config.split = split;
        self
    }

    /// What an R\*-tree tries before it splits a full node.
    pub fn reinsert(mut self, reinsert: Reinsert) -> Self {
        self.config.reinsert = reinsert;
        self
    }

    /// p, the number of children whose overlap an R\*-tree weighs when none contains a new box: from
    /// 1 to 255. The default is 8.
    pub fn candidates(mut self, candidates: usize) -> Self {
        self.config.candidates = candidates;
        self
    }

    /// How an R+-tree chooses its cuts.
    pub fn cut_cost(mut self, cost: CutCost) -> Self {
        self.config.cut_cost = cost;
        self
    }

    /// How many nodes of a Hilbert R-tree must all be full before they are split into one more:
    /// from 1 to 8. The default is 2. More give fuller pages and slower inserts.
    pub fn siblings(mut self, siblings: usize) -> Self {
        self.config.siblings = siblings;
        self
    }

    pub(crate) fn empty_tree<const D: usize>(&self) -> Result<Tree<D>> {
        let config = self.config.fit(D, self.page_size, self.max_entries, self.min_entries);
        Ok(Tree::new(config.map_err(from_tree)?, self.page_size))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

/// The settings of an existing index. Each is described at the method of [`Options`] that sets it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Settings {
    /// The kind of tree.
    pub variant: Variant,
    /// Whether each entry has a record.
    pub records: bool,
    /// Whether the index holds only points.
    pub points: bool,
    /// The size of a page in bytes.
    pub page_size: usize,
    /// M and m of leaves.
    pub leaf: Capacity,
    /// M and m of inner nodes, whose entries are larger.
    pub inner: Capacity,
    /// How an R-tree splits.
    pub split: Split,
    /// How an R\*-tree reinserts.
    pub reinsert: Reinsert,
    /// How many children an R\*-tree weighs.
    pub candidates: usize,
    /// How an R+-tree cuts.
    pub cut_cost: CutCost,
    /// How many nodes of a Hilbert R-tree cooperate.
    pub siblings: usize,
}

impl Settings {
    pub(crate) fn new(config: &Config, page_size: usize, records: bool) -> Self {
        let &Config {
            variant,
            points,
            leaf,
            inner,
            split,
            reinsert,
            candidates,
            cut_cost,
            siblings,
        } = config;
        Self {
            variant,
            records,
            points,
            page_size,
            leaf,
            inner,
            split,
            reinsert,
            candidates,
            cut_cost,
            siblings,
        }
    }
}
