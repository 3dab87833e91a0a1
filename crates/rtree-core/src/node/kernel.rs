//! The vectorised tests of a node: sixteen group boxes, or the eight exact boxes of a group, at once.
//!
//! Everything here is generic over the instruction set, and is inlined into a caller that has
//! chosen one at run time. Lanes past the last slot hold anything, so every mask is cut to length.

use fearless_simd::{f32x16, f64x8, mask64x8, prelude::*, u64x8};
use rectory_pager::prefetch;

use super::{Column, GROUP, Layout, NodeRef};
use crate::Rect;
use crate::rect::{SQUARABLE, from_fn};

/// The groups that are tested at once.
pub(crate) const CHUNK: usize = 16;

/// The positions of the set bits, lowest first.
#[inline(always)]
pub(crate) fn bits(mask: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut mask = mask.into();
    std::iter::from_fn(move || {
        let bit = (mask != 0).then(|| mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        bit
    })
}

/// The test "no low is above `low_max`, and no high is below `high_min`". A box that fails it has
/// nothing inside that passes, so it prunes nodes and groups as well as entries.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Probe<const D: usize> {
    pub(super) low_max: [f64; D],
    pub(super) high_min: [f64; D],
    /// The same two, rounded for the groups.
    pub(super) rounded: [[f32; D]; 2],
}

impl<const D: usize> Probe<D> {
    #[inline(always)]
    fn new(low_max: [f64; D], high_min: [f64; D]) -> Self {
        let rounded = [from_fn(|axis| low_max[axis] as f32), from_fn(|axis| high_min[axis] as f32)];
        Self { low_max, high_min, rounded }
    }

    /// Passes the boxes that intersect `rect`.
    #[inline(always)]
    pub(crate) fn meeting(rect: &Rect<D>) -> Self {
        Self::new(rect.high, rect.low)
    }

    /// Passes the boxes that contain `rect`.
    #[inline(always)]
    pub(crate) fn containing(rect: &Rect<D>) -> Self {
        Self::new(rect.low, rect.high)
    }
}

/// Eight boxes, one in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Boxes<S: Simd, const D: usize> {
    low: [f64x8<S>; D],
    high: [f64x8<S>; D],
}

impl<S: Simd, const D: usize> Boxes<S, D> {
    /// Plain loops, here and below: a closure would not inherit the caller's instruction set.
    #[inline(always)]
    fn new(simd: S, columns: &Columns<D>) -> Self {
        let mut boxes = Self::zero(simd);
        for axis in 0..D {
            boxes.low[axis] = f64x8::load_array_ref(simd, &columns.low[axis]);
            boxes.high[axis] = f64x8::load_array_ref(simd, &columns.high[axis]);
        }
        boxes
    }

    #[inline(always)]
    fn zero(simd: S) -> Self {
        Self { low: [f64x8::splat(simd, 0.0); D], high: [f64x8::splat(simd, 0.0); D] }
    }

    /// The boxes, out of their registers.
    #[inline(always)]
    pub(crate) fn to_columns(self) -> Columns<D> {
        let mut columns = Columns { low: [[0.0; GROUP]; D], high: [[0.0; GROUP]; D] };
        for axis in 0..D {
            (columns.low[axis], columns.high[axis]) =
                (self.low[axis].to_array(), self.high[axis].to_array());
        }
        columns
    }

    #[inline(always)]
    pub(crate) fn passing(&self, probe: &Probe<D>) -> u8 {
        let mut pass =
            self.low[0].simd_le(probe.low_max[0]) & self.high[0].simd_ge(probe.high_min[0]);
        for axis in 1..D {
            pass &= self.low[axis].simd_le(probe.low_max[axis])
                & self.high[axis].simd_ge(probe.high_min[axis]);
        }
        pass.to_bitmask() as u8
    }

    #[inline(always)]
    pub(crate) fn inside(&self, rect: &Rect<D>) -> u8 {
        let mut pass = self.low[0].simd_ge(rect.low[0]) & self.high[0].simd_le(rect.high[0]);
        for axis in 1..D {
            pass &=
                self.low[axis].simd_ge(rect.low[axis]) & self.high[axis].simd_le(rect.high[axis]);
        }
        pass.to_bitmask() as u8
    }

    /// Each box's [`Rect::union`] with `rect`.
    #[inline(always)]
    pub(crate) fn union(mut self, rect: &Rect<D>) -> Self {
        for axis in 0..D {
            self.low[axis] = self.low[axis].min(rect.low[axis]);
            self.high[axis] = self.high[axis].max(rect.high[axis]);
        }
        self
    }

