//! Selection on columns of keys, which is where a bulk load spends its time.
//!
//! Quickselect moves each key about three times, one by one. This finds the dividing value by
//! counting, and then moves each key once, both eight at a time. That is several times as fast.

use fearless_simd::{Level, f32x8, prelude::*, u32x8};

use crate::simd::vectorized;

const LANES: usize = 8;

/// The least and the greatest of some values, none of which is NaN.
pub(super) fn extent(values: &[f32]) -> [f32; 2] {
    vectorized!(1, Level::new(), simd => {
        let (chunks, rest) = values.as_chunks::<LANES>();
        let (mut low, mut high) = (f32x8::splat(simd, f32::MAX), f32x8::splat(simd, f32::MIN));
        for chunk in chunks {
            let values = f32x8::load_array_ref(simd, chunk);
            (low, high) = (low.min(values), high.max(values));
        }
        let widen = |[low, high]: [f32; 2], &value: &f32| [low.min(value), high.max(value)];
        rest.iter().fold([low.reduce_min(), high.reduce_max()], widen)
    })
}

/// Moves the `at` least `keys` to the front, and the values of the `others` with them. `at` is less
/// than their number, and `extent` is theirs. Keys that tie may be changed in their last bit.
pub(super) fn select(
    keys: &mut [f32],
    others: &mut [&mut [u32]],
    scratch: &mut [u32],
    extent: [f32; 2],
    at: usize,
) {
    vectorized!(1, Level::new(), simd => {
        let (threshold, below) = find_threshold(simd, keys, extent, at);
        for tied in keys.iter_mut().filter(|key| **key == threshold).take(at - below) {
            *tied = threshold.next_down();
        }
        for column in others {
            partition(simd, column, scratch, Some(keys), threshold);
        }
        partition(simd, bytemuck::cast_slice_mut(keys), scratch, None, threshold);
    })
}

/// A value, and how many keys are below it: `at`, or else fewer, and then those equal to it make
/// up the difference.
#[inline(always)]
fn find_threshold<S: Simd>(
    simd: S,
    keys: &[f32],
    [mut low, high]: [f32; 2],
    at: usize,
) -> (f32, usize) {
    let (mut high, mut below, mut above) = (high.next_up(), 0, keys.len());
    for round in 0.. {
        if below == at || low.next_up() >= high {
            break;
        }
        // Interpolation is quickest on even data. Halving the interval gets through clusters, and
        // halving the number of floats in it gets through anything.
        let guess = match round {
            _ if round % 3 != 2 => {
                low + (high - low) * ((at - below) as f32 / (above - below) as f32)
            }
            ..24 => low.midpoint(high),
            _ if low < 0.0 && high > 0.0 => 0.0,
            _ => f32::from_bits(low.abs().to_bits().midpoint(high.abs().to_bits()))
                .copysign(low + high),
        };
        let guess = guess.max(low.next_up()).min(high.next_down());
        let (chunks, rest) = keys.as_chunks::<LANES>();
        let mut counts = u32x8::splat(simd, 0);
        for chunk in chunks {
            counts = f32x8::load_array_ref(simd, chunk).simd_lt(guess).select(counts + 1, counts);
        }
        let count = counts.reduce_sum() as usize + rest.iter().filter(|&&key| key < guess).count();
        (low, below, high, above) = std::hint::select_unpredictable(
            count <= at,
            (guess, count, high, above),
            (low, below, guess, count),
        );
    }
    (low, below)
}

/// Moves the values whose keys are below `threshold` to the front. Without `keys`, the values are
/// the keys.
#[inline(always)]
fn partition<S: Simd>(
    simd: S,
    values: &mut [u32],
    scratch: &mut [u32],
    keys: Option<&[f32]>,
    threshold: f32,
) {
    let (mut passed, mut at) = (0, 0);
    // Whole vectors are stored. Their spare lanes fall on values that have already been read.
    while let Some(chunk) = values[at..].first_chunk::<LANES>() {
        let chunk = u32x8::load_array_ref(simd, chunk);
        let below = match keys {
            Some(keys) => f32x8::from_slice(simd, &keys[at..at + LANES]).simd_lt(threshold),
            None => chunk.bitcast::<f32x8<S>>().simd_lt(threshold),
        };
        chunk.compress(below).store_slice(&mut values[passed..passed + LANES]);
        chunk.compress(!below).store_slice(&mut scratch[at - passed..at - passed + LANES]);
        (passed, at) = (passed + below.to_bitmask().count_ones() as usize, at + LANES);
    }
    for at in at..values.len() {
        let value = values[at];
        (values[passed], scratch[at - passed]) = (value, value);
        passed += usize::from(keys.map_or(f32::from_bits(value), |keys| keys[at]) < threshold);
    }
    let failed = values.len() - passed;
    values[passed..].copy_from_slice(&scratch[..failed]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_has_the_least_keys_however_they_tie_or_spread() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (len, distinct) in [1, 2, 8, 17, 96, 5000]
            .into_iter()
            .flat_map(|len| [1, 3, 50, 1 << 20].map(|n| (len, n)))
        {
            for spread in [0, 70].repeat(10) {
                let mut key =
                    |_| rng.i32(-distinct..distinct) as f32 * 2f32.powi(rng.i32(-spread..=spread));
                let original: Vec<f32> = (0..len).map(&mut key).collect();
                let (mut keys, mut rows, at) =
                    (original.clone(), Vec::from_iter(0..len as u32), rng.usize(..len));
                select(&mut keys, &mut [&mut rows], &mut vec![0; len], extent(&original), at);

                let mut selected: Vec<f32> =
                    rows.iter().map(|&row| original[row as usize]).collect();
                selected[..at].sort_by(f32::total_cmp);
                selected[at..].sort_by(f32::total_cmp);
                assert!(selected.is_sorted());
                rows.sort_unstable();
                assert!(rows.into_iter().eq(0..len as u32));
            }
        }
    }
}
