//! Walks the edges of one shape across another, cutting them where they meet it.
//!
//! The walker carries the other shape's winding number just to the left of the path. It changes
//! only where a ring is met, so an edge costs one look at its surroundings, and a ray is cast only
//! where a path begins. A crossing has no exact coordinates, but its place among the vertices on
//! the edge is exact, so even a piece too short to be written down is reported.

use std::ops::ControlFlow;

use geo::line_intersection::{LineIntersection, line_intersection};
use geo::{Coord, Intersects};

use super::edge::{Corner, Edge, Kind, Side};
use super::prepared::{Location, Prepared};

/// What the walk comes upon.
#[derive(Debug)]
pub(super) enum Step<'a> {
    /// One of our lone points, and where it lies.
    Point(Coord, Location),
    /// Our edge meets one of theirs at a single point.
    Contact {
        ours: &'a Edge,
        theirs: &'a Edge,
        at: Coord,
    },
    Piece(Piece<'a>),
}

/// A stretch of one edge along which the other shape looks the same.
#[derive(Debug)]
pub(super) struct Piece<'a> {
    pub(super) edge: &'a Edge,
    pub(super) from: Coord,
    pub(super) to: Coord,
    /// Whether the other shape has area just to the left, and just to the right.
    pub(super) left: bool,
    pub(super) right: bool,
    /// Whether a line of the other shape runs along the piece, and whether a ring does.
    pub(super) on_line: bool,
    pub(super) on_ring: bool,
}

impl Piece<'_> {
    pub(super) fn is_covered(&self) -> bool {
        self.left || self.right || self.on_line || self.on_ring
    }
}

impl Prepared {
    /// Whether any step of the walk across `other` passes `test`. Edges that lie outside the
    /// other's box are not walked.
    pub(super) fn any_step(&self, other: &Prepared, mut test: impl FnMut(Step) -> bool) -> bool {
        let Some(bounds) = other.bounds() else { return false };
        let mut walker = Walker::new(other);
        let mut walk = |edge: &Edge| match walker.any_step(edge, &mut test) {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        };
        self.visit(&|rect| rect.intersects(&bounds), &mut walk).is_break()
    }
}

/// How the other shape looks from a place on the path, or a change in that.
#[derive(Debug, Clone, Copy, Default)]
struct Surroundings {
    /// The winding number on the left.
    winding: i32,
    /// How much lower it is on the right.
    drop: i32,
    lines: i32,
    rings: i32,
}

impl Surroundings {
    fn add(&mut self, change: Surroundings, sign: i32) {
        self.winding += sign * change.winding;
        self.drop += sign * change.drop;
        self.lines += sign * change.lines;
        self.rings += sign * change.rings;
    }
}

/// A place on our edge where one of theirs meets it, joins it or leaves it.
#[derive(Debug)]
struct Event {
    at: Coord,
    theirs: Edge,
    meeting: Meeting,
    change: Surroundings,
    /// `2 * i + 1` at the `i`th vertex on our edge, and even between two vertices.
    slot: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Meeting {
    /// At a vertex of either edge.
    Touch,
    /// Inside both edges, at a point that had to be rounded.
    Cross,
    Join,
    Leave,
}

#[derive(Debug)]
pub(super) struct Walker<'a> {
    other: &'a Prepared,
    /// The edge just walked, and the winding number left of its end.
    behind: Option<(Edge, i32)>,
    events: Vec<Event>,
    vertices: Vec<Coord>,
}

impl<'a> Walker<'a> {
    pub(super) fn new(other: &'a Prepared) -> Self {
        Walker { other, behind: None, events: Vec::new(), vertices: Vec::new() }
    }

    /// Walks one edge, up to the first step that passes `test`.
    pub(super) fn any_step(&mut self, edge: &Edge, test: &mut impl FnMut(Step) -> bool) -> bool {
        if edge.kind == Kind::Point {
            return test(Step::Point(edge.from, self.other.locate(edge.from)));
        }
        let mut here = Surroundings { winding: self.enter(edge), ..Surroundings::default() };
        self.sort_events(edge);

        let piece = |from, to, here: Surroundings| {
            let (left, right) = (here.winding != 0, here.winding != here.drop);
            let (on_line, on_ring) = (here.lines > 0, here.rings > 0);
            Step::Piece(Piece { edge, from, to, left, right, on_line, on_ring })
        };
        let is_vertex = |event: &Event| event.slot % 2 == 1;
        let same_place = |a: &Event, b: &Event| {
            a.slot == b.slot && (is_vertex(a) || a.theirs.is_in_line_with(&b.theirs))
        };
        let (mut from, mut arrived) = (edge.from, false);
        for events in self.events.chunk_by(same_place) {
            let (at, exact) = (events[0].at, is_vertex(&events[0]));
            let at_start = exact && at == edge.from;
            arrived = exact && at == edge.to;
            if !at_start && test(piece(from, at, here)) {
                return true;
            }
            from = at;
            for event in events {
                match event.meeting {
                    Meeting::Join => here.add(event.change, 1),
                    Meeting::Leave => here.add(event.change, -1),
                    _ if test(Step::Contact { ours: edge, theirs: &event.theirs, at }) => {
                        return true;
                    }
                    // What happens at a corner depends on both of its edges: see `enter`.
                    _ if at_start || arrived => {}
                    _ => here.add(event.change, 1),
                }
            }
        }
        self.behind = Some((*edge, here.winding));
        !arrived && test(piece(from, edge.to, here))
    }

