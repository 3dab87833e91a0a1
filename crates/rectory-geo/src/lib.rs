//! Shapefiles, tables, GeoJSON and exact geometry for Rectory indexes.

mod crs;
mod feature;
mod formula;
mod printable;
mod read;
#[doc(hidden)]
pub mod record;
mod write;

pub use feature::{Bounds, Feature, Field, FieldType, Metadata, Place, Shape, Value};
pub use printable::printable;
pub use read::{InputFormat, ReadError, ReadOptions, Reader, WktError};
pub use record::RecordError;
pub use write::{GeometryColumns, OutputFormat, Row, WriteOptions, Writer};
