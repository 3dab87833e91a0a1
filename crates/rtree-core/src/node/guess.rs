//! Guessing, from its parent alone, which groups of a leaf lie around a point.
//!
//! A leaf that is not in the processor's cache costs two waits: for its group boxes, and for the
//! groups that they select. But the groups were made by halving the leaf across its longer side,
//! again and again, and the same can be done to its box. Where the guess is right, the two waits
//! become one, which makes a search for one hit about a tenth faster.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{GROUP, NodeRef};
use crate::rect::from_fn;

/// Fetching more groups than this costs more than the misses that it saves.
const GUESSED: usize = 3;

impl<const D: usize> NodeRef<'_, D> {
    /// The groups of a child that would be around `point` if its entries were evenly spread.
    #[inline(always)]
    pub(crate) fn guess_groups(&self, slot: usize, point: [f64; D]) -> Range<usize> {
        let rect = self.rect(slot);
        let mut sides: [f64; D] = from_fn(|axis| rect.high[axis] - rect.low[axis]);
        let mut offsets: [f64; D] = from_fn(|axis| point[axis] - rect.low[axis]);
        let (mut first, mut len) = (0, usize::from(self.count(slot) as u16).div_ceil(GROUP));
        while len > GUESSED {
            // The longest side goes first.
            for axis in 1..D {
                let swap = sides[axis] > sides[0];
                for values in [&mut sides, &mut offsets] {
                    let (a, b) = (values[0], values[axis]);
                    (values[0], values[axis]) =
                        (select_unpredictable(swap, b, a), select_unpredictable(swap, a, b));
                }
            }
            (sides[0], len) = (sides[0] / 2.0, len.div_ceil(2));
            let beyond = offsets[0] > sides[0];
            first += select_unpredictable(beyond, len, 0);
            offsets[0] -= select_unpredictable(beyond, sides[0], 0.0);
        }
        first..first + GUESSED
    }
}
