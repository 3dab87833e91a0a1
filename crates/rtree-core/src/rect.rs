//! Boxes, and the measures that the trees take of them.
//!
//! Coordinates may be as large as `f64::MAX`, so every measure either avoids overflow or
//! saturates. None is ever NaN, and a pick-the-best loop always has something to pick.

/// [`std::array::from_fn`], but sure to be inlined. A kernel that calls out of line loses its
/// instruction set, and runs at half the speed.
#[inline(always)]
pub(crate) fn from_fn<T: Copy, const N: usize>(mut item: impl FnMut(usize) -> T) -> [T; N] {
    let mut items = [item(0); N];
    for (nth, slot) in items.iter_mut().enumerate().skip(1) {
        *slot = item(nth);
    }
    items
}

/// A closed, axis-aligned box in `D` dimensions. It may be flat on any axis, or a single point.
///
/// No coordinate is NaN, and no low is above its high. Infinite sides are fine in a query, but
/// cannot be stored.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Rect<const D: usize> {
    pub(crate) low: [f64; D],
    pub(crate) high: [f64; D],
}

/// An id with its box: what the tree stores and what queries return.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry<const D: usize> {
    /// The id that it was inserted with.
    pub id: u64,
    /// Its box, bit for bit as inserted.
    pub rect: Rect<D>,
}

/// Why some coordinates are not a box, or not one that can be stored.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum RectError {
    /// A coordinate is NaN.
    #[error("a coordinate on axis {axis} is not a number")]
    #[non_exhaustive]
    NaN {
        /// The axis, from 0.
        axis: usize,
    },
    /// A low is above its high.
    #[error("the box is inverted on axis {axis}: {low:?} is above {high:?}")]
    #[non_exhaustive]
    Inverted {
        /// The axis, from 0.
        axis: usize,
        /// The low coordinate.
        low: f64,
        /// The high coordinate.
        high: f64,
    },
    /// A coordinate is infinite, which only a query window's may be.
    #[error("a coordinate on axis {axis} is infinite")]
    #[non_exhaustive]
    Infinite {
        /// The axis, from 0.
        axis: usize,
    },
    /// A shape from another crate has another number of axes.
    #[error("the shape has {found} axes, expected {expected}")]
    #[non_exhaustive]
    Dimension {
        /// The box's.
        expected: usize,
        /// The shape's.
        found: usize,
    },
}

// `f64::min` and `max` spend instructions on NaN, which a box never holds.
#[inline(always)]
pub(crate) fn min(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn max(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// An integer that sorts as `value` does, which is quicker to compare.
#[inline(always)]
pub(crate) fn sortable(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) as u64 >> 1) as i64
}

/// Whether `test` holds on every axis, without a branch for each.
#[inline(always)]
fn every<const D: usize>(test: impl Fn(usize) -> bool) -> bool {
    (0..D).fold(true, |all, axis| all & test(axis))
}

impl<const D: usize> Rect<D> {
    /// All of space.
    pub const EVERYTHING: Self = Self { low: [f64::NEG_INFINITY; D], high: [f64::INFINITY; D] };

    /// The identity of [`Self::union`]. It is inverted, so it never leaves the crate.
    pub(crate) const NOTHING: Self = Self { low: [f64::INFINITY; D], high: [f64::NEG_INFINITY; D] };

    /// The box from corner `low` to corner `high`.
    ///
    /// # Errors
    ///
    /// If a coordinate is NaN, or a low is above its high.
    #[inline]
    pub fn new(low: [f64; D], high: [f64; D]) -> Result<Self, RectError> {
        match (0..D)
            .find(|&axis| low[axis].partial_cmp(&high[axis]).is_none_or(|order| order.is_gt()))
        {
            None => Ok(Self { low, high }),
            Some(axis) if low[axis] > high[axis] => {
                Err(RectError::Inverted { axis, low: low[axis], high: high[axis] })
            }
            Some(axis) => Err(RectError::NaN { axis }),
        }
    }

    /// The box with these two opposite corners, in any order.
    ///
    /// # Errors
    ///
    /// If a coordinate is NaN.
    pub fn from_corners(a: [f64; D], b: [f64; D]) -> Result<Self, RectError> {
        Ok(Self::point(a)?.union(&Self::point(b)?))
    }

    /// The box that is just this point.
    ///
    /// # Errors
    ///
    /// If a coordinate is NaN.
    #[inline]
    pub fn point(point: [f64; D]) -> Result<Self, RectError> {
        Self::new(point, point)
    }