    /// Gathers the events on `edge`, and returns the winding number left of its start.
    fn enter(&mut self, edge: &Edge) -> i32 {
        let (corner, mut winding) = match self.behind.take() {
            Some((last, winding)) if last.to == edge.from => {
                (Corner { before: last.from, at: edge.from, after: edge.to }, winding)
            }
            _ => (Corner::from_the_west(edge.from, edge.to), self.other.winding(edge.from)),
        };
        self.events.clear();
        self.other.for_each_near(edge.bounds(), |theirs| {
            let known = self.events.len();
            meet(edge, theirs, &mut self.events);
            let at_corner =
                |first: &Event| first.meeting != Meeting::Cross && first.at == edge.from;
            if theirs.kind == Kind::Ring && self.events.get(known).is_some_and(at_corner) {
                winding += corner.winding_change(theirs);
            }
        });
        winding
    }

    fn sort_events(&mut self, edge: &Edge) {
        if self.events.is_empty() {
            return;
        }
        let vertices = &mut self.vertices;
        vertices.clear();
        vertices.extend(self.events.iter().filter(|e| e.meeting != Meeting::Cross).map(|e| e.at));
        vertices.sort_unstable_by(|&a, &b| edge.order(a, b));
        vertices.dedup();
        for event in &mut self.events {
            if event.meeting != Meeting::Cross {
                event.slot = 2 * vertices.partition_point(|&v| edge.order(v, event.at).is_lt()) + 1;
                continue;
            }
            let near_side = event.theirs.side_of(edge.from);
            let before = vertices.partition_point(|&v| event.theirs.side_of(v) == near_side);
            event.slot = 2 * before;
            if let Some(&vertex) = vertices.get(before)
                && event.theirs.side_of(vertex) == Side::On
            {
                (event.at, event.slot) = (vertex, event.slot + 1);
            }
        }
        self.events
            .sort_unstable_by(|a, b| a.slot.cmp(&b.slot).then_with(|| edge.order(a.at, b.at)));
    }
}

/// Appends the events, in order along `ours`, of two edges whose boxes meet.
fn meet(ours: &Edge, theirs: &Edge, events: &mut Vec<Event>) {
    let mut push = |at, meeting, change| {
        events.push(Event { at, theirs: *theirs, meeting, change, slot: 0 });
    };
    let ring = i32::from(theirs.kind == Kind::Ring);
    let (start, end) = (ours.side_of(theirs.from), ours.side_of(theirs.to));
    if start == Side::On && end == Side::On {
        let forward = ours.order(theirs.from, theirs.to).is_le();
        let (near, far) = if forward { (theirs.from, theirs.to) } else { (theirs.to, theirs.from) };
        let join = if ours.order(near, ours.from).is_gt() { near } else { ours.from };
        let leave = if ours.order(far, ours.to).is_lt() { far } else { ours.to };
        if join == leave {
            return push(join, Meeting::Touch, Surroundings::default());
        }
        let drop = if forward { ring } else { -ring };
        let change = Surroundings { winding: 0, drop, lines: 1 - ring, rings: ring };
        push(join, Meeting::Join, change);
        return push(leave, Meeting::Leave, change);
    }
    if start == end {
        return;
    }
    let (at, meeting) = match (theirs.side_of(ours.from), theirs.side_of(ours.to)) {
        (first, second) if first == second => return,
        (Side::On, _) => (ours.from, Meeting::Touch),
        (_, Side::On) => (ours.to, Meeting::Touch),
        _ if start == Side::On => (theirs.from, Meeting::Touch),
        _ if end == Side::On => (theirs.to, Meeting::Touch),
        _ => match line_intersection(ours.line(), theirs.line()) {
            Some(LineIntersection::SinglePoint { intersection, .. }) => {
                (intersection, Meeting::Cross)
            }
            // Only coordinates whose products overflow come here.
            _ => (ours.from, Meeting::Cross),
        },
    };
    let winding = ring * (i32::from(start == Side::Left) - i32::from(end == Side::Left));
    push(at, meeting, Surroundings { winding, ..Surroundings::default() });
}
