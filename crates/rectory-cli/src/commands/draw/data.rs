//! The data under the tree: outlines while they fit a budget, and otherwise a grid.

use std::fmt::Write;
use std::ops::ControlFlow;

use rectory_geo::geo_types::{Coord, Geometry, Polygon};
use rectory_geo::{Filter, Hit, Layer, LayerError, Region};

use super::canvas::{Canvas, WIDTH};
use super::path;

pub(super) const COLOUR: &str = "#b0b0b0";
const MOST_OUTLINES: u64 = 20_000;
const MOST_BYTES: usize = 600_000;
/// The side of a cell of the grid, in pixels.
const CELL: f64 = 2.0;

type Result<T> = std::result::Result<T, LayerError>;

pub(super) fn draw(layer: &Layer, entries: u64, canvas: &Canvas) -> Result<String> {
    if entries <= MOST_OUTLINES
        && let Some(outlines) = outlines(layer, canvas)?
    {
        return Ok(outlines);
    }
    let mut grid = Grid::new(canvas);
    for_each(layer, |hit| grid.add_outline(canvas.sides(hit.bounds.low(), hit.bounds.high(), 0)))?;
    let style = format!(r#"stroke-linecap="butt" transform="scale({CELL}) translate(0 .5)""#);
    Ok(path(&grid.runs(), COLOUR, &style))
}

fn for_each(layer: &Layer, mut visit: impl FnMut(Hit)) -> Result<()> {
    layer.search(Region::All, &Filter::new(), |hit| {
        visit(hit);
        ControlFlow::Continue(())
    })
}

fn outlines(layer: &Layer, canvas: &Canvas) -> Result<Option<String>> {
    let mut hits = Vec::new();
    for_each(layer, |hit| hits.push(hit))?;
    let mut pen = Pen { canvas, lines: String::new(), dots: String::new() };
    for hit in hits {
        let (low, high) = (hit.bounds.low(), hit.bounds.high());
        let feature = if layer.metadata().shapes { layer.feature(&hit)? } else { None };
        match (feature.map(|feature| feature.shape()).transpose()?.flatten(), low) {
            (Some(shape), _) => pen.draw(shape.geometry()),
            (None, &[x, y, ..]) if low == high => pen.dot(Coord { x, y }),
            (None, _) => pen.rectangle(low, high),
        }
        if pen.lines.len() + pen.dots.len() > MOST_BYTES {
            return Ok(None);
        }
    }
    let lines = path(&pen.lines, COLOUR, r#"stroke-width="1.6" transform="scale(.5)""#);
    Ok(Some(lines + &path(&pen.dots, COLOUR, r#"stroke-width="7" transform="scale(.5)""#)))
}

/// Draws in whole half-pixels, each step from the last, which takes few bytes.
struct Pen<'a> {
    canvas: &'a Canvas,
    lines: String,
    dots: String,
}

impl Pen<'_> {
    fn draw(&mut self, geometry: &Geometry) {
        match geometry {
            Geometry::LineString(line) => self.line(line.coords().copied()),
            Geometry::MultiLineString(lines) => {
                lines.iter().for_each(|line| self.line(line.coords().copied()))
            }
            Geometry::Polygon(polygon) => self.polygon(polygon),
            Geometry::MultiPolygon(polygons) => {
                polygons.iter().for_each(|polygon| self.polygon(polygon))
            }
            Geometry::GeometryCollection(members) => {
                members.iter().for_each(|member| self.draw(member))
            }
            Geometry::Point(point) => self.dot(point.0),
            Geometry::MultiPoint(points) => points.iter().for_each(|point| self.dot(point.0)),
            // A shape holds none of these.
            Geometry::Line(_) | Geometry::Rect(_) | Geometry::Triangle(_) => {}
        }
    }

    fn polygon(&mut self, polygon: &Polygon) {
        let rings = [polygon.exterior()].into_iter().chain(polygon.interiors());
        rings.for_each(|ring| self.line(ring.coords().copied()));
    }

    fn line(&mut self, vertices: impl Iterator<Item = Coord>) {
        let mut last = None;
        for vertex in vertices {
            let [x, y] = self.snap(vertex.x, vertex.y);
            let _ = match last.replace([x, y]) {
                None => write!(self.lines, "M{x} {y}l0 0"),
                Some(from) if from == [x, y] => Ok(()),
                Some([from_x, from_y]) => write!(self.lines, " {} {}", x - from_x, y - from_y),
            };
        }
    }

    fn rectangle(&mut self, low: &[f64], high: &[f64]) {
        let [left, top, right, bottom] = self.canvas.sides(low, high, 0).map(half_pixels);
        let _ = write!(self.lines, "M{left} {top}H{right}V{bottom}H{left}z");
    }

    fn dot(&mut self, at: Coord) {
        let [x, y] = self.snap(at.x, at.y);
        let _ = write!(self.dots, "M{x} {y}h0");
    }

    fn snap(&self, x: f64, y: f64) -> [i32; 2] {
        self.canvas.place(x, y).map(half_pixels)
    }
}

fn half_pixels(pixels: f64) -> i32 {
    (2.0 * pixels).round() as i32
}

/// How many outlines pass through each cell, kept as differences so that any box takes the same
/// few steps to add: a cell's count is the sum of all that lie above it and to its left.
struct Grid {
    columns: usize,
    differences: Vec<i64>,
}

impl Grid {
    fn new(canvas: &Canvas) -> Self {
        let [columns, rows] = [WIDTH, canvas.height()].map(|pixels| (pixels / CELL) as usize + 2);
        Grid { columns, differences: vec![0; columns * rows] }
    }

    fn add_outline(&mut self, sides: [f64; 4]) {
        let [left, top, right, bottom] = sides.map(|pixels| (pixels / CELL) as usize);
        self.add([left, top, right + 1, bottom + 1], 1);
        if left + 1 < right && top + 1 < bottom {
            self.add([left + 1, top + 1, right, bottom], -1);
        }
    }

    fn add(&mut self, [left, top, right, bottom]: [usize; 4], amount: i64) {
        for (row, column, sign) in
            [(top, left, 1), (top, right, -1), (bottom, left, -1), (bottom, right, 1)]
        {
            self.differences[row * self.columns + column] += sign * amount;
        }
    }

    /// The marked cells as path data: a stroke for each run in a row.
    fn runs(&self) -> String {
        let (mut above, mut data) = (vec![0; self.columns], String::new());
        for (y, row) in self.differences.chunks(self.columns).enumerate() {
            let mut sum = 0;
            for (count, difference) in above.iter_mut().zip(row) {
                sum += difference;
                *count += sum;
            }
            let _ = write!(data, "M0 {y}");
            for run in above.chunk_by(|a, b| (*a > 0) == (*b > 0)) {
                let _ = if run[0] > 0 {
                    write!(data, "h{}", run.len())
                } else {
                    write!(data, "m{} 0", run.len())
                };
            }
        }
        data
    }
}
