//! Selection on columns of keys, which is where a bulk load spends its time.
//!
//! Quickselect moves each key about three times, one by one. This finds the dividing value first,
//! eight keys at a time and without moving any, and then swaps only the rows on its wrong side.
//! No key is NaN or infinite.

use std::ops::Range;

use fearless_simd::{Level, f32x8, mask32x8, prelude::*, u32x8};

use crate::rect::from_fn;
use crate::simd::vectorized;

const LANES: usize = 8;
/// Up to this many keys, the quickest way to rank one is to compare them all with each other.
const FEW: usize = 48;
/// A rough bracket reaches `MARGIN` places to each side in a sample of this many keys. It then keeps
/// a quarter of the keys, and misses the wanted one about one time in seven.
const SAMPLE: usize = 24;
const MARGIN: usize = 3;
/// From this many keys on, a larger sample pays for itself.
const MANY: usize = 4096;
/// Only input that was made to defeat the samples needs more brackets than this.
const MAX_ROUNDS: usize = 48;

/// The least and the greatest of some keys.
pub(super) fn extent(level: Level, keys: &[f32]) -> [f32; 2] {
    vectorized!(1, level, simd => {
        let (chunks, rest) = keys.as_chunks::<LANES>();
        let (mut low, mut high) = (f32x8::splat(simd, f32::MAX), f32x8::splat(simd, f32::MIN));
        for chunk in chunks {
            let keys = f32x8::load_array_ref(simd, chunk);
            (low, high) = (low.min(keys), high.max(keys));
        }
        let widen = |[low, high]: [f32; 2], &key: &f32| [low.min(key), high.max(key)];
        rest.iter().fold([low.reduce_min(), high.reduce_max()], widen)
    })
}

/// Moves the `at` least `keys` to the front, and the values of the `others` with them. `at` is less
/// than their number. Keys that tie may be changed in their last bit.
pub(super) fn select<const N: usize>(
    level: Level,
    keys: &mut [f32],
    others: [&mut [u32]; N],
    at: usize,
) {
    let threshold = threshold(level, keys, at);
    vectorized!(N, level, simd => {
        let mut others = others.map(|column| &mut column[..keys.len()]);
        let mut too_great = Finder::new(0..at, threshold..f32::INFINITY);
        let mut too_small = Finder::new(at..keys.len(), f32::NEG_INFINITY..threshold);
        while let Some(front) = too_great.next(simd, keys)
            && let Some(back) = too_small.next(simd, keys)
        {
            keys.swap(front, back);
            others.iter_mut().for_each(|column| column.swap(front, back));
        }
    })
}

/// A value that exactly `count` keys are less than, once some that tie with it have been lowered.
fn threshold(level: Level, keys: &mut [f32], count: usize) -> f32 {
    vectorized!(1, level, simd => {
        let (threshold, below) = nth_least(simd, keys, count);
        let mut ties = Finder::new(0..keys.len(), threshold..threshold.next_up());
        for _ in below..count {
            let Some(tie) = ties.next(simd, keys) else { break };
            keys[tie] = threshold.next_down();
        }
        threshold
    })
}

/// The key that would be at place `nth` if they were sorted, and how many are less than it.
///
/// As in Floyd and Rivest's selection, two keys from a sample bracket it, and the search goes on
/// among the keys between them.
#[inline(always)]
fn nth_least<S: Simd>(simd: S, keys: &[f32], nth: usize) -> (f32, usize) {
    let (mut kept, mut left, mut passed) = (Vec::new(), keys, 0);
    for _ in 0..MAX_ROUNDS {
        if left.len() <= FEW {
            let (key, below) = match left.len().div_ceil(LANES) {
                ..=2 => Ranked::<S, 2>::new(simd, left).nth(simd, nth - passed),
                3 => Ranked::<S, 3>::new(simd, left).nth(simd, nth - passed),
                _ => Ranked::<S, { FEW / LANES }>::new(simd, left).nth(simd, nth - passed),
            };
            return (key, passed + below);
        }
        let [low, high] = match left.len() {
            ..MANY => rough_bracket(simd, left, nth - passed),
            _ => close_bracket(simd.level(), left, nth - passed),
        };
        let high = high.max(low.next_up());
        let [below, up_to] = count_below(simd, left, [low, high]);
        let (values, places) = match nth - passed {
            place if place < below => (f32::NEG_INFINITY..low, 0..below),
            place if place >= up_to => (high..f32::INFINITY, up_to..left.len()),
            _ if high == low.next_up() => return (low, passed + below),
            _ => (low..high, below..up_to),
        };
        kept = collect(simd, left, &values, places.len());
        (left, passed) = (&kept, passed + places.start);
    }
    let key = *kept.select_nth_unstable_by(nth - passed, f32::total_cmp).1;
    (key, count_below(simd, keys, [key])[0])
}

