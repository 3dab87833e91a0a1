//! One streaming reader over every input format.
//!
//! Each format is a [`Source`]. It settles the dimension when it is opened, holds one row at a time
//! (and a sample of the first ones), and reports whatever it guesses or passes over.

mod archive;
mod encoding;
mod error;
mod geojson;
mod ids;
mod input;
mod mbr;
mod options;
mod shapefile;
mod source;
mod table;
mod text;
mod vertices;
mod wkt;

use std::fmt;
use std::io::Read;
use std::iter::FusedIterator;
use std::path::Path;

pub use error::ReadError;
use error::Result;
pub use options::{InputFormat, ReadOptions};
use source::{BoxRun, Findings, Source};
pub(crate) use table::reads_as_text;
pub use wkt::WktError;

use crate::{Feature, Metadata};

/// The features of an input, one at a time. After a [bad row](ReadError::is_bad_row) it goes on
/// with the next; after any other error it ends.
///
/// ```
/// use rectory_geo::{ReadOptions, Reader, Value};
///
/// let table = "name;lat;lon\nLomé;6,13;1,22\n";
/// let mut reader = Reader::from_stream(table.as_bytes(), &ReadOptions::new())?;
/// let city = reader.next().unwrap()?;
/// assert_eq!(city.bounds.unwrap().low(), [1.22, 6.13]);
/// assert_eq!(city.attributes, [Value::Text("Lomé".into())]);
/// # Ok::<(), rectory_geo::ReadError>(())
/// ```
pub struct Reader {
    source: Box<dyn Source>,
    findings: Findings,
    ended: bool,
}

impl Reader {
    /// Opens a file, or a folder of layers. The format follows from the options, else from the
    /// extension, else from the contents.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Self::start(options, |findings| input::open(path.as_ref(), options, findings))
    }

    /// Reads a stream, such as standard input or bytes in memory.
    pub fn from_stream(stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        Self::start(options, |findings| input::open_stream(Box::new(stream), options, findings))
    }

    /// Reads a shapefile's parts from memory. Internal: for tests and fuzz targets.
    #[doc(hidden)]
    pub fn from_shapefile_bytes(
        shp: &[u8],
        shx: Option<&[u8]>,
        dbf: Option<&[u8]>,
        options: &ReadOptions,
    ) -> Result<Self> {
        Self::start(options, |findings| {
            let part = |bytes: &[u8]| shapefile::Part::new(std::io::Cursor::new(bytes.to_vec()));
            let sibling = |extension: &str| match extension {
                "shx" => shx.map(part).transpose(),
                "dbf" => dbf.map(part).transpose(),
                _ => Ok(None),
            };
            shapefile::open(part(shp)?, sibling, options, findings)
        })
    }

    fn start(
        options: &ReadOptions,
        open: impl FnOnce(&mut Findings) -> Result<Box<dyn Source>>,
    ) -> Result<Self> {
        options.check()?;
        let mut findings = Findings::default();
        let source = open(&mut findings)?;
        if let Some(flag) = options.table_flag().filter(|_| source.format() != InputFormat::Table) {
            return Err(ReadError::invalid(format!("{flag} is for tables, and this is not one")));
        }
        Ok(Self { source, findings, ended: false })
    }

    /// The input's format.
    pub fn format(&self) -> InputFormat {
        self.source.format()
    }

    /// The number of axes of every feature's box: 2 or 3.
    pub fn dimension(&self) -> usize {
        if self.findings.three_d { 3 } else { 2 }
    }

    /// Whether the input can hold nothing but points.
    pub fn is_points(&self) -> bool {
        self.findings.points
    }

    /// The fields and CRS as known so far; final only once every feature has been read.
    /// Fields are added at the end, and their types may widen.
    pub fn metadata(&self) -> &Metadata {
        &self.findings.metadata
    }

    /// What was guessed or left out, each as one line that is safe for a terminal; complete only
    /// once every feature has been read.
    pub fn warnings(&self) -> &[String] {
        self.findings.warnings()
    }

    /// The bytes read so far, and the total if it is known.
    pub fn progress(&self) -> (u64, Option<u64>) {
        self.source.progress()
    }

    /// The fast way through a `.mbr` input: the row of the next box, and a run of valid boxes from
    /// there, each `[min_x, min_y, max_x, max_y]`. `None` at the end, and for any other format.
    pub(crate) fn next_boxes(&mut self) -> Option<Result<BoxRun<'_>>> {
        if self.ended {
            return None;
        }
        let run = self.source.next_boxes();
        self.ended = run.as_ref().is_err_and(|error| !error.is_bad_row());
        run.transpose()
    }
}

impl Iterator for Reader {
    type Item = Result<Feature>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ended {
            return None;
        }
        let next = self.source.next(&mut self.findings).transpose();
        self.ended = !matches!(next, Some(Ok(_) | Err(ReadError::BadRow { .. })));
        if self.ended {
            self.findings.close_tallies();
        }
        next
    }
}

impl FusedIterator for Reader {}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("format", &self.format())
            .field("metadata", self.metadata())
            .finish_non_exhaustive()
    }
}
