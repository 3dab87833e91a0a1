//! The `.dbf`: a header that describes fixed-width columns, then the rows.
//!
//! Only what is needed to find the rows is believed: the version and the date are never looked at.

use std::ops::Range;

use super::dbf_text::{self, TextDecoder};
use super::{Part, dbf_value};
use crate::read::ReadOptions;
use crate::read::error::{ReadError, Result, quote};
use crate::read::source::Findings;
use crate::{Field, FieldType, Place, Value};

/// The size of the header's fixed part, and of each column's description after it.
const BLOCK: usize = 32;
const HEADER_END: u8 = 0x0d;
const FILE_END: u8 = 0x1a;
const DELETED: u8 = b'*';

/// How much of the file is searched for text from which to guess its encoding, and how much of
/// such text is enough.
const SEARCH_BYTES: u64 = 32 << 20;
const ENOUGH_TEXT: usize = 64 << 10;

struct Column {
    bytes: Range<usize>,
    letter: u8,
    kind: FieldType,
}

pub(super) struct Dbf {
    part: Part,
    columns: Vec<Column>,
    first_row: u64,
    row_bytes: u64,
    rows: u64,
    text: TextDecoder,
}

impl Dbf {
    pub(super) fn open(
        mut part: Part,
        cpg: Option<&str>,
        options: &ReadOptions,
        findings: &mut Findings,
    ) -> Result<Self> {
        let damaged = |why| ReadError::invalid(format!("the .dbf is damaged: {why}"));
        let head = part.array::<BLOCK>(0)?.ok_or_else(|| damaged("its header is cut short"))?;
        let claimed_rows = u64::from(u32::from_le_bytes([head[4], head[5], head[6], head[7]]));
        let mut first_row = u64::from(u16::from_le_bytes([head[8], head[9]]));
        let row_bytes = u64::from(u16::from_le_bytes([head[10], head[11]])).max(1);
        let header = part.get(0, first_row)?.and_then(|header| header.get(BLOCK..));
        let header = header.ok_or_else(|| damaged("its header has an impossible length"))?.to_vec();

        let (blocks, after) = header.as_chunks::<BLOCK>();
        let ends = |block: &[u8; BLOCK]| block[0] == HEADER_END || block[11] == 0;
        let blocks = &blocks[..blocks.iter().position(ends).unwrap_or(blocks.len())];
        let columns = columns(blocks, row_bytes as usize)
            .ok_or_else(|| damaged("its fields are wider than its rows"))?;
        // The header's length may count a terminator that was never written.
        let data_end =
            part.length() - u64::from(part.array(part.length() - 1)? == Some([FILE_END]));
        if matches!(after, [b' ' | DELETED]) && data_end + 1 == first_row + claimed_rows * row_bytes
        {
            first_row -= 1;
        }
        let rows = claimed_rows.min((part.length() - first_row) / row_bytes);
        let text = TextDecoder::new(options, cpg, head[29], findings)?;
        let mut dbf = Self { part, columns, first_row, row_bytes, rows, text };

        let names = || blocks.iter().map(|block| &block[..11]);
        if dbf.text.is_undecided() && names().any(|name| !dbf_text::trim(name).is_ascii()) {
            dbf.decide_encoding(names(), 0, findings)?;
        }
        for (name, column) in names().zip(&dbf.columns) {
            let (name, _) = dbf.text.decode(name);
            if column.kind == FieldType::Unknown {
                let (name, letter) = (quote(&name), char::from(column.letter));
                findings.warn(format!("the field {name} is left empty: type {letter} is not read"));
            }
            findings.metadata.fields.push(Field::new(name, column.kind));
        }
        Ok(dbf)
    }

    /// The rows that the header claims and the file really has.
    pub(super) fn rows(&self) -> u64 {
        self.rows
    }

    pub(super) fn progress(&self, row: u64) -> (u64, u64) {
        (row.min(self.rows) * self.row_bytes, self.rows * self.row_bytes)
    }

    /// A value for each field of `row`, or `None` if it is deleted.
    pub(super) fn read(&mut self, row: u64, findings: &mut Findings) -> Result<Option<Vec<Value>>> {
        let offset = self.first_row + row * self.row_bytes;
        if self.text.is_undecided() {
            let bytes = self.part.get(offset, self.row_bytes)?.unwrap_or_default();
            if !bytes.is_ascii() && foreign_text(&self.columns, bytes).next().is_some() {
                self.decide_encoding([], row, findings)?;
            }
        }
        let bytes = self.part.get(offset, self.row_bytes)?;
        let Some(bytes) = bytes.filter(|bytes| bytes[0] != DELETED) else { return Ok(None) };
        let mut values = Vec::with_capacity(self.columns.len());
        for (at, column) in self.columns.iter().enumerate() {
            let cell = &bytes[column.bytes.clone()];
            let value = dbf_value::parse(column.letter, column.kind, cell).unwrap_or_else(|| {
                let (text, is_whole) = self.text.decode(cell);
                if !is_whole {
                    let what = "text is not valid in the .dbf's encoding; name it with --encoding";
                    findings.tally(what, Place::Record(row));
                }
                Value::Text(text)
            });
            if value.kind() != column.kind && column.kind != FieldType::Date {
                let field = &mut findings.metadata.fields[at];
                field.kind = field.kind.union(value.kind());
            }
            values.push(value);
        }
        Ok(Some(values))
    }

    /// Guesses from `names` and from the text in `row` and after it.
    fn decide_encoding<'a>(
        &mut self,
        names: impl IntoIterator<Item = &'a [u8]>,
        row: u64,
        findings: &mut Findings,
    ) -> Result<()> {
        let mut cells: Vec<_> = names.into_iter().map(<[u8]>::to_vec).collect();
        let mut found = 0;
        for row in row..self.rows.min(row + SEARCH_BYTES / self.row_bytes) {
            let bytes = self.part.get(self.first_row + row * self.row_bytes, self.row_bytes)?;
            for cell in foreign_text(&self.columns, bytes.unwrap_or_default()) {
                found += dbf_text::trim(cell).len();
                cells.push(dbf_text::shorten(cell));
            }
            if found > ENOUGH_TEXT {
                break;
            }
        }
        self.text.decide(&cells, findings);
        Ok(())
    }
}

/// The text cells of a row that are not plain ASCII.
fn foreign_text<'a>(columns: &'a [Column], row: &'a [u8]) -> impl Iterator<Item = &'a [u8]> {
    let text = columns.iter().filter(|column| column.kind == FieldType::Text);
    let cells = text.filter_map(|column| row.get(column.bytes.clone()));
    cells.filter(|cell| !dbf_text::trim(cell).is_ascii())
}

/// `None` if they do not fit in a row.
fn columns(blocks: &[[u8; BLOCK]], row_bytes: usize) -> Option<Vec<Column>> {
    // Some writers keep the high byte of a text's width where numbers keep their decimals.
    let wide = |block: &[u8; BLOCK]| match block[11] {
        b'C' => usize::from(u16::from_le_bytes([block[16], block[17]])),
        _ => usize::from(block[16]),
    };
    let is_wide = 1 + blocks.iter().map(wide).sum::<usize>() == row_bytes;
    let mut end = 1;
    let column = |block: &[u8; BLOCK]| {
        let start = end;
        end += if is_wide { wide(block) } else { usize::from(block[16]) };
        let letter = block[11].to_ascii_uppercase();
        let kind = dbf_value::field_type(letter, end - start, block[17]);
        (end <= row_bytes).then_some(Column { bytes: start..end, letter, kind })
    };
    blocks.iter().map(column).collect()
}
