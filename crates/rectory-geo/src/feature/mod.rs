//! Features as every format delivers them: a box, perhaps a shape, and typed attributes.

mod bounds;
mod metadata;
mod shape;
mod value;

use std::fmt;

pub use bounds::Bounds;
pub use metadata::{Field, FieldType, Metadata};
pub use shape::Shape;
pub use value::Value;

pub(crate) use bounds::is_interval;

/// How deep JSON values and geometry collections may nest. It bounds the parsers' recursion.
pub(crate) const MAX_DEPTH: usize = 64;

/// One row of an input.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Feature {
    /// The id that the input gives it. Without one, number it by [`row`](Self::row).
    pub id: Option<u64>,
    /// Its 0-based position. Bad and deleted rows keep their numbers; empty lines have none.
    pub row: u64,
    /// Where it stands in the input, for messages.
    pub place: Place,
    /// Its box, in the input's dimension. `None` when it has no geometry, so cannot be indexed.
    pub bounds: Option<Bounds>,
    /// Its exact geometry. `None` when the box is all there is, as in every 3-D input.
    pub shape: Option<Shape>,
    /// Its values, in the order of [`Metadata::fields`]. Those missing at the end are null.
    pub attributes: Vec<Value>,
}

impl Feature {
    /// A feature of which only the position is known so far.
    pub(crate) fn blank(row: u64, place: Place) -> Self {
        Self { id: None, row, place, bounds: None, shape: None, attributes: Vec::new() }
    }
}

/// A position in an input, as its user would look it up.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Place {
    /// A line of a table, from 1.
    Line(u64),
    /// A record of a shapefile or `.mbr` file, from 0.
    Record(u64),
    /// A feature of a GeoJSON file, which may hold all of them on one line.
    #[non_exhaustive]
    Feature {
        /// Its position, from 0.
        number: u64,
        /// The line on which it starts, from 1.
        line: u64,
    },
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Record(number) => write!(f, "record {number}"),
            Self::Feature { number, line } => write!(f, "feature {number} (line {line})"),
        }
    }
}
