//! A geometry as a list of edges under a hierarchy of boxes.
//!
//! Edges stay in the order of their paths, which keeps neighbours together, so the hierarchy is
//! built in one pass with no sorting. Shells run anticlockwise and holes clockwise.

use std::ops::ControlFlow;

use geo::winding_order::WindingOrder;
use geo::{Area, Coord, Geometry, Intersects, LineString, Polygon, Rect, Winding};

use super::edge::{Corner, Edge, Kind, Side, by_x_then_y};

const FANOUT: usize = 8;

/// A geometry prepared for exact tests.
#[derive(Debug)]
pub(crate) struct Prepared {
    pub(super) geometry: Geometry,
    pub(super) edges: Vec<Edge>,
    /// `levels[0][i]` covers the `i`th run of `FANOUT` edges, and so on up to a single box.
    levels: Vec<Vec<Rect>>,
    /// The boundary of the lines: where an odd number of them end. Sorted by x, then y.
    line_ends: Vec<Coord>,
    pub(super) has_area: bool,
}

/// The OGC's three parts of the plane.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Location {
    Interior,
    Boundary,
    Exterior,
}

impl Prepared {
    pub(crate) fn new(geometry: Geometry) -> Self {
        let mut outline = Outline::default();
        outline.add(&geometry);
        let Outline { edges, mut line_ends } = outline;

        line_ends.sort_by(by_x_then_y);
        let odd = line_ends.chunk_by(|a, b| a == b).filter(|same| same.len() % 2 == 1);
        let line_ends = odd.map(|same| same[0]).collect();

        let mut levels = vec![cover_runs(&edges, Edge::bounds)];
        while let Some(top) = levels.last().filter(|top| top.len() > 1) {
            levels.push(cover_runs(top, |rect| *rect));
        }
        let has_area = edges.iter().any(|edge| edge.kind == Kind::Ring);
        Prepared { geometry, edges, levels, line_ends, has_area }
    }

    /// A finite box as a shape: a line or a point where it has no area.
    pub(crate) fn from_box(low: [f64; 2], high: [f64; 2]) -> Self {
        Prepared::new(match (low[0] < high[0], low[1] < high[1]) {
            (true, true) => Rect::new(low, high).to_polygon().into(),
            (false, false) => Geometry::Point(low.into()),
            _ => LineString::from(vec![low, high]).into(),
        })
    }

    /// The box around the shape, unless it is empty.
    pub(crate) fn bounds(&self) -> Option<Rect> {
        self.levels.last()?.first().copied()
    }

    /// Visits, in order, the edges whose boxes and enclosing boxes all pass `enter`.
    pub(super) fn visit(
        &self,
        enter: &impl Fn(&Rect) -> bool,
        visit: &mut impl FnMut(&Edge) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.descend(self.levels.len(), 0, enter, visit)
    }

