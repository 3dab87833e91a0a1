//! A box whose dimension is known only at run time.
//!
//! The unused axes all run from 0 to 1, which changes no predicate and no distance, so the index's
//! own tests on boxes of eight dimensions serve for every extent.

use std::{array, fmt};

use rectory::{Predicate, Rect};

use super::{LayerError, Result};

const AXES: usize = 8;

/// A box of any dimension that an index can have.
#[derive(Clone, Copy, PartialEq)]
pub struct Extent {
    low: [f64; AXES],
    high: [f64; AXES],
    dimension: usize,
}

impl Extent {
    /// The caller has checked that the corners have the same length, and that an index can have it.
    pub(super) fn new(low: &[f64], high: &[f64]) -> Result<Self> {
        let is_sound = |axis: usize| low[axis] <= high[axis];
        match (0..low.len()).find(|&axis| !is_sound(axis)) {
            Some(axis) => Err(LayerError::Window { axis, low: low[axis], high: high[axis] }),
            None => Ok(Self::padded(low, high)),
        }
    }

    #[inline]
    fn padded(low: &[f64], high: &[f64]) -> Self {
        let pad = |corner: &[f64], with| array::from_fn(|i| corner.get(i).copied().unwrap_or(with));
        Extent { low: pad(low, 0.0), high: pad(high, 1.0), dimension: low.len() }
    }

    /// The low corner: a number for each axis.
    pub fn low(&self) -> &[f64] {
        &self.low[..self.dimension]
    }

    /// The high corner: a number for each axis.
    pub fn high(&self) -> &[f64] {
        &self.high[..self.dimension]
    }

    /// The box that both have in common, if they meet.
    pub fn intersection(&self, other: &Extent) -> Option<Extent> {
        let common = self.rect::<AXES>().intersection(&other.rect())?;
        Some(Extent { dimension: self.dimension, ..common.into() })
    }

    pub(super) fn rect<const D: usize>(&self) -> Rect<D> {
        // An extent is never inverted or NaN, so the fallback is never taken.
        Rect::new(array::from_fn(|i| self.low[i]), array::from_fn(|i| self.high[i]))
            .unwrap_or(Rect::EVERYTHING)
    }

    /// The corners in x and y.
    pub(super) fn plan(&self) -> ([f64; 2], [f64; 2]) {
        ([self.low[0], self.low[1]], [self.high[0], self.high[1]])
    }

    pub(super) fn with_x(mut self, west: f64, east: f64) -> Self {
        (self.low[0], self.high[0]) = (west, east);
        self
    }

    /// Finite, and the same as far as `edge` from the origin on each axis.
    pub(super) fn cut_at(mut self, edge: f64) -> Self {
        for (low, high) in self.low.iter_mut().zip(&mut self.high).take(self.dimension) {
            let cut_low = if *high > -edge { low.max(-edge) } else { *low };
            let cut_high = if *low < edge { high.min(edge) } else { *high };
            [*low, *high] = [cut_low, cut_high].map(|end| end.clamp(f64::MIN, f64::MAX));
        }
        self
    }

    pub(super) fn is_point(&self) -> bool {
        self.low() == self.high()
    }

    pub(super) fn is(&self, predicate: Predicate, other: &Extent) -> bool {
        predicate.holds(&self.rect::<AXES>(), &other.rect())
    }

    pub(super) fn distance(&self, other: &Extent) -> f64 {
        self.rect::<AXES>().distance(&other.rect())
    }
}

impl<const D: usize> From<Rect<D>> for Extent {
    #[inline]
    fn from(rect: Rect<D>) -> Self {
        Self::padded(&rect.low(), &rect.high())
    }
}

impl fmt::Debug for Extent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}..={:?}", self.low(), self.high())
    }
}
