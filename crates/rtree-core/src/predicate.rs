//! The relations between two boxes that searches and joins can ask for.

use crate::Rect;
use crate::node::Probe;

/// A relation between two boxes, read as "`a` *predicate* `b`".
///
/// In a search, `a` is the entry and `b` the query's box. In a join, `a` is from the left index.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Predicate {
    /// They share a point, if only on their boundaries.
    #[default]
    Intersects,
    /// Every point of `a` is in `b`.
    Within,
    /// Every point of `b` is in `a`.
    Contains,
    /// They have the same corners.
    Equals,
    /// They meet, but their interiors do not. See [`Rect::touches`].
    Touches,
    /// They are at most this far apart. Nothing is within a negative or NaN distance.
    WithinDistance(f64),
}

impl Predicate {
    /// Whether "`a` *predicate* `b`" is true.
    #[inline]
    pub fn holds<const D: usize>(self, a: &Rect<D>, b: &Rect<D>) -> bool {
        match self {
            Self::Intersects => a.intersects(b),
            Self::Within => b.contains(a),
            Self::Contains => a.contains(b),
            Self::Equals => a == b,
            Self::Touches => a.touches(b),
            Self::WithinDistance(distance) => a.distance(b) <= distance,
        }
    }

    /// A box that is met by everything which stands in this relation to `rect`, either way round.
    #[inline]
    pub(crate) fn reach<const D: usize>(self, rect: &Rect<D>) -> Rect<D> {
        match self {
            Self::WithinDistance(distance) if distance >= 0.0 => rect.inflate(distance),
            Self::WithinDistance(_) => Rect::NOTHING,
            _ => *rect,
        }
    }

    /// A test that every `a` passes for which "`a` *predicate* `b`" holds.
    #[inline(always)]
    pub(crate) fn probe<const D: usize>(self, b: &Rect<D>) -> Probe<D> {
        match self {
            Self::Contains | Self::Equals => Probe::containing(b),
            _ => Probe::meeting(&self.reach(b)),
        }
    }

    /// The same relation with `a` and `b` exchanged.
    pub(crate) fn converse(self) -> Self {
        match self {
            Self::Within => Self::Contains,
            Self::Contains => Self::Within,
            symmetric => symmetric,
        }
    }
}
