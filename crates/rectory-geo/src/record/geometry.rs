//! A shape's bytes: its type, counts and x/y pairs, then its Z values if it has any.

use geo::{
    Coord, Geometry, GeometryCollection, LineString, MultiLineString, MultiPoint, MultiPolygon,
    Point, Polygon,
};

use super::bytes::{Cursor, put_varint};
use super::{RecordError, Result};
use crate::Shape;
use crate::feature::MAX_DEPTH;

const POINT: u8 = 1;
const LINE_STRING: u8 = 2;
const POLYGON: u8 = 3;
const MULTI_POINT: u8 = 4;
const MULTI_LINE_STRING: u8 = 5;
const MULTI_POLYGON: u8 = 6;
const COLLECTION: u8 = 7;

pub(super) fn encode(shape: &Shape, out: &mut Vec<u8>) {
    put_geometry(shape.geometry(), out);
    shape.z().iter().for_each(|z| out.extend_from_slice(&z.to_le_bytes()));
}

fn put_geometry(geometry: &Geometry, out: &mut Vec<u8>) {
    match geometry {
        Geometry::Point(point) => {
            out.push(POINT);
            put_vertex(&point.0, out);
        }
        Geometry::LineString(line) => {
            out.push(LINE_STRING);
            put_line(line, out);
        }
        Geometry::Polygon(polygon) => {
            out.push(POLYGON);
            put_polygon(polygon, out);
        }
        Geometry::MultiPoint(points) => {
            out.push(MULTI_POINT);
            put_list(&points.0, out, |point, out| put_vertex(&point.0, out));
        }
        Geometry::MultiLineString(lines) => {
            out.push(MULTI_LINE_STRING);
            put_list(&lines.0, out, put_line);
        }
        Geometry::MultiPolygon(polygons) => {
            out.push(MULTI_POLYGON);
            put_list(&polygons.0, out, put_polygon);
        }
        Geometry::GeometryCollection(members) => {
            out.push(COLLECTION);
            put_list(&members.0, out, put_geometry);
        }
        Geometry::Line(_) | Geometry::Rect(_) | Geometry::Triangle(_) => {
            put_geometry(Shape::from(geometry.clone()).geometry(), out);
        }
    }
}

fn put_list<T>(items: &[T], out: &mut Vec<u8>, put: impl Fn(&T, &mut Vec<u8>)) {
    put_varint(items.len() as u64, out);
    items.iter().for_each(|item| put(item, out));
}

fn put_vertex(vertex: &Coord, out: &mut Vec<u8>) {
    out.extend_from_slice([vertex.x.to_le_bytes(), vertex.y.to_le_bytes()].as_flattened());
}

fn put_line(line: &LineString, out: &mut Vec<u8>) {
    put_list(&line.0, out, put_vertex);
}

fn put_polygon(polygon: &Polygon, out: &mut Vec<u8>) {
    put_line(polygon.exterior(), out);
    put_list(polygon.interiors(), out, put_line);
}

pub(super) fn decode(bytes: &[u8]) -> Result<Shape> {
    let mut cursor = Cursor::new(bytes);
    let geometry = take_geometry(&mut cursor, 0)?;
    let mut z = Vec::new();
    while !cursor.is_empty() {
        z.push(cursor.real()?);
    }
    let stored = z.len();
    let shape = Shape::with_z(geometry, z);
    if shape.z().len() != stored {
        return Err(RecordError::Malformed { expected: "one Z for each vertex" });
    }
    Ok(shape)
}

fn take_geometry(cursor: &mut Cursor<'_>, depth: usize) -> Result<Geometry> {
    Ok(match cursor.byte()? {
        POINT => Point(take_vertex(cursor)?).into(),
        LINE_STRING => take_line(cursor)?.into(),
        POLYGON => take_polygon(cursor)?.into(),
        MULTI_POINT => MultiPoint(cursor.list(16, |c| take_vertex(c).map(Point))?).into(),
        MULTI_LINE_STRING => MultiLineString(cursor.list(1, take_line)?).into(),
        MULTI_POLYGON => MultiPolygon(cursor.list(2, take_polygon)?).into(),
        COLLECTION if depth < MAX_DEPTH => {
            let members = cursor.list(2, |c| take_geometry(c, depth + 1))?;
            Geometry::GeometryCollection(GeometryCollection(members))
        }
        _ => return Err(RecordError::Malformed { expected: "a geometry's type" }),
    })
}

fn take_vertex(cursor: &mut Cursor<'_>) -> Result<Coord> {
    Ok(Coord { x: cursor.real()?, y: cursor.real()? })
}

fn take_line(cursor: &mut Cursor<'_>) -> Result<LineString> {
    cursor.list(16, take_vertex).map(LineString)
}

fn take_polygon(cursor: &mut Cursor<'_>) -> Result<Polygon> {
    Ok(Polygon::new(take_line(cursor)?, cursor.list(1, take_line)?))
}
