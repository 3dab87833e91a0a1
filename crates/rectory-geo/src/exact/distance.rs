//! Distances between shapes, by branch and bound over their boxes.

use std::cell::Cell;
use std::ops::ControlFlow;

use geo::{Distance, Euclidean, Rect};

use super::edge::Edge;
use super::prepared::Prepared;

impl Prepared {
    /// The least distance in the plane; infinite from an empty shape.
    pub(crate) fn distance(&self, other: &Prepared) -> f64 {
        if self.intersects(other) { 0.0 } else { self.gap(other, f64::INFINITY, 0.0) }
    }

    pub(crate) fn is_within_distance(&self, other: &Prepared, limit: f64) -> bool {
        self.intersects(other) || limit > 0.0 && self.gap(other, limit.next_up(), limit) <= limit
    }

    /// The least distance between edges, or `ceiling` if that is less. Gives up looking for a
    /// lesser one at `enough`.
    fn gap(&self, other: &Prepared, ceiling: f64, enough: f64) -> f64 {
        let (small, large) = self.by_size(other);
        let Some(bounds) = large.bounds() else { return ceiling };
        let best = Cell::new(ceiling);
        let _ = small.visit(&|rect| box_gap(rect, &bounds) < best.get(), &mut |ours| {
            let around = ours.bounds();
            let measure = |theirs: &Edge| edge_gap(ours, theirs);
            best.set(large.least(best.get(), |rect| box_gap(rect, &around), measure));
            if best.get() <= enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        best.get()
    }

    /// The least `measure` of an edge, or `ceiling`. No edge in a box measures less than `bound`.
    pub(super) fn least(
        &self,
        ceiling: f64,
        bound: impl Fn(&Rect) -> f64,
        measure: impl Fn(&Edge) -> f64,
    ) -> f64 {
        let best = Cell::new(ceiling);
        let _ = self.visit(&|rect| bound(rect) < best.get(), &mut |edge| {
            best.set(best.get().min(measure(edge)));
            ControlFlow::Continue(())
        });
        best.get()
    }
}

fn box_gap(a: &Rect, b: &Rect) -> f64 {
    let (ahead, behind) = (a.min() - b.max(), b.min() - a.max());
    let (dx, dy) = (ahead.x.max(behind.x).max(0.0), ahead.y.max(behind.y).max(0.0));
    // The same sum as the index makes of boxes, so that the two agree on what is at the limit.
    let squared = dx * dx + dy * dy;
    if squared.is_normal() { squared.sqrt() } else { dx.hypot(dy) }
}

/// The distance between edges that do not meet, which is reached at an end of one of them.
fn edge_gap(a: &Edge, b: &Edge) -> f64 {
    let from_ends = |a: &Edge, b: &Edge| {
        [a.from, a.to].map(|end| {
            let to_end = |other| box_gap(&Rect::new(end, end), &Rect::new(other, other));
            let to_ends = to_end(b.from).min(to_end(b.to));
            let ahead = |from, to| geo::Point(end - from).dot(geo::Point(to - from)) > 0.0;
            let abreast = ahead(b.from, b.to) && ahead(b.to, b.from);
            if abreast { to_ends.min(Euclidean.distance(end, &b.line())) } else { to_ends }
        })
    };
    let least = from_ends(a, b).into_iter().chain(from_ends(b, a)).fold(f64::INFINITY, f64::min);
    least.max(box_gap(&a.bounds(), &b.bounds()))
}
