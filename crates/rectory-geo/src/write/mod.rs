//! Streaming writers for every output format.
//!
//! Each format appends a row's text to one buffer, which goes out in large pieces. CSV and GeoJSON
//! read back as the same features.

mod cells;
mod csv;
mod geojson;
mod geometry;
mod options;
mod table;

use std::io::{self, Write};

use geojson::GeoJson;
pub use options::{GeometryColumns, OutputFormat, Row, WriteOptions};
use table::Table;

use crate::Bounds;

const BUFFER_BYTES: usize = 32 << 10;

/// Writes rows as they come. It buffers them itself, and must be [finished](Self::finish).
///
/// ```
/// use rectory_geo::{Field, FieldType, Metadata, OutputFormat, Row, Value, WriteOptions, Writer};
///
/// let options = WriteOptions::new(OutputFormat::Csv, &Metadata::default())
///     .fields(vec![Field::new("name", FieldType::Text)]);
/// let mut writer = Writer::new(Vec::new(), options);
/// writer.write(&Row::new(7, &[Value::Text("=Riverside".into())]))?;
/// assert_eq!(writer.finish()?, b"id,name\n7,'=Riverside\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W: Write> {
    out: W,
    options: WriteOptions,
    format: Format,
    buffer: String,
}

#[derive(Debug)]
enum Format {
    Table(Table),
    Csv,
    GeoJson(GeoJson),
}

impl<W: Write> Writer<W> {
    /// Starts an output. Nothing is written yet.
    pub fn new(out: W, options: WriteOptions) -> Self {
        let mut buffer = String::new();
        let format = match options.format {
            OutputFormat::Table => Format::Table(Table::new(&options)),
            OutputFormat::Csv => {
                csv::header(&options, &mut buffer);
                Format::Csv
            }
            OutputFormat::GeoJson | OutputFormat::GeoJsonLines => {
                Format::GeoJson(GeoJson::start(&options, &mut buffer))
            }
        };
        Self { out, options, format, buffer }
    }

    /// Adds a row.
    pub fn write(&mut self, row: &Row<'_>) -> io::Result<()> {
        let row = &Row { bounds: row.bounds.filter(Bounds::fits_formats), ..*row };
        match &mut self.format {
            Format::Table(table) => table.row(row, &self.options, &mut self.buffer),
            Format::Csv => csv::row(row, &self.options, &mut self.buffer),
            Format::GeoJson(json) => json.row(row, &self.options, &mut self.buffer),
        }
        if self.buffer.len() >= BUFFER_BYTES {
            self.out.write_all(self.buffer.as_bytes())?;
            self.buffer.clear();
        }
        Ok(())
    }

    /// Writes what remains, flushes, and returns the output.
    pub fn finish(mut self) -> io::Result<W> {
        match &mut self.format {
            Format::Table(table) => table.release(&mut self.buffer),
            Format::Csv => {}
            Format::GeoJson(json) => json.finish(&mut self.buffer),
        }
        self.out.write_all(self.buffer.as_bytes())?;
        self.out.flush()?;
        Ok(self.out)
    }
}
