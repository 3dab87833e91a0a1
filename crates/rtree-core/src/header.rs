//! The tree's part of the file header.

use bytemuck::{Pod, Zeroable};
use rectory_pager::{Error as StorageError, Header, PageId, TREE_HEADER_BYTES, unsupported};

use crate::tree::Root;
use crate::{Capacity, Config, CutCost, Error, MAX_HEIGHT, Reinsert, Result, Split, Tree, Variant};

// A value is stored as its place in its list, from 1. These lists may only grow at the end.
const VARIANTS: [Variant; 4] = [Variant::RTree, Variant::RStar, Variant::RPlus, Variant::Hilbert];
const SPLITS: [Split; 2] = [Split::Quadratic, Split::Linear];
const REINSERTS: [Reinsert; 3] = [Reinsert::NearFirst, Reinsert::FarFirst, Reinsert::Off];
const CUT_COSTS: [CutCost; 4] =
    [CutCost::NearestNeighbors, CutCost::Displacement, CutCost::Coverage, CutCost::Cuts];
const POINT_LEAVES: [bool; 2] = [false, true];
const F64_COORDINATES: u8 = 1;
const GROUPED_COLUMNS: u8 = 1;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Stored {
    dimension: u8,
    coordinates: u8,
    leaf_format: u8,
    node_layout: u8,
    variant: u8,
    split: u8,
    reinsert: u8,
    candidates: u8,
    cut_cost: u8,
    siblings: u8,
    has_highest_id: u8,
    unused: [u8; 5],
    /// M and m of leaves, then of inner nodes.
    capacities: [[u16; 2]; 2],
    highest_id: u64,
    /// Page, height and entry count of the main tree, then of the overflow tree.
    roots: [[u64; 3]; 2],
    spare: [u64; 6],
}

fn code<T: PartialEq>(values: &[T], value: T) -> u8 {
    values.iter().position(|known| *known == value).map_or(0, |place| place as u8 + 1)
}

fn value<T: Copy>(what: &'static str, values: &[T], code: u8) -> Result<T, StorageError> {
    let value = usize::from(code).checked_sub(1).and_then(|place| values.get(place));
    value.copied().ok_or_else(|| unsupported(what, code))
}

/// The dimension of the tree in a file.
pub fn dimension(header: &Header) -> Result<usize, StorageError> {
    match bytemuck::cast::<_, Stored>(header.roots.tree).dimension {
        dimension @ 1..=8 => Ok(dimension.into()),
        other => Err(unsupported("dimension", other)),
    }
}

impl<const D: usize> Tree<D> {
    /// Reads and validates the tree's part of `header`.
    pub fn decode(header: &Header) -> Result<Self> {
        let found = dimension(header)?;
        if found != D {
            return Err(Error::Dimension { expected: D, found });
        }
        let stored: Stored = bytemuck::cast(header.roots.tree);
        value("coordinate type", &[F64_COORDINATES], stored.coordinates)?;
        value("node layout", &[GROUPED_COLUMNS], stored.node_layout)?;
        let [leaf, inner] =
            stored.capacities.map(|[max, min]| Capacity { max: max.into(), min: min.into() });
        let config = Config {
            variant: value("tree variant", &VARIANTS, stored.variant)?,
            split: value("split method", &SPLITS, stored.split)?,
            reinsert: value("reinsertion order", &REINSERTS, stored.reinsert)?,
            candidates: stored.candidates.into(),
            cut_cost: value("cut cost", &CUT_COSTS, stored.cut_cost)?,
            siblings: stored.siblings.into(),
            points: value("leaf format", &POINT_LEAVES, stored.leaf_format)?,
            leaf,
            inner,
        };
        if config.validate(D, header.page_size()).is_err() {
            return Err(PageId::HEADER
                .impossible("node settings", bytemuck::cast(stored.capacities))
                .into());
        }
        let mut tree = Self::new(config, header.page_size());
        tree.highest_id = (stored.has_highest_id != 0).then_some(stored.highest_id);
        for (root, [page, height, count]) in tree.roots.iter_mut().zip(stored.roots) {
            if height > MAX_HEIGHT as u64 || (page == 0) != (height == 0) {
                return Err(PageId::HEADER.impossible("tree height", height).into());
            }
            if count > header.file_bytes() {
                return Err(PageId::HEADER.impossible("entry count", count).into());
            }
            *root = Root { page: PageId(page), height: height as u8, count };
        }
        Ok(tree)
    }

    /// The tree's part of the header.
    pub fn encode(&self) -> [u8; TREE_HEADER_BYTES] {
        let config = self.config();
        bytemuck::cast(Stored {
            dimension: D as u8,
            coordinates: F64_COORDINATES,
            leaf_format: code(&POINT_LEAVES, config.points),
            node_layout: GROUPED_COLUMNS,
            variant: code(&VARIANTS, config.variant),
            split: code(&SPLITS, config.split),
            reinsert: code(&REINSERTS, config.reinsert),
            candidates: config.candidates as u8,
            cut_cost: code(&CUT_COSTS, config.cut_cost),
            siblings: config.siblings as u8,
            has_highest_id: self.highest_id.is_some().into(),
            capacities: [config.leaf, config.inner].map(|c| [c.max as u16, c.min as u16]),
            highest_id: self.highest_id.unwrap_or(0),
            roots: self.roots.map(|root| [root.page.0, root.height.into(), root.count]),
            ..Stored::zeroed()
        })
    }
}
