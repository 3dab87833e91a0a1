//! Building a shape from any format, so that its Z values stay in step with its vertices.

use geo::{Coord, Geometry, LineString, Point, Polygon};

use crate::Shape;

#[derive(Clone, Copy)]
pub(super) struct Vertex {
    pub(super) xy: Coord,
    pub(super) z: Option<f64>,
}

/// Makes the parts of one geometry. They must end up in it in the order in which they were made.
#[derive(Default)]
pub(super) struct ShapeBuilder {
    vertices: usize,
    /// Up to the last vertex that had a Z. Those without one get 0.
    z: Vec<f64>,
}

impl ShapeBuilder {
    fn add(&mut self, vertex: Vertex) -> Coord {
        if let Some(z) = vertex.z {
            self.z.resize(self.vertices, 0.0);
            self.z.push(z);
        }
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

    pub(super) fn finish(mut self, geometry: Geometry) -> Shape {
        if !self.z.is_empty() {
            self.z.resize(self.vertices, 0.0);
        }
        Shape::with_z(geometry, self.z)
    }
}
