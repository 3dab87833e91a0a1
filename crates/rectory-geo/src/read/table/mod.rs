//! Tables of text: CSV, TSV and columns separated by white space.
//!
//! `split` cuts rows, `layout` finds the table among the first of them, and `plan` turns each into a
//! feature. Here the rows that are not data are told apart, and each is counted in a warning.

mod attributes;
mod columns;
mod layout;
mod number;
mod plan;
mod split;

pub(crate) use attributes::reads_as_text;
use columns::Geometry;
use plan::Plan;
use split::{Flaw, Row, WHITE_SPACE};

use super::error::{ReadError, Result};
use super::source::{Findings, MAX_ROW_BYTES, SAMPLE_BYTES, Source};
use super::text::Text;
use super::{InputFormat, ReadOptions};
use crate::{Feature, Place};

const SAMPLE_ROWS: usize = 10_000;

/// The fewest lines from which a layout is judged, however long they are.
const LEAST_SAMPLE_LINES: usize = 4;

struct Table {
    text: Text,
    delimiter: u8,
    plan: Plan,
    current: Row,
    line: u64,
    row: u64,
    /// The sums of x and of y so far, by which a row of totals is known.
    sums: [f64; 2],
}

pub(super) fn open(
    mut text: Text,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Box<dyn Source>> {
    text.fill(SAMPLE_BYTES, findings)?;
    loop {
        let ends = memchr::memchr2_iter(b'\n', b'\r', text.rest());
        let lines = ends.take(LEAST_SAMPLE_LINES).count();
        if lines == LEAST_SAMPLE_LINES || text.is_complete() {
            break;
        }
        grow(&mut text, Place::Line(lines as u64 + 1), findings)?;
    }
    let layout = layout::detect(text.rest(), text.is_complete(), options, findings)?;
    let (delimiter, (bytes, lines)) = (layout.delimiter, layout.skip);
    text.consume(bytes);
    let mut sample = split::rows(text.rest(), text.is_complete(), delimiter, SAMPLE_ROWS);
    // Titles, units and comments must not make a column of numbers look like text.
    let is_data = |row: &Row| {
        let is_empty = layout.geometry.columns().iter().all(|&at| row.cell(at).text.is_empty());
        let is_located = layout.geometry.fits(row) || (is_empty && row.len() >= layout.names.len());
        is_located
            && row.width() > 0
            && !is_comment(row, delimiter)
            && !is_units(row, &layout.geometry)
    };
    if sample.iter().any(is_data) {
        sample.retain(is_data);
    }
    let plan = Plan::new(layout, &sample, options, findings)?;
    let current = Row::default();
    Ok(Box::new(Table { text, delimiter, plan, current, line: lines + 1, row: 0, sums: [0.0; 2] }))
}

/// Doubles the window, so that a long row is split only a few times over.
fn grow(text: &mut Text, place: Place, findings: &mut Findings) -> Result<()> {
    let length = text.rest().len();
    if length > MAX_ROW_BYTES {
        let limit = MAX_ROW_BYTES >> 20;
        let problem = format!("the row is longer than the limit of {limit} MiB");
        return Err(ReadError::invalid_at(place, problem));
    }
    text.fill((2 * length).min(MAX_ROW_BYTES) + 1, findings)
}

/// Between delimiters, `#1 Diner` or `#ff0000` may start a row of data.
fn is_comment(row: &Row, delimiter: u8) -> bool {
    row.looks_like_comment() && (delimiter == WHITE_SPACE || row.len() == 1)
}

/// Whether a row under the header gives units: for its coordinates, or wherever it has anything.
fn is_units(row: &Row, geometry: &Geometry) -> bool {
    let is_unit = |text: &str| {
        let text = text.to_lowercase();
        text.starts_with(['(', '[', '°'])
            || text.starts_with("degree")
            || ["-", "deg", "dd", "m", "km", "ft", "meters", "metres", "feet"].contains(&&*text)
    };
    let coordinates = || geometry.columns().iter().map(|&at| row.cell(at).text);
    let has_digits = |text: &str| text.contains(|c: char| c.is_ascii_digit());
    !row.texts().any(number::is_number)
        && !coordinates().any(has_digits)
        && (coordinates().all(is_unit) || row.texts().all(|text| text.is_empty() || is_unit(text)))
}

impl Table {
    /// Moves to the next row that is not empty, and returns its place.
    fn advance(&mut self, findings: &mut Findings) -> Result<Option<Place>> {
        loop {
            let place = Place::Line(self.line);
            while !self.current.split(self.text.rest(), self.text.is_complete(), self.delimiter) {
                if self.text.is_complete() {
                    return Ok(None);
                }
                grow(&mut self.text, place, findings)?;
            }
            self.text.consume(self.current.bytes);
            self.line += self.current.lines;
            if self.current.flaw.is_some() || self.current.width() > 0 {
                return Ok(Some(place));
            }
        }
    }

    /// Why a row that makes no feature is not a bad one either.
    fn excuse(&self) -> Option<&'static str> {
        let row = &self.current;
        let names = self.plan.names.iter();
        let mut coordinates = self.plan.geometry.columns().iter().map(|&at| row.cell(at).text);
        if row.looks_like_comment() && !coordinates.any(number::is_number) {
            Some(COMMENT)
        } else if row.width() <= names.len()
            && names.enumerate().all(|(at, name)| name == row.cell(at).text)
        {
            Some("skipped, as it repeats the header")
        } else {
            None
        }
    }

    /// Whether the row is labelled as totals and has them: a place may be called Total too.
    fn is_totals(&self) -> bool {
        let label = self.current.cell(0).text;
        let is_sum = |(&at, sum): (&usize, f64)| {
            let number = self.plan.numbers.parse(self.current.cell(at).text);
            number.is_ok_and(|number| (number - sum).abs() <= 1e-6 * sum.abs())
        };
        self.row > 1
            && ["total", "totals", "sum"].iter().any(|word| label.eq_ignore_ascii_case(word))
            && match &self.plan.geometry {
                Geometry::Wkt(_) => !self.plan.geometry.fits(&self.current),
                coordinates => coordinates.columns().iter().zip(self.sums).all(is_sum),
            }
    }
}

