//! Temporary files for what does not fit in memory.

use std::fs::File;
use std::io;
use std::path::PathBuf;

use crate::{Result, os};

/// A file without a name, which is made when it is first used and only ever grows at its end.
#[derive(Debug)]
pub struct Scratch {
    folder: PathBuf,
    file: Option<File>,
    bytes: u64,
}

impl Scratch {
    /// An empty file in `folder`, or else in the system's temporary folder.
    pub fn new(folder: Option<PathBuf>) -> Self {
        Self { folder: folder.unwrap_or_else(std::env::temp_dir), file: None, bytes: 0 }
    }

    /// Another empty file in the same folder.
    #[must_use]
    pub fn sibling(&self) -> Self {
        Self::new(Some(self.folder.clone()))
    }

    /// The length of the file.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Adds `bytes` at the end.
    pub fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.file {
            Some(file) => os::write_at(file, self.bytes, bytes),
            none => tempfile::tempfile_in(&self.folder)
                .and_then(|file| os::write_at(none.insert(file), 0, bytes)),
        };
        self.explain(written).map(|()| self.bytes += bytes.len() as u64)
    }

    /// Fills `bytes` from `offset` on.
    pub fn read_at(&self, offset: u64, bytes: &mut [u8]) -> Result<()> {
        let file = self.file.as_ref().ok_or(io::ErrorKind::UnexpectedEof.into());
        self.explain(file.and_then(|file| os::read_at(file, offset, bytes)))
    }

    /// Hints that the first `bytes` will never be read again.
    pub fn discard(&self, bytes: u64) {
        self.file.iter().for_each(|file| os::punch_hole(file, bytes));
    }

    fn explain(&self, outcome: io::Result<()>) -> Result<()> {
        outcome.map_err(|error| {
            let message = format!("temporary file in {}: {error}", self.folder.display());
            io::Error::new(error.kind(), message).into()
        })
    }
}
