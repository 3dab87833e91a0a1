//! Shapes and boxes. A shape is one of the OGC's seven types, with a Z for every vertex or none.

use geo::{Coord, CoordsIter, Geometry, GeometryCollection, LineString};

use super::Bounds;

/// A planar geometry, with the Z values that came with it.
#[derive(Clone, Debug, PartialEq)]
pub struct Shape {
    geometry: Geometry,
    z: Vec<f64>,
}

impl Shape {
    /// Pairs a geometry of the OGC's types with its Z values. They are dropped unless they number
    /// one for each vertex.
    pub(crate) fn with_z(geometry: Geometry, z: Vec<f64>) -> Self {
        let fits = z.is_empty() || z.len() == geometry.coords_count();
        Self { geometry, z: if fits { z } else { Vec::new() } }
    }

    /// The geometry in x and y. It holds no `Line`, `Rect` or `Triangle`.
    pub fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    /// Gives up the Z values and returns the geometry.
    pub fn into_geometry(self) -> Geometry {
        self.geometry
    }

    /// The Z of each vertex in the order in which WKT would list them, or nothing.
    pub fn z(&self) -> &[f64] {
        &self.z
    }

    /// The 2-D box around all vertices, those of stray holes too. `None` when there are none.
    pub fn bounds(&self) -> Option<Bounds> {
        let (mut low, mut high) = ([f64::INFINITY; 2], [f64::NEG_INFINITY; 2]);
        for_each_run(&self.geometry, &mut |run| {
            for vertex in run {
                low = [low[0].min(vertex.x), low[1].min(vertex.y)];
                high = [high[0].max(vertex.x), high[1].max(vertex.y)];
            }
        });
        Bounds::new(&low, &high)
    }

    /// Always true of a shape that was read, but not of one made from a caller's geometry.
    pub(crate) fn is_finite(&self) -> bool {
        self.geometry.coords_iter().all(|vertex| vertex.x.is_finite() && vertex.y.is_finite())
    }
}

/// Visits the vertices a slice at a time, which spares the boxed iterators of `coords_iter`.
fn for_each_run(geometry: &Geometry, visit: &mut impl FnMut(&[Coord])) {
    let mut rings = |polygon: &geo::Polygon| {
        visit(&polygon.exterior().0);
        polygon.interiors().iter().for_each(|ring| visit(&ring.0));
    };
    match geometry {
        Geometry::Polygon(polygon) => rings(polygon),
        Geometry::MultiPolygon(polygons) => polygons.iter().for_each(rings),
        Geometry::Point(point) => visit(&[point.0]),
        Geometry::LineString(line) => visit(&line.0),
        Geometry::MultiLineString(lines) => lines.iter().for_each(|line| visit(&line.0)),
        Geometry::GeometryCollection(all) => all.iter().for_each(|one| for_each_run(one, visit)),
        other => other.coords_iter().for_each(|vertex| visit(&[vertex])),
    }
}

/// A `Line` becomes a `LineString`, and a `Rect` or `Triangle` a `Polygon`.
impl From<Geometry> for Shape {
    fn from(geometry: Geometry) -> Self {
        let geometry = match geometry {
            Geometry::Line(line) => LineString::from(line).into(),
            Geometry::Rect(rect) => rect.to_polygon().into(),
            Geometry::Triangle(triangle) => triangle.to_polygon().into(),
            Geometry::GeometryCollection(members) => Geometry::GeometryCollection(
                GeometryCollection(members.into_iter().map(|m| Self::from(m).geometry).collect()),
            ),
            other => other,
        };
        Self { geometry, z: Vec::new() }
    }
}