    /// Each finite box's [`Rect::inflate`].
    #[inline(always)]
    pub(crate) fn inflate(mut self, distance: f64) -> Self {
        let reach = distance.next_up();
        for axis in 0..D {
            self.low[axis] -= reach;
            self.high[axis] += reach;
        }
        self
    }

    /// Each box's [`Rect::area`].
    #[inline(always)]
    pub(crate) fn area(&self) -> f64x8<S> {
        let mut area = (self.high[0] - self.low[0]).min(f64::MAX);
        for axis in 1..D {
            area = (area * (self.high[axis] - self.low[axis]).min(f64::MAX)).min(f64::MAX);
        }
        area
    }

    /// Each box's [`Rect::overlap`] with `rect`.
    #[inline(always)]
    pub(crate) fn overlap(mut self, rect: &Rect<D>) -> f64x8<S> {
        for axis in 0..D {
            self.low[axis] = self.low[axis].max(rect.low[axis]);
            self.high[axis] = self.high[axis].min(rect.high[axis]).max(self.low[axis]);
        }
        self.area()
    }

    /// Each box's [`Rect::distance`] from a finite `rect`, to the last bit, in the `live` lanes.
    #[inline(always)]
    pub(crate) fn distance(&self, simd: S, rect: &Rect<D>, live: u8) -> f64x8<S> {
        let (mut sum, mut widest) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
        for axis in 0..D {
            let beyond = f64x8::splat(simd, rect.low[axis]) - self.high[axis];
            let gap = (self.low[axis] - rect.high[axis]).max(beyond).max(0.0);
            (sum, widest) = (sum + gap * gap, widest.max(gap));
        }
        let extreme =
            widest.simd_gt(SQUARABLE.end) | (widest.simd_lt(SQUARABLE.start) & widest.simd_gt(0.0));
        if extreme.to_bitmask() as u8 & live == 0 {
            return sum.sqrt();
        }
        std::hint::cold_path();
        let columns = self.to_columns();
        f64x8::load_array(simd, from_fn(|lane| columns.lane(lane).distance(rect)))
    }
}

/// The `f32` boxes of a chunk of groups, one in each lane.
#[derive(Clone, Copy)]
pub(crate) struct GroupBoxes<S: Simd, const D: usize> {
    pub low: [f32x16<S>; D],
    pub high: [f32x16<S>; D],
    /// The lanes that hold a group.
    pub live: u32,
}

impl<S: Simd, const D: usize> GroupBoxes<S, D> {
    /// The groups that may hold a box that passes.
    ///
    /// Rounding the probe to the nearest `f32` keeps its order against every other `f32`, ties
    /// aside. So a tie has to pass.
    #[inline(always)]
    pub(super) fn passing(&self, probe: &Probe<D>) -> u32 {
        let [low_max, high_min] = &probe.rounded;
        let mut pass = self.low[0].simd_le(low_max[0]) & self.high[0].simd_ge(high_min[0]);
        for axis in 1..D {
            pass &= self.low[axis].simd_le(low_max[axis]) & self.high[axis].simd_ge(high_min[axis]);
        }
        pass.to_bitmask() as u32 & self.live
    }
}

/// Eight boxes in memory.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Columns<const D: usize> {
    low: [[f64; GROUP]; D],
    high: [[f64; GROUP]; D],
}

impl<const D: usize> Columns<D> {
    #[inline(always)]
    pub(crate) fn lane(&self, lane: usize) -> Rect<D> {
        Rect {
            low: from_fn(|axis| self.low[axis][lane]),
            high: from_fn(|axis| self.high[axis][lane]),
        }
    }
}

/// A mask of the first `count` of `width` lanes.
#[inline(always)]
fn first_lanes(count: usize, width: usize) -> u32 {
    (1 << count.min(width)) - 1
}