    /// The corner with the least coordinates.
    #[inline]
    pub fn low(&self) -> [f64; D] {
        self.low
    }

    /// The corner with the greatest coordinates.
    #[inline]
    pub fn high(&self) -> [f64; D] {
        self.high
    }

    /// The point midway between the corners.
    #[inline]
    pub fn center(&self) -> [f64; D] {
        from_fn(|axis| self.low[axis] * 0.5 + self.high[axis] * 0.5)
    }

    /// The product of the sides: a length, an area or a volume. It saturates at `f64::MAX`.
    #[inline]
    pub fn area(&self) -> f64 {
        let side = |axis: usize| min(self.high[axis] - self.low[axis], f64::MAX);
        (1..D).fold(side(0), |area, axis| min(area * side(axis), f64::MAX))
    }

    /// Whether no side is at infinity.
    #[inline]
    pub fn is_finite(&self) -> bool {
        every::<D>(|axis| self.low[axis].is_finite() & self.high[axis].is_finite())
    }

    /// Whether the boxes share a point, if only on their boundaries.
    #[inline]
    pub fn intersects(&self, other: &Self) -> bool {
        every::<D>(|axis| {
            (self.low[axis] <= other.high[axis]) & (other.low[axis] <= self.high[axis])
        })
    }

    /// Whether every point of `other` is in this box. A box contains itself.
    #[inline]
    pub fn contains(&self, other: &Self) -> bool {
        every::<D>(|axis| {
            (self.low[axis] <= other.low[axis]) & (other.high[axis] <= self.high[axis])
        })
    }

    /// Whether the boxes meet, but their interiors do not.
    ///
    /// As in the OGC's model, a point is its own interior, and a flat box's is itself without its
    /// rim: a point touches a box on whose edge it lies, and two points never touch.
    pub fn touches(&self, other: &Self) -> bool {
        let only_ends_meet = |axis: usize| {
            let (a, b) = ((self.low[axis], self.high[axis]), (other.low[axis], other.high[axis]));
            (a.1 == b.0 || b.1 == a.0) && a != b
        };
        self.intersects(other) && (0..D).any(only_ends_meet)
    }

    /// The smallest box that contains both.
    #[inline]
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|axis| min(self.low[axis], other.low[axis])),
            high: from_fn(|axis| max(self.high[axis], other.high[axis])),
        }
    }

    /// The points that the boxes share, if any.
    #[inline]
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        self.intersects(other).then(|| self.clip(other))
    }

    /// The Euclidean distance between the nearest points of the boxes: zero if they intersect.
    ///
    /// It is right even where the square of the distance would overflow or underflow.
    #[inline]
    pub fn distance(&self, other: &Self) -> f64 {
        // A side at infinity can make a difference NaN, which `max` drops as its first argument.
        let gaps: [f64; D] = from_fn(|axis| {
            max(self.low[axis] - other.high[axis], max(other.low[axis] - self.high[axis], 0.0))
        });
        // Scaling by a power of two is exact, so the result rises smoothly across the three ranges.
        let scale = match gaps.into_iter().fold(0.0, max) {
            widest if widest > SQUARABLE.end => 2f64.powi(-600),
            widest if widest < SQUARABLE.start => 2f64.powi(600),
            _ => 1.0,
        };
        gaps.into_iter().map(|gap| (gap * scale) * (gap * scale)).sum::<f64>().sqrt() / scale
    }

    /// The intersection of boxes that are known to meet.
    #[inline]
    pub(crate) fn clip(&self, other: &Self) -> Self {
        Self {
            low: from_fn(|axis| max(self.low[axis], other.low[axis])),
            high: from_fn(|axis| min(self.high[axis], other.high[axis])),
        }
    }

    /// The area that two boxes share.
    #[inline]
    pub(crate) fn overlap(&self, other: &Self) -> f64 {
        self.intersection(other).map_or(0.0, |shared| shared.area())
    }

    /// The sum of the sides, scaled down so that it cannot overflow.
    #[inline]
    pub(crate) fn margin(&self) -> f64 {
        (0..D).map(|axis| self.high[axis] / 16.0 - self.low[axis] / 16.0).sum()
    }

    /// Whether `point` is in the box.
    #[inline]
    pub(crate) fn holds(&self, point: [f64; D]) -> bool {
        self.contains(&Self { low: point, high: point })
    }

    /// A box that meets every box within `distance` of this one, whatever the rounding.
    #[inline]
    pub(crate) fn inflate(&self, distance: f64) -> Self {
        // A gap that rounds to `distance` may be a little more. Rounding the sums cannot carry them
        // past a coordinate, which is itself a float.
        let reach = distance.next_up();
        Self {
            low: self.low.map(|low| max(low - reach, f64::NEG_INFINITY)),
            high: self.high.map(|high| min(high + reach, f64::INFINITY)),
        }
    }

    /// Refuses a box that cannot be stored.
    #[inline]
    pub(crate) fn check_finite(&self) -> Result<(), RectError> {
        // Any NaN or infinity spoils a side's length, and the axes are tested at once. A length
        // that merely overflows passes the slower tests below, which also name the fault.
        let sides: [f64; D] = from_fn(|axis| self.high[axis] - self.low[axis]);
        if sides.iter().fold(true, |fine, side| fine & (0.0..=f64::MAX).contains(side)) {
            return Ok(());
        }
        Self::new(self.low, self.high)?;
        let infinite =
            |&axis: &usize| self.low[axis].is_infinite() || self.high[axis].is_infinite();
        (0..D).find(infinite).map_or(Ok(()), |axis| Err(RectError::Infinite { axis }))
    }

    /// The smallest box around `rects`.
    #[inline]
    pub(crate) fn around(rects: impl IntoIterator<Item = Self>) -> Self {
        rects.into_iter().fold(Self::NOTHING, |all, rect| all.union(&rect))
    }
}

