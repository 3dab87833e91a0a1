//! Working out a table's delimiter, header and geometry columns from its first rows.
//!
//! The header is the first row that names coordinate columns under some delimiter, which also finds
//! it below a title. Only if no row does is the layout judged from the shape of the rows.

use std::collections::BTreeMap;

use super::columns::{self, Geometry};
use super::number::is_number;
use super::split::{self, Flaw, Row, WHITE_SPACE};
use crate::read::error::{ReadError, Result, quote_all};
use crate::read::source::{Findings, MAX_FIELDS};
use crate::read::{ReadOptions, ids, wkt};
use crate::{Place, formula};

const DELIMITERS: [u8; 5] = [b'\t', b';', b',', b'|', WHITE_SPACE];

/// How many rows are looked at, and so how far down the header may be.
const HEAD_ROWS: usize = 200;

pub(super) struct Layout {
    pub(super) delimiter: u8,
    /// A heading for each column; empty where there is none.
    pub(super) names: Vec<String>,
    pub(super) geometry: Geometry,
    /// The id column of a table without headings.
    pub(super) id: Option<usize>,
    /// The bytes and lines before the first row of data.
    pub(super) skip: (usize, u64),
}

/// The first rows, as one delimiter splits them.
struct Head {
    delimiter: u8,
    rows: Vec<Row>,
}

pub(super) fn detect(
    sample: &[u8],
    complete: bool,
    options: &ReadOptions,
    findings: &mut Findings,
) -> Result<Layout> {
    let delimiters = match (options.delimiter, sample) {
        (Some(given), _) => vec![given as u8],
        (None, [b's', b'e', b'p', b'=', hint @ ..=127, b'\r' | b'\n', ..]) => vec![*hint],
        (None, _) => DELIMITERS.to_vec(),
    };
    let head =
        |delimiter| Head { delimiter, rows: split::rows(sample, complete, delimiter, HEAD_ROWS) };
    let heads: Vec<_> = delimiters.into_iter().map(head).collect();
    if options.header != Some(false) {
        // Headings with nothing that fits under them still beat a guess: the rows may all be bad.
        for proven in [true, false] {
            for head in &heads {
                if let Some(layout) = head.by_headings(proven, options, findings) {
                    return Ok(layout);
                }
            }
        }
    }
    let regularity = |head: &&Head| head.regularity();
    let best = heads.iter().rev().max_by_key(regularity);
    best.unwrap_or(&heads[0]).by_shape(options, findings)
}

pub(super) fn too_many_columns() -> String {
    format!("there are more columns than the limit of {MAX_FIELDS}")
}

fn is_data(text: &str) -> bool {
    is_number(text) || wkt::looks_like(text.as_bytes())
}

/// The headings of a row. NumPy and others write the header as a comment.
fn headings(row: &Row, delimiter: u8) -> Vec<String> {
    let mut names: Vec<_> =
        row.texts().map(|name| formula::unguard(name.trim()).to_owned()).collect();
    if row.looks_like_comment() {
        let bare = names[0].trim_start_matches(['#', '%', '/', ' ']).to_owned();
        if !bare.is_empty() {
            names[0] = bare;
        } else if delimiter == WHITE_SPACE {
            names.remove(0);
        }
    }
    names
}

impl Head {
    fn data(&self, from: usize) -> Vec<&Row> {
        self.rows[from..]
            .iter()
            .filter(|row| row.width() > 0 && !row.looks_like_comment())
            .collect()
    }

    fn by_headings(
        &self,
        proven: bool,
        options: &ReadOptions,
        findings: &mut Findings,
    ) -> Option<Layout> {
        for (at, row) in self.rows.iter().enumerate() {
            if matches!(row.flaw, Some(Flaw::TooManyCells)) {
                return None;
            }
            let names = headings(row, self.delimiter);
            let mut wanted = options.columns.iter().chain(&options.wkt);
            let by_number = wanted.all(|name| name.parse::<usize>().is_ok());
            let mut offered = match columns::from_options(&names, options) {
                Some(_) if by_number => return None,
                Some(named) => named.into_iter().collect(),
                None => columns::from_headings(&names),
            };
            if offered.is_empty() {
                // Nothing below the first row of data is a header.
                if 2 * row.texts().filter(|text| is_data(text)).count() > row.width().max(2) {
                    return None;
                }
                continue;
            }
            let data = self.data(at + 1);
            // Prose splits into words, some of which may be `x` and `y`.
            let may_be_prose = self.delimiter == WHITE_SPACE || row.looks_like_comment();
            if may_be_prose && !data.is_empty() && data.iter().all(|row| row.len() != names.len()) {
                continue;
            }
            if proven {
                offered.retain(|geometry| data.iter().any(|row| geometry.fits(row)));
            } else {
                // A column called `shape` may well hold something else.
                offered.sort_by_key(|geometry| matches!(geometry, Geometry::Wkt(_)));
                if matches!(offered[0], Geometry::Wkt(_)) && options.wkt.is_none() {
                    offered.splice(..0, columns::wkt_by_contents(&data));
                }
            }
            let Some(geometry) = offered.first().cloned() else { continue };
            let is_point = |geometry: &Geometry| matches!(geometry, Geometry::Point(_));
            if is_point(&geometry) && offered.iter().filter(|g| is_point(g)).count() > 1 {
                let chosen = quote_all(geometry.columns().iter().map(|&column| &names[column]));
                findings
                    .warn(format!("of several coordinates, took {chosen}; --columns takes others"));
            }
            return Some(self.layout(at, true, names, geometry, findings));
        }
        None
    }

