//! The groups of a node, or the children of a group, to be taken nearest first without sorting.
//!
//! A *rank* is a distance with its lane in its lowest bits, so that one `min` finds both. That
//! rounds it down, which is safe for pruning. A lane that is unused or has been taken is infinite.

use fearless_simd::{f32x16, f64x8, mask32x16, mask64x8, prelude::*, u32x16, u64x8};

use crate::Rect;
use crate::node::{CHUNK, GROUP, NodeRef};
use crate::rect::{from_fn, min};

/// How many groups are ranked together. That is all of them in a page of the default size.
pub(super) const RANKED: usize = 2 * CHUNK;
/// While there is no bound yet, how many of the nearest lanes to start fetching.
const GUESSES: usize = 3;

pub(super) trait Ranks<S: Simd>: Copy {
    /// Takes the nearest lane, unless it is surely beyond `bound`.
    fn take(&mut self, simd: S, bound: f64) -> Option<usize>;

    /// The lanes that may be within a finite `bound`.
    fn within(&self, bound: f64) -> u64;

    /// The lanes that are likely to be taken, and so are worth prefetching.
    #[inline(always)]
    fn likely(mut self, simd: S, bound: f64) -> u64 {
        if bound < f64::INFINITY {
            return self.within(bound);
        }
        let mut lanes = 0;
        for _ in 0..GUESSES {
            lanes |= self.take(simd, bound).map_or(0, |lane| 1 << lane);
        }
        lanes
    }
}

/// The children of one group, by their exact distances.
#[derive(Clone, Copy)]
pub(super) struct Children<S: Simd>(f64x8<S>);

impl<S: Simd> Children<S> {
    #[inline(always)]
    pub(super) fn new(simd: S, distances: f64x8<S>, live: u8) -> Self {
        let lanes = u64x8::load_array(simd, from_fn(|lane| lane as u64));
        let bits = distances.min_precise(f64::MAX).bitcast::<u64x8<S>>();
        let ranks = (bits & !(GROUP as u64 - 1)) | lanes;
        let unused = f64x8::splat(simd, f64::INFINITY);
        Self(mask64x8::from_bitmask(simd, live.into()).select(ranks.bitcast(), unused))
    }
}

impl<S: Simd> Ranks<S> for Children<S> {
    #[inline(always)]
    fn take(&mut self, simd: S, bound: f64) -> Option<usize> {
        let least = self.0.reduce_min();
        let lane = least.to_bits() % GROUP as u64;
        self.0 = self.0.simd_eq(least).select(f64x8::splat(simd, f64::INFINITY), self.0);
        (f64::from_bits(least.to_bits() - lane) <= bound.min(f64::MAX)).then_some(lane as usize)
    }

    #[inline(always)]
    fn within(&self, bound: f64) -> u64 {
        self.0.simd_le(bound).to_bitmask()
    }
}

/// What a search is near, rounded outward as the group boxes are.
pub(super) struct Target<const D: usize> {
    low: [f32; D],
    high: [f32; D],
}

impl<const D: usize> Target<D> {
    #[inline(always)]
    pub(super) fn new(rect: &Rect<D>) -> Self {
        Self {
            low: from_fn(|axis| (rect.low[axis] as f32).next_down()),
            high: from_fn(|axis| (rect.high[axis] as f32).next_up()),
        }
    }
}

/// Groups, by the squares of their distances in `f32`. Distances below 1e-19 or above 1e19 all rank
/// alike, which costs time but loses no answer.
#[derive(Clone, Copy)]
pub(super) struct Groups<S: Simd>([f32x16<S>; 2]);

impl<S: Simd> Groups<S> {
    /// The groups from `first` on.
    #[inline(always)]
    pub(super) fn new<const D: usize>(
        simd: S,
        node: &NodeRef<'_, D>,
        first: usize,
        target: &Target<D>,
    ) -> Self {
        let mut ranks = [f32x16::splat(simd, f32::INFINITY); 2];
        for (chunk, ranks) in ranks.iter_mut().enumerate() {
            if first + chunk * CHUNK >= node.groups() {
                break;
            }
            let (boxes, mut sum) =
                (node.group_sides(simd, first + chunk * CHUNK), f32x16::splat(simd, 0.0));
            for axis in 0..D {
                let beyond = f32x16::splat(simd, target.low[axis]) - boxes.high[axis];
                let gap = (boxes.low[axis] - target.high[axis]).max(beyond).max(0.0);
                sum += gap * gap;
            }
            let lanes = u32x16::load_array(simd, from_fn(|lane| (chunk * CHUNK + lane) as u32));
            let bits = sum.min_precise(f32::MAX).bitcast::<u32x16<S>>();
            let live = mask32x16::from_bitmask(simd, boxes.live.into());
            *ranks = live.select(((bits & !(RANKED as u32 - 1)) | lanes).bitcast(), *ranks);
        }
        Self(ranks)
    }

    /// The greatest rank that a group within `bound` can have. It allows for a lane in the lowest
    /// bits, for some dozen roundings, and for squares that are too small or too large for `f32`.
    #[inline(always)]
    fn limit(bound: f64) -> f32 {
        min(bound * bound * 1.0001 + f64::from(f32::MIN_POSITIVE), f32::MAX.into()) as f32
    }
}

impl<S: Simd> Ranks<S> for Groups<S> {
    #[inline(always)]
    fn take(&mut self, simd: S, bound: f64) -> Option<usize> {
        let least = self.0[0].min(self.0[1]).reduce_min();
        for ranks in &mut self.0 {
            *ranks = ranks.simd_eq(least).select(f32x16::splat(simd, f32::INFINITY), *ranks);
        }
        (least <= Self::limit(bound)).then_some(least.to_bits() as usize % RANKED)
    }

    #[inline(always)]
    fn within(&self, bound: f64) -> u64 {
        let limit = Self::limit(bound);
        self.0[0].simd_le(limit).to_bitmask() | self.0[1].simd_le(limit).to_bitmask() << CHUNK
    }
}
