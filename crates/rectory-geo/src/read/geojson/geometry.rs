//! GeoJSON geometry objects. The scanner has already bounded how deep they nest.

use std::fmt;

use geo::{Coord, Geometry, GeometryCollection, MultiLineString, MultiPoint, MultiPolygon};
use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::json::{Object, Result};
use crate::Shape;
use crate::read::error::quote;
use crate::read::vertices::{Changes, ShapeBuilder, Vertex};

pub(super) fn shape(object: &Object<'_>) -> Result<(Shape, Changes)> {
    let mut builder = ShapeBuilder::default();
    let geometry = geometry(object, &mut builder)?;
    Ok(builder.finish(geometry))
}

fn geometry(object: &Object<'_>, builder: &mut ShapeBuilder) -> Result<Geometry> {
    let name: String = object.get("type")?.ok_or("a geometry has no \"type\"")?;
    Ok(match name.to_ascii_lowercase().as_str() {
        "point" => match object.member("coordinates") {
            Some("[]" | "null") => MultiPoint::empty().into(),
            _ => builder.point(object.get("coordinates")?.ok_or(NO_COORDINATES)?).into(),
        },
        "linestring" => builder.line(coordinates(object)?).into(),
        "polygon" => builder.polygon(coordinates::<Vec<_>>(object)?).into(),
        "multipoint" => MultiPoint(coordinates(object)?.map(|v| builder.point(v)).collect()).into(),
        "multilinestring" => {
            let lines = coordinates::<Vec<_>>(object)?;
            MultiLineString(lines.map(|line| builder.line(line)).collect()).into()
        }
        "multipolygon" => {
            let polygons = coordinates::<Vec<Vec<_>>>(object)?;
            MultiPolygon(polygons.map(|rings| builder.polygon(rings)).collect()).into()
        }
        "geometrycollection" => {
            let members: Vec<Object<'_>> = object.get("geometries")?.unwrap_or_default();
            let members = members.iter().map(|member| geometry(member, builder));
            Geometry::GeometryCollection(GeometryCollection(members.collect::<Result<_>>()?))
        }
        _ => return Err(format!("{} is not a type of GeoJSON geometry", quote(&name))),
    })
}

const NO_COORDINATES: &str = "a geometry has no \"coordinates\"";

fn coordinates<'a, T: Deserialize<'a>>(object: &Object<'a>) -> Result<std::vec::IntoIter<T>> {
    object.member("coordinates").ok_or(NO_COORDINATES)?;
    Ok(object.get::<Vec<T>>("coordinates")?.unwrap_or_default().into_iter())
}

impl<'de> Deserialize<'de> for Vertex {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_seq(Position)
    }
}

struct Position;

impl<'de> Visitor<'de> for Position {
    type Value = Vertex;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a position of two or three numbers")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> std::result::Result<Vertex, A::Error> {
        let mut next = |at| match numbers.next_element()? {
            Some(Number(number)) => {
                number.ok_or_else(|| Error::custom("a coordinate is null or NaN"))
            }
            None => Err(Error::invalid_length(at, &self)),
        };
        let xy = Coord { x: next(0)?, y: next(1)? };
        let z: Option<Number> = numbers.next_element()?;
        let mut has_measure = false;
        while z.is_some()
            && let Some(more) = numbers.next_element::<Option<IgnoredAny>>()?
        {
            has_measure |= more.is_some();
        }
        Ok(Vertex { xy, z: z.and_then(|z| z.0), has_measure })
    }
}

/// A coordinate, or null. Database exports often put it in quotes.
pub(super) struct Number(pub(super) Option<f64>);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        let json = <&RawValue>::deserialize(deserializer)?.get();
        match fast_float2::parse::<f64, _>(json.trim_matches('"')) {
            Ok(number) if number.is_finite() => Ok(Self(Some(number))),
            _ if json == "null" => Ok(Self(None)),
            _ => Err(Error::custom("a coordinate is not a finite number")),
        }
    }
}
