//! Cutting a stream of GeoJSON into features without parsing them.
//!
//! It follows only strings and brackets, which is enough to bound each feature's size and depth and
//! to find the next one after a bad one. On the way it drops white space, comments and trailing commas,
//! and turns the `NaN` and `Infinity` that Python writes into `null`.

use crate::Place;
use crate::feature::MAX_DEPTH;
use crate::read::error::{ReadError, Result, quote};
use crate::read::source::{Findings, MAX_ROW_BYTES};
use crate::read::text::Text;

/// What starts each feature in a GeoJSON text sequence (RFC 8142).
const RECORD_SEPARATOR: u8 = 0x1e;
const FEATURES: &[u8] = b"\"features\":";

pub(super) enum Piece {
    /// The text of a feature, or the problem with it.
    Feature(std::result::Result<String, String>),
    /// An object of the members that a collection has before its features, or after them.
    Members(String),
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Outside,
    InArray,
    InCollection,
    AfterFeatures,
}

/// Why the copying of a value stopped.
enum Stop {
    Complete,
    AtFeatures,
    LineEnded,
}

pub(super) struct Scanner {
    pub(super) text: Text,
    state: State,
    line: u64,
    previous: u8,
    json: Vec<u8>,
}

impl Scanner {
    pub(super) fn new(text: Text) -> Self {
        Self { text, state: State::Outside, line: 1, previous: 0, json: Vec::new() }
    }

    /// The next piece, and the line on which it starts.
    pub(super) fn next(&mut self, findings: &mut Findings) -> Result<Option<(u64, Piece)>> {
        self.json.clear();
        if self.state == State::AfterFeatures {
            self.state = State::Outside;
            self.json.extend_from_slice(b"{\"\":0");
            return self.piece(1, findings).map(Some);
        }
        loop {
            let outside = self.state == State::Outside;
            match self.peek(findings)? {
                None if outside => return Ok(None),
                None => return Err(self.fatal("the input ends inside the list of features")),
                Some(b' ' | b'\t' | b'\r' | b'\n' | b',' | 0 | 0x1a | RECORD_SEPARATOR) => {
                    self.bump()
                }
                Some(b'/' | b'`') if self.at_comment() => self.skip_line(false, findings)?,
                Some(b'{') => return self.piece(0, findings).map(Some),
                Some(b'[') if outside => {
                    self.state = State::InArray;
                    self.bump();
                }
                Some(b']') if self.state == State::InArray => {
                    self.state = State::Outside;
                    self.bump();
                }
                Some(b']') if !outside => {
                    self.state = State::AfterFeatures;
                    self.bump();
                    return self.next(findings);
                }
                Some(b'}') if !outside => return Err(self.fatal("there is a \"}\" too many")),
                Some(_) if !outside => return self.piece(0, findings).map(Some),
                Some(_) => {
                    self.skip_line(true, findings)?;
                    let found = quote(&String::from_utf8_lossy(&self.json));
                    let problem = format!("expected a GeoJSON object, found {found}");
                    return Ok(Some((self.line, Piece::Feature(Err(problem)))));
                }
            }
        }
    }

    fn piece(&mut self, depth: usize, findings: &mut Findings) -> Result<(u64, Piece)> {
        let line = self.line;
        let stop = self.copy_value(depth, findings)?;
        if matches!(stop, Stop::AtFeatures) {
            self.state = State::InCollection;
            self.json.extend_from_slice(b"0}");
        }
        let json = str::from_utf8(&self.json).map(str::to_owned);
        let piece = match stop {
            Stop::Complete if depth == 0 => {
                Piece::Feature(json.map_err(|_| self.text.invalid_text(&self.json)))
            }
            Stop::LineEnded if depth == 0 => Piece::Feature(Err("the line is cut short".into())),
            _ => Piece::Members(String::from_utf8_lossy(&self.json).into_owned()),
        };
        Ok((line, piece))
    }

