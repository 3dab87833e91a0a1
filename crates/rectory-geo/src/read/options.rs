//! The choices that override a reader's guesses.

use std::path::PathBuf;

use super::encoding::Charset;
use super::error::{ReadError, Result};

/// A kind of input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

/// Where the features' ids come from.
#[derive(Clone, Debug, Default)]
pub(super) enum IdChoice {
    #[default]
    Guess,
    ByRow,
    Column(String),
}

/// How to read an input. Whatever is not set is worked out from the input itself.
///
/// A column is named by its heading, in any letter case, or by its number, from 1.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub(super) format: Option<InputFormat>,
    pub(super) id: IdChoice,
    pub(super) encoding: Option<String>,
    pub(super) layer: Option<String>,
    pub(super) delimiter: Option<char>,
    pub(super) columns: Vec<String>,
    pub(super) wkt: Option<String>,
    pub(super) header: Option<bool>,
    pub(super) decimal_comma: Option<bool>,
    pub(super) temp_dir: Option<PathBuf>,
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
        Self { id: IdChoice::Column(column.into()), ..self }
    }

    /// Takes no ids from the input, so that the features are numbered by their rows. Of this and
    /// [`id`](Self::id), the later call holds.
    #[must_use]
    pub fn number_rows(self) -> Self {
        Self { id: IdChoice::ByRow, ..self }
    }

    /// The text's encoding, by any usual name or code page number: `UTF-8`, `1252`, `GBK`.
    #[must_use]
    pub fn encoding(self, name: impl Into<String>) -> Self {
        Self { encoding: Some(name.into()), ..self }
    }

    /// Which file to read from a `.zip` or a folder, with or without its folder and extension.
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

    /// Whether a table writes one and a half as `1,5` rather than `1.5`.
    #[must_use]
    pub fn decimal_comma(self, comma: bool) -> Self {
        Self { decimal_comma: Some(comma), ..self }
    }

    /// Where to unpack a `.zip`, instead of the system's temporary folder.
    #[must_use]
    pub fn temp_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { temp_dir: Some(folder.into()), ..self }
    }

    /// Refuses what no input could satisfy.
    pub(super) fn check(&self) -> Result<()> {
        Charset::from_options(self)?;
        let is_unusable = |given: char| !given.is_ascii() || matches!(given, '"' | '\n' | '\r');
        let is_other_format = self.format.is_some_and(|format| format != InputFormat::Table);
        let (option, problem) = if !matches!(self.columns.len(), 0 | 2 | 3 | 4 | 6) {
            ("--columns", "takes 2 or 3 columns for points, or 4 or 6 for boxes")
        } else if self.wkt.is_some() && !self.columns.is_empty() {
            ("--wkt", "cannot go with --columns; give one of them")
        } else if self.delimiter.is_some_and(is_unusable) {
            ("--delimiter", "takes an ASCII character, not a quote or line end")
        } else if let Some(flag) = self.table_flag().filter(|_| is_other_format) {
            (flag, "is for tables, and --input-format names another format")
        } else if self.format == Some(InputFormat::Mbr) && matches!(self.id, IdChoice::Column(_)) {
            ("--id", "names a column, and --input-format mbr has none")
        } else {
            return Ok(());
        };
        Err(ReadError::invalid_option(option, problem))
    }

    /// The first option given that only a table can use, by the name of its flag.
    pub(super) fn table_flag(&self) -> Option<&'static str> {
        let flags = [
            ("--columns", !self.columns.is_empty()),
            ("--wkt", self.wkt.is_some()),
            ("--delimiter", self.delimiter.is_some()),
            ("--no-header", self.header.is_some_and(|header| !header)),
            ("--decimal", self.decimal_comma.is_some()),
        ];
        flags.into_iter().find_map(|(flag, given)| given.then_some(flag))
    }
}
