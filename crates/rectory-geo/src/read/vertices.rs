//! Building a shape from any format, so that its Z values stay in step with its vertices.

use geo::{Coord, Geometry, LineString, Point, Polygon};

use super::source::Findings;
use crate::{Place, Shape};

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub(super) xy: Coord,
    pub(super) z: Option<f64>,
    /// Whether it came with a number besides these.
    pub(super) has_measure: bool,
}

/// How a shape differs from what the input said.
#[derive(Clone, Copy, Default)]
pub(super) struct Changes {
    pub(super) dropped_measures: bool,
    filled_z: bool,
}

impl Changes {
    pub(super) fn report(self, place: Place, findings: &mut Findings) {
        if self.dropped_measures {
            findings.tally("M values, or any numbers after x, y and z, are not kept", place);
        }
        if self.filled_z {
            findings.tally("only some vertices have a Z, so the others were given 0", place);
        }
    }
}

/// Makes the parts of one geometry. They must end up in it in the order in which they were made.
#[derive(Default)]
pub(super) struct ShapeBuilder {
    vertices: usize,
    /// Up to the last vertex that had a Z. Those without one get 0.
    z: Vec<f64>,
    with_z: usize,
    has_measures: bool,
}

impl ShapeBuilder {
    fn add(&mut self, vertex: Vertex) -> Coord {
        if let Some(z) = vertex.z {
            self.z.resize(self.vertices, 0.0);
            self.z.push(z);
            self.with_z += 1;
        }
        self.has_measures |= vertex.has_measure;
        self.vertices += 1;
        vertex.xy
    }

    pub(super) fn point(&mut self, vertex: Vertex) -> Point {
        Point(self.add(vertex))
    }

    pub(super) fn line(&mut self, vertices: impl IntoIterator<Item = Vertex>) -> LineString {
        vertices.into_iter().map(|vertex| self.add(vertex)).collect()
    }

    /// A shell and its holes. Open rings are closed, and empty ones left out.
    pub(super) fn polygon<R: IntoIterator<Item = Vertex>>(
        &mut self,
        rings: impl IntoIterator<Item = R>,
    ) -> Polygon {
        let mut rings = rings.into_iter().filter_map(|ring| {
            let mut vertices = ring.into_iter().peekable();
            let first = *vertices.peek()?;
            let mut ring = self.line(vertices);
            if !ring.is_closed() {
                ring.0.push(self.add(first));
            }
            Some(ring)
        });
        Polygon::new(rings.next().unwrap_or_else(LineString::empty), rings.collect())
    }

    pub(super) fn finish(mut self, geometry: Geometry) -> (Shape, Changes) {
        if !self.z.is_empty() {
            self.z.resize(self.vertices, 0.0);
        }
        let filled_z = self.with_z < self.z.len();
        (Shape::with_z(geometry, self.z), Changes { dropped_measures: self.has_measures, filled_z })
    }
}