    /// Copies to the end of the value that is `depth` brackets deep here.
    fn copy_value(&mut self, mut depth: usize, findings: &mut Findings) -> Result<Stop> {
        let first_line = self.line;
        // Outside a collection this may be a feature on a line of its own, whose end is sure.
        let may_be_line = self.state == State::Outside && depth == 0;
        loop {
            let on_own_line = may_be_line && self.line == first_line;
            let Some(byte) = self.peek(findings)? else {
                if on_own_line {
                    return Ok(Stop::LineEnded);
                }
                return Err(
                    self.fatal(&format!("the input ends inside the object of line {first_line}"))
                );
            };
            match byte {
                b'\r' | b'\n' if on_own_line && self.next_line_starts_anew() => {
                    return Ok(Stop::LineEnded);
                }
                b' ' | b'\t' | b'\r' | b'\n' => {
                    self.bump();
                    continue;
                }
                b'/' if self.at_comment() => self.skip_line(false, findings)?,
                b'"' => {
                    if !self.copy_string(findings)? {
                        let unclosed = || self.fatal("a string is not closed on its line");
                        return on_own_line.then_some(Stop::LineEnded).ok_or_else(unclosed);
                    }
                }
                b'[' if may_be_line && depth == 1 && self.json.ends_with(FEATURES) => {
                    self.bump();
                    return Ok(Stop::AtFeatures);
                }
                b'{' | b'[' if depth == MAX_DEPTH => {
                    return Err(self.fatal(&format!("nested deeper than the limit of {MAX_DEPTH}")));
                }
                b'{' | b'[' => {
                    depth += 1;
                    self.copy_byte(byte);
                }
                b'}' | b']' => {
                    depth = depth.saturating_sub(1);
                    self.json.pop_if(|last| *last == b',');
                    self.copy_byte(byte);
                }
                b',' | b':' => self.copy_byte(byte),
                _ => self.copy_literal(findings)?,
            }
            if depth == 0 {
                return Ok(Stop::Complete);
            }
        }
    }

    fn next_line_starts_anew(&self) -> bool {
        let rest = self.text.rest();
        match rest.strip_prefix(b"\r\n").unwrap_or(&rest[1..]).first() {
            Some(&(b'{' | RECORD_SEPARATOR)) => !self.json.ends_with(b"\"geometries\":["),
            next => next.is_none(),
        }
    }

    /// Whether the string was closed before its line ended.
    fn copy_string(&mut self, findings: &mut Findings) -> Result<bool> {
        self.copy_byte(b'"');
        loop {
            self.copy_while(|byte| !matches!(byte, b'"' | b'\\' | b'\n'), findings)?;
            let Some(byte @ (b'"' | b'\\')) = self.peek(findings)? else { return Ok(false) };
            self.copy_byte(byte);
            if byte == b'"' {
                return Ok(true);
            }
            if let Some(escaped @ (b'"' | b'\\')) = self.peek(findings)? {
                self.copy_byte(escaped);
            }
        }
    }

    fn copy_literal(&mut self, findings: &mut Findings) -> Result<()> {
        // Two numbers with only white space between them must not become one.
        if !matches!(self.json.last(), None | Some(b'[' | b',' | b':')) {
            self.json.push(b' ');
        }
        let start = self.json.len();
        let ends = |byte| matches!(byte, b',' | b':' | b'"' | b'[' | b']' | b'{' | b'}');
        self.copy_while(
            |byte| !ends(byte) && !matches!(byte, b' ' | b'\t' | b'\r' | b'\n'),
            findings,
        )?;
        if matches!(&self.json[start..], b"NaN" | b"Infinity" | b"-Infinity") {
            if self.json.ends_with(b"Infinity") {
                findings.tally("Infinity was taken for null", Place::Line(self.line));
            }
            self.json.truncate(start);
            self.json.extend_from_slice(b"null");
        }
        Ok(())
    }

    /// Also a Markdown code fence, which comes along with text copied from a page.
    fn at_comment(&self) -> bool {
        self.text.rest().starts_with(b"//") || self.text.rest().starts_with(b"``")
    }

    fn skip_line(&mut self, keep: bool, findings: &mut Findings) -> Result<()> {
        let length = self.json.len();
        self.copy_while(|byte| !matches!(byte, b'\n' | b'\r'), findings)?;
        if !keep {
            self.json.truncate(length);
        }
        Ok(())
    }

    fn copy_while(&mut self, wanted: impl Fn(u8) -> bool, findings: &mut Findings) -> Result<()> {
        while self.peek(findings)?.is_some_and(&wanted) {
            let rest = self.text.rest();
            let length = rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
            self.json.extend_from_slice(&rest[..length]);
            self.text.consume(length);
            self.previous = 0;
        }
        Ok(())
    }

    fn copy_byte(&mut self, byte: u8) {
        self.json.push(byte);
        self.bump();
    }

    /// The next byte. The two after it are in the window too, if the input has them.
    #[inline]
    fn peek(&mut self, findings: &mut Findings) -> Result<Option<u8>> {
        if self.text.rest().len() < 3 {
            self.text.fill(3, findings)?;
        }
        if self.json.len() > MAX_ROW_BYTES {
            let limit = MAX_ROW_BYTES >> 20;
            return Err(self.fatal(&format!("a feature is longer than the limit of {limit} MiB")));
        }
        Ok(self.text.rest().first().copied())
    }

    /// Passes the byte that was peeked at.
    fn bump(&mut self) {
        let byte = self.text.rest()[0];
        self.line += u64::from(byte == b'\r' || (byte == b'\n' && self.previous != b'\r'));
        self.previous = byte;
        self.text.consume(1);
    }

    fn fatal(&self, problem: &str) -> ReadError {
        ReadError::invalid_at(Place::Line(self.line), problem)
    }
}
