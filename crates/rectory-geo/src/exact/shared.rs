//! The geometry that two shapes have in common: areas, then the lines and points outside them.
//!
//! `geo` overlays the areas. Lines, common borders and points come from the walk, exactly.

use geo::bool_ops::FillRule;
use geo::{
    BooleanOps, Coord, Geometry, GeometryCollection, LineString, MapCoordsInPlace, MultiLineString,
    MultiPoint, MultiPolygon, Point, Polygon,
};

use super::edge::{Kind, by_x_then_y};
use super::prepared::{Location, Prepared};
use super::walk::Step;

impl Prepared {
    /// The intersection, as the simplest type that holds it; `None` if the shapes do not meet.
    pub(crate) fn shared_with(&self, other: &Prepared) -> Option<Geometry> {
        if other.covers(self) {
            return Some(self.geometry.clone());
        }
        if self.covers(other) {
            return Some(other.geometry.clone());
        }
        let mut parts = Parts::default();
        parts.gather(self, other, true);
        parts.gather(other, self, false);
        parts.vertices.sort_by(by_x_then_y);

        let polygons =
            if parts.overlap { self.overlay(other, &parts.vertices) } else { Vec::new() };
        // An overlap too thin for the overlay's grid is given as its outline.
        let lines =
            if polygons.is_empty() { [parts.lines, parts.outline].concat() } else { parts.lines };
        let mut points = parts.points;
        points.sort_by(by_x_then_y);
        points.dedup();
        points.retain(|point| parts.vertices.binary_search_by(|v| by_x_then_y(v, point)).is_err());

        let points = points.into_iter().map(Point).collect();
        let mut found: Vec<Geometry> = [
            one_or(polygons, MultiPolygon),
            one_or(lines, MultiLineString),
            one_or(points, MultiPoint),
        ]
        .into_iter()
        .flatten()
        .collect();
        match found.len() {
            0 | 1 => found.pop(),
            _ => Some(Geometry::GeometryCollection(GeometryCollection(found))),
        }
    }

    /// The common area. The overlay rounds to a grid, so its vertices are moved back to the
    /// `exact` ones, which are sorted.
    fn overlay(&self, other: &Prepared, exact: &[Coord]) -> Vec<Polygon> {
        let extent = self.bounds().into_iter().chain(other.bounds());
        let grid =
            extent.map(|rect| rect.width().max(rect.height())).sum::<f64>() / f64::from(1 << 27);
        // Beyond this, the overlay's own arithmetic overflows.
        if grid > 1e140 {
            return Vec::new();
        }
        let mut area = self.rings().intersection_with_fill_rule(&other.rings(), FillRule::NonZero);
        area.map_coords_in_place(|rounded| {
            let east = &exact[exact.partition_point(|v| v.x < rounded.x - grid)..];
            let column = east.iter().take_while(|v| v.x <= rounded.x + grid);
            let off = |v: &Coord| (v.x - rounded.x).hypot(v.y - rounded.y);
            let nearest = column.min_by(|a, b| off(a).total_cmp(&off(b)));
            nearest.copied().filter(|v| off(v) <= grid).unwrap_or(rounded)
        });
        area.0
    }

    /// Each ring as a polygon of its own, keeping its direction.
    fn rings(&self) -> MultiPolygon {
        let mut rings = Vec::new();
        for edge in self.edges.iter().filter(|edge| edge.kind == Kind::Ring) {
            extend(&mut rings, edge.from, edge.to);
        }
        rings.into_iter().map(|ring| Polygon::new(ring, Vec::new())).collect()
    }
}

/// What the two walks find.
#[derive(Default)]
struct Parts {
    /// Whether the areas overlap, and the pieces of ring around the overlap.
    overlap: bool,
    outline: Vec<LineString>,
    lines: Vec<LineString>,
    /// Every place where the shapes meet in a point, whether or not more goes on from there.
    points: Vec<Coord>,
    /// The ends of all common pieces.
    vertices: Vec<Coord>,
}

impl Parts {
    /// The `first` walk takes what both would find.
    fn gather(&mut self, ours: &Prepared, theirs: &Prepared, first: bool) {
        ours.any_step(theirs, |step| {
            match step {
                Step::Point(at, location) if location != Location::Exterior => self.points.push(at),
                Step::Contact { at, .. } if first => self.points.push(at),
                Step::Piece(piece) if piece.is_covered() => {
                    self.vertices.extend([piece.from, piece.to]);
                    let overlap = piece.edge.kind == Kind::Ring && piece.left;
                    self.overlap |= overlap;
                    if first || !(piece.on_line || piece.on_ring) {
                        let lines = if overlap { &mut self.outline } else { &mut self.lines };
                        extend(lines, piece.from, piece.to);
                    }
                }
                _ => {}
            }
            false
        });
    }
}

/// Adds a segment to the last line if it goes on from there, or else starts a line.
fn extend(lines: &mut Vec<LineString>, from: Coord, to: Coord) {
    match lines.last_mut() {
        Some(line) if line.0.last() == Some(&from) => line.0.push(to),
        _ => lines.push(LineString(vec![from, to])),
    }
}

fn one_or<T, Many>(mut parts: Vec<T>, many: fn(Vec<T>) -> Many) -> Option<Geometry>
where
    T: Into<Geometry>,
    Many: Into<Geometry>,
{
    if parts.len() > 1 { Some(many(parts).into()) } else { parts.pop().map(T::into) }
}
