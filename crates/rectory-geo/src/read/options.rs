//! The choices that override a reader's guesses.

/// A kind of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputFormat {
    /// An ESRI shapefile, loose or in a `.zip`.
    Shapefile,
    /// A flat array of little-endian `f64`: `min_x, min_y, max_x, max_y` for each box.
    Mbr,
    /// Text in columns, separated by a delimiter or by white space.
    Table,
    /// GeoJSON: a collection, or one feature after another.
    GeoJson,
}

/// How to read an input. Whatever is not set is worked out from the input itself.
///
/// A column is named by its heading, in any letter case, or by its number, from 1.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(super) format: Option<InputFormat>,
    pub(super) id: Option<String>,
    pub(super) encoding: Option<String>,
    pub(super) layer: Option<String>,
    pub(super) delimiter: Option<char>,
    pub(super) columns: Vec<String>,
    pub(super) wkt: Option<String>,
    pub(super) header: Option<bool>,
}

impl ReadOptions {
    /// Options that leave everything to be worked out.
    pub fn new() -> Self {
        Self::default()
    }

    /// The format, whatever the file's name and first bytes suggest.
    #[must_use]
    pub fn format(self, format: InputFormat) -> Self {
        Self { format: Some(format), ..self }
    }

    /// The column, field or property that holds the ids.
    #[must_use]
    pub fn id(self, column: impl Into<String>) -> Self {
        Self { id: Some(column.into()), ..self }
    }

    /// The text's encoding, by any usual name or code page number: `UTF-8`, `1252`, `GBK`.
    #[must_use]
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Which shapefile to read from a `.zip` or a folder that holds several.
    #[must_use]
    pub fn layer(self, name: impl Into<String>) -> Self {
        Self { layer: Some(name.into()), ..self }
    }

    /// The ASCII character between a table's columns. A space means any run of spaces and tabs.
    #[must_use]
    pub fn delimiter(self, delimiter: char) -> Self {
        Self { delimiter: Some(delimiter), ..self }
    }

    /// A table's coordinate columns: 2 or 3 for points; 4 or 6 for boxes, lows and then highs.
    #[must_use]
    pub fn columns(self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { columns: columns.into_iter().map(Into::into).collect(), ..self }
    }

    /// The column of a table that holds well-known text.
    #[must_use]
    pub fn wkt(self, column: impl Into<String>) -> Self {
        Self { wkt: Some(column.into()), ..self }
    }

    /// Whether a table has a row of headings.
    #[must_use]
    pub fn header(self, header: bool) -> Self {
        Self { header: Some(header), ..self }
    }
}
