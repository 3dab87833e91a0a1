//! One file of a shapefile, read at any offset through a window. Nothing is allocated for bytes that
//! the file does not have.

use std::io::{self, Read, Seek, SeekFrom};

use crate::read::error::Result;

/// How far to read ahead when reading in order, and after a jump.
const READ_AHEAD: u64 = 128 << 10;
const READ_AHEAD_AFTER_JUMP: u64 = 4 << 10;

trait File: Read + Seek + Send {}
impl<T: Read + Seek + Send> File for T {}

pub(in crate::read) struct Part {
    file: Box<dyn File>,
    length: u64,
    window: Vec<u8>,
    window_start: u64,
}

impl Part {
    pub(in crate::read) fn new(mut file: impl Read + Seek + Send + 'static) -> Result<Self> {
        let length = file.seek(SeekFrom::End(0))?;
        Ok(Self { file: Box::new(file), length, window: Vec::new(), window_start: 0 })
    }

    pub(super) fn length(&self) -> u64 {
        self.length
    }

    /// The `length` bytes at `offset`, or `None` if the file ends before them.
    #[inline]
    pub(super) fn get(&mut self, offset: u64, length: u64) -> io::Result<Option<&[u8]>> {
        if offset + length > self.length {
            return Ok(None);
        }
        let window_end = self.window_start + self.window.len() as u64;
        if offset < self.window_start || offset + length > window_end {
            let in_order = (self.window_start..window_end + READ_AHEAD).contains(&offset);
            let ahead = if in_order { READ_AHEAD } else { READ_AHEAD_AFTER_JUMP };
            self.load(offset, length.max(ahead).min(self.length - offset))?;
        }
        Ok(Some(&self.window[(offset - self.window_start) as usize..][..length as usize]))
    }

    /// The `N` bytes at `offset`, or `None` if the file ends before them.
    pub(super) fn array<const N: usize>(&mut self, offset: u64) -> io::Result<Option<[u8; N]>> {
        Ok(self.get(offset, N as u64)?.and_then(<[u8]>::first_chunk).copied())
    }

    /// The start of a small text file, such as a `.prj`.
    pub(super) fn text(&mut self) -> io::Result<String> {
        let bytes = self.get(0, self.length.min(64 << 10))?.unwrap_or_default();
        let unmarked = if str::from_utf8(bytes).is_ok() {
            encoding_rs::UTF_8
        } else {
            encoding_rs::WINDOWS_1252
        };
        Ok(unmarked.decode(bytes).0.trim_matches(|c: char| c.is_whitespace() || c == '\0').into())
    }

    fn load(&mut self, offset: u64, length: u64) -> io::Result<()> {
        self.window.resize(usize::try_from(length).map_err(io::Error::other)?, 0);
        self.window_start = offset;
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.read_exact(&mut self.window)
    }
}
