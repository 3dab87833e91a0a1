//! The OGC's predicates, from three questions: do two shapes meet, do their interiors, and does
//! one cover the other? Each walk stops at the first step that settles its question.

use super::edge::{Edge, Kind};
use super::prepared::{Location, Prepared};
use super::walk::{Piece, Step, Walker};

impl Prepared {
    pub(crate) fn intersects(&self, other: &Prepared) -> bool {
        let (small, large) = self.by_size(other);
        // If the small one's edges meet nothing, the large one can only lie inside its area.
        small.any_step(large, is_meeting) || (small.has_area && large.any_step(small, is_meeting))
    }

    pub(crate) fn touches(&self, other: &Prepared) -> bool {
        let mut met = false;
        let mut enters = |a: &Prepared, b: &Prepared| {
            a.any_step(b, |step| {
                let inside = a.is_in_both_interiors(b, &step);
                met |= is_meeting(step);
                inside
            })
        };
        !enters(self, other) && !enters(other, self) && met
    }

    pub(crate) fn within(&self, other: &Prepared) -> bool {
        other.covers(self)
            && (self.has_area
                || self.any_step(other, |step| self.is_in_both_interiors(other, &step)))
    }

    pub(crate) fn equals(&self, other: &Prepared) -> bool {
        self.covers(other) && other.covers(self)
    }

    /// Whether no point of `other` lies outside this shape.
    pub(super) fn covers(&self, other: &Prepared) -> bool {
        let (Some(outer), Some(inner)) = (self.bounds(), other.bounds()) else { return false };
        let ordered = |a: geo::Coord, b: geo::Coord| a.x <= b.x && a.y <= b.y;
        if !ordered(outer.min(), inner.min()) || !ordered(inner.max(), outer.max()) {
            return false;
        }
        if self.edges == other.edges {
            return true;
        }
        let sticks_out = |step: Step| match step {
            Step::Point(_, location) => location == Location::Exterior,
            Step::Contact { .. } => false,
            Step::Piece(piece) if piece.edge.kind == Kind::Ring => !piece.left,
            Step::Piece(piece) => !piece.is_covered(),
        };
        // With its outline covered, an area can still lie over a hole.
        let bounds_a_hole = |step: Step| {
            matches!(step, Step::Piece(piece)
                if piece.edge.kind == Kind::Ring && piece.right && self.is_open_on_the_right(&piece))
        };
        !(other.any_step(self, sticks_out) || other.has_area && self.any_step(other, bounds_a_hole))
    }

    /// False for a piece of our own ring that another of our polygons adjoins or overlaps.
    fn is_open_on_the_right(&self, piece: &Piece) -> bool {
        let edge = piece.edge;
        Walker::new(self).any_step(edge, &mut |step| {
            matches!(step, Step::Piece(own) if !own.right
                && (piece.from == piece.to
                    || edge.order(own.from, piece.to).is_lt() && edge.order(piece.from, own.to).is_lt()))
        })
    }

    fn is_in_both_interiors(&self, other: &Prepared, step: &Step) -> bool {
        match *step {
            Step::Point(at, location) => {
                location == Location::Interior && self.locate(at) == Location::Interior
            }
            Step::Contact { ours, theirs, .. } => {
                ours.kind == Kind::Line
                    && theirs.kind == Kind::Line
                    && !self.ends_on_both(ours, theirs)
                    && !other.ends_on_both(ours, theirs)
            }
            Step::Piece(ref piece) if piece.edge.kind == Kind::Ring => piece.left,
            Step::Piece(ref piece) => piece.left && piece.right || piece.on_line && !piece.on_ring,
        }
    }

    /// Whether our lines end at the one point where two edges meet.
    fn ends_on_both(&self, a: &Edge, b: &Edge) -> bool {
        let ends = self.line_ends_between(a.bounds().min().x, a.bounds().max().x);
        ends.iter().any(|&end| a.holds(end) && b.holds(end))
    }

    /// The two shapes, the one with fewer edges first.
    pub(super) fn by_size<'a>(&'a self, other: &'a Prepared) -> (&'a Prepared, &'a Prepared) {
        if self.edges.len() <= other.edges.len() { (self, other) } else { (other, self) }
    }
}

fn is_meeting(step: Step) -> bool {
    match step {
        Step::Point(_, location) => location != Location::Exterior,
        Step::Contact { .. } => true,
        Step::Piece(piece) => piece.is_covered(),
    }
}
