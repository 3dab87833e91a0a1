//! One straight edge, and the exact tests on points and edges that everything else is made of.

use std::cmp::Ordering;

use geo::kernels::RobustKernel;
use geo::{Coord, Intersects, Kernel, Line, Orientation, Rect};

/// What an edge is a part of.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A lone point: an edge of no length. No other edge is without length.
    Point,
    Line,
    /// The boundary of an area, which lies on the edge's left.
    Ring,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Edge {
    pub(super) from: Coord,
    pub(super) to: Coord,
    pub(super) kind: Kind,
}

impl Edge {
    pub(super) fn line(&self) -> Line {
        Line::new(self.from, self.to)
    }

    pub(super) fn bounds(&self) -> Rect {
        Rect::new(self.from, self.to)
    }

    pub(super) fn side_of(&self, point: Coord) -> Side {
        side(self.from, self.to, point)
    }

    pub(super) fn holds(&self, point: Coord) -> bool {
        self.bounds().intersects(&point) && self.side_of(point) == Side::On
    }

    pub(super) fn is_in_line_with(&self, other: &Edge) -> bool {
        self.side_of(other.from) == Side::On && self.side_of(other.to) == Side::On
    }

    /// A number that grows along the edge, and orders the points of its line exactly.
    pub(super) fn progress(&self, point: Coord) -> f64 {
        let (dx, dy) = (self.to - self.from).x_y();
        // Adding zero turns -0 into 0, which `total_cmp` would otherwise tell apart.
        0.0 + if dx.abs() >= dy.abs() { point.x * dx.signum() } else { point.y * dy.signum() }
    }

    pub(super) fn order(&self, a: Coord, b: Coord) -> Ordering {
        self.progress(a).total_cmp(&self.progress(b))
    }
}

pub(super) fn by_x_then_y(a: &Coord, b: &Coord) -> Ordering {
    (a.x + 0.0).total_cmp(&(b.x + 0.0)).then((a.y + 0.0).total_cmp(&(b.y + 0.0)))
}

/// Where a point lies, seen along a directed line.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Left,
    On,
    Right,
}

pub(super) fn side(from: Coord, to: Coord, point: Coord) -> Side {
    // The test multiplies coordinates. Scaling by a power of two keeps that finite, and the sign.
    const HUGE: f64 = 1e150;
    const SHRINK: f64 = f64::from_bits((1023 - 520) << 52);
    let huge = [from, to, point].iter().any(|c| c.x.abs() > HUGE || c.y.abs() > HUGE);
    let scale = if huge { SHRINK } else { 1.0 };
    match RobustKernel::orient2d(from * scale, to * scale, point * scale) {
        Orientation::CounterClockwise => Side::Left,
        Orientation::Collinear => Side::On,
        Orientation::Clockwise => Side::Right,
    }
}

/// A corner of a path, which arrives from `before` and leaves for `after`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Corner {
    pub(super) before: Coord,
    pub(super) at: Coord,
    pub(super) after: Coord,
}

impl Corner {
    /// A corner that arrives along the ray by which `Prepared::winding` counts.
    pub(super) fn from_the_west(at: Coord, after: Coord) -> Self {
        let x = (at.x - at.x.abs().max(1.0)).max(f64::MIN);
        Corner { before: Coord { x, y: at.y }, at, after }
    }

    /// How a ring's edge through this corner changes the winding number just left of the path.
    pub(super) fn winding_change(&self, ring: &Edge) -> i32 {
        let passes = |end: Coord| i32::from(end != self.at && self.has_on_its_left(end));
        passes(ring.from) - passes(ring.to)
    }

    /// Whether the ray from the corner to `point` lies strictly inside the angle on the left.
    fn has_on_its_left(&self, point: Coord) -> bool {
        let Corner { before, at, after } = *self;
        if point == before || point == after {
            return false;
        }
        let arriving = Edge { from: before, to: at, kind: Kind::Line };
        let (first, second) = (arriving.side_of(point), side(at, after, point));
        let is_ahead = |point| arriving.order(point, at).is_gt();
        match arriving.side_of(after) {
            Side::Left => first == Side::Left && second == Side::Left,
            Side::Right => first == Side::Left || second == Side::Left,
            Side::On if is_ahead(after) => first == Side::Left,
            Side::On => first != Side::On || is_ahead(point),
        }
    }
}
