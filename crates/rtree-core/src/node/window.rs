//! The window test of a leaf, which reads only the sides of a group that decide anything.
//!
//! A group on the edge of a window mostly crosses just one of the window's sides, and a group
//! inside crosses none. Each side of a group's boxes is a cache line, so reading only those that
//! face a crossing makes a search of a hundred hits or more about 12 % faster.

use std::hint::select_unpredictable;

use fearless_simd::{f64x8, mask64x8, prelude::*};
use rectory_pager::prefetch;

use super::{GROUP, NodeRef, Probe};

/// One side of a group's boxes.
type Side = [f64; GROUP];

/// Stand-ins for the lows and the highs that need not be read. They pass any test, and reading
/// them takes no branch.
#[repr(align(64))]
struct Passing([Side; 2]);
static PASSING: Passing = Passing([[f64::NEG_INFINITY; GROUP], [f64::INFINITY; GROUP]]);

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
        let ([mut lows, mut highs], sides) = ([[0; D]; 2], leaf.group_sides(simd, first));
        for axis in 0..D {
            // Strictly, since the window has been rounded.
            lows[axis] = sides.high[axis].simd_lt(window.rounded[0][axis]).to_bitmask() as u32;
            highs[axis] = sides.low[axis].simd_gt(window.rounded[1][axis]).to_bitmask() as u32;
        }
        Self { first, met: sides.passing(window), clear: [lows, highs] }
    }

    /// Whether a side of the chunk's `nth` group surely passes.
    #[inline(always)]
    fn is_clear(&self, corner: usize, axis: usize, nth: usize) -> bool {
        self.clear[corner][axis] >> nth & 1 == 1
    }

    /// Starts fetching what [`Self::hits`] will read, and the group's ids.
    #[inline(always)]
    pub(crate) fn prefetch(&self, leaf: &NodeRef<'_, D>, nth: usize) {
        let page = leaf.bytes.as_ptr();
        for (corner, at) in leaf.layout.corners::<D>(self.first + nth).into_iter().enumerate() {
            for axis in 0..D {
                let side = page.wrapping_add(at + axis * size_of::<Side>());
                prefetch(select_unpredictable(self.is_clear(corner, axis, nth), page, side));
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
        let group = self.first + nth;
        let Some(corners) = leaf.layout.whole_group::<D>(group) else {
            return leaf.live(group) & leaf.boxes(simd, group).passing(window);
        };
        let side = |corner: usize, axis: usize| -> [u8; size_of::<Side>()] {
            let sides = &leaf.bytes[corners[corner]..][..D * size_of::<Side>()];
            let passing = bytemuck::cast_ref(&PASSING.0[corner]);
            *select_unpredictable(
                self.is_clear(corner, axis, nth),
                passing,
                &sides.as_chunks().0[axis],
            )
        };
        let mut hits = mask64x8::splat(simd, true);
        for axis in 0..D {
            let low = f64x8::load_array(simd, bytemuck::cast(side(0, axis)));
            let high = f64x8::load_array(simd, bytemuck::cast(side(1, axis)));
            hits &= low.simd_le(window.low_max[axis]) & high.simd_ge(window.high_min[axis]);
        }
        hits.to_bitmask() as u8 & leaf.live(group)
    }
}
