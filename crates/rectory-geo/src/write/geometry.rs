//! Shapes as WKT and as GeoJSON, which nest their vertices alike. Numbers are written with the
//! fewest digits that read back exactly.

use std::borrow::Cow;

use geo::{Coord, CoordsIter, Geometry, LineString, Polygon};

use super::Row;
use crate::Shape;

/// The row's shape, or the footprint of its box: at the box's height, if it has just one.
pub(super) fn of<'a>(row: &Row<'a>) -> Option<Cow<'a, Shape>> {
    row.shape.map(Cow::Borrowed).or_else(|| {
        let bounds = row.bounds?;
        let footprint = bounds.footprint();
        let z = match (bounds.low(), bounds.high()) {
            (&[_, _, low], &[_, _, high]) if low == high => vec![low; footprint.coords_count()],
            _ => Vec::new(),
        };
        Some(Cow::Owned(Shape::with_z(footprint, z)))
    })
}

pub(super) fn number(number: f64, buffer: &mut ryu::Buffer) -> &str {
    let text = buffer.format(number);
    text.strip_suffix(".0").filter(|&whole| whole != "-0").unwrap_or(text)
}

pub(super) fn put_numbers(numbers: impl Iterator<Item = f64>, separator: char, out: &mut String) {
    for value in numbers {
        out.push_str(number(value, &mut ryu::Buffer::new()));
        out.push(separator);
    }
    out.pop();
}

pub(super) fn wkt(shape: &Shape) -> String {
    let mut out = String::new();
    Printer { is_wkt: true, z: shape.z(), out: &mut out }.geometry(shape.geometry());
    out
}

pub(super) fn put_geojson(shape: &Shape, out: &mut String) {
    Printer { is_wkt: false, z: shape.z(), out }.geometry(shape.geometry());
}

struct Printer<'a> {
    is_wkt: bool,
    /// Those of the vertices still to come.
    z: &'a [f64],
    out: &'a mut String,
}

impl Printer<'_> {
    fn geometry(&mut self, geometry: &Geometry) {
        match geometry {
            Geometry::Point(point) => self.tagged("Point", |p| p.point(&point.0)),
            Geometry::LineString(line) => self.tagged("LineString", |p| p.line(line)),
            Geometry::Polygon(polygon) => self.tagged("Polygon", |p| p.polygon(polygon)),
            Geometry::MultiPoint(points) => {
                self.tagged("MultiPoint", |p| p.list(points, |p, point| p.point(&point.0)));
            }
            Geometry::MultiLineString(lines) => {
                self.tagged("MultiLineString", |p| p.list(lines, Self::line));
            }
            Geometry::MultiPolygon(polygons) => {
                self.tagged("MultiPolygon", |p| p.list(polygons, Self::polygon));
            }
            Geometry::GeometryCollection(members) => {
                self.tagged(COLLECTION, |p| p.list(members, Self::geometry));
            }
            other => self.geometry(Shape::from(other.clone()).geometry()),
        }
    }

    fn tagged(&mut self, name: &str, body: impl FnOnce(&mut Self)) {
        if self.is_wkt {
            self.out.extend(name.chars().map(|letter| letter.to_ascii_uppercase()));
            self.out.push_str(if self.z.is_empty() { " " } else { " Z " });
            return body(self);
        }
        let member = if name == COLLECTION { "geometries" } else { "coordinates" };
        self.out.extend([r#"{"type":""#, name, r#"",""#, member, r#"":"#]);
        body(self);
        self.out.push('}');
    }

    fn list<T>(&mut self, items: impl IntoIterator<Item = T>, put: impl Fn(&mut Self, T)) {
        let (open, close, empty) = if self.is_wkt { ("(", ")", "EMPTY") } else { ("[", "]", "[]") };
        let mut is_empty = true;
        for item in items {
            self.out.push_str(if is_empty { open } else { "," });
            is_empty = false;
            put(self, item);
        }
        self.out.push_str(if is_empty { empty } else { close });
    }

    fn vertex(&mut self, vertex: &Coord) {
        let numbers = [vertex.x, vertex.y].into_iter().chain(self.z.split_off_first().copied());
        if self.is_wkt {
            return put_numbers(numbers, ' ', self.out);
        }
        self.out.push('[');
        put_numbers(numbers, ',', self.out);
        self.out.push(']');
    }

    fn point(&mut self, vertex: &Coord) {
        if self.is_wkt { self.list([vertex], Self::vertex) } else { self.vertex(vertex) }
    }

    fn line(&mut self, line: &LineString) {
        self.list(line, Self::vertex);
    }

    fn polygon(&mut self, polygon: &Polygon) {
        let rings = std::iter::once(polygon.exterior()).chain(polygon.interiors());
        self.list(rings.filter(|ring| !ring.0.is_empty()), Self::line);
    }
}

const COLLECTION: &str = "GeometryCollection";