impl<const D: usize> NodeRef<'_, D> {
    /// The lanes of a group that hold a slot, not counting hidden ones.
    #[inline(always)]
    pub(crate) fn live(&self, group: usize) -> u8 {
        first_lanes(self.len.saturating_sub(group * GROUP), GROUP) as u8
    }

    /// The lanes of a group that hold a slot, hidden or not.
    #[inline(always)]
    pub(crate) fn occupied(&self, group: usize) -> u8 {
        first_lanes(self.stored.saturating_sub(group * GROUP), GROUP) as u8
    }

    #[inline(always)]
    pub(crate) fn boxes<S: Simd>(&self, simd: S, group: usize) -> Boxes<S, D> {
        match self.layout.whole_group::<D>(group) {
            Some([lows, highs]) => {
                Boxes::new(simd, &Columns { low: self.load(lows), high: self.load(highs) })
            }
            None => Boxes::new(simd, &Self::partial_group(self.bytes, self.layout, group)),
        }
    }

    #[cold]
    #[inline(never)]
    fn partial_group(page: &[u8], layout: &Layout, group: usize) -> Columns<D> {
        let side =
            |column: Column| bytemuck::pod_read_unaligned(&page[column.at(group * GROUP)..][..64]);
        Columns {
            low: from_fn(|axis| side(layout.lows(axis))),
            high: from_fn(|axis| side(layout.highs::<D>(axis))),
        }
    }

    /// The boxes whose corners are the variant's `nth` point and the one after.
    #[inline(always)]
    pub(crate) fn extra_boxes<S: Simd>(&self, simd: S, nth: usize, group: usize) -> Boxes<S, D> {
        let corner = |nth: usize| {
            from_fn(|axis| self.load(self.layout.extra(nth * D + axis).at(group * GROUP)))
        };
        Boxes::new(simd, &Columns { low: corner(nth), high: corner(nth + 1) })
    }

    #[inline(always)]
    pub(crate) fn group_ids(&self, group: usize) -> [u64; GROUP] {
        self.load(self.layout.ids().at(group * GROUP))
    }

    #[inline(always)]
    pub(crate) fn lanes_with_id<S: Simd>(&self, simd: S, group: usize, id: u64) -> u8 {
        u64x8::load_array(simd, self.group_ids(group)).simd_eq(id).to_bitmask() as u8
    }

    #[inline(always)]
    pub(crate) fn prefetch_ids(&self, group: usize) {
        prefetch(self.bytes.as_ptr().wrapping_add(self.layout.ids().at(group * GROUP)));
    }

    #[inline(always)]
    pub(crate) fn prefetch_group(&self, group: usize) {
        self.layout.prefetch_group::<D>(self.bytes.as_ptr(), group);
    }

    /// The boxes of the [`CHUNK`] groups from `first` on.
    #[inline(always)]
    pub(crate) fn group_sides<S: Simd>(&self, simd: S, first: usize) -> GroupBoxes<S, D> {
        let [mut low, mut high] = [[f32x16::splat(simd, 0.0); D]; 2];
        let (start, stride) = (self.layout.group_bound(0, first), self.layout.group_stride());
        // Sliced once, so that the loads need no checks of their own.
        let bytes = &self.bytes[start..start + (2 * D - 1) * stride + 4 * CHUNK];
        let side = |side: usize| bytemuck::pod_read_unaligned(&bytes[side * stride..][..4 * CHUNK]);
        for axis in 0..D {
            low[axis] = f32x16::load_array(simd, side(axis));
            high[axis] = f32x16::load_array(simd, side(D + axis));
        }
        GroupBoxes { low, high, live: first_lanes(self.groups() - first, CHUNK) }
    }

    /// Which of the [`CHUNK`] groups from `first` on may hold a box that passes.
    #[inline(always)]
    pub(crate) fn groups_passing<S: Simd>(&self, simd: S, first: usize, probe: &Probe<D>) -> u32 {
        self.group_sides(simd, first).passing(probe)
    }

    /// The first group of each chunk.
    #[inline(always)]
    pub(crate) fn chunks(&self) -> impl Iterator<Item = usize> + use<D> {
        (0..self.groups().div_ceil(CHUNK)).map(|chunk| chunk * CHUNK)
    }

    /// Calls `found` with each slot that passes.
    #[inline(always)]
    pub(crate) fn for_each_passing<S: Simd>(
        &self,
        simd: S,
        probe: &Probe<D>,
        mut found: impl FnMut(usize),
    ) {
        for first in self.chunks() {
            for group in bits(self.groups_passing(simd, first, probe)) {
                let group = first + group;
                for lane in bits(self.boxes(simd, group).passing(probe) & self.live(group)) {
                    found(group * GROUP + lane);
                }
            }
        }
    }

    /// Appends the ids in some lanes of a group, without a branch for each.
    #[inline(always)]
    pub(crate) fn append_ids<S: Simd>(&self, simd: S, group: usize, lanes: u8, ids: &mut Vec<u64>) {
        let all = u64x8::load_array(simd, self.group_ids(group));
        let len = ids.len() + lanes.count_ones() as usize;
        ids.extend_from_slice(all.compress(mask64x8::from_bitmask(simd, lanes.into())).as_array());
        ids.truncate(len);
    }
}
