//! The contents of one `.shp` record. Every count is checked against the record's length before
//! anything is allocated for it.

use std::ops::Range;

use geo::{Coord, Geometry, MultiLineString, MultiPoint, MultiPolygon};

use super::rings;
use crate::Shape;
use crate::read::vertices::{Changes, ShapeBuilder, Vertex};

type Result<T> = std::result::Result<T, String>;

/// The shape types, less 10 for their Z forms and 20 for their M forms.
const NULL: u32 = 0;
const POINT: u32 = 1;
const POLYLINE: u32 = 3;
const POLYGON: u32 = 5;
const MULTIPOINT: u32 = 8;
const MULTIPATCH: u32 = 31;

/// The types of a multipatch's parts.
const TRIANGLE_STRIP: u32 = 0;
const TRIANGLE_FAN: u32 = 1;
const OUTER_RING: u32 = 2;
const INNER_RING: u32 = 3;
const FIRST_RING: u32 = 4;
const RING: u32 = 5;

/// Any M below this stands for no value.
const NO_DATA: f64 = -1e38;

pub(super) fn is_point(shape_type: u32) -> bool {
    matches!(shape_type, 1 | 11 | 21)
}

/// The record's shape unless it is null, and how it was changed.
pub(super) fn parse(mut record: &[u8]) -> Result<(Option<Shape>, Changes)> {
    let record = &mut record;
    let shape_type = word(record)?;
    let (kind, has_z) = match shape_type {
        NULL => return Ok((None, Changes::default())),
        MULTIPATCH => (MULTIPATCH, true),
        1 | 3 | 5 | 8 | 21 | 23 | 25 | 28 => (shape_type % 10, false),
        11 | 13 | 15 | 18 => (shape_type % 10, true),
        _ => return Err(format!("the shape type {} is unknown", shape_type as i32)),
    };
    let (mut parts, mut points, mut range) = (0, 1, 0);
    if kind != POINT {
        // The stored box is passed over: writers get it wrong, and the vertices tell the truth.
        take::<8>(record, 4, "bounds")?;
        parts = if kind == MULTIPOINT { 0 } else { word(record)? };
        points = word(record)?;
        range = 2;
    }
    let starts = take(record, parts, "parts")?;
    let part_types = take(record, if kind == MULTIPATCH { parts } else { 0 }, "parts")?;
    let xy = take::<16>(record, points, "points")?.as_flattened().as_chunks().0;
    let mut block = |what| take::<8>(record, range, what).and_then(|_| take(record, points, what));
    let z = if has_z && points > 0 { block("Z values")? } else { &[] };
    let measures =
        if shape_type > MULTIPOINT { block("M values").unwrap_or_default() } else { &[] };
    // Writers with nothing to say fill the block with zeros as often as with "no data".
    let mut measures = measures.iter().map(|&m| f64::from_le_bytes(m));
    let had_measures = measures.any(|m| m > NO_DATA && m != 0.0);

    let vertices = Vertices { xy, z };
    if let Some(bad) = xy.iter().map(|&n| f64::from_le_bytes(n)).find(|n| !n.is_finite()) {
        let Coord { x, y } = vertices.get(0).xy;
        let is_empty_point = kind == POINT && x.is_nan() && y.is_nan();
        return if is_empty_point {
            Ok((None, Changes::default()))
        } else {
            Err(format!("a coordinate is {bad}"))
        };
    }
    // ArcGIS writes an empty point as the lowest number there is.
    if points == 0 || (kind == POINT && vertices.get(0).xy.x == f64::MIN) {
        return Ok((None, Changes::default()));
    }
    let mut builder = ShapeBuilder::default();
    let geometry = vertices.geometry(kind, starts, part_types, &mut builder)?;
    let (shape, mut changes) = builder.finish(geometry);
    changes.dropped_measures = had_measures;
    Ok((Some(shape), changes))
}

fn word(record: &mut &[u8]) -> Result<u32> {
    let (word, rest) = record.split_first_chunk().ok_or("the record is cut short")?;
    *record = rest;
    Ok(u32::from_le_bytes(*word))
}

fn take<'a, const N: usize>(
    record: &mut &'a [u8],
    count: u32,
    what: &str,
) -> Result<&'a [[u8; N]]> {
    let bytes = (count as usize).checked_mul(N).and_then(|length| record.split_off(..length));
    let short = || format!("the record is too short for its {} {what}", count as i32);
    Ok(bytes.ok_or_else(short)?.as_chunks().0)
}

