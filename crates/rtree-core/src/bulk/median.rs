//! The top-down order of the R-tree and the R\*-tree: divide across the longer side, again and
//! again, all the way down to the groups within a node.
//!
//! A key is a centre as `f32`, measured from a point in the midst of the data. Where that is too
//! coarse to tell a set of rows apart, the set is measured again from its own midst.

use std::cmp::Ordering;

use fearless_simd::Level;
use rectory_pager::Working;

use super::select::{extent, select};
use super::{Order, Row, parallel};
use crate::Rect;
use crate::node::GROUP;
use crate::rect::{from_fn, max, min, sortable};

pub(crate) struct Median;

/// A column of keys for each axis, and the row that each stands for.
pub(crate) struct Part<'a, const D: usize> {
    axes: [&'a mut [f32]; D],
    rows: &'a mut [u32],
}

impl<const D: usize> Part<'_, D> {
    #[inline]
    fn split_at(mut self, at: usize) -> [Self; 2] {
        let axes =
            std::array::from_fn(|axis| self.axes[axis].split_off_mut(..at).unwrap_or_default());
        [Self { axes, rows: self.rows.split_off_mut(..at).unwrap_or_default() }, self]
    }

    #[inline]
    fn measure<R: Row<D>>(&mut self, rows: &[R], scale: &Scale<D>) {
        for (at, &row) in self.rows.iter().enumerate() {
            for (column, key) in self.axes.iter_mut().zip(scale.key(rows[row as usize].slot().key))
            {
                column[at] = key;
            }
        }
    }

    /// The axis along which the keys spread most, and whether `f32` resolves that well.
    fn longer_side(&self) -> (usize, bool) {
        let extents: [_; D] = from_fn(|axis| extent(Level::new(), self.axes[axis]));
        let side = |axis: usize| extents[axis][1] - extents[axis][0];
        let longest =
            (1..D).fold(0, |longest, axis| if side(axis) > side(longest) { axis } else { longest });
        let magnitude = extents.into_iter().fold(1e-30, |most: f32, [low, _]| most.max(low.abs()));
        (longest, side(longest) * 16384.0 > magnitude)
    }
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
    fn key(&self, center: [f64; D]) -> [f32; D] {
        // `max` also disposes of a NaN from a damaged page.
        from_fn(|axis| {
            min(max((center[axis] - self.origin[axis]) * self.factor, -1e30), 1e30) as f32
        })
    }
}

impl<const D: usize> Order<D> for Median {
    /// The columns of a [`Part`], end to end.
    type Keys = Working<u32>;
    type Part<'a> = Part<'a, D>;

    fn keys<R: Row<D>>(rows: &[R]) -> Self::Keys {
        let (len, scale) = (rows.len(), Scale::new(rows.len(), |row| rows[row].slot().key));
        let mut keys = Working::zeroed((D + 1) * len);
        let mut rest = Some(<Self as Order<D>>::whole(&mut keys));
        let chunks = (0..len).step_by(parallel::CHUNK).filter_map(|first| {
            let [chunk, more] = rest.take()?.split_at(parallel::CHUNK.min(len - first));
            rest = Some(more);
            Some((first as u32, chunk))
        });
        parallel::map(chunks, |(first, mut chunk)| {
            chunk.rows.iter_mut().zip(first..).for_each(|(slot, row)| *slot = row);
            chunk.measure(rows, &scale);
        });
        keys
    }

    fn whole(keys: &mut Self::Keys) -> Part<'_, D> {
        let mut columns = keys.as_mut_slice();
        let len = columns.len() / (D + 1);
        let mut column = || columns.split_off_mut(..len).unwrap_or_default();
        Part { axes: std::array::from_fn(|_| bytemuck::cast_slice_mut(column())), rows: column() }
    }

    fn divide<'a, R: Row<D>>(
        rows: &[R],
        mut part: Self::Part<'a>,
        at: usize,
    ) -> [Self::Part<'a>; 2] {
        let (mut axis, resolved) = part.longer_side();
        if !resolved {
            part.measure(
                rows,
                &Scale::new(part.rows.len(), |nth| rows[part.rows[nth] as usize].slot().key),
            );
            (axis, _) = part.longer_side();
        }
        // The rows take the place of the axis among the columns that follow it.
        let mut others = part.axes.each_mut().map(|column| bytemuck::cast_slice_mut(column));
        let keys = std::mem::replace(&mut others[axis], part.rows);
        select(Level::new(), bytemuck::cast_slice_mut(keys), others, at);
        part.split_at(at)
    }

    fn arrange<R: Row<D>>(rows: &[R], part: Part<'_, D>, order: &mut Vec<u32>) {
        match part.rows.len() {
            ..=GROUP => order.extend_from_slice(part.rows),
            len => {
                for half in Self::divide(rows, part, len.div_ceil(2 * GROUP) * GROUP) {
                    Self::arrange(rows, half, order);
                }
            }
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

/// The order in which some rows make tight groups.
pub(crate) fn group_order<R: Row<D>, const D: usize>(rows: &[R]) -> Vec<u32> {
    let mut order = Vec::with_capacity(rows.len());
    Median::arrange(rows, Median::whole(&mut Median::keys(rows)), &mut order);
    order
}
