//! `.mbr` files: little-endian `f64` boxes and nothing else, checked a block at a time in the
//! buffer that they were read into.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use super::error::{ReadError, Result};
use super::options::IdChoice;
use super::source::{BoxRun, Findings, Source, Stream};
use super::{InputFormat, ReadOptions};
use crate::feature::is_interval;
use crate::{Bounds, Feature, Place};

const BOX_BYTES: usize = size_of::<[f64; 4]>();

/// 128 KiB: few system calls, and still in the cache when the caller gets it.
const BLOCK_BOXES: usize = 4096;

struct Mbr {
    stream: Stream,
    length: Option<u64>,
    block: Vec<[f64; 4]>,
    unread: Range<usize>,
    row: u64,
}

pub(super) fn open(
    stream: Stream,
    length: Option<u64>,
    options: &ReadOptions,
) -> Result<Box<dyn Source>> {
    if matches!(options.id, IdChoice::Column(_)) {
        return Err(ReadError::invalid("--id: a .mbr file has no columns"));
    }
    length.map(check_length).transpose()?;
    Ok(Box::new(Mbr { stream, length, block: vec![[0.0; 4]; BLOCK_BOXES], unread: 0..0, row: 0 }))
}

fn check_length(length: u64) -> Result<()> {
    if length.is_multiple_of(BOX_BYTES as u64) {
        return Ok(());
    }
    Err(ReadError::invalid(format!(
        "{length} bytes is not a multiple of {BOX_BYTES}, the size of a box: \
         the input is cut short or is not a .mbr file"
    )))
}

impl Mbr {
    fn refill(&mut self) -> Result<()> {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.block);
        let mut filled = 0;
        while filled < bytes.len() {
            match self.stream.read(&mut bytes[filled..]) {
                Ok(0) => break,
                Ok(read) => filled += read,
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        check_length(self.row * BOX_BYTES as u64 + filled as u64)?;
        self.unread = 0..filled / BOX_BYTES;
        for number in self.block.as_flattened_mut() {
            *number = f64::from_le_bytes(number.to_ne_bytes());
        }
        Ok(())
    }

    /// Up to `most` valid boxes, or the error of an invalid one that comes first.
    fn run(&mut self, most: usize) -> Result<Option<BoxRun<'_>>> {
        if self.unread.is_empty() {
            self.refill()?;
        }
        let boxes = &self.block[self.unread.clone()];
        let Some(&[x0, y0, x1, y1]) = boxes.first() else { return Ok(None) };
        let is_valid = |b: &&[f64; 4]| is_interval(b[0], b[2]) & is_interval(b[1], b[3]);
        let valid = boxes.iter().take(most).take_while(is_valid).count();
        let row = self.row;
        self.row += valid.max(1) as u64;
        self.unread.start += valid.max(1);
        if valid == 0 {
            let problem = format!("the box {x0:?},{y0:?},{x1:?},{y1:?} is inverted or not finite");
            return Err(ReadError::bad_row(Place::Record(row), problem));
        }
        Ok(Some((row, &boxes[..valid])))
    }
}

impl Source for Mbr {
    fn format(&self) -> InputFormat {
        InputFormat::Mbr
    }

    fn next(&mut self, _: &mut Findings) -> Result<Option<Feature>> {
        Ok(self.run(1)?.map(|(row, boxes)| Feature {
            bounds: Bounds::new(&boxes[0][..2], &boxes[0][2..]),
            ..Feature::blank(row, Place::Record(row))
        }))
    }

    fn progress(&self) -> (u64, Option<u64>) {
        (self.row * BOX_BYTES as u64, self.length)
    }

    fn next_boxes(&mut self) -> Result<Option<BoxRun<'_>>> {
        self.run(BLOCK_BOXES)
    }
}