/// A record's vertices, still as bytes.
#[derive(Clone, Copy)]
struct Vertices<'a> {
    xy: &'a [[u8; 8]],
    z: &'a [[u8; 8]],
}

impl Vertices<'_> {
    fn get(self, at: usize) -> Vertex {
        let [x, y] = [self.xy[2 * at], self.xy[2 * at + 1]].map(f64::from_le_bytes);
        let z = self.z.get(at).map(|&z| f64::from_le_bytes(z)).filter(|z| z.is_finite());
        Vertex { xy: Coord { x, y }, z, has_measure: false }
    }

    fn run(self, range: Range<usize>) -> impl Iterator<Item = Vertex> {
        range.map(move |at| self.get(at))
    }

    fn geometry(
        self,
        kind: u32,
        starts: &[[u8; 4]],
        part_types: &[[u8; 4]],
        builder: &mut ShapeBuilder,
    ) -> Result<Geometry> {
        let all = 0..self.xy.len() / 2;
        let single = starts.is_empty() || starts == [[0; 4]];
        Ok(match kind {
            POINT => builder.point(self.get(0)).into(),
            MULTIPOINT => MultiPoint(self.run(all).map(|v| builder.point(v)).collect()).into(),
            POLYLINE if single => builder.line(self.run(all)).into(),
            POLYGON if single => builder.polygon([self.run(all)]).into(),
            POLYLINE => {
                let parts = parts(starts, all.end)?.into_iter().filter(|part| !part.is_empty());
                MultiLineString(parts.map(|part| builder.line(self.run(part))).collect()).into()
            }
            POLYGON => self.polygons(parts(starts, all.end)?, builder),
            _ => self.patches(parts(starts, all.end)?, part_types, builder)?.into(),
        })
    }

    fn polygons(self, mut parts: Vec<Range<usize>>, builder: &mut ShapeBuilder) -> Geometry {
        parts.retain(|part| !part.is_empty());
        let ring = |at: usize| self.run(parts[at].clone());
        let flat: Vec<_> = (0..parts.len()).map(|at| ring(at).map(|v| v.xy).collect()).collect();
        let groups = rings::group(flat).into_iter();
        let mut polygons: Vec<_> =
            groups.map(|group| builder.polygon(group.into_iter().map(ring))).collect();
        if polygons.len() == 1 { polygons.remove(0).into() } else { MultiPolygon(polygons).into() }
    }

    /// A multipatch's triangles and rings, each as a polygon.
    fn patches(
        self,
        parts: Vec<Range<usize>>,
        part_types: &[[u8; 4]],
        builder: &mut ShapeBuilder,
    ) -> Result<MultiPolygon> {
        let mut polygons = Vec::new();
        let part_types = part_types.iter().map(|&word| u32::from_le_bytes(word));
        let mut parts = parts.into_iter().zip(part_types).peekable();
        while let Some((part, part_type)) = parts.next() {
            match part_type {
                TRIANGLE_STRIP | TRIANGLE_FAN => {
                    polygons.extend((part.start + 2..part.end).map(|at| {
                        let apex = if part_type == TRIANGLE_FAN { part.start } else { at - 2 };
                        builder.polygon([[apex, at - 1, at, apex].map(|corner| self.get(corner))])
                    }))
                }
                OUTER_RING | FIRST_RING => {
                    let hole = if part_type == OUTER_RING { INNER_RING } else { RING };
                    let holes = std::iter::from_fn(|| parts.next_if(|next| next.1 == hole));
                    let rings = std::iter::once(part).chain(holes.map(|(part, _)| part));
                    polygons.push(builder.polygon(rings.map(|ring| self.run(ring))));
                }
                INNER_RING | RING => polygons.push(builder.polygon([self.run(part)])),
                other => return Err(format!("the multipatch part type {other} is unknown")),
            }
        }
        Ok(MultiPolygon(polygons))
    }
}

/// The vertices of each part, from where each starts.
fn parts(starts: &[[u8; 4]], points: usize) -> Result<Vec<Range<usize>>> {
    let start = |part| starts.get(part).map_or(points, |&at| u32::from_le_bytes(at) as usize);
    let part = |part| match (start(part), start(part + 1)) {
        (from, to) if from <= to && to <= points && (part > 0 || from == 0) => Ok(from..to),
        (from, to) => Err(format!("part {part} runs from point {from} to {to}, of {points}")),
    };
    (0..starts.len()).map(part).collect()
}
