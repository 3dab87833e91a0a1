//! The cells of a `.dbf` that are not text. Whatever makes no sense as its field's type is kept as
//! text, except for the usual ways of writing "no value".

use super::dbf_text::trim;
use crate::{FieldType, Value};

/// `Unknown` for memos and the other types that are not read.
pub(super) fn field_type(letter: u8, width: usize, decimals: u8) -> FieldType {
    match (letter, width) {
        (b'C' | b'V', _) => FieldType::Text,
        (b'N', _) if decimals == 0 => FieldType::Integer,
        (b'I', 4) => FieldType::Integer,
        (b'N' | b'F', _) | (b'B' | b'Y', 8) => FieldType::Real,
        (b'L', _) => FieldType::Boolean,
        (b'D', _) => FieldType::Date,
        _ => FieldType::Unknown,
    }
}

/// The value of a cell, or `None` if it is to be read as text.
pub(super) fn parse(letter: u8, kind: FieldType, cell: &[u8]) -> Option<Value> {
    match (letter, kind) {
        (_, FieldType::Unknown) => return Some(Value::Null),
        (b'I', _) => return Some(Value::Integer(i32::from_le_bytes(*cell.first_chunk()?).into())),
        (b'B', _) => return Some(real(f64::from_le_bytes(*cell.first_chunk()?))),
        (b'Y', _) => return Some(real(i64::from_le_bytes(*cell.first_chunk()?) as f64 / 1e4)),
        _ => {}
    }
    if kind == FieldType::Text {
        return matches!(cell.trim_ascii_start(), [] | [0, ..]).then_some(Value::Null);
    }
    // Numbers are aligned to the right, so their padding may come first.
    let padding = cell.iter().take_while(|byte| matches!(byte, 0 | b' ')).count();
    match (kind, trim(&cell[padding..])) {
        (_, [] | [b'*' | b'?', ..]) => Some(Value::Null),
        (FieldType::Boolean, [b'T' | b't' | b'Y' | b'y' | b'1', ..]) => Some(Value::Boolean(true)),
        (FieldType::Boolean, [b'F' | b'f' | b'N' | b'n' | b'0', ..]) => Some(Value::Boolean(false)),
        (FieldType::Boolean, _) => None,
        (FieldType::Date, cell) => date(str::from_utf8(cell).ok()?),
        (_, cell) => number(str::from_utf8(cell).ok()?, kind),
    }
}

fn real(number: f64) -> Value {
    if number.is_finite() { Value::Real(number) } else { Value::Null }
}

fn number(text: &str, kind: FieldType) -> Option<Value> {
    if kind == FieldType::Integer {
        if let Ok(whole) = text.parse() {
            return Some(Value::Integer(whole));
        }
        if let Ok(whole) = text.parse::<i128>() {
            return Some(Value::Json(whole.to_string()));
        }
    }
    let number = fast_float2::parse(text).or_else(|_| fast_float2::parse(text.replace(',', ".")));
    // `1.#INF` and `1.#QNAN` are how Windows prints what is not a number.
    number.ok().map(real).or_else(|| (text.contains(".#") || text == ".").then_some(Value::Null))
}

fn date(text: &str) -> Option<Value> {
    if text.bytes().all(|digit| digit == b'0') {
        return Some(Value::Null);
    }
    (text.len() == 8 && text.bytes().all(|digit| digit.is_ascii_digit()))
        .then(|| Value::Text([&text[..4], "-", &text[4..6], "-", &text[6..]].concat()))
}
