//! The types of a table's other columns.
//!
//! A column is numeric only if every value in the sample is a plain number, so codes such as `01001`
//! and `+33` stay text, and so do their neighbours. A later value that does not fit makes it text.

use super::split::Cell;
use crate::{FieldType, Value, formula};

#[derive(Clone, Copy)]
pub(super) struct Typing {
    pub(super) decimal_comma: bool,
    /// Whether numbers go unquoted in this table, so that quotes mark text.
    pub(super) quotes_mark_text: bool,
}

/// Whether `text` is a usual way of saying that a number is missing.
pub(super) fn is_missing(text: &str) -> bool {
    matches!(text, "" | "NA" | "N/A" | "n/a" | "#N/A" | "NULL" | "null" | "None" | "\\N")
}

/// Among attributes that includes NaN, which as a coordinate is an error.
fn is_null(text: &str) -> bool {
    is_missing(text) || text.eq_ignore_ascii_case("nan")
}

/// Whether `text`, written without quotes, would be read back as the same text.
pub(crate) fn reads_as_text(text: &str) -> bool {
    !is_null(text) && typed(text, false).is_none()
}

fn typed(text: &str, decimal_comma: bool) -> Option<Value> {
    let digits = match text.as_bytes() {
        b"true" | b"TRUE" | b"True" => return Some(Value::Boolean(true)),
        b"false" | b"FALSE" | b"False" => return Some(Value::Boolean(false)),
        [b'-', digits @ ..] | digits => digits,
    };
    if !matches!(digits, [b'0'] | [b'0', b'.' | b',', ..] | [b'1'..=b'9', ..])
        || text.ends_with(['.', ','])
    {
        return None;
    }
    if digits.iter().all(u8::is_ascii_digit) {
        return text.parse().ok().map(Value::Integer);
    }
    let real = match decimal_comma {
        true if text.contains('.') => return None,
        true => fast_float2::parse(text.replace(',', ".")),
        false => fast_float2::parse(text),
    };
    // `12E3` is more often a code than a number: programs write `1.2E4` or `1e+20`.
    let is_code = digits.iter().all(|&byte| byte.is_ascii_digit() || byte == b'E');
    real.ok().filter(|real: &f64| real.is_finite() && !is_code).map(Value::Real)
}

impl Typing {
    fn is_marked_text(self, cell: Cell<'_>) -> bool {
        cell.quoted && self.quotes_mark_text && !(self.decimal_comma && cell.text.contains(','))
    }

    /// The type of a column from a sample of its cells.
    pub(super) fn column_type<'a>(self, cells: impl Iterator<Item = Cell<'a>>) -> FieldType {
        let (mut kind, mut has_markers) = (FieldType::Unknown, false);
        for cell in cells.filter(|cell| !cell.text.is_empty()) {
            if is_null(cell.text.trim()) && !self.is_marked_text(cell) {
                has_markers = true;
            } else {
                self.value(cell, &mut kind);
            }
        }
        if has_markers && kind == FieldType::Unknown { FieldType::Text } else { kind }
    }

    /// The value of a cell in a column of type `kind`, which is widened to hold it.
    pub(super) fn value(self, mut cell: Cell<'_>, kind: &mut FieldType) -> Value {
        let is_text = *kind == FieldType::Text;
        if !self.is_marked_text(cell) {
            if cell.quoted {
                cell.text = cell.text.trim();
            }
            if cell.text.is_empty() || (!is_text && is_null(cell.text)) {
                return Value::Null;
            }
            let value = if is_text { None } else { typed(cell.text, self.decimal_comma) };
            if let Some(value) = value.filter(|value| kind.union(value.kind()) != FieldType::Json) {
                *kind = kind.union(value.kind());
                return value;
            }
        } else if cell.text.is_empty() && !matches!(kind, FieldType::Text | FieldType::Unknown) {
            return Value::Null;
        }
        *kind = FieldType::Text;
        Value::Text(formula::unguard(cell.text).into())
    }
}
