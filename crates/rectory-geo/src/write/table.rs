//! Aligned columns for a terminal. The first rows are held back to measure the columns; later ones
//! stream. Nothing is cut short: a wider cell pushes the rest of its own row aside.

use unicode_width::UnicodeWidthStr;

use super::cells::{self, Cell};
use super::{Row, WriteOptions};
use crate::printable;

const MEASURED_ROWS: usize = 1000;
const MEASURED_BYTES: usize = 1 << 20;

/// One long value does not make every row that wide.
const WIDEST_COLUMN: usize = 48;

#[derive(Clone, Debug, Default)]
struct Column {
    width: usize,
    /// Text is aligned to the left, and numbers to the right.
    has_text: bool,
}

#[derive(Debug)]
pub(super) struct Table {
    columns: Vec<Column>,
    /// The header and the first rows, until they are released.
    held: Vec<Vec<String>>,
    held_bytes: usize,
}

impl Table {
    pub(super) fn new(options: &WriteOptions) -> Self {
        let header: Vec<String> =
            cells::headings(options).map(|name| printable(&name).into()).collect();
        let column = |name: &String| Column { width: name.width(), has_text: false };
        Self { columns: header.iter().map(column).collect(), held: vec![header], held_bytes: 0 }
    }

    pub(super) fn row(&mut self, row: &Row<'_>, options: &WriteOptions, out: &mut String) {
        let measuring = !self.held.is_empty();
        let mut texts = Vec::with_capacity(self.columns.len());
        cells::all(row, options, |cell| {
            let text = cell.printable().into_owned();
            if measuring {
                let column = &mut self.columns[texts.len()];
                column.width = column.width.max(text.width().min(WIDEST_COLUMN));
                column.has_text |= matches!(cell, Cell::Text(_) | Cell::Json(_));
                self.held_bytes += text.len();
            }
            texts.push(text);
        });
        if !measuring {
            return self.line(&texts, out);
        }
        self.held.push(texts);
        if self.held.len() > MEASURED_ROWS || self.held_bytes > MEASURED_BYTES {
            self.release(out);
        }
    }

    pub(super) fn release(&mut self, out: &mut String) {
        std::mem::take(&mut self.held).iter().for_each(|texts| self.line(texts, out));
    }

    fn line(&self, texts: &[String], out: &mut String) {
        for (text, column) in texts.iter().zip(&self.columns) {
            let padding = column.width.saturating_sub(text.width());
            let (before, after) = if column.has_text { (0, padding) } else { (padding, 0) };
            out.extend(std::iter::repeat_n(' ', before));
            out.push_str(text);
            out.extend(std::iter::repeat_n(' ', after + 2));
        }
        out.truncate(out.trim_end_matches(' ').len());
        out.push('\n');
    }
}
