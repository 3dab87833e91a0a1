//! The primitives of the record format. No count is believed beyond the bytes that remain.

use super::{RecordError, Result};

pub(super) fn put_varint(mut value: u64, out: &mut Vec<u8>) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub(super) fn put_text(text: &str, out: &mut Vec<u8>) {
    put_varint(text.len() as u64, out);
    out.extend_from_slice(text.as_bytes());
}

/// The bytes not yet decoded.
pub(super) struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self(bytes)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn take(&mut self, length: usize) -> Result<&'a [u8]> {
        self.0.split_off(..length).ok_or(RecordError::Malformed { expected: "more bytes" })
    }

    pub(super) fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub(super) fn varint(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(RecordError::Malformed { expected: "a number of at most 64 bits" })
    }

    /// The number of items that follow, each of at least `item_bytes`.
    pub(super) fn count(&mut self, item_bytes: usize) -> Result<usize> {
        let count = usize::try_from(self.varint()?).ok();
        count
            .filter(|&count| count <= self.0.len() / item_bytes)
            .ok_or(RecordError::Malformed { expected: "a count that fits the record" })
    }

    pub(super) fn real(&mut self) -> Result<f64> {
        let value = self.take(8)?.first_chunk().map(|bytes| f64::from_le_bytes(*bytes));
        value
            .filter(|value| value.is_finite())
            .ok_or(RecordError::Malformed { expected: "a finite number" })
    }

    /// Bytes that follow their length.
    pub(super) fn block(&mut self) -> Result<&'a [u8]> {
        let length = self.count(1)?;
        self.take(length)
    }

    pub(super) fn text(&mut self) -> Result<String> {
        let text = str::from_utf8(self.block()?);
        text.map(str::to_owned).map_err(|_| RecordError::Malformed { expected: "UTF-8 text" })
    }

    /// A count, then that many items of at least `item_bytes` each.
    pub(super) fn list<T>(
        &mut self,
        item_bytes: usize,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let count = self.count(item_bytes)?;
        // Nested lists could each claim all the bytes that remain, so only vertices are reserved.
        let mut items = Vec::with_capacity(if item_bytes >= 16 { count } else { count.min(4) });
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
