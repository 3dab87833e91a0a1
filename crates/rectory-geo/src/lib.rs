//! Shapefiles, tables, GeoJSON and exact geometry for Rectory indexes.
//!
//! A [`rectory::Index`] knows boxes and bytes. This crate fills one with *features*, and answers
//! questions about their true shapes:
//!
//! 1. A [`Reader`] streams the features of a file, working out its format and encoding.
//! 2. An [`Import`] loads them into a write transaction.
//! 3. A [`Layer`] reads a snapshot as features. Its searches, nearest queries and joins use the
//!    index to find candidates by box, then test their geometry.
//! 4. A [`Writer`] prints features as a table, CSV or GeoJSON.
//!
//! ```
//! use rectory::{OpenOptions, Options};
//! use rectory_geo::{Filter, Import, Layer, LayerError, Near, ReadOptions, Reader, Region};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("fields.rtree");
//! let csv = r#"crop,WKT
//! barley,"POLYGON((0 0, 4 0, 0 4, 0 0))"
//! clover,"POLYGON((4 4, 0 4, 4 0, 4 4))"
//! "#;
//! let reader = Reader::from_stream(csv.as_bytes(), &ReadOptions::new())?; // or `Reader::open`
//!
//! // The file appears only when all of the input is in it.
//! let index = OpenOptions::new().build::<2, LayerError>(&path, Options::new(), |tx| {
//!     Import::new(reader).run(tx).map(|report| assert_eq!(report.loaded, 2))
//! })?;
//! let fields = Layer::new(index.read()?)?;
//!
//! // Both boxes hold this point, but only one triangle does.
//! let (here, mut ids) = (Region::Window(&[3.0, 3.0], &[3.0, 3.0]), Vec::new());
//! assert_eq!(fields.count(here, &Filter::new().by_box(true))?, 2);
//! fields.ids_into(here, &Filter::new(), &mut ids)?;
//! let found = fields.get(ids[0])?.expect("a hit has a record");
//! assert_eq!((ids.len(), found.attribute(0)?.to_string()), (1, "clover".into()));
//!
//! let barley = Filter::new().field_equals("crop", "barley");
//! let nearest = fields.nearest(Near::point(&[7.0, 4.0]), &barley)?.next().unwrap()?;
//! assert!((nearest.distance - 4.95).abs() < 0.01);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Geometry is planar, and nothing is reprojected. For longitude and latitude, a window may cross
//! the antimeridian, and [`GreatCircle`] measures in metres.
//!
//! # Errors
//!
//! Reading fails with a [`ReadError`], which says where in the input. Everything on a layer fails
//! with a [`LayerError`]: the index is damaged or its disk fails, or the query does not suit the
//! layer, as with an inverted window, another dimension or an unknown field. Messages are one line,
//! leave the file's name to the caller, and call an option by its flag on the command line.

mod crs;
mod exact;
mod feature;
mod formula;
mod heading;
mod layer;
mod printable;
mod read;
#[doc(hidden)]
pub mod record;
mod write;

/// The geometry types, in the version that [`Shape`] holds.
pub use geo_types;

pub use exact::GreatCircle;
pub use feature::{Bounds, Feature, Field, FieldType, Metadata, Place, Shape, Value};
pub use layer::{
    Filter, Hit, Import, ImportReport, Layer, LayerError, Near, Neighbor, Region, StoredFeature,
};
#[doc(hidden)]
pub use printable::printable;
pub use read::{InputFormat, ReadError, ReadOptions, Reader, WktError};
pub use record::RecordError;
pub use write::{GeometryColumns, OutputFormat, Row, WriteOptions, Writer};