    /// The commonest number of cells in a row, and how many rows have it.
    fn usual_length(&self) -> (usize, usize) {
        let mut counts = BTreeMap::new();
        self.data(0).iter().for_each(|row| *counts.entry(row.len()).or_insert(0) += 1);
        counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or_default()
    }

    /// Higher for a delimiter that splits rows evenly, and into cells that mean something.
    fn regularity(&self) -> (bool, usize, usize) {
        let (length, even_rows) = self.usual_length();
        let rows = self.data(0);
        let cells = || rows.iter().flat_map(|row| row.texts()).filter(|text| !text.is_empty());
        let meaningful =
            100 * cells().filter(|text| is_data(text)).count() / cells().count().max(1);
        (length > 1, 3 * even_rows / (rows.len() + 1), meaningful)
    }

    fn by_shape(&self, options: &ReadOptions, findings: &mut Findings) -> Result<Layout> {
        let (length, _) = self.usual_length();
        let starts_table = |row: &Row| {
            let data = row.texts().filter(|text| is_data(text)).count();
            let is_full = row.len() >= length && row.width() >= length.min(2);
            !row.looks_like_comment() && row.width() > 0 && (is_full || 2 * data > row.width())
        };
        let Some(at) = self.rows.iter().position(starts_table) else {
            return Err(ReadError::invalid(
                "found no header and no row: the input is empty, or a quote is left open",
            ));
        };
        let first = &self.rows[at];
        if matches!(first.flaw, Some(Flaw::TooManyCells)) {
            return Err(ReadError::invalid(too_many_columns()));
        }
        let has_header = options.header.unwrap_or_else(|| !first.texts().any(is_data));
        let data = self.data(at + usize::from(has_header));
        let width = data.iter().filter(|row| row.len() == length).map(|row| row.width()).max();
        let names = match has_header {
            true => headings(first, self.delimiter),
            false => {
                (1..=width.unwrap_or(length)).map(|number| format!("field_{number}")).collect()
            }
        };
        let found = columns::from_options(&names, options).transpose()?;
        if let Some(geometry) = found.or_else(|| columns::wkt_by_contents(&data)) {
            return Ok(self.layout(at, has_header, names, geometry, findings));
        }
        if has_header {
            return Err(columns::not_found(&names));
        }
        let stated = ids::id_column(&names, &options.id)?;
        let (geometry, id) = columns::by_position(&data, names.len(), stated)?;
        let mut roles = vec!["a field"; names.len()];
        let coordinates: &[_] = match geometry.columns().len() {
            2 | 3 => &["x", "y", "z"],
            4 => &["minx", "miny", "maxx", "maxy"],
            _ => &["minx", "miny", "minz", "maxx", "maxy", "maxz"],
        };
        let known = geometry.columns().iter().zip(coordinates).chain(id.iter().zip(&["id"]));
        known.for_each(|(&column, role)| roles[column] = role);
        roles
            .truncate(roles.iter().rposition(|&role| role != "a field").map_or(0, |last| last + 1));
        findings.warn(format!("there is no header; took the columns as {}", roles.join(", ")));
        Ok(Layout { id, ..self.layout(at, false, names, geometry, findings) })
    }

    /// The layout of a table that starts at row `at`.
    fn layout(
        &self,
        at: usize,
        has_header: bool,
        names: Vec<String>,
        geometry: Geometry,
        findings: &mut Findings,
    ) -> Layout {
        let mut line = 1;
        for row in &self.rows[..at] {
            let is_hint = line == 1 && row.cell(0).text.starts_with("sep=");
            if row.width() > 0 && !row.looks_like_comment() && !is_hint {
                findings.tally("skipped, as it stands above the table", Place::Line(line));
            }
            line += row.lines;
        }
        if has_header && matches!(self.rows[at].flaw, Some(Flaw::InvalidText(_))) {
            findings.warn(
                "the header has invalid text, shown as \"?\"; name its encoding with --encoding",
            );
        }
        let above = &self.rows[..at + usize::from(has_header)];
        let skip = above.iter().fold((0, 0), |sum, row| (sum.0 + row.bytes, sum.1 + row.lines));
        Layout { delimiter: self.delimiter, names, geometry, id: None, skip }
    }
}
