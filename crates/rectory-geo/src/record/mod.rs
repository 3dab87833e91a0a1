//! The bytes that an index stores for a feature and for a layer (`docs/format-layers.md`).
//!
//! Internal: public only for tests and fuzz targets. Decoding accepts any bytes, never panics, and
//! allocates at most a fixed multiple of their length, and a value for each of the layer's fields.

mod bytes;
mod geometry;
mod metadata;

use bytes::{Cursor, put_text, put_varint};
pub use metadata::{decode_metadata, encode_metadata};

use crate::{Shape, Value};

/// Stored bytes that this version cannot read as a feature or as a layer's metadata.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RecordError {
    /// The bytes were written by another application, or are damaged.
    #[error("not a feature's bytes: expected {expected}")]
    #[non_exhaustive]
    Malformed {
        /// What should have come next.
        expected: &'static str,
    },
    /// The layer was written by a later version.
    #[error("the layer has format version {found}, and this program reads version {supported}")]
    #[non_exhaustive]
    Version {
        /// The version in the file.
        found: u8,
        /// The latest version that this program reads.
        supported: u8,
    },
}

type Result<T> = std::result::Result<T, RecordError>;

const NULL: u8 = 0;
const FALSE: u8 = 1;
const TRUE: u8 = 2;
const INTEGER: u8 = 3;
const REAL: u8 = 4;
const TEXT: u8 = 5;
const JSON: u8 = 6;
const NULLS: u8 = 7;

/// Fewer nulls than this take no more room one by one.
const SHORTEST_RUN: usize = 3;

/// Replaces the contents of `out` with a feature's record.
pub fn encode(shape: Option<&Shape>, attributes: &[Value], out: &mut Vec<u8>) {
    out.clear();
    let kept = attributes.iter().rposition(|value| *value != Value::Null).map_or(0, |at| at + 1);
    if shape.is_none() && kept == 0 {
        return;
    }
    // The shape's length is known only afterwards, so it is appended and turned to the front.
    if let Some(shape) = shape {
        geometry::encode(shape, out);
    }
    let length = out.len();
    put_varint(length as u64, out);
    let prefix = out.len() - length;
    out.rotate_right(prefix);
    for run in attributes[..kept].chunk_by(|a, b| matches!((a, b), (Value::Null, Value::Null))) {
        if run.len() >= SHORTEST_RUN {
            out.push(NULLS);
            put_varint(run.len() as u64, out);
        } else {
            run.iter().for_each(|value| put_value(value, out));
        }
    }
}

/// The shape in a record, if it has one. The attributes are not looked at.
pub fn decode_shape(record: &[u8]) -> Result<Option<Shape>> {
    let (shape, _) = split(record)?;
    (!shape.is_empty()).then(|| geometry::decode(shape)).transpose()
}

/// The attributes in a record of a layer with that many `fields`, without the nulls at their end.
/// The shape is not looked at.
pub fn decode_attributes(record: &[u8], fields: usize) -> Result<Vec<Value>> {
    let (_, mut cursor) = split(record)?;
    let mut values = Vec::new();
    while !cursor.is_empty() {
        let (value, count) = take_run(&mut cursor, true)?;
        if count > fields - values.len() {
            return Err(RecordError::Malformed {
                expected: "no more values than there are fields",
            });
        }
        values.extend(std::iter::repeat_n(value, count));
    }
    Ok(values)
}

/// One attribute of a record, without building those before it.
pub fn decode_attribute(record: &[u8], field: usize) -> Result<Value> {
    let (_, mut cursor) = split(record)?;
    let mut to_pass = field;
    while !cursor.is_empty() {
        let (value, count) = take_run(&mut cursor, to_pass == 0)?;
        if to_pass < count {
            return Ok(value);
        }
        to_pass -= count;
    }
    Ok(Value::Null)
}

fn split(record: &[u8]) -> Result<(&[u8], Cursor<'_>)> {
    let mut cursor = Cursor::new(record);
    let shape = if record.is_empty() { record } else { cursor.block()? };
    Ok((shape, cursor))
}

fn put_value(value: &Value, out: &mut Vec<u8>) {
    match value {
        Value::Null => out.push(NULL),
        Value::Boolean(value) => out.push(if *value { TRUE } else { FALSE }),
        Value::Integer(value) => {
            out.push(INTEGER);
            put_varint(((value << 1) ^ (value >> 63)) as u64, out);
        }
        Value::Real(value) => {
            out.push(REAL);
            out.extend_from_slice(&value.to_le_bytes());
        }
        Value::Text(text) | Value::Json(text) => {
            out.push(if matches!(value, Value::Text(_)) { TEXT } else { JSON });
            put_text(text, out);
        }
    }
}

/// A value, and the number of fields that have it. Text that is not `wanted` is passed over, and
/// comes back as null.
fn take_run(cursor: &mut Cursor<'_>, wanted: bool) -> Result<(Value, usize)> {
    let value = match cursor.byte()? {
        NULLS => {
            let count = usize::try_from(cursor.varint()?).ok().filter(|&count| count > 0);
            let count = count.ok_or(RecordError::Malformed { expected: "a count of nulls" })?;
            return Ok((Value::Null, count));
        }
        NULL => Value::Null,
        FALSE => Value::Boolean(false),
        TRUE => Value::Boolean(true),
        INTEGER => {
            let zigzag = cursor.varint()?;
            Value::Integer((zigzag >> 1) as i64 ^ -((zigzag & 1) as i64))
        }
        REAL => Value::Real(cursor.real()?),
        TEXT | JSON if !wanted => cursor.block().map(|_| Value::Null)?,
        TEXT => Value::Text(cursor.text()?),
        JSON => Value::Json(cursor.text()?),
        _ => return Err(RecordError::Malformed { expected: "a value's type" }),
    };
    Ok((value, 1))
}
