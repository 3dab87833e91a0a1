//! The window test of a leaf, which reads only the sides of a group that decide anything.
//!
//! A group on the edge of a window mostly crosses just one of the window's sides, and a group
//! inside crosses none. Each side of a group's boxes is a cache line, so reading only those that
//! face a crossing makes a search of a hundred hits or more about 12 % faster.

use fearless_simd::{f64x8, prelude::*};
use rectory_pager::prefetch;

use super::{NodeRef, Probe};

/// How a window lies over the groups of one chunk.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Overlay<const D: usize> {
    first: usize,
    /// The groups that the window meets.
    pub met: u32,
    /// For the lows and then the highs of each axis, the groups in which they surely all pass.
    clear: [[u32; D]; 2],
}

impl<const D: usize> Overlay<D> {
    /// Over the groups from `first` on. `window` is from [`Probe::meeting`].
    #[inline(always)]
    pub(crate) fn new<S: Simd>(
        simd: S,
        leaf: &NodeRef<'_, D>,
        first: usize,
        window: &Probe<D>,
    ) -> Self {
        let [mut lows, mut highs] = [[0; D]; 2];
        for axis in 0..D {
            // Strictly, since the window has been rounded.
            let (low, high) =
                (leaf.group_sides(simd, axis, first), leaf.group_sides(simd, D + axis, first));
            lows[axis] = high.simd_lt(window.rounded[0][axis]).to_bitmask() as u32;
            highs[axis] = low.simd_gt(window.rounded[1][axis]).to_bitmask() as u32;
        }
        Self { first, met: leaf.groups_passing(simd, first, window), clear: [lows, highs] }
    }

    /// All ones if a side of the chunk's `nth` group has to be read, and otherwise zero. An offset
    /// masked with it points at the header, which is at hand, and so no branch is needed.
    #[inline(always)]
    fn needs(&self, corner: usize, axis: usize, nth: usize) -> usize {
        (self.clear[corner][axis] as usize >> nth & 1).wrapping_sub(1)
    }

    /// Starts fetching what [`Self::hits`] will read, and the group's ids.
    #[inline(always)]
    pub(crate) fn prefetch(&self, leaf: &NodeRef<'_, D>, nth: usize) {
        let corners = leaf.layout.whole_group::<D>(self.first + nth).unwrap_or_default();
        for (corner, at) in corners.into_iter().enumerate() {
            for axis in 0..D {
                prefetch(
                    leaf.bytes
                        .as_ptr()
                        .wrapping_add((at + axis * 64) & self.needs(corner, axis, nth)),
                );
            }
        }
        leaf.prefetch_ids(self.first + nth);
    }

    /// The lanes of the chunk's `nth` group whose boxes meet the window.
    #[inline(always)]
    pub(crate) fn hits<S: Simd>(
        &self,
        simd: S,
        leaf: &NodeRef<'_, D>,
        nth: usize,
        window: &Probe<D>,
    ) -> u8 {
        let (group, mut hits) = (self.first + nth, leaf.live(self.first + nth));
        let Some([lows, highs]) = leaf.layout.whole_group::<D>(group) else {
            return hits & leaf.boxes(simd, group).passing(window);
        };
        for axis in 0..D {
            let needs = [self.needs(0, axis, nth), self.needs(1, axis, nth)];
            let low = f64x8::load_array(simd, leaf.load((lows + axis * 64) & needs[0]));
            let high = f64x8::load_array(simd, leaf.load((highs + axis * 64) & needs[1]));
            hits &= low.simd_le(window.low_max[axis]).to_bitmask() as u8 | !needs[0] as u8;
            hits &= high.simd_ge(window.high_min[axis]).to_bitmask() as u8 | !needs[1] as u8;
        }
        hits
    }
}