const COMMENT: &str = "skipped as a comment";

impl Source for Table {
    fn format(&self) -> InputFormat {
        InputFormat::Table
    }

    fn next(&mut self, findings: &mut Findings) -> Result<Option<Feature>> {
        while let Some(place) = self.advance(findings)? {
            if is_comment(&self.current, self.delimiter) {
                findings.tally(COMMENT, place);
                continue;
            }
            if self.row == 0 && is_units(&self.current, &self.plan.geometry) {
                findings.tally("skipped, as it gives the columns' units", place);
                continue;
            }
            if self.is_totals() {
                findings.tally("skipped, as it holds the columns' totals", place);
                continue;
            }
            let mut feature = Feature::blank(self.row, place);
            let outcome = match &self.current.flaw {
                None => self.plan.read(&self.current, &mut feature, findings),
                Some(Flaw::UnclosedQuote) => Err("a quote is not closed".into()),
                Some(Flaw::TooManyCells) => Err(layout::too_many_columns()),
                Some(Flaw::InvalidText(bytes)) => Err(self.text.invalid_text(bytes)),
            };
            if let Some(excuse) = outcome.is_err().then(|| self.excuse()).flatten() {
                findings.tally(excuse, place);
                continue;
            }
            self.row += 1;
            outcome.map_err(|problem| ReadError::bad_row(place, problem))?;
            if let Some(bounds) = &feature.bounds {
                self.sums = [0, 1].map(|axis| self.sums[axis] + bounds.low()[axis]);
            }
            return Ok(Some(feature));
        }
        Ok(None)
    }

    fn progress(&self) -> (u64, Option<u64>) {
        self.text.progress()
    }
}
