//! Where the columns of a node lie in its page.
//!
//! ```text
//! header | group lows, group highs (f32) | the boxes of group 0, group 1, ... | ids | counts | extras
//! ```
//!
//! Slots form *groups* of eight. The exact boxes of a group lie together, side by side: the lows
//! of each axis and then the highs, each one cache line and one vector. A leaf of points has no
//! highs, and shows its lows in their place. Only inner nodes have the columns after the ids.

use rectory_pager::prefetch;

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
    boxes_at: u32,
    ids_at: u32,
    /// How many columns the boxes have, and how many there are in all.
    sides: u32,
    columns: u32,
}

impl Layout {
    pub(crate) fn new(config: &Config, dimension: usize, page_size: usize, leaf: bool) -> Self {
        let needs = variant::needs(config.variant);
        let sides = if leaf && config.points { dimension } else { 2 * dimension };
        let columns = sides + if leaf { 1 } else { 2 + needs.columns_per_axis * dimension };
        let boxes_at = |slots: usize| {
            (HEADER_BYTES + slots.div_ceil(GROUP) * 2 * dimension * 4).next_multiple_of(64)
        };
        // The last group is loaded whole, so the last column is padded to a whole group.
        let end = |slots: usize| {
            boxes_at(slots) + ((columns - 1) * slots + slots.next_multiple_of(GROUP)) * 8
        };
        let most = (0..=page_size / (columns * 8))
            .rev()
            .find(|&slots| end(slots) <= page_size)
            .unwrap_or(0);
        // A few slots are worth giving up to keep every group on a cache line.
        let capacity = if most >= 4 * GROUP { most / GROUP * GROUP } else { most };

        let limits = if leaf { config.leaf } else { config.inner };
        Self {
            max: limits.max,
            min: limits.min,
            ordered: needs.ordered,
            capacity: capacity as u32,
            groups: capacity.div_ceil(GROUP) as u32,
            boxes_at: boxes_at(capacity) as u32,
            ids_at: (boxes_at(capacity) + sides * capacity * 8) as u32,
            sides: sides as u32,
            columns: columns as u32,
        }
    }

    /// How many slots the page has room for.
    pub(crate) fn capacity(&self) -> usize {
        self.capacity as usize
    }

    #[inline(always)]
    fn side(&self, side: u32) -> Column {
        Column { start: self.boxes_at, sides: self.sides, side, capacity: self.capacity }
    }

    /// The `nth` column from the ids on.
    #[inline(always)]
    fn plain(&self, nth: usize) -> Column {
        Column {
            start: self.ids_at + nth as u32 * self.capacity * 8,
            sides: 1,
            side: 0,
            capacity: self.capacity,
        }
    }

    #[inline(always)]
    pub(super) fn lows(&self, axis: usize) -> Column {
        self.side(axis as u32)
    }

    #[inline(always)]
    pub(super) fn highs<const D: usize>(&self, axis: usize) -> Column {
        self.side(self.sides - D as u32 + axis as u32)
    }

    /// Where the lows and the highs of a group begin, if it is whole.
    #[inline(always)]
    pub(super) fn corners<const D: usize>(&self, group: usize) -> [usize; 2] {
        let lows = self.boxes_at + group as u32 * self.sides * 64;
        [lows as usize, (lows + (self.sides - D as u32) * 64) as usize]
    }

    /// The same, unless the page cuts the group short.
    #[inline(always)]
    pub(super) fn whole_group<const D: usize>(&self, group: usize) -> Option<[usize; 2]> {
        (group < self.capacity() / GROUP).then_some(self.corners::<D>(group))
    }

    #[inline(always)]
    pub(super) fn ids(&self) -> Column {
        self.plain(0)
    }

    #[inline(always)]
    pub(super) fn counts(&self) -> Column {
        self.plain(1)
    }

    #[inline(always)]
    pub(super) fn extra(&self, column: usize) -> Column {
        self.plain(2 + column)
    }

    #[inline(always)]
    pub(super) fn columns(&self) -> impl Iterator<Item = Column> {
        (0..self.columns).map(|nth| {
            if nth < self.sides { self.side(nth) } else { self.plain((nth - self.sides) as usize) }
        })
    }

    /// Where a group's bound lies. `side` counts through the lows of each axis, then the highs.
    #[inline(always)]
    pub(super) fn group_bound(&self, side: usize, group: usize) -> usize {
        (HEADER_BYTES as u32 + (side as u32 * self.groups + group as u32) * 4) as usize
    }

    /// How far one side of the group boxes lies from the next.
    #[inline(always)]
    pub(super) fn group_stride(&self) -> usize {
        self.groups as usize * 4
    }

    /// Starts fetching what any search of a node reads: the header and the group boxes.
    #[inline(always)]
    pub(crate) fn prefetch_head(&self, page: *const u8) {
        prefetch_lines::<4>(page);
        if self.boxes_at > 256 {
            prefetch_lines::<1>(page.wrapping_add(256));
        }
    }

    /// Starts fetching a group's boxes and ids together, where reading them would wait for each in turn.
    #[inline(always)]
    pub(crate) fn prefetch_group<const D: usize>(&self, page: *const u8, group: usize) {
        for corner in self.corners::<D>(group) {
            prefetch_lines::<D>(page.wrapping_add(corner));
        }
        prefetch(page.wrapping_add(self.ids().at(group * GROUP)));
    }

    /// Starts fetching the ids, or as many as a page of the default size has.
    #[inline(always)]
    pub(crate) fn prefetch_ids(&self, page: *const u8) {
        for slot in (0..self.max.min(160)).step_by(4 * GROUP) {
            prefetch_lines::<4>(page.wrapping_add(self.ids_at as usize + slot * 8));
        }
    }
}

#[inline(always)]
pub(super) fn prefetch_lines<const LINES: usize>(first: *const u8) {
    for line in 0..LINES {
        prefetch(first.wrapping_add(line * 64));
    }
}

/// A column of eight-byte values: one of `sides` that take turns, group by group.
#[derive(Debug, Clone, Copy)]
pub(super) struct Column {
    start: u32,
    sides: u32,
    side: u32,
    capacity: u32,
}

impl Column {
    /// Where a slot's value lies. Those of the rest of its group follow it.
    #[inline(always)]
    pub(super) fn at(self, slot: usize) -> usize {
        let (first, lane) = ((slot / GROUP * GROUP) as u32, (slot % GROUP) as u32);
        let width = self.capacity.wrapping_sub(first).min(GROUP as u32);
        (self.start + (first * self.sides + self.side * width + lane) * 8) as usize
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
