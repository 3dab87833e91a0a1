//! A stream of text in any encoding, as a window of UTF-8.
//!
//! An encoding that nothing declares is chosen at the first byte that is not ASCII, however late it
//! comes. Invalid bytes stay invalid in the window, so that the row that holds them can be named.

use std::io::Read;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

use super::ReadOptions;
use super::encoding::{Charset, Decoder, is_mostly_utf8};
use super::error::{ReadError, Result};
use super::source::{Findings, SAMPLE_BYTES, Stream};

const CHUNK_BYTES: usize = 64 << 10;

pub(super) struct Text {
    stream: Stream,
    length: Option<u64>,
    bytes_read: u64,
    ended: bool,
    /// Both `None` while only ASCII has been seen.
    charset: Option<Charset>,
    decoder: Option<Decoder>,
    raw: Vec<u8>,
    window: Vec<u8>,
    start: usize,
}

impl Text {
    pub(super) fn new(
        stream: Stream,
        length: Option<u64>,
        options: &ReadOptions,
        findings: &mut Findings,
    ) -> Result<Self> {
        let mut text = Self {
            stream,
            length,
            bytes_read: 0,
            ended: false,
            charset: Charset::from_options(options)?,
            decoder: None,
            raw: Vec::new(),
            window: Vec::new(),
            start: 0,
        };
        text.read_raw(CHUNK_BYTES)?;
        if let Some((encoding, mark)) = Encoding::for_bom(&text.raw) {
            text.raw.drain(..mark);
            text.charset = Some(Charset::Standard(encoding));
        }
        text.charset = text.charset.or_else(|| unmarked_utf16(&text.raw));
        text.decode(findings)?;
        if is_binary(text.rest()) {
            return Err(ReadError::invalid(
                "not a shapefile, table or GeoJSON; for a dump of boxes use --input-format mbr",
            ));
        }
        Ok(text)
    }

    /// The text that has been read and not consumed.
    pub(super) fn rest(&self) -> &[u8] {
        &self.window[self.start..]
    }

    /// Whether [`rest`](Self::rest) reaches the end of the input.
    pub(super) fn is_complete(&self) -> bool {
        self.ended
    }

    pub(super) fn consume(&mut self, bytes: usize) {
        self.start += bytes;
    }

    /// Reads until the rest has `bytes` bytes, or the input ends.
    pub(super) fn fill(&mut self, bytes: usize, findings: &mut Findings) -> Result<()> {
        while self.rest().len() < bytes && !self.ended {
            self.window.drain(..self.start);
            self.start = 0;
            self.read_raw(CHUNK_BYTES)?;
            self.decode(findings)?;
        }
        Ok(())
    }

    pub(super) fn progress(&self) -> (u64, Option<u64>) {
        (self.bytes_read, self.length)
    }

    /// The problem with a row that is not valid UTF-8.
    pub(super) fn invalid_text(&self, row: &[u8]) -> String {
        let before = row.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let before = &before[before.floor_char_boundary(before.len().saturating_sub(20))..];
        let charset = self.charset.unwrap_or(Charset::UTF_8).name();
        format!(
            "the text after \"{before}\" is not valid {charset}; name its encoding with --encoding"
        )
    }

    fn read_raw(&mut self, bytes: usize) -> Result<()> {
        if !self.ended {
            let read = (&mut self.stream).take(bytes as u64).read_to_end(&mut self.raw)?;
            self.bytes_read += read as u64;
            self.ended = read < bytes;
        }
        Ok(())
    }

    fn decode(&mut self, findings: &mut Findings) -> Result<()> {
        if self.charset.is_none() && !self.raw.is_ascii() {
            self.read_raw(SAMPLE_BYTES)?;
            self.charset = Some(if is_mostly_utf8(&self.raw) {
                Charset::UTF_8
            } else {
                let guess = Charset::guess(&self.raw);
                findings.warn(guess.guess_warning());
                guess
            });
        }
        match self.charset {
            Some(charset) => {
                let decoder = self.decoder.get_or_insert_with(|| charset.decoder());
                decoder.decode(&self.raw, self.ended, &mut self.window);
            }
            None => self.window.extend_from_slice(&self.raw),
        }
        self.raw.clear();
        Ok(())
    }
}

/// Digits and punctuation in UTF-16 put a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<Charset> {
    let pairs = bytes.as_chunks::<2>().0;
    let mostly = |ascii: usize| {
        let plain = |pair: &&[u8; 2]| pair[1 - ascii] == 0 && (1..0x80).contains(&pair[ascii]);
        2 * pairs.iter().filter(plain).count() > pairs.len()
    };
    let order = [UTF_16LE, UTF_16BE].into_iter().enumerate().find(|&(ascii, _)| mostly(ascii));
    order.map(|(_, encoding)| Charset::Standard(encoding))
}

/// Text has few control characters, and NULs only as padding, which does not start a file.
fn is_binary(text: &[u8]) -> bool {
    let head = &text[..text.len().min(4096)];
    let controls = head.iter().filter(|byte| matches!(byte, 1..=8 | 14..=25)).count();
    controls > 2 + head.len() / 64 || head.iter().take(8).filter(|&&byte| byte == 0).count() > 3
}