/// Two keys that the one at place `nth` is likely to be between.
#[inline(always)]
fn rough_bracket<S: Simd>(simd: S, keys: &[f32], nth: usize) -> [f32; 2] {
    let stride = keys.len() / SAMPLE;
    let sample: [f32; SAMPLE] = std::array::from_fn(|nth| keys[nth * stride + stride / 2]);
    let (sample, place) =
        (Ranked::<S, { SAMPLE / LANES }>::new(simd, &sample), nth * SAMPLE / keys.len());
    [sample.nth(simd, place.saturating_sub(MARGIN)).0, sample.nth(simd, place + MARGIN).0]
}

/// The same for many keys. A place in a sample of `n` is off by about `sqrt(n) / 2`, and this
/// reaches twice as far.
fn close_bracket(level: Level, keys: &[f32], nth: usize) -> [f32; 2] {
    let stride = keys.len().isqrt() / 2;
    let sample: Vec<f32> = keys[stride / 2..].iter().step_by(stride).copied().collect();
    let (place, margin) = (nth / stride, sample.len().isqrt());
    [place.saturating_sub(margin), (place + margin).min(sample.len() - 1)]
        .map(|place| vectorized!(1, level, simd => nth_least(simd, &sample, place).0))
}

/// How many keys are less than each of `bounds`.
#[inline(always)]
fn count_below<S: Simd, const N: usize>(simd: S, keys: &[f32], bounds: [f32; N]) -> [usize; N] {
    let (chunks, rest) = keys.as_chunks::<LANES>();
    let mut counts = [u32x8::splat(simd, 0); N];
    for chunk in chunks {
        let keys = f32x8::load_array_ref(simd, chunk);
        for (count, bound) in counts.iter_mut().zip(bounds) {
            *count = keys.simd_lt(bound).select(*count + 1, *count);
        }
    }
    from_fn(|nth| {
        counts[nth].reduce_sum() as usize + rest.iter().filter(|&&key| key < bounds[nth]).count()
    })
}

#[inline(always)]
fn among<S: Simd>(keys: f32x8<S>, values: &Range<f32>) -> mask32x8<S> {
    keys.simd_ge(values.start) & keys.simd_lt(values.end)
}

/// The `count` keys that are among `values`.
#[inline(always)]
fn collect<S: Simd>(simd: S, keys: &[f32], values: &Range<f32>, count: usize) -> Vec<f32> {
    let (chunks, rest) = keys.as_chunks::<LANES>();
    // Whole vectors are stored, and the next one covers the spare lanes of the last.
    let (mut kept, mut len) = (vec![0.0; count + LANES], 0);
    for chunk in chunks {
        let keys = f32x8::load_array_ref(simd, chunk);
        let wanted = among(keys, values);
        keys.compress(wanted).store_slice(&mut kept[len..len + LANES]);
        len += wanted.to_bitmask().count_ones() as usize;
    }
    for key in rest {
        kept[len] = *key;
        len += usize::from(values.contains(key));
    }
    kept.truncate(len);
    kept
}

/// Up to `N` vectors of keys, each with the number of keys that are less than it.
struct Ranked<S: Simd, const N: usize> {
    keys: [f32x8<S>; N],
    ranks: [u32x8<S>; N],
}

