//! One streaming reader over every input format.
#![allow(dead_code, unused_variables, unused_imports)]

mod error;
mod options;

use std::io::Read;
use std::path::Path;

pub use error::ReadError;
use error::Result;
pub use options::{InputFormat, ReadOptions};

use crate::feature::is_interval;
use crate::{Feature, Metadata, Shape};

/// The row of a box, and the boxes from there on, each `[min_x, min_y, max_x, max_y]`.
type BoxRun<'a> = (u64, &'a [[f64; 4]]);

/// The features of an input, one at a time. After a [bad row](ReadError::is_bad_row) it goes on
/// with the next; after any other error it ends.
#[derive(Debug)]
pub struct Reader {
    metadata: Metadata,
}

impl Reader {
    /// Opens a file. Its format follows from the options, else its extension, else its contents.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self> {
        Err(ReadError::invalid("no format is supported"))
    }

    /// Reads a stream, such as standard input or bytes in memory.
    pub fn from_stream(stream: impl Read + Send + 'static, options: &ReadOptions) -> Result<Self> {
        Err(ReadError::invalid("no format is supported"))
    }

    /// The input's format.
    pub fn format(&self) -> InputFormat {
        InputFormat::Mbr
    }

    /// The number of axes of every feature's box: 2 or 3.
    pub fn dimension(&self) -> usize {
        2
    }

    /// Whether the input can hold nothing but points.
    pub fn is_points(&self) -> bool {
        false
    }

    /// The fields and CRS as known so far; final only once every feature has been read.
    /// Fields are added at the end, and their types may widen.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// What was guessed or left out so far, each as one line that is safe for a terminal.
    pub fn warnings(&self) -> &[String] {
        &[]
    }

    /// The bytes read so far, and the total if it is known.
    pub fn progress(&self) -> (u64, Option<u64>) {
        (0, None)
    }

    /// The fast way through a `.mbr` input: the row of the next box, and a run of valid boxes from
    /// there, each `[min_x, min_y, max_x, max_y]`. `None` at the end, and for any other format.
    pub fn next_boxes(&mut self) -> Option<Result<BoxRun<'_>>> {
        None
    }
}

impl Iterator for Reader {
    type Item = Result<Feature>;

    fn next(&mut self) -> Option<Self::Item> {
        None
    }
}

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

impl Shape {
    /// Parses well-known text. An empty geometry gives a shape without [bounds](Self::bounds).
    pub fn from_wkt(text: &str) -> std::result::Result<Self, WktError> {
        Err(WktError { expected: "a geometry", position: 1 })
    }
}
