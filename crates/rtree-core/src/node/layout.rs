//! Where the columns of a node lie in its page.
//!
//! ```text
//! header | group lows, group highs (f32) | lows | highs | ids | counts | the variant's columns
//! ```
//!
//! Each of these is one column per axis, or a single column. Slots form *groups* of eight, so a
//! group's share of a column is one cache line and one vector. A leaf of points has no highs, and
//! shows its lows in their place. Only inner nodes have the columns after the ids.

use crate::{Config, variant};

/// The slots in a group.
pub(crate) const GROUP: usize = 8;
pub(super) const HEADER_BYTES: usize = 16;

/// Offsets are `u32`, so that the compiler can see that sums of them do not overflow.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Layout {
    /// M.
    pub max: usize,
    /// m.
    pub min: usize,
    /// Whether the order of the slots matters, and each inner slot has a key.
    pub ordered: bool,
    capacity: u32,
    groups: u32,
    lows_at: u32,
    highs_at: u32,
    ids_at: u32,
    columns: u32,
}

impl Layout {
    pub(crate) fn new(config: &Config, dimension: usize, page_size: usize, leaf: bool) -> Self {
        let needs = variant::needs(config.variant);
        let box_columns = if leaf && config.points { dimension } else { 2 * dimension };
        let columns = box_columns + if leaf { 1 } else { 2 + needs.columns_per_axis * dimension };
        let lows_at = |slots: usize| {
            (HEADER_BYTES + slots.div_ceil(GROUP) * 2 * dimension * 4).next_multiple_of(64)
        };
        // The last group is loaded whole, so the last column is padded to a whole group.
        let end = |slots: usize| {
            lows_at(slots) + ((columns - 1) * slots + slots.next_multiple_of(GROUP)) * 8
        };
        let most = (0..=page_size / (columns * 8))
            .rev()
            .find(|&slots| end(slots) <= page_size)
            .unwrap_or(0);
        // A few slots are worth giving up to keep every group on a cache line.
        let capacity = if most >= 4 * GROUP { most / GROUP * GROUP } else { most };
        let column_at = |column: usize| (lows_at(capacity) + column * capacity * 8) as u32;
        let limits = if leaf { config.leaf } else { config.inner };
        Self {
            max: limits.max,
            min: limits.min,
            ordered: needs.ordered,
            capacity: capacity as u32,
            groups: capacity.div_ceil(GROUP) as u32,
            lows_at: column_at(0),
            highs_at: column_at(box_columns - dimension),
            ids_at: column_at(box_columns),
            columns: columns as u32,
        }
    }

    /// How many slots the page has room for.
    pub(crate) fn capacity(&self) -> usize {
        self.capacity as usize
    }

    #[inline(always)]
    fn after(&self, first: u32, columns: usize) -> Column {
        Column(first + columns as u32 * self.capacity * 8)
    }

    #[inline(always)]
    pub(super) fn lows(&self, axis: usize) -> Column {
        self.after(self.lows_at, axis)
    }

    #[inline(always)]
    pub(super) fn highs(&self, axis: usize) -> Column {
        self.after(self.highs_at, axis)
    }

    #[inline(always)]
    pub(super) fn ids(&self) -> Column {
        Column(self.ids_at)
    }

    #[inline(always)]
    pub(super) fn counts(&self) -> Column {
        self.after(self.ids_at, 1)
    }

    #[inline(always)]
    pub(super) fn extra(&self, column: usize) -> Column {
        self.after(self.ids_at, 2 + column)
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = Column> {
        (0..self.columns as usize).map(|column| self.after(self.lows_at, column))
    }

    /// Where a group's bound lies. `side` counts through the lows of each axis, then the highs.
    #[inline(always)]
    pub(super) fn group_bound(&self, side: usize, group: usize) -> usize {
        (HEADER_BYTES as u32 + (side as u32 * self.groups + group as u32) * 4) as usize
    }

    /// The bytes that any search of the node reads: the header and the group boxes.
    #[inline(always)]
    pub(crate) fn head(&self) -> std::ops::Range<usize> {
        0..(self.lows_at as usize).min(512)
    }

    /// The bytes of the ids, as far as is worth prefetching.
    #[inline(always)]
    pub(crate) fn id_bytes(&self) -> std::ops::Range<usize> {
        self.ids().at(0)..self.ids().at(self.max.min(160))
    }
}

/// The offset of a column of eight-byte values.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column(u32);

impl Column {
    #[inline(always)]
    pub(super) fn at(self, slot: usize) -> usize {
        (self.0 + slot as u32 * 8) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_default_page_holds_96_boxes_or_152_points_or_80_children() {
        let capacity = |points, leaf| {
            Layout::new(&Config { points, ..Config::default() }, 2, 4096, leaf).capacity()
        };
        assert_eq!(
            [capacity(false, true), capacity(true, true), capacity(false, false)],
            [96, 152, 80]
        );
    }
}
