//! Selection, which is where a bulk load spends its time.
//!
//! Quickselect moves each item about three times. Counting is far cheaper than moving, since it
//! vectorises, so this finds the dividing value by counting and then moves each item once. That is
//! over twice as fast as `select_nth_unstable`.

use fearless_simd::Level;

use crate::simd::vectorized;

/// Up to this many values are copied out and bisected directly.
const SMALL: usize = 512;

/// An integer that sorts as `value` does.
#[inline(always)]
fn rank(value: f32) -> i32 {
    let bits = value.to_bits() as i32;
    bits ^ ((bits >> 31) as u32 >> 1) as i32
}

/// Moves the `at` items with the least values to the front. `at` is less than their number.
#[inline(always)]
pub(super) fn select<T: Copy>(items: &mut [T], at: usize, value: impl Fn(&T) -> f32) {
    let rank = |item: &T| rank(value(item));
    let (mut items, mut at) = (items, at);
    while items.len() > SMALL {
        // A sample says between which two values the cut will fall. One pass sets aside what is
        // surely on the far side of it, and one over the nearer half what is surely on this.
        let mut sample: Vec<i32> =
            items.iter().step_by(items.len().isqrt() / 4).map(rank).collect();
        let (middle, margin) = (at * sample.len() / items.len(), sample.len().isqrt());
        let (low, high) = (middle.saturating_sub(margin), (middle + margin).min(sample.len() - 1));
        let high = *sample.select_nth_unstable(high).1;
        let low = *sample.select_nth_unstable(low).1;
        let end = partition(items, |item| rank(item) <= high);
        let start = partition(&mut items[..end], |item| rank(item) < low);
        let band = if at < start {
            0..start
        } else if at < end {
            start..end
        } else {
            end..items.len()
        };
        if band.len() * 2 > items.len() {
            // Mostly ties, or an unlucky sample.
            items[band.clone()].select_nth_unstable_by_key(at - band.start, rank);
            return;
        }
        (at, items) = (at - band.start, &mut items[band]);
    }
    let mut ranks = [0; SMALL];
    ranks.iter_mut().zip(&*items).for_each(|(slot, item)| *slot = rank(item));
    let (threshold, below) = bisect(&mut ranks, items.len(), at);
    partition(items, |item| rank(item) < threshold);
    if below < at {
        partition(&mut items[below..], |item| rank(item) == threshold);
    }
}

/// A threshold, and how many of the first `len` ranks are below it: `at`, or else fewer, and then
/// those equal to it make up the difference.
fn bisect(ranks: &mut [i32; SMALL], len: usize, at: usize) -> (i32, usize) {
    const LANES: usize = 16;
    vectorized!(1, Level::new(), _ => {
        let (mut low, mut high) = (i32::MAX, i32::MIN);
        for &rank in &ranks[..len] {
            (low, high) = (low.min(rank), high.max(rank));
        }
        let ranks = &mut ranks[..len.next_multiple_of(LANES)];
        ranks[len..].fill(i32::MAX);
        let mut below = 0;
        while low < high && below != at {
            let middle = low + (high.abs_diff(low).div_ceil(2) - 1) as i32 + 1;
            let mut counts = [0u32; LANES];
            for chunk in ranks.as_chunks::<LANES>().0 {
                for lane in 0..LANES {
                    counts[lane] += u32::from(chunk[lane] < middle);
                }
            }
            let count = counts.iter().sum::<u32>() as usize;
            (low, high, below) = std::hint::select_unpredictable(count <= at, (middle, high, count), (low, middle - 1, below));
        }
        (low, below)
    })
}

/// Moves the items that pass `test` to the front, and splits the slice after them.
pub(crate) fn split_off<T: Copy>(
    items: &mut [T],
    test: impl Fn(&T) -> bool,
) -> (&mut [T], &mut [T]) {
    let passed = partition(items, test);
    items.split_at_mut(passed)
}

/// Moves the items that pass `test` to the front, without a branch, and returns their number.
#[inline(always)]
fn partition<T: Copy>(items: &mut [T], test: impl Fn(&T) -> bool) -> usize {
    let mut passed = 0;
    for at in 0..items.len() {
        let passes = test(&items[at]);
        items.swap(at, passed);
        passed += usize::from(passes);
    }
    passed
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_front_has_the_least_values_however_many_tie() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (len, distinct) in [1, 2, 17, 512, 513, 20_000]
            .into_iter()
            .flat_map(|len| [1, 3, 50, 1 << 20].map(|n| (len, n)))
        {
            for _ in 0..20 {
                let mut values: Vec<f32> =
                    (0..len).map(|_| rng.i32(-distinct..distinct) as f32 * 1e20).collect();
                let (mut expected, at) = (values.clone(), rng.usize(..len));
                expected.sort_by(f32::total_cmp);
                select(&mut values, at, |&value| value);
                values[..at].sort_by(f32::total_cmp);
                values[at..].sort_by(f32::total_cmp);
                assert_eq!(values, expected);
            }
        }
    }
}
