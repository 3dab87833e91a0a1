//! A layer's metadata as bytes. Its version is also the version of the layer's records.

use super::bytes::{Cursor, put_text, put_varint};
use super::{RecordError, Result};
use crate::{Field, FieldType, Metadata};

const MAGIC: &[u8; 8] = b"RECTLAYR";
const VERSION: u8 = 1;
const LONLAT: u8 = 1;
const SHAPES: u8 = 2;

/// Each type at the position of its code.
const TYPES: [FieldType; 7] = [
    FieldType::Unknown,
    FieldType::Boolean,
    FieldType::Integer,
    FieldType::Real,
    FieldType::Text,
    FieldType::Date,
    FieldType::Json,
];

/// The bytes to store as an index's application metadata.
pub fn encode_metadata(metadata: &Metadata) -> Vec<u8> {
    let mut out = MAGIC.to_vec();
    out.extend([
        VERSION,
        (u8::from(metadata.lonlat) * LONLAT) | (u8::from(metadata.shapes) * SHAPES),
    ]);
    put_text(metadata.crs.as_deref().unwrap_or_default(), &mut out);
    put_varint(metadata.fields.len() as u64, &mut out);
    for field in &metadata.fields {
        out.push(TYPES.iter().take_while(|&&kind| kind != field.kind).count() as u8);
        put_text(&field.name, &mut out);
    }
    out
}

/// Reads an index's application metadata. `None` when it is empty or another application's, whose
/// records are then not features.
pub fn decode_metadata(bytes: &[u8]) -> Result<Option<Metadata>> {
    let Some(bytes) = bytes.strip_prefix(MAGIC) else { return Ok(None) };
    let mut cursor = Cursor::new(bytes);
    let found = cursor.byte()?;
    if found != VERSION {
        return Err(RecordError::Version { found, supported: VERSION });
    }
    let flags = cursor.byte()?;
    let crs = Some(cursor.text()?).filter(|crs| !crs.is_empty());
    let fields = cursor.list(2, |cursor| {
        let kind = TYPES.get(usize::from(cursor.byte()?));
        let kind = *kind.ok_or(RecordError::Malformed { expected: "a field's type" })?;
        Ok(Field { name: cursor.text()?, kind })
    })?;
    Ok(Some(Metadata { fields, crs, lonlat: flags & LONLAT != 0, shapes: flags & SHAPES != 0 }))
}
