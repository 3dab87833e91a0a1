//! Splitting text into rows and cells.
//!
//! Quoting is that of RFC 4180, and a line may end in any of the three ways. Unlike a CSV library,
//! this keeps whether a cell was quoted, splits on runs of white space, and lets unquoted WKT keep
//! its commas. It makes sense of any bytes, and always moves on by at least a line.

use std::ops::Range;

use crate::read::source::{MAX_FIELDS, MAX_ROW_BYTES, SAMPLE_BYTES};
use crate::read::wkt;

/// The delimiter that stands for any run of spaces and tabs.
pub(super) const WHITE_SPACE: u8 = b' ';

#[derive(Clone, Copy, Default)]
pub(super) struct Cell<'a> {
    /// Without the white space around it, unless that was in quotes.
    pub(super) text: &'a str,
    pub(super) quoted: bool,
}

#[derive(Clone)]
pub(super) enum Flaw {
    UnclosedQuote,
    TooManyCells,
    InvalidText(Vec<u8>),
}

#[derive(Clone, Default)]
pub(super) struct Row {
    text: String,
    cells: Vec<(Range<usize>, bool)>,
    pub(super) flaw: Option<Flaw>,
    /// The bytes and the lines that it took up in the input.
    pub(super) bytes: usize,
    pub(super) lines: u64,
}

impl Row {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// The number of cells up to the last that is not empty.
    pub(super) fn width(&self) -> usize {
        (0..self.len()).rposition(|at| !self.cell(at).text.is_empty()).map_or(0, |last| last + 1)
    }

    /// An empty cell past the end.
    pub(super) fn cell(&self, at: usize) -> Cell<'_> {
        self.cells.get(at).map_or_else(Cell::default, |(range, quoted)| {
            let text = &self.text[range.clone()];
            let is_padding =
                |c: char| c.is_whitespace() || matches!(c, '\0' | '\u{1a}' | '\u{feff}');
            Cell {
                text: if *quoted { text } else { text.trim_matches(is_padding) },
                quoted: *quoted,
            }
        })
    }

    pub(super) fn texts(&self) -> impl Iterator<Item = &str> {
        (0..self.len()).map(|at| self.cell(at).text)
    }

    /// Whether it starts as a comment or a Markdown code fence does. It may be data all the same.
    pub(super) fn looks_like_comment(&self) -> bool {
        let Cell { text, quoted } = self.cell(0);
        !quoted
            && (text.starts_with(['#', '%']) || text.starts_with("//") || text.starts_with("```"))
    }

    /// Becomes the first row of `input`. False if there is none, or if it may go on past the end of
    /// an input that is not `complete`.
    pub(super) fn split(&mut self, input: &[u8], complete: bool, delimiter: u8) -> bool {
        let is_final = complete || input.len() > MAX_ROW_BYTES;
        self.split_with(&Splitter { input, complete, is_final, delimiter })
    }

    fn split_with(&mut self, splitter: &Splitter<'_>) -> bool {
        let Splitter { input, complete, .. } = *splitter;
        let mut text = std::mem::take(&mut self.text).into_bytes();
        text.clear();
        self.cells.clear();
        self.flaw = None;
        let Some(end) = self.split_cells(splitter, &mut text) else { return false };
        self.bytes = match &input[end..] {
            [] | [b'\r'] if !complete => return false,
            [] => end,
            [b'\r', b'\n', ..] => end + 2,
            _ => end + 1,
        };
        let has_quotes = self.cells.iter().any(|&(_, quoted)| quoted);
        self.lines = 1 + if has_quotes { line_ends(&input[..end]) } else { 0 };
        match String::from_utf8(text) {
            Ok(text) => self.text = text,
            Err(error) => {
                // Byte for byte, so that the cells stay in place and a header is still found.
                for chunk in error.as_bytes().utf8_chunks() {
                    self.text.push_str(chunk.valid());
                    self.text.extend(chunk.invalid().iter().map(|_| '?'));
                }
                self.flaw = Some(Flaw::InvalidText(error.into_bytes()));
            }
        }
        self.bytes > 0
    }

    /// Returns where the row's line end is.
    fn split_cells(&mut self, splitter: &Splitter<'_>, text: &mut Vec<u8>) -> Option<usize> {
        let input = splitter.input;
        let mut at = 0;
        loop {
            at = splitter.skip_blanks(at);
            if splitter.delimiter == WHITE_SPACE && splitter.ends_line(at) {
                return Some(at);
            }
            let start = text.len();
            let quoting = match input.get(at) {
                Some(b'"') => splitter.quoted(at, text)?,
                _ => Quoting::None,
            };
            let quoted = matches!(quoting, Quoting::EndsAt(_));
            at = match quoting {
                Quoting::EndsAt(end) => end,
                Quoting::None | Quoting::Unclosed => {
                    if matches!(quoting, Quoting::Unclosed) {
                        self.flaw = Some(Flaw::UnclosedQuote);
                    }
                    let end = splitter.unquoted(at);
                    text.truncate(start);
                    text.extend_from_slice(&input[at..end]);
                    end
                }
            };
            self.cells.push((start..text.len(), quoted));
            // Keeps the bytes of two cells from passing for one valid character.
            text.push(b',');
            if splitter.ends_line(at) {
                return Some(at);
            }
            if self.cells.len() == MAX_FIELDS {
                self.flaw = Some(Flaw::TooManyCells);
                return Some(splitter.line_end(at));
            }
            at += 1;
        }
    }
}