    fn descend(
        &self,
        level: usize,
        parent: usize,
        enter: &impl Fn(&Rect) -> bool,
        visit: &mut impl FnMut(&Edge) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let first = parent * FANOUT;
        let Some(below) = level.checked_sub(1) else {
            let run = self.edges[first..].iter().take(FANOUT);
            return run.filter(|edge| enter(&edge.bounds())).try_for_each(visit);
        };
        for (child, rect) in (first..).zip(self.levels[below][first..].iter().take(FANOUT)) {
            if enter(rect) {
                self.descend(below, child, enter, visit)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Visits the edges whose boxes meet `window`.
    pub(super) fn for_each_near(&self, window: Rect, mut visit: impl FnMut(&Edge)) {
        let _ = self.visit(&|rect| rect.intersects(&window), &mut |edge| {
            visit(edge);
            ControlFlow::Continue(())
        });
    }

    /// How often the rings wind around a place a hair west of `point`, and a far finer hair north.
    pub(super) fn winding(&self, point: Coord) -> i32 {
        let mut winding = 0;
        if self.has_area {
            self.for_each_near(Rect::new(Coord { x: f64::MIN, y: point.y }, point), |edge| match (
                edge.kind,
                edge.from.y > point.y,
                edge.to.y > point.y,
            ) {
                (Kind::Ring, true, false) if edge.side_of(point) == Side::Left => winding += 1,
                (Kind::Ring, false, true) if edge.side_of(point) == Side::Right => winding -= 1,
                _ => {}
            });
        }
        winding
    }

    pub(super) fn locate(&self, point: Coord) -> Location {
        let (mut rings, mut on_something) = (Vec::new(), false);
        self.for_each_near(Rect::new(point, point), |edge| match edge.kind {
            _ if !edge.holds(point) => {}
            Kind::Ring => rings.push(*edge),
            Kind::Line | Kind::Point => on_something = true,
        });
        let winding = self.winding(point);
        // On the seam between two polygons of one shape, there is area on every side.
        let mut rays =
            rings.iter().flat_map(|ring| [ring.from, ring.to]).filter(|&end| end != point);
        let has_area_beside = |end| {
            let corner = Corner::from_the_west(point, end);
            winding + rings.iter().map(|ring| corner.winding_change(ring)).sum::<i32>() != 0
        };
        if winding != 0 && rays.all(has_area_beside) {
            Location::Interior
        } else if !rings.is_empty() || self.line_ends_between(point.x, point.x).contains(&point) {
            Location::Boundary
        } else if on_something {
            Location::Interior
        } else {
            Location::Exterior
        }
    }

    pub(super) fn line_ends_between(&self, west: f64, east: f64) -> &[Coord] {
        let rest = &self.line_ends[self.line_ends.partition_point(|end| end.x < west)..];
        &rest[..rest.partition_point(|end| end.x <= east)]
    }
}

fn cover_runs<T>(items: &[T], bounds: impl Fn(&T) -> Rect) -> Vec<Rect> {
    let union = |a: Rect, b: Rect| {
        let low = (a.min().x.min(b.min().x), a.min().y.min(b.min().y));
        Rect::new(low, (a.max().x.max(b.max().x), a.max().y.max(b.max().y)))
    };
    items.chunks(FANOUT).filter_map(|run| run.iter().map(&bounds).reduce(union)).collect()
}

/// Takes a geometry apart. What has collapsed counts as what is left of it: a flat polygon as a
/// line, a line of no length as a point.
#[derive(Default)]
struct Outline {
    edges: Vec<Edge>,
    line_ends: Vec<Coord>,
}

impl Outline {
    fn add(&mut self, geometry: &Geometry) {
        match geometry {
            Geometry::Point(point) => self.add_line(&[point.0]),
            Geometry::MultiPoint(points) => points.iter().for_each(|p| self.add_line(&[p.0])),
            Geometry::Line(line) => self.add_line(&[line.start, line.end]),
            Geometry::LineString(line) => self.add_line(&line.0),
            Geometry::MultiLineString(lines) => lines.iter().for_each(|l| self.add_line(&l.0)),
            Geometry::Polygon(polygon) => self.add_polygon(polygon),
            Geometry::MultiPolygon(parts) => parts.iter().for_each(|p| self.add_polygon(p)),
            Geometry::Rect(rect) => self.add_polygon(&rect.to_polygon()),
            Geometry::Triangle(triangle) => self.add_polygon(&triangle.to_polygon()),
            Geometry::GeometryCollection(parts) => parts.iter().for_each(|part| self.add(part)),
        }
    }

    fn add_polygon(&mut self, polygon: &Polygon) {
        let shell = polygon.exterior();
        let Some(anticlockwise) = is_anticlockwise(shell) else {
            return self.add_line(&shell.0);
        };
        self.add_ring(shell, !anticlockwise);
        for hole in polygon.interiors() {
            if let Some(anticlockwise) = is_anticlockwise(hole) {
                self.add_ring(hole, anticlockwise);
            }
        }
    }

    fn add_ring(&mut self, ring: &LineString, reversed: bool) {
        if reversed {
            self.add_path(ring.0.iter().rev(), Kind::Ring);
        } else {
            self.add_path(ring.0.iter(), Kind::Ring);
        }
    }

    fn add_line(&mut self, vertices: &[Coord]) {
        let first = self.edges.len();
        let Some(last) = self.add_path(vertices.iter(), Kind::Line) else { return };
        match self.edges.get(first) {
            Some(edge) => self.line_ends.extend([edge.from, last]),
            None => self.edges.push(Edge { from: last, to: last, kind: Kind::Point }),
        }
    }

    /// Returns the last vertex.
    fn add_path<'a>(
        &mut self,
        vertices: impl ExactSizeIterator<Item = &'a Coord>,
        kind: Kind,
    ) -> Option<Coord> {
        self.edges.reserve(vertices.len());
        let finite = vertices.filter(|c| c.x.is_finite() && c.y.is_finite());
        finite.copied().reduce(|from, to| {
            if from != to {
                self.edges.push(Edge { from, to, kind });
            }
            to
        })
    }
}

/// `None` for a ring that encloses nothing.
fn is_anticlockwise(ring: &LineString) -> Option<bool> {
    if let Some(order) = ring.winding_order() {
        return Some(order == WindingOrder::CounterClockwise);
    }
    // That test looks at one corner, which may be the tip of a spike.
    let area = Polygon::new(ring.clone(), Vec::new()).signed_area();
    (area != 0.0).then_some(area > 0.0)
}
