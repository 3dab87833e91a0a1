//! Streaming writers for every output format.
#![allow(dead_code, unused_variables)]

mod options;

use std::io::{self, Write};

pub use options::{GeometryColumns, OutputFormat, Row, WriteOptions};

/// Writes rows as they come. It buffers them itself, and must be [finished](Self::finish).
#[derive(Debug)]
pub struct Writer<W: Write> {
    out: W,
}

impl<W: Write> Writer<W> {
    /// Starts an output. Nothing is written yet.
    pub fn new(out: W, options: WriteOptions) -> Self {
        Self { out }
    }

    /// Adds a row.
    pub fn write(&mut self, row: &Row<'_>) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }

    /// Writes what remains, flushes, and returns the output.
    pub fn finish(self) -> io::Result<W> {
        Ok(self.out)
    }
}
