//! Finding the records of a `.shp`: through the `.shx`, or without one, each after the last.
//!
//! The lengths in the file headers are often wrong, so the files' real lengths are what counts.

use super::{MAGIC, Part};
use crate::Place;
use crate::read::error::{ReadError, Result};
use crate::read::source::Findings;

const FILE_HEADER: u64 = 100;
/// A record's number and length in the `.shp`; also its offset and length in the `.shx`.
const ENTRY: u64 = 8;

/// A record's contents, or why they cannot be had.
type Record<'a> = std::result::Result<&'a [u8], String>;

pub(super) struct Records {
    shp: Part,
    header: Header,
    shx: Option<Part>,
    /// The end of the furthest record so far.
    position: u64,
    count: Option<u64>,
}

struct Header {
    length: u64,
    shape_type: u32,
}

impl Header {
    fn read(part: &mut Part) -> Result<Option<Self>> {
        let bytes = part.array::<{ FILE_HEADER as usize }>(0)?;
        Ok(bytes.filter(|bytes| bytes.starts_with(&MAGIC)).map(|bytes| {
            let words = bytes.as_chunks().0;
            let length = 2 * u64::from(u32::from_be_bytes(words[6]));
            Self { length, shape_type: u32::from_le_bytes(words[8]) }
        }))
    }
}

/// The two big-endian numbers of an entry.
fn entry(part: &mut Part, offset: u64) -> Result<Option<(u64, u64)>> {
    let both = part.array(offset)?.map(u64::from_be_bytes);
    Ok(both.map(|both| (both >> 32, both & u64::from(u32::MAX))))
}

impl Records {
    pub(super) fn open(mut shp: Part) -> Result<Self> {
        let header = Header::read(&mut shp)?
            .ok_or_else(|| ReadError::invalid("not a shapefile: it lacks the header of a .shp"))?;
        Ok(Self { shp, header, shx: None, position: FILE_HEADER, count: None })
    }

    /// Takes the `.shx`, unless following it would lose records.
    pub(super) fn use_index(
        &mut self,
        shx: Option<Part>,
        dbf_rows: Option<u64>,
        findings: &mut Findings,
    ) -> Result<()> {
        let Some(mut shx) = shx else {
            findings.warn("there is no .shx, so the shapes were read one after another");
            return Ok(());
        };
        let count = shx.length().saturating_sub(FILE_HEADER) / ENTRY;
        let usable = Header::read(&mut shx)?.is_some_and(|header| match dbf_rows {
            Some(rows) if count >= rows => true,
            _ => header.length <= shx.length(),
        });
        if usable {
            (self.shx, self.count) = (Some(shx), Some(count));
        } else {
            findings.warn("the .shx is damaged, so the shapes were read one after another");
        }
        Ok(())
    }

    pub(super) fn shape_type(&self) -> u32 {
        self.header.shape_type
    }

    pub(super) fn progress(&self) -> (u64, u64) {
        (self.position, self.shp.length())
    }

    /// The number of records. Without a `.shx` this walks the file, once.
    pub(super) fn count(&mut self) -> Result<u64> {
        if let Some(count) = self.count {
            return Ok(count);
        }
        let (mut count, mut offset) = (0, FILE_HEADER);
        while let Some((_, words @ 2..)) = entry(&mut self.shp, offset)? {
            count += 1;
            offset += ENTRY + 2 * words;
        }
        Ok(*self.count.insert(count))
    }

    /// Record number `row`, which must follow the one before. `None` at the end.
    pub(super) fn next(&mut self, row: u64, findings: &mut Findings) -> Result<Option<Record<'_>>> {
        if let Some(shx) = &mut self.shx {
            return match entry(shx, FILE_HEADER + row * ENTRY)? {
                None => {
                    // Editors leave old versions of records behind, but not under a new number.
                    if entry(&mut self.shp, self.position)?.is_some_and(|(n, _)| n == row + 1) {
                        findings
                            .warn(format!("the .shx lists {row} shapes, but the .shp has more"));
                    }
                    self.position = self.shp.length();
                    Ok(None)
                }
                // Some writers list a shape that they never wrote.
                Some((0, 0)) => Ok(Some(Ok(&[0; 4]))),
                Some((words, _)) => self.at(2 * words).map(Some),
            };
        }
        let number = entry(&mut self.shp, self.position)?.map(|(number, _)| number);
        let left = self.shp.length() - self.position;
        if left == 0 || (self.position >= self.header.length && number != Some(row + 1)) {
            if left > 0 {
                findings.warn(format!("the {left} bytes after the last shape are not a record"));
            }
            self.position = self.shp.length();
            return Ok(None);
        }
        match self.at(self.position)? {
            Ok(record) => Ok(Some(Ok(record))),
            Err(problem) => Err(ReadError::invalid_at(
                Place::Record(row),
                format!("{problem}, and without a .shx the next record cannot be found"),
            )),
        }
    }

    fn at(&mut self, offset: u64) -> Result<Record<'_>> {
        let size = self.shp.length();
        let found = entry(&mut self.shp, offset)?.filter(|_| offset >= FILE_HEADER);
        let Some((_, words)) = found else {
            return Ok(Err(format!("its offset, {offset}, is outside the .shp of {size} bytes")));
        };
        Ok(match self.shp.get(offset + ENTRY, 2 * words)? {
            Some(record) if record.len() >= 4 => {
                self.position = self.position.max(offset + ENTRY + 2 * words);
                Ok(record)
            }
            _ => {
                let words = words as i32;
                Err(format!("its length, {words} words, is impossible in a .shp of {size} bytes"))
            }
        })
    }
}
