//! A box whose dimension is known only at run time.
//!
//! The unused axes all run from 0 to 1, which changes no predicate and no distance, so the index's
//! own tests on boxes of eight dimensions serve for every dimension.

use std::{array, fmt};

use geo::{Coord, Geometry, LineString, Point};
use rectory::{Predicate, Rect};

const AXES: usize = 8;

/// A box of 1 to 8 dimensions, as an index can have. Its low corner is nowhere above its high one.
#[derive(Clone, Copy, PartialEq)]
pub struct Bounds {
    low: [f64; AXES],
    high: [f64; AXES],
    dimension: usize,
}

impl Bounds {
    /// The box between two corners of 1 to 8 numbers each, if it is finite and not inverted.
    #[inline]
    pub fn new(low: &[f64], high: &[f64]) -> Option<Self> {
        let is_shaped = low.len() == high.len() && (1..=AXES).contains(&low.len());
        (is_shaped && are_corners(low, high)).then(|| Self::padded(low, high))
    }

    /// The caller has checked the corners, which may be infinite.
    #[inline]
    pub(crate) fn padded(low: &[f64], high: &[f64]) -> Self {
        let pad = |corner: &[f64], with| array::from_fn(|i| corner.get(i).copied().unwrap_or(with));
        Bounds { low: pad(low, 0.0), high: pad(high, 1.0), dimension: low.len() }
    }

    /// The low corner: a number for each axis.
    #[inline]
    pub fn low(&self) -> &[f64] {
        &self.low[..self.dimension]
    }

    /// The high corner: a number for each axis.
    #[inline]
    pub fn high(&self) -> &[f64] {
        &self.high[..self.dimension]
    }

    /// The box that both have in common, if they are of one dimension and meet.
    pub fn intersection(&self, other: &Bounds) -> Option<Bounds> {
        let common = self.rect::<AXES>().intersection(&other.rect())?;
        let dimension = self.dimension;
        (dimension == other.dimension).then(|| Self { dimension, ..common.into() })
    }

    /// The box seen from above, as a valid geometry: a polygon, a line if it is flat, or a point.
    /// A box of one dimension lies on the x axis.
    pub fn footprint(&self) -> Geometry {
        let [low, high] = [self.low(), self.high()]
            .map(|corner| Coord { x: corner[0], y: corner.get(1).copied().unwrap_or(0.0) });
        if low == high {
            Point(low).into()
        } else if low.x == high.x || low.y == high.y {
            LineString(vec![low, high]).into()
        } else {
            geo::Rect::new(low, high).to_polygon().into()
        }
    }

    /// Whether inputs and outputs can hold it: it is finite, and of two or three dimensions.
    pub(crate) fn fits_formats(&self) -> bool {
        matches!(self.dimension, 2 | 3) && are_corners(self.low(), self.high())
    }

    pub(crate) fn rect<const D: usize>(&self) -> Rect<D> {
        // A box is never inverted or NaN, so the fallback is never taken.
        Rect::new(array::from_fn(|i| self.low[i]), array::from_fn(|i| self.high[i]))
            .unwrap_or(Rect::EVERYTHING)
    }

    /// The corners in x and y.
    pub(crate) fn plan(&self) -> ([f64; 2], [f64; 2]) {
        ([self.low[0], self.low[1]], [self.high[0], self.high[1]])
    }

    pub(crate) fn with_x(mut self, west: f64, east: f64) -> Self {
        (self.low[0], self.high[0]) = (west, east);
        self
    }

    /// Finite, and the same as far as `edge` from the origin on each axis.
    pub(crate) fn cut_at(mut self, edge: f64) -> Self {
        for (low, high) in self.low.iter_mut().zip(&mut self.high).take(self.dimension) {
            let cut_low = if *high > -edge { low.max(-edge) } else { *low };
            let cut_high = if *low < edge { high.min(edge) } else { *high };
            [*low, *high] = [cut_low, cut_high].map(|end| end.clamp(f64::MIN, f64::MAX));
        }
        self
    }

    pub(crate) fn is_point(&self) -> bool {
        self.low() == self.high()
    }

    pub(crate) fn is(&self, predicate: Predicate, other: &Bounds) -> bool {
        predicate.holds(&self.rect::<AXES>(), &other.rect())
    }

    pub(crate) fn distance(&self, other: &Bounds) -> f64 {
        self.rect::<AXES>().distance(&other.rect())
    }
}

impl<const D: usize> From<Rect<D>> for Bounds {
    #[inline]
    fn from(rect: Rect<D>) -> Self {
        Self::padded(&rect.low(), &rect.high())
    }
}

impl fmt::Debug for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}..={:?}", self.low(), self.high())
    }
}

#[inline]
fn are_corners(low: &[f64], high: &[f64]) -> bool {
    low.iter().zip(high).all(|(&low, &high)| is_interval(low, high))
}

/// Whether both ends are finite and in order.
#[inline]
pub(crate) fn is_interval(low: f64, high: f64) -> bool {
    (f64::MIN <= low) & (low <= high) & (high <= f64::MAX)
}
