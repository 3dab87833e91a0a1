//! The settings that a tree is created with and keeps for life.

use std::fmt;

use rectory_pager::PAGE_SIZES;

use crate::node::Layout;
use crate::{Error, Result};

/// The kind of tree. All give the same answers; they differ in what updates and queries cost.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Variant {
    /// The R\*-tree of Beckmann, Kriegel, Schneider and Seeger: the best queries after inserts.
    #[default]
    RStar,
    /// Guttman's R-tree: the fastest inserts.
    RTree,
    /// The R+-tree of Sellis, Roussopoulos and Faloutsos: a point query follows one path.
    RPlus,
    /// The Hilbert R-tree of Kamel and Faloutsos: the fullest pages after inserts.
    Hilbert,
}

/// `rstar`, `rtree`, `rplus` or `hilbert`.
impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::RStar => "rstar",
            Self::RTree => "rtree",
            Self::RPlus => "rplus",
            Self::Hilbert => "hilbert",
        })
    }
}

/// How an R-tree splits a full node.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Split {
    /// Seeds with the pair that would waste the most area together.
    #[default]
    Quadratic,
    /// Seeds with the pair farthest apart along an axis: faster, with more overlap.
    Linear,
}

/// What an R\*-tree does with the outermost 30 % of a node that overflows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum Reinsert {
    /// Inserts them again, starting with the one nearest the node's centre.
    #[default]
    NearFirst,
    /// Inserts them again, starting with the farthest.
    FarFirst,
    /// Nothing: the node is split at once.
    Off,
}

/// What an R+-tree minimises when it chooses where to cut a cell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
#[non_exhaustive]
pub enum CutCost {
    /// How far the boxes on each side lie from their mean.
    NearestNeighbors,
    /// The extent of the two sides, summed over the axes.
    Displacement,
    /// The area that the two sides cover.
    Coverage,
    /// The number of boxes that the cut goes through, and among equals the displacement.
    #[default]
    Cuts,
}

/// How many entries a node may hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Capacity {
    /// M: a node with more is split.
    pub max: usize,
    /// m: a node with fewer, other than the root, is dissolved or refilled. R+-trees have no
    /// minimum.
    pub min: usize,
}

/// Everything about a tree that is fixed when it is created.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Config {
    /// The kind of tree.
    pub variant: Variant,
    /// For the R-tree, and the overflow tree of the R+-tree.
    pub split: Split,
    /// For the R\*-tree.
    pub reinsert: Reinsert,
    /// For the R\*-tree: p, the number of children whose overlap is weighed.
    pub candidates: usize,
    /// For the R+-tree.
    pub cut_cost: CutCost,
    /// For the Hilbert R-tree: the s of s-to-(s+1) splitting.
    pub siblings: usize,
    /// Whether leaves hold points rather than boxes.
    pub points: bool,
    /// M and m of leaves.
    pub leaf: Capacity,
    /// M and m of inner nodes.
    pub inner: Capacity,
}

impl Default for Config {
    /// The default settings, with capacities that [`Config::fit`] has yet to choose.
    fn default() -> Self {
        let unset = Capacity { max: 0, min: 0 };
        Self {
            variant: Variant::default(),
            split: Split::default(),
            reinsert: Reinsert::default(),
            // The paper has 32. Eight insert a third faster, for 1 % more page reads.
            candidates: 8,
            cut_cost: CutCost::default(),
            siblings: 2,
            points: false,
            leaf: unset,
            inner: unset,
        }
    }
}

/// The least M: a split must leave at least two entries in each node.
const LEAST_MAX: usize = 3;

fn check_range(
    option: &'static str,
    value: usize,
    range: std::ops::RangeInclusive<usize>,
) -> Result<()> {
    if range.contains(&value) {
        return Ok(());
    }
    let problem = format!("{value} is not between {} and {}", range.start(), range.end());
    Err(Error::Option { option, problem })
}

impl Config {
    /// Chooses the capacities for a page size. `max` and `min` are for leaves; inner nodes get
    /// the same, or as near as their larger entries allow.
    pub fn fit(
        mut self,
        dimension: usize,
        page_size: usize,
        max: Option<usize>,
        min: Option<usize>,
    ) -> Result<Self> {
        let [leaf_room, inner_room] = self.room(dimension, page_size)?;
        let max = max.unwrap_or(leaf_room);
        check_range("max entries", max, LEAST_MAX..=leaf_room)?;
        let inner_max = inner_room.min(max);
        // 40 % gave Beckmann et al. their best trees.
        let min = min.unwrap_or((max * 2 / 5).max(2));
        self.leaf = Capacity { max, min };
        self.inner = Capacity {
            max: inner_max,
            min: (min.saturating_mul(inner_max) / max).clamp(2, inner_max.div_ceil(2)),
        };
        self.validate(dimension, page_size)?;
        Ok(self)
    }

    /// How many entries fit in a leaf and in an inner node.
    fn room(&self, dimension: usize, page_size: usize) -> Result<[usize; 2]> {
        check_range("dimension", dimension, 1..=8)?;
        check_range("page size", page_size, PAGE_SIZES)?;
        let room =
            |size| [true, false].map(|leaf| Layout::new(self, dimension, size, leaf).capacity());
        let sizes = std::iter::successors(Some(page_size), |size| Some(size * 2));
        let problem = match sizes
            .take(8)
            .find(|&size| room(size).iter().all(|&room| room >= LEAST_MAX))
        {
            _ if !page_size.is_power_of_two() => format!("{page_size} is not a power of two"),
            Some(size) if size != page_size => format!(
                "{page_size} bytes hold fewer than {LEAST_MAX} entries in {dimension} dimensions; \
                 the smallest page that works is {size}"
            ),
            _ => return Ok(room(page_size)),
        };
        Err(Error::Option { option: "page size", problem })
    }

    pub(crate) fn validate(&self, dimension: usize, page_size: usize) -> Result<()> {
        for (capacity, room) in
            [self.leaf, self.inner].into_iter().zip(self.room(dimension, page_size)?)
        {
            check_range("max entries", capacity.max, LEAST_MAX..=room)?;
            check_range("min entries", capacity.min, 2..=capacity.max.div_ceil(2))?;
        }
        check_range("candidates", self.candidates, 1..=255)?;
        check_range("siblings", self.siblings, 1..=8)
    }
}
