//! The pairs that a join has found between two groups of entries, as a grid of bits.
//!
//! Bit `8i + j` of a grid stands for lane `i` of the first group and lane `j` of the second.
//! Copying two groups takes a few vector moves, which is far less than writing out their pairs.

use fearless_simd::{prelude::*, u64x8};

use crate::node::{Columns, GROUP, NodeRef, bits};
use crate::{Entry, Predicate};

const DIAGONAL: u64 = 0x8040_2010_0804_0201;
const ABOVE_DIAGONAL: u64 = 0x0080_c0e0_f0f8_fcfe;

/// Which pairs a join is after.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pairing {
    /// An entry of one tree with an entry of another.
    Across,
    /// Entries of one tree, both ways round, and each with itself.
    BothWays,
    /// Different entries of one tree, one way round: the lower id first, if the predicate allows.
    OneWay,
}

/// Eight entries, out of their leaf.
#[derive(Debug, Clone, Copy)]
pub(super) struct Group<const D: usize> {
    boxes: Columns<D>,
    ids: [u64; GROUP],
}

impl<const D: usize> Group<D> {
    #[inline(always)]
    pub(super) fn read<S: Simd>(simd: S, leaf: &NodeRef<'_, D>, group: usize) -> Self {
        Self { boxes: leaf.boxes(simd, group).to_columns(), ids: leaf.group_ids(group) }
    }

    #[inline(always)]
    fn entry(&self, lane: usize) -> Entry<D> {
        Entry { id: self.ids[lane % GROUP], rect: self.boxes.lane(lane % GROUP) }
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Block<const D: usize> {
    groups: [Group<D>; 2],
    /// The pairs to give with the first group's entry on the left, and with the second's.
    grids: [u64; 2],
}

impl<const D: usize> Block<D> {
    /// The grid of every pair of one of `rows` and one of `columns`.
    #[inline(always)]
    pub(super) fn cells(rows: u8, columns: u8) -> u64 {
        u64::from_le_bytes(crate::rect::from_fn(|row| columns * (rows >> row & 1)))
    }

    /// The block of those `candidates` that are wanted, if any are. For an intersection, that has
    /// already been tested.
    #[inline(always)]
    pub(super) fn new<S: Simd>(
        simd: S,
        groups: [Group<D>; 2],
        candidates: u64,
        predicate: Predicate,
        pairing: Pairing,
        same_group: bool,
    ) -> Option<Self> {
        let (distinct, selves) = match same_group {
            true => (candidates & ABOVE_DIAGONAL, candidates & DIAGONAL),
            false => (candidates, 0),
        };
        let holding = |grid: u64, predicate: Predicate| match predicate {
            Predicate::Intersects => grid,
            _ => Self::filter(&groups, grid, |a, b| predicate.holds(&a.rect, &b.rect)),
        };
        let grids = match pairing {
            Pairing::Across => [holding(distinct, predicate), 0],
            Pairing::BothWays => {
                [holding(distinct | selves, predicate), holding(distinct, predicate.converse())]
            }
            Pairing::OneWay => {
                let (forward, backward) =
                    (holding(distinct, predicate), holding(distinct, predicate.converse()));
                let (second, mut descending) = (u64x8::load_array(simd, groups[1].ids), [0; GROUP]);
                for (row, &id) in descending.iter_mut().zip(&groups[0].ids) {
                    *row = second.simd_lt(id).to_bitmask() as u8;
                }
                let forward = forward & !(backward & u64::from_le_bytes(descending));
                [forward, backward & !forward]
            }
        };
        (grids != [0; 2]).then_some(Self { groups, grids })
    }

    #[inline]
    fn filter(groups: &[Group<D>; 2], grid: u64, keep: impl Fn(Entry<D>, Entry<D>) -> bool) -> u64 {
        let kept = |cell: usize| {
            u64::from(keep(groups[0].entry(cell / GROUP), groups[1].entry(cell))) << cell
        };
        bits(grid).map(kept).fold(0, |grid, cell| grid | cell)
    }

    pub(super) fn len(&self) -> u64 {
        self.grids.iter().map(|grid| u64::from(grid.count_ones())).sum()
    }

    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.grids[0] | self.grids[1] == 0
    }

    /// Takes a pair out of a block that is not empty.
    #[inline(always)]
    pub(super) fn take(&mut self) -> (Entry<D>, Entry<D>) {
        let way = usize::from(self.grids[0] == 0);
        let cell = self.grids[way].trailing_zeros() as usize;
        self.grids[way] &= self.grids[way].wrapping_sub(1);
        let (left, right) =
            std::hint::select_unpredictable(way == 0, (cell / GROUP, cell), (cell, cell / GROUP));
        (self.groups[way].entry(left), self.groups[1 - way].entry(right))
    }
}