impl<S: Simd, const N: usize> Ranked<S, N> {
    #[inline(always)]
    fn new(simd: S, keys: &[f32]) -> Self {
        let mut ranked =
            Self { keys: [f32x8::splat(simd, 0.0); N], ranks: [u32x8::splat(simd, 0); N] };
        // Spare lanes repeat some keys, which does no harm.
        let last = match keys.last_chunk() {
            Some(last) => *last,
            None => std::array::from_fn(|lane| keys[lane.min(keys.len() - 1)]),
        };
        for (nth, vector) in ranked.keys.iter_mut().enumerate() {
            *vector = f32x8::load_array_ref(simd, keys.as_chunks().0.get(nth).unwrap_or(&last));
        }
        for &key in keys {
            for (keys, ranks) in ranked.keys.iter().zip(&mut ranked.ranks) {
                *ranks = keys.simd_gt(key).select(*ranks + 1, *ranks);
            }
        }
        ranked
    }

    /// As [`nth_least`], and the greatest if there are not that many.
    #[inline(always)]
    fn nth(&self, simd: S, nth: usize) -> (f32, usize) {
        let (mut key, mut rank) = (f32x8::splat(simd, f32::MIN), u32x8::splat(simd, 0));
        for (&keys, &ranks) in self.keys.iter().zip(&self.ranks) {
            let early = ranks.simd_le(nth as u32);
            (key, rank) = (early.select(key.max(keys), key), early.select(rank.max(ranks), rank));
        }
        (key.reduce_max(), rank.reduce_max() as usize)
    }
}

/// Goes through the places whose keys are among some values, looking at 64 at a time.
struct Finder {
    unseen: Range<usize>,
    values: Range<f32>,
    /// A bit for each place from `first` on that has been found and not handed out.
    found: u64,
    first: usize,
}

impl Finder {
    #[inline(always)]
    fn new(places: Range<usize>, values: Range<f32>) -> Self {
        Self { unseen: places, values, found: 0, first: 0 }
    }

    #[inline(always)]
    fn next<S: Simd>(&mut self, simd: S, keys: &[f32]) -> Option<usize> {
        while self.found == 0 {
            if self.unseen.is_empty() {
                return None;
            }
            self.first = self.unseen.start;
            self.unseen.start = self.unseen.end.min(self.first + 64);
            let (chunks, rest) = keys[self.first..self.unseen.start].as_chunks::<LANES>();
            for key in rest.iter().rev() {
                self.found = self.found << 1 | u64::from(self.values.contains(key));
            }
            for chunk in chunks.iter().rev() {
                let found = among(f32x8::load_array_ref(simd, chunk), &self.values);
                self.found = self.found << LANES | found.to_bitmask();
            }
        }
        let place = self.first + self.found.trailing_zeros() as usize;
        self.found &= self.found - 1;
        Some(place)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_has_the_least_keys_however_they_tie_or_spread() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (len, distinct) in [1, 2, 8, 17, 48, 49, 96, MANY - 1, MANY, 5 * MANY]
            .into_iter()
            .flat_map(|len| [1, 3, 50, 1 << 20].map(|n| (len, n)))
        {
            for spread in [0, 70].repeat(10) {
                let mut key =
                    |_| rng.i32(-distinct..distinct) as f32 * 2f32.powi(rng.i32(-spread..=spread));
                let original: Vec<f32> = (0..len).map(&mut key).collect();
                let at = rng.usize(..len);
                let run = |level| {
                    let (mut keys, mut rows) = (original.clone(), Vec::from_iter(0..len as u32));
                    select(level, &mut keys, [&mut rows], at);
                    (rows, extent(level, &original))
                };
                let (mut rows, [low, high]) = run(Level::new());
                for level in crate::simd::levels() {
                    assert_eq!(run(level), (rows.clone(), [low, high]), "{level:?}");
                }

                let mut selected: Vec<f32> =
                    rows.iter().map(|&row| original[row as usize]).collect();
                selected[..at].sort_by(f32::total_cmp);
                selected[at..].sort_by(f32::total_cmp);
                assert!(selected.is_sorted());
                assert_eq!([selected[0], selected[len - 1]], [low, high]);
                rows.sort_unstable();
                assert!(rows.into_iter().eq(0..len as u32));
            }
        }
    }
}
