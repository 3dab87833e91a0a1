//! Well-known text, in the OGC's form and PostGIS's. Nesting is bounded, Z is kept and M is not.

use geo::{
    Coord, Geometry, GeometryCollection, MultiLineString, MultiPoint, MultiPolygon, Polygon,
};

use super::vertices::{Changes, ShapeBuilder, Vertex};
use crate::Shape;
use crate::feature::MAX_DEPTH;

/// Text that is not well-known text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected {expected} at character {position} of the WKT")]
#[non_exhaustive]
pub struct WktError {
    /// What should have come next.
    pub expected: &'static str,
    /// Where, counting characters from 1.
    pub position: usize,
}

type Result<T> = std::result::Result<T, WktError>;

impl std::str::FromStr for Shape {
    type Err = WktError;

    fn from_str(text: &str) -> Result<Self> {
        Self::from_wkt(text)
    }
}

impl Shape {
    /// Parses well-known text. An empty geometry gives a shape without [bounds](Self::bounds).
    pub fn from_wkt(text: &str) -> Result<Self> {
        parse(text).map(|wkt| wkt.shape)
    }
}

pub(super) struct Wkt {
    pub(super) shape: Shape,
    pub(super) srid: Option<u32>,
    pub(super) changes: Changes,
}

pub(super) fn parse(text: &str) -> Result<Wkt> {
    let mut parser = Parser::new(text.as_bytes());
    let srid = parser.srid();
    let geometry = parser.geometry(0)?;
    if !parser.rest.trim_ascii().is_empty() {
        return Err(parser.error("the end"));
    }
    let (shape, changes) = parser.builder.finish(geometry);
    Ok(Wkt { shape, srid, changes })
}

/// Whether `text` opens as well-known text does.
pub(super) fn looks_like(text: &[u8]) -> bool {
    let mut parser = Parser::new(text);
    parser.srid();
    parser.tag().is_some() && (parser.eat("(") || parser.eat("EMPTY"))
}

#[derive(Clone, Copy)]
enum Kind {
    Point,
    LineString,
    Polygon,
    MultiPoint,
    MultiLineString,
    MultiPolygon,
    Collection,
}

const KINDS: [(&str, Kind); 7] = [
    ("POINT", Kind::Point),
    ("LINESTRING", Kind::LineString),
    ("POLYGON", Kind::Polygon),
    ("MULTIPOINT", Kind::MultiPoint),
    ("MULTILINESTRING", Kind::MultiLineString),
    ("MULTIPOLYGON", Kind::MultiPolygon),
    ("GEOMETRYCOLLECTION", Kind::Collection),
];

struct Parser<'a> {
    length: usize,
    rest: &'a [u8],
    builder: ShapeBuilder,
    /// Whether a third number is M rather than Z.
    third_is_measure: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a [u8]) -> Self {
        let builder = ShapeBuilder::default();
        Self { length: text.len(), rest: text, builder, third_is_measure: false }
    }

    /// Only ASCII is ever consumed, so bytes count characters.
    fn error(&self, expected: &'static str) -> WktError {
        WktError { expected, position: self.length - self.rest.trim_ascii_start().len() + 1 }
    }

    fn eat(&mut self, token: &str) -> bool {
        let split = self.rest.trim_ascii_start().split_at_checked(token.len());
        let found = split.filter(|(head, _)| head.eq_ignore_ascii_case(token.as_bytes()));
        found.inspect(|(_, rest)| self.rest = rest).is_some()
    }

    fn srid(&mut self) -> Option<u32> {
        let srid = self.eat("SRID=").then(|| self.number())?;
        self.eat(";");
        srid.map(|srid| srid as u32)
    }

    fn tag(&mut self) -> Option<Kind> {
        let (_, kind) = KINDS.into_iter().find(|(name, _)| self.eat(name))?;
        let (z, m) = (self.eat("Z"), self.eat("M"));
        self.third_is_measure = m && !z;
        Some(kind)
    }

    fn number(&mut self) -> Option<f64> {
        let text = self.rest.trim_ascii_start();
        let (number, length) = fast_float2::parse_partial::<f64, _>(text).ok()?;
        let rest = &text[length..];
        let ends =
            rest.first().is_none_or(|next| next.is_ascii_whitespace() || b",);".contains(next));
        (ends && number.is_finite()).then(|| self.rest = rest).map(|()| number)
    }

    fn vertex(&mut self) -> Result<Vertex> {
        let mut coordinate = || self.number().ok_or_else(|| self.error("a finite number"));
        let xy = Coord { x: coordinate()?, y: coordinate()? };
        let third = self.number();
        let fourth = third.and_then(|_| self.number());
        let has_measure = fourth.is_some() || (third.is_some() && self.third_is_measure);
        Ok(Vertex { xy, z: third.filter(|_| !self.third_is_measure), has_measure })
    }

    /// `EMPTY`, or items between brackets.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = Vec::new();
        if self.eat("EMPTY") {
            return Ok(items);
        }
        if !self.eat("(") {
            return Err(self.error("\"(\" or EMPTY"));
        }
        loop {
            items.push(item(self)?);
            if self.eat(")") {
                return Ok(items);
            }
            if !self.eat(",") {
                return Err(self.error("\",\" or \")\""));
            }
        }
    }

    fn vertices(&mut self) -> Result<Vec<Vertex>> {
        self.list(Self::vertex)
    }

    /// A point's vertex. The brackets may be missing, as they often are in a multipoint.
    fn point(&mut self) -> Result<Option<Vertex>> {
        if self.eat("EMPTY") {
            return Ok(None);
        }
        let bracketed = self.eat("(");
        let vertex = self.vertex()?;
        if bracketed && !self.eat(")") {
            return Err(self.error("\")\""));
        }
        Ok(Some(vertex))
    }

    fn polygon(&mut self) -> Result<Polygon> {
        self.list(Self::vertices).map(|rings| self.builder.polygon(rings))
    }

    fn geometry(&mut self, depth: usize) -> Result<Geometry> {
        let line = |parser: &mut Self| parser.vertices().map(|line| parser.builder.line(line));
        let kind = self.tag().ok_or_else(|| self.error("a type such as POINT or POLYGON"))?;
        Ok(match kind {
            Kind::Point => match self.point()? {
                Some(vertex) => self.builder.point(vertex).into(),
                None => MultiPoint::empty().into(),
            },
            Kind::LineString => line(self)?.into(),
            Kind::Polygon => self.polygon()?.into(),
            Kind::MultiPoint => {
                let vertices = self.list(Self::point)?.into_iter().flatten();
                MultiPoint(vertices.map(|vertex| self.builder.point(vertex)).collect()).into()
            }
            Kind::MultiLineString => MultiLineString(self.list(line)?).into(),
            Kind::MultiPolygon => MultiPolygon(self.list(Self::polygon)?).into(),
            Kind::Collection if depth == MAX_DEPTH => return Err(self.error("less deep nesting")),
            Kind::Collection => {
                let members = self.list(|parser| parser.geometry(depth + 1))?;
                Geometry::GeometryCollection(GeometryCollection(members))
            }
        })
    }
}