/// Gaps in this range can be squared and summed without overflow or loss of precision.
pub(crate) const SQUARABLE: std::ops::Range<f64> = 1e-130..1e150;

impl<const D: usize> TryFrom<[f64; D]> for Rect<D> {
    type Error = RectError;

    #[inline]
    fn try_from(point: [f64; D]) -> Result<Self, RectError> {
        Self::point(point)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;

    pub(crate) fn rect(x0: f64, y0: f64, x1: f64, y1: f64) -> Rect<2> {
        Rect::new([x0, y0], [x1, y1]).unwrap()
    }

    #[test]
    fn nan_and_inverted_boxes_are_refused_by_axis() {
        assert_eq!(Rect::point([0.0, f64::NAN]), Err(RectError::NaN { axis: 1 }));
        let inverted = RectError::Inverted { axis: 0, low: 2.0, high: 1.0 };
        assert_eq!(Rect::new([2.0], [1.0]), Err(inverted));
        assert_eq!(Rect::from_corners([2.0, 0.0], [1.0, 3.0]), Ok(rect(1.0, 0.0, 2.0, 3.0)));
    }

    #[test]
    fn distance_survives_squares_that_overflow_or_underflow() {
        for unit in [2f64.powi(-1060), 2f64.powi(-600), 1.0, 2f64.powi(600), 2f64.powi(1020)] {
            let unit = if unit == 0.0 { f64::from_bits(1 << 14) } else { unit };
            let far = Rect::point([3.0 * unit, 4.0 * unit]).unwrap();
            assert_eq!(Rect::point([0.0, 0.0]).unwrap().distance(&far), 5.0 * unit);
        }
        assert_eq!(Rect::EVERYTHING.distance(&rect(1.0, 1.0, 2.0, 2.0)), 0.0);
    }

    #[test]
    fn touching_needs_disjoint_interiors() {
        let square = rect(0.0, 0.0, 2.0, 2.0);
        for (other, touches) in [
            (rect(2.0, 0.0, 3.0, 1.0), true),
            (rect(2.0, 2.0, 2.0, 2.0), true),
            (rect(0.0, 0.0, 2.0, 0.0), true),
            (rect(1.0, 1.0, 1.0, 1.0), false),
            (rect(1.0, 1.0, 3.0, 3.0), false),
            (rect(2.0, 3.0, 3.0, 4.0), false),
            (square, false),
        ] {
            assert_eq!(
                (square.touches(&other), other.touches(&square)),
                (touches, touches),
                "{other:?}"
            );
        }
        assert!(!rect(1.0, 1.0, 1.0, 1.0).touches(&rect(1.0, 1.0, 1.0, 1.0)));
    }

    #[test]
    fn measures_of_huge_boxes_are_finite() {
        let flat = Rect::new([f64::MIN, f64::MIN, 0.0], [f64::MAX, f64::MAX, 0.0]).unwrap();
        assert_eq!(flat.area(), 0.0);
        assert!(Rect::new([f64::MIN; 8], [f64::MAX; 8]).unwrap().margin().is_finite());
    }
}
