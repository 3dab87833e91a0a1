//! CSV. Text is quoted wherever it would otherwise read back as something else: a number, a null,
//! or the same text without its outer spaces.

use super::cells::{self, Cell};
use super::{Row, WriteOptions};
use crate::read::reads_as_text;
use crate::{formula, printable};

pub(super) fn header(options: &WriteOptions, out: &mut String) {
    for name in cells::headings(options) {
        text(&name, options, out);
        out.push(',');
    }
    end_row(out);
}

pub(super) fn row(row: &Row<'_>, options: &WriteOptions, out: &mut String) {
    cells::all(row, options, |cell| {
        match cell {
            Cell::Null => {}
            Cell::Plain(plain) => out.push_str(plain),
            Cell::Json(json) if json.parse::<i128>().is_ok() => out.push_str(json),
            Cell::Text(value) | Cell::Json(value) => text(value, options, out),
        }
        out.push(',');
    });
    end_row(out);
}

fn end_row(out: &mut String) {
    out.pop();
    out.push('\n');
}

fn text(text: &str, options: &WriteOptions, out: &mut String) {
    let text = if options.terminal { printable(text) } else { text.into() };
    let is_edge = |c: char| c.is_whitespace() || c.is_control() || c == '\u{feff}';
    // A spreadsheet may split at semicolons or tabs instead, and find a formula after one.
    let quoted = text.contains([',', '"', '\n', '\r', ';', '\t', '('])
        || text.starts_with(is_edge)
        || text.ends_with(is_edge)
        || !reads_as_text(&text);
    let quote = if quoted { "\"" } else { "" };
    out.push_str(quote);
    if !options.raw && formula::needs_guard(&text) {
        out.push('\'');
    }
    for piece in text.split_inclusive('"') {
        out.push_str(piece);
        if piece.ends_with('"') {
            out.push('"');
        }
    }
    out.push_str(quote);
}