fn line_ends(text: &[u8]) -> u64 {
    let is_end = |&at: &usize| text[at] == b'\n' || text.get(at + 1) != Some(&b'\n');
    memchr::memchr2_iter(b'\n', b'\r', text).filter(is_end).count() as u64
}

enum Quoting {
    /// The cell has no quotes, or they are part of its text, as in `"Big" Apple`.
    None,
    EndsAt(usize),
    Unclosed,
}

struct Splitter<'a> {
    input: &'a [u8],
    complete: bool,
    /// Whether a quote that the input does not close is taken never to close.
    is_final: bool,
    delimiter: u8,
}

impl Splitter<'_> {
    fn find(&self, from: usize, stop: impl Fn(u8) -> bool) -> usize {
        self.input[from..].iter().position(|&b| stop(b)).map_or(self.input.len(), |at| from + at)
    }

    fn is_delimiter(&self, byte: u8) -> bool {
        byte == self.delimiter || (byte == b'\t' && self.delimiter == WHITE_SPACE)
    }

    fn skip_blanks(&self, from: usize) -> usize {
        self.find(from, |byte| byte != b' ' && (byte != b'\t' || self.delimiter == b'\t'))
    }

    fn ends_line(&self, at: usize) -> bool {
        matches!(self.input.get(at), None | Some(b'\n' | b'\r'))
    }

    fn line_end(&self, from: usize) -> usize {
        memchr::memchr2(b'\n', b'\r', &self.input[from..]).map_or(self.input.len(), |at| from + at)
    }

    fn unquoted(&self, start: usize) -> usize {
        let rest = &self.input[start..];
        let may_be_wkt = matches!(rest.first(), Some(b'P' | b'L' | b'M' | b'G' | b'S'));
        let from = may_be_wkt.then(|| self.wkt_end(start)).flatten().unwrap_or(start);
        let rest = &self.input[from..];
        let length = match self.delimiter {
            WHITE_SPACE => rest.iter().position(|b| matches!(b, b' ' | b'\t' | b'\n' | b'\r')),
            delimiter => memchr::memchr3(delimiter, b'\n', b'\r', rest),
        };
        from + length.unwrap_or(rest.len())
    }

    /// If WKT opens at `start`: the bracket that closes it, or else the end of the line.
    fn wkt_end(&self, start: usize) -> Option<usize> {
        let head = &self.input[start..self.input.len().min(start + 48)];
        let open = memchr::memchr3(b'(', b'\n', b'\r', head)?;
        wkt::looks_like(&head[..=open]).then_some(())?;
        let mut depth = 0;
        let ends = |&byte: &u8| {
            depth += i64::from(byte == b'(') - i64::from(byte == b')');
            depth == 0 || matches!(byte, b'\n' | b'\r')
        };
        let brackets = &self.input[start + open..];
        (head[open] == b'(')
            .then(|| start + open + brackets.iter().position(ends).unwrap_or(brackets.len()))
    }

    /// Copies the text of the cell whose quote opens at `start`. `None` if more input is needed.
    fn quoted(&self, start: usize, text: &mut Vec<u8>) -> Option<Quoting> {
        let mut at = start + 1;
        loop {
            let in_reach = self.input.get(at..self.input.len().min(MAX_ROW_BYTES));
            let Some(length) = memchr::memchr(b'"', in_reach.unwrap_or_default()) else {
                return self.is_final.then_some(Quoting::Unclosed);
            };
            text.extend_from_slice(&self.input[at..at + length]);
            at += length + 1;
            if self.input.get(at) != Some(&b'"') {
                break;
            }
            text.push(b'"');
            at += 1;
        }
        let end = if self.delimiter == WHITE_SPACE { at } else { self.skip_blanks(at) };
        Some(if self.ends_line(end) || self.is_delimiter(self.input[end]) {
            Quoting::EndsAt(end)
        } else if line_ends(&self.input[start..at]) == 0 {
            Quoting::None
        } else {
            Quoting::Unclosed
        })
    }
}

/// Up to `most` rows from the start of a sample. A stray quote does not hide the greater part of it.
pub(super) fn rows(mut input: &[u8], complete: bool, delimiter: u8, most: usize) -> Vec<Row> {
    let next = || {
        let mut row = Row::default();
        let is_final = complete || input.len() > SAMPLE_BYTES / 2;
        row.split_with(&Splitter { input, complete, is_final, delimiter }).then(|| {
            input = &input[row.bytes..];
            row
        })
    };
    std::iter::from_fn(next).take(most).collect()
}
