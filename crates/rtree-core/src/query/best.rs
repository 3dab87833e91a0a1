//! The k best neighbours that a search has met so far.

use fearless_simd::{f64x8, mask64x8, prelude::*};

use crate::Neighbor;
use crate::node::GROUP;

/// Beyond this, keeping the least distances in order costs more than the cursor's queue.
pub(super) const MAX_K: usize = 64;

/// Only their distances are kept in order, which takes no branches.
pub(super) struct Best<const D: usize> {
    k: usize,
    /// Nothing farther than this can be among the best.
    pub bound: f64,
    /// The least distances, in ascending order.
    least: [[f64; GROUP]; MAX_K / GROUP],
    /// Everything that was within the bound when it was found.
    pub found: Vec<Neighbor<D>>,
}

impl<const D: usize> Best<D> {
    #[inline(always)]
    pub(super) fn new(k: usize, bound: f64) -> Self {
        Self {
            k,
            bound,
            least: [[bound; GROUP]; MAX_K / GROUP],
            found: Vec::with_capacity(4 * k + 1),
        }
    }

    /// Takes in some lanes of a group's distances, and lowers the bound.
    #[inline(always)]
    pub(super) fn lower<S: Simd>(&mut self, simd: S, distances: f64x8<S>, lanes: u8) {
        let [floor, ceiling] =
            [f64x8::splat(simd, f64::NEG_INFINITY), f64x8::splat(simd, f64::INFINITY)];
        // Sixteen places stay in registers, and what is pushed out of them is carried to the next.
        let mut carried =
            mask64x8::from_bitmask(simd, lanes.into()).select(distances, ceiling).to_array();
        for pair in &mut self.least.as_chunks_mut::<2>().0[..self.k.div_ceil(2 * GROUP)] {
            let (mut front, mut back) =
                (f64x8::load_array(simd, pair[0]), f64x8::load_array(simd, pair[1]));
            for new in &mut carried {
                let pushed_out = back.max(*new)[GROUP - 1];
                // Each place gets its own value, the one before it, or the new one: whichever is between.
                back = back.min(front.slide::<{ GROUP - 1 }>(back).max(*new));
                front = front.min(floor.slide::<{ GROUP - 1 }>(front).max(*new));
                *new = pushed_out;
            }
            *pair = [front.to_array(), back.to_array()];
        }
        self.bound = self.least.as_flattened()[self.k - 1];
    }

    #[inline(always)]
    pub(super) fn keep(&mut self, neighbor: Neighbor<D>) {
        if self.found.len() == self.found.capacity() {
            self.drop_beaten();
        }
        self.found.push(neighbor);
    }

    #[inline(never)]
    fn drop_beaten(&mut self) {
        let mut kept = 0;
        for at in 0..self.found.len() {
            let neighbor = self.found[at];
            self.found[kept] = neighbor;
            kept += usize::from(neighbor.distance <= self.bound);
        }
        self.found.truncate(kept);
        if kept > self.k {
            self.sort();
        }
    }

    fn sort(&mut self) {
        // Distances are not negative, so their bits sort as they do.
        self.found.sort_unstable_by_key(|found| {
            u128::from(found.distance.to_bits()) << 64 | u128::from(found.id)
        });
        self.found.truncate(self.k);
    }

    /// Leaves just the best, in order. A sort would mispredict a branch for each, so they are first
    /// put where `least` says that they belong.
    #[inline(always)]
    pub(super) fn settle<S: Simd>(&mut self, simd: S) {
        self.drop_beaten();
        let (len, mut taken) = (self.found.len(), 0_u64);
        self.found.extend_from_within(..);
        for at in len..2 * len {
            let (neighbor, mut place) = (self.found[at], 0);
            for eight in &self.least[..self.k.div_ceil(GROUP)] {
                place += f64x8::load_array_ref(simd, eight)
                    .simd_lt(neighbor.distance)
                    .to_bitmask()
                    .count_ones();
            }
            // Those that tie go side by side, for the sort to order by id.
            place += (taken >> place).trailing_ones();
            taken |= 1 << place;
            self.found[place as usize] = neighbor;
        }
        self.found.truncate(len);
        self.sort();
    }
}
