//! The top-down order of the R-tree and the R\*-tree: divide across the longer side, again and
//! again, all the way down to the groups within a node.
//!
//! A key is a centre as `f32`, measured from a point in the midst of the data. Where that is too
//! coarse to tell a set of rows apart, the set is measured again from its own midst.

use std::cmp::Ordering;

use rayon::prelude::*;
use rectory_pager::expect_heavy_use;

use super::select::select;
use super::{Order, Row};
use crate::Rect;
use crate::node::GROUP;
use crate::rect::{from_fn, max, min, sortable};

/// The longer side is judged from about this many keys.
const SAMPLE: usize = 32;

pub(crate) struct Median;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Key<const D: usize> {
    at: [f32; D],
    row: u32,
}

/// Turns centres into keys. It is set by medians, which outliers cannot drag away.
struct Scale<const D: usize> {
    origin: [f64; D],
    factor: f64,
}

impl<const D: usize> Scale<D> {
    fn new(count: usize, center: impl Fn(usize) -> [f64; D]) -> Self {
        let sample: [[f64; D]; 9] = from_fn(|nth| center(nth * count / 9));
        let median = |mut values: [f64; 9]| {
            *values.select_nth_unstable_by_key(4, |&value| sortable(value)).1
        };
        let origin = from_fn(|axis| median(sample.map(|point| point[axis])));
        let offset = |point: [f64; D]| {
            (0..D).map(|axis| (point[axis] - origin[axis]).abs()).fold(0.0, f64::max)
        };
        let factor = median(sample.map(offset)).recip();
        Self { origin, factor: if factor.is_normal() { factor } else { 1.0 } }
    }

    #[inline(always)]
    fn key(&self, center: [f64; D], row: usize) -> Key<D> {
        // `max` also disposes of a NaN from a damaged page.
        let at = from_fn(|axis| {
            min(max((center[axis] - self.origin[axis]) * self.factor, -1e30), 1e30) as f32
        });
        Key { at, row: row as u32 }
    }
}

/// The axis along which the keys spread most, and whether `f32` resolves that spread well.
fn longer_side<const D: usize>(keys: &[Key<D>]) -> (usize, bool) {
    let (mut low, mut high) = (keys[0].at, keys[0].at);
    for key in keys.iter().step_by(keys.len().div_ceil(SAMPLE)) {
        low = from_fn(|axis| if key.at[axis] < low[axis] { key.at[axis] } else { low[axis] });
        high = from_fn(|axis| if key.at[axis] > high[axis] { key.at[axis] } else { high[axis] });
    }
    let side = |axis: usize| high[axis] - low[axis];
    let longest =
        (1..D).fold(0, |longest, axis| if side(axis) > side(longest) { axis } else { longest });
    let magnitude = low.into_iter().fold(1e-30, |most: f32, low| most.max(low.abs()));
    (longest, side(longest) * 65536.0 > magnitude)
}

impl<const D: usize> Order<D> for Median {
    type Key = Key<D>;

    fn keys<R: Row<D>>(rows: &[R]) -> Vec<Key<D>> {
        let scale = Scale::new(rows.len(), |row| rows[row].slot().key);
        let key = |(at, row): (usize, &R)| scale.key(row.slot().key, at);
        let mut keys = Vec::with_capacity(rows.len());
        expect_heavy_use(&keys);
        if rows.len() < 1 << 15 {
            keys.extend(rows.iter().enumerate().map(key));
        } else {
            keys.par_extend(rows.par_iter().enumerate().map(key));
        }
        keys
    }

    #[inline(always)]
    fn row(key: &Key<D>) -> usize {
        key.row as usize
    }

    fn divide<R: Row<D>>(rows: &[R], keys: &mut [Key<D>], at: usize) {
        let (mut axis, resolved) = longer_side(keys);
        if !resolved {
            let center = |key: &Key<D>| rows[Self::row(key)].slot().key;
            let scale = Scale::new(keys.len(), |nth| center(&keys[nth]));
            keys.iter_mut().for_each(|key| *key = scale.key(center(key), Self::row(key)));
            axis = longer_side(keys).0;
        }
        select(keys, at, |key| key.at[axis]);
    }

    fn arrange<R: Row<D>>(rows: &[R], keys: &mut [Key<D>]) {
        if keys.len() > GROUP {
            let middle = keys.len().div_ceil(2 * GROUP) * GROUP;
            Self::divide(rows, keys, middle);
            let (first, second) = keys.split_at_mut(middle);
            Self::arrange(rows, first);
            Self::arrange(rows, second);
        }
    }

    fn axis(points: impl Iterator<Item = [f64; D]>) -> usize {
        let all = Rect::around(points.map(|point| Rect { low: point, high: point }));
        (0..D).max_by_key(|&axis| sortable(all.high[axis] / 2.0 - all.low[axis] / 2.0)).unwrap_or(0)
    }

    #[inline(always)]
    fn compare(axis: usize, a: &[f64; D], b: &[f64; D]) -> Ordering {
        sortable(a[axis]).cmp(&sortable(b[axis]))
    }
}

/// The order in which the rows of one node, of which there are some, make tight groups.
pub(crate) fn group_order<R: Row<D>, const D: usize>(rows: &[R]) -> Vec<u32> {
    let mut keys = Median::keys(rows);
    Median::arrange(rows, &mut keys);
    keys.iter().map(|key| key.row).collect()
}
