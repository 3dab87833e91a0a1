//! The text of a `.dbf`. Its encoding comes from the options, else the `.cpg`, else the header's
//! language byte, else the text itself.

use encoding_rs::WINDOWS_1252;

use crate::read::ReadOptions;
use crate::read::encoding::{Charset, is_mostly_utf8};
use crate::read::error::{Result, quote};
use crate::read::source::Findings;

/// "The system's code page", which many writers put on UTF-8 as well.
const LANGUAGE_ANSI: u8 = 0x57;

pub(super) struct TextDecoder {
    /// `None` until text comes that is not ASCII.
    charset: Option<Charset>,
    language: u8,
}

impl TextDecoder {
    pub(super) fn new(
        options: &ReadOptions,
        cpg: Option<&str>,
        language: u8,
        findings: &mut Findings,
    ) -> Result<Self> {
        let mut charset = Charset::from_options(options)?;
        if let Some(name) = cpg.filter(|_| charset.is_none()) {
            charset = Charset::from_name(name);
            if charset.is_none() {
                findings.warn(format!("the .cpg names an unknown encoding, {}", quote(name)));
            }
        }
        let charset = charset.or_else(|| Charset::from_code_page(code_page(language)?));
        Ok(Self { charset, language })
    }

    pub(super) fn is_undecided(&self) -> bool {
        self.charset.is_none()
    }

    /// Settles the encoding from a sample of cells, in which padding tells that one is not cut.
    pub(super) fn decide(&mut self, cells: &[Vec<u8>], findings: &mut Findings) {
        let join = |text: fn(&[u8]) -> &[u8]| {
            cells.iter().map(|cell| text(cell)).collect::<Vec<_>>().join(&b' ')
        };
        let uncut = join(|cell| if is_full(cell) { without_cut_utf8(cell) } else { trim(cell) });
        self.charset = Some(if !uncut.is_ascii() && is_mostly_utf8(&uncut) {
            Charset::UTF_8
        } else if self.language == LANGUAGE_ANSI {
            Charset::Standard(WINDOWS_1252)
        } else {
            // One double-byte character cut in half would rule out its encoding.
            let whole =
                join(|cell| if is_full(cell) { without_odd_byte(cell) } else { trim(cell) });
            let mut sample = if whole.is_ascii() { join(trim) } else { whole };
            sample.push(b' ');
            let guess = Charset::guess(&sample);
            findings.warn(guess.guess_warning());
            guess
        });
    }

    /// A cell's text, and whether all of it was valid. A last character that the field's width cut
    /// in two is left out.
    pub(super) fn decode(&self, cell: &[u8]) -> (String, bool) {
        let text = trim(cell);
        let mut decoded = Vec::with_capacity(text.len());
        match self.charset.filter(|_| !text.is_ascii()) {
            Some(charset) => charset.decoder().decode(text, false, &mut decoded),
            None => decoded.extend_from_slice(text),
        }
        match String::from_utf8(decoded) {
            Ok(text) => (text, true),
            Err(error) => {
                let bytes = error.as_bytes();
                let kept = if is_full(cell) { without_cut_utf8(bytes) } else { bytes };
                (String::from_utf8_lossy(kept).into_owned(), str::from_utf8(kept).is_ok())
            }
        }
    }
}

/// A cell without its padding. What follows a NUL is whatever was in the writer's memory.
pub(super) fn trim(cell: &[u8]) -> &[u8] {
    let mut text = &cell[..memchr::memchr(0, cell).unwrap_or(cell.len())];
    while let Some(shorter) = text.strip_suffix(b"        ") {
        text = shorter;
    }
    text.trim_ascii()
}

/// A copy of a cell with no more padding than shows that it had some.
pub(super) fn shorten(cell: &[u8]) -> Vec<u8> {
    [trim(cell), if is_full(cell) { b"" } else { b" " }].concat()
}

fn is_full(cell: &[u8]) -> bool {
    !matches!(cell.last(), Some(0 | b' '))
}

fn without_cut_utf8(text: &[u8]) -> &[u8] {
    let tail = text.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
    let is_cut = str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
    &text[..text.len() - if is_cut { tail.len() } else { 0 }]
}

/// Without the last byte, if in a double-byte encoding it would start a character.
fn without_odd_byte(text: &[u8]) -> &[u8] {
    let mut at = 0;
    while at < text.len() {
        at += if text[at].is_ascii() { 1 } else { 2 };
    }
    &text[..text.len() - (at - text.len())]
}

/// The code page of a dBASE language driver.
fn code_page(language: u8) -> Option<u16> {
    Some(match language {
        0x01 | 0x09 | 0x0b | 0x0d | 0x0f | 0x11 | 0x15 | 0x18 | 0x19 | 0x1b => 437,
        0x02 | 0x0a | 0x0e | 0x10 | 0x12 | 0x14 | 0x16 | 0x1a | 0x1d | 0x25 | 0x37 => 850,
        0x03 | 0x58 | 0x59 => 1252,
        0x04 => 10000,
        0x08 | 0x17 | 0x66 => 865,
        0x13 | 0x7b => 932,
        0x1c | 0x6c => 863,
        0x1f | 0x22 | 0x23 | 0x40 | 0x64 | 0x87 => 852,
        0x24 => 860,
        0x26 | 0x65 => 866,
        0x4d | 0x7a => 936,
        0x4e | 0x79 => 949,
        0x4f | 0x78 => 950,
        0x50 | 0x7c => 874,
        0x67 => 861,
        0x6a | 0x86 => 737,
        0x6b | 0x88 => 857,
        0x7d => 1255,
        0x7e => 1256,
        0x96 => 10017,
        0xc8 => 1250,
        0xc9 => 1251,
        0xca => 1254,
        0xcb => 1253,
        0xcc => 1257,
        _ => return None,
    })
}
