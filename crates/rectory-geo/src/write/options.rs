//! The columns of an output, and what each row brings to fill them.

use crate::{Bounds, Field, Metadata, Shape, Value};

/// A kind of output.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum OutputFormat {
    /// Aligned columns, for people.
    Table,
    /// Comma-separated values under a header.
    Csv,
    /// One GeoJSON `FeatureCollection`.
    GeoJson,
    /// One GeoJSON feature on each line.
    GeoJsonLines,
}

/// How a table or CSV shows where each row lies. GeoJSON always has the geometry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum GeometryColumns {
    /// Not at all.
    None,
    /// One column, `WKT`. A row without a shape shows the footprint of its box.
    Wkt,
    /// The box, as `minx`, `miny`, `maxx` and `maxy`.
    Box2,
    /// The box, as `minx`, `miny`, `minz`, `maxx`, `maxy` and `maxz`.
    Box3,
}

/// What to write. The columns are the id, the extra columns, the fields, then the geometry.
#[derive(Clone, Debug)]
pub struct WriteOptions {
    pub(super) format: OutputFormat,
    pub(super) id_name: String,
    pub(super) extra: Vec<String>,
    pub(super) metadata: Metadata,
    pub(super) geometry: GeometryColumns,
    pub(super) raw: bool,
    pub(super) terminal: bool,
}

impl WriteOptions {
    /// Writes the id and the fields of `metadata`, whose CRS also goes into GeoJSON.
    pub fn new(format: OutputFormat, metadata: &Metadata) -> Self {
        Self {
            format,
            id_name: "id".into(),
            extra: Vec::new(),
            metadata: metadata.clone(),
            geometry: GeometryColumns::None,
            raw: false,
            terminal: false,
        }
    }

    /// Writes these fields instead of the metadata's. Rows then bring the values of just these.
    #[must_use]
    pub fn fields(mut self, fields: Vec<Field>) -> Self {
        self.metadata.fields = fields;
        self
    }

    /// The heading of the id column, instead of `id`.
    #[must_use]
    pub fn id_name(self, name: impl Into<String>) -> Self {
        Self { id_name: name.into(), ..self }
    }

    /// Columns to put between the id and the fields, such as a distance.
    #[must_use]
    pub fn extra(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { extra: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// The columns that show the geometry. By default there are none.
    #[must_use]
    pub fn geometry(self, geometry: GeometryColumns) -> Self {
        Self { geometry, ..self }
    }

    /// Leaves out the apostrophe that keeps a spreadsheet from running CSV text as a formula.
    #[must_use]
    pub fn raw(self, raw: bool) -> Self {
        Self { raw, ..self }
    }

    /// Says that the output is a terminal, so that CSV too escapes control characters.
    #[must_use]
    pub fn terminal(self, terminal: bool) -> Self {
        Self { terminal, ..self }
    }

    /// The id's heading, if it is not `id`.
    pub(super) fn renamed_id(&self) -> Option<&str> {
        Some(self.id_name.as_str()).filter(|&name| name != "id")
    }
}

/// One row of output. Values missing at the end of a slice are null.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The feature's id.
    pub id: u64,
    /// The values of the [extra columns](WriteOptions::extra).
    pub extra: &'a [Value],
    /// The values of the fields.
    pub attributes: &'a [Value],
    /// The exact geometry, if there is one.
    pub shape: Option<&'a Shape>,
    /// The box, which stands in for a missing shape. It is written only if it is finite and has
    /// two or three dimensions.
    pub bounds: Option<Bounds>,
}

impl<'a> Row<'a> {
    /// A row with an id and attributes. Set its other fields as needed.
    pub fn new(id: u64, attributes: &'a [Value]) -> Self {
        Self { id, attributes, ..Self::default() }
    }
}
