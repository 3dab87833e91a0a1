//! A sequence of rows that lives in memory up to a budget, and in a nameless temporary file beyond it.

use rectory_pager::{Scratch, Working};

use crate::node::Slot;
use crate::rect::from_fn;
use crate::{Entry, Rect, Result};

/// Rows are moved to and from the file in pieces of about this size.
const CHUNK_BYTES: usize = 128 << 10;
/// The part of a file that has been read is given back after this many pieces.
const CHUNKS_PER_DISCARD: u64 = 1024;

/// Something that goes into a node: an entry, or the slot of a node one level down.
pub(crate) trait Row<const D: usize>: Copy + Send + Sync {
    /// The length of a row in a file.
    const WORDS: usize;

    fn slot(&self) -> Slot<D>;
    fn write(&self, words: &mut [u64]);
    fn read(words: &[u64]) -> Self;
}

fn write_point<const D: usize>(point: [f64; D], words: &mut [u64]) {
    words[..D].copy_from_slice(&point.map(f64::to_bits));
}

fn read_point<const D: usize>(words: &[u64]) -> [f64; D] {
    from_fn(|axis| f64::from_bits(words[axis]))
}

impl<const D: usize> Row<D> for Entry<D> {
    const WORDS: usize = 1 + 2 * D;

    #[inline(always)]
    fn slot(&self) -> Slot<D> {
        (*self).into()
    }

    #[inline(always)]
    fn write(&self, words: &mut [u64]) {
        words[0] = self.id;
        write_point(self.rect.low, &mut words[1..]);
        write_point(self.rect.high, &mut words[1 + D..]);
    }

    #[inline(always)]
    fn read(words: &[u64]) -> Self {
        Self {
            id: words[0],
            rect: Rect { low: read_point(&words[1..]), high: read_point(&words[1 + D..]) },
        }
    }
}

impl<const D: usize> Row<D> for Slot<D> {
    const WORDS: usize = 2 + 3 * D;

    #[inline(always)]
    fn slot(&self) -> Slot<D> {
        *self
    }

    fn write(&self, words: &mut [u64]) {
        words[0] = self.count;
        write_point(self.key, &mut words[1..]);
        Entry { id: self.id, rect: self.rect }.write(&mut words[1 + D..]);
    }

    fn read(words: &[u64]) -> Self {
        let Entry { id, rect } = Entry::read(&words[1 + D..]);
        Self { rect, id, count: words[0], key: read_point(&words[1..]) }
    }
}

#[derive(Debug)]
pub(crate) struct Spool<R, const D: usize> {
    /// The rows that come after those in the file.
    rows: Working<R>,
    /// How many there may be before more room has to be made.
    room: usize,
    /// How many may collect before they are moved to the file.
    buffered: usize,
    /// How many rows, with their keys, the budget has room for.
    capacity: usize,
    file: Scratch,
}

impl<R: Row<D>, const D: usize> Spool<R, D> {
    const ROW_BYTES: usize = R::WORDS * 8;
    const CHUNK_ROWS: usize = CHUNK_BYTES / Self::ROW_BYTES;

    pub(super) fn new(memory: usize, file: Scratch) -> Self {
        let key_bytes = (4 * D + 8).max(16);
        // Keys name their rows in 32 bits.
        let capacity = (memory / (size_of::<R>() + key_bytes)).clamp(1, u32::MAX as usize);
        Self { rows: Working::default(), room: 0, buffered: capacity, capacity, file }
    }

    /// One of `count` empty spools to deal this one's rows to.
    pub(crate) fn bucket(&self, count: usize) -> Self {
        let buffered = (self.capacity / count).clamp(1, Self::CHUNK_ROWS);
        Self { rows: Working::default(), room: 0, buffered, file: self.file.sibling(), ..*self }
    }

    fn in_file(&self) -> u64 {
        self.file.bytes() / Self::ROW_BYTES as u64
    }

    pub(crate) fn len(&self) -> u64 {
        self.in_file() + self.rows.len() as u64
    }

    /// How many times its budget the spool holds.
    pub(super) fn load(&self) -> f64 {
        self.len() as f64 / self.capacity as f64
    }

    pub(crate) fn fits(&self) -> bool {
        self.len() <= self.capacity as u64
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, row: R) -> Result<()> {
        if self.rows.len() >= self.room {
            self.make_room()?;
        }
        self.rows.push(row);
        Ok(())
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        if self.rows.len() >= self.buffered {
            self.flush()?;
            // From here on, memory is only a buffer in front of the file.
            if self.buffered > Self::CHUNK_ROWS {
                (self.buffered, self.rows) = (Self::CHUNK_ROWS, Working::default());
            }
        }
        // A small spool is not worth a huge page.
        let is_small = self.rows.len() < Self::CHUNK_ROWS;
        let most = self.buffered.min(if is_small { Self::CHUNK_ROWS } else { usize::MAX });
        self.room = self.rows.expect_up_to(most);
        Ok(())
    }

    /// Gives back the memory of a spool that is finished, and will wait a while.
    pub(crate) fn park(&mut self) -> Result<()> {
        self.flush()?;
        (self.rows, self.room) = (Working::default(), 0);
        Ok(())
    }

    fn flush(&mut self) -> Result<()> {
        let mut words = Vec::new();
        for chunk in self.rows.chunks(Self::CHUNK_ROWS) {
            words.resize(chunk.len() * R::WORDS, 0);
            chunk
                .iter()
                .zip(words.chunks_exact_mut(R::WORDS))
                .for_each(|(row, words)| row.write(words));
            self.file.append(bytemuck::cast_slice(&words))?;
        }
        self.rows.clear();
        Ok(())
    }

    /// Appends `count` rows of the file, from `first` on, to `rows`.
    fn read(
        &self,
        first: u64,
        count: usize,
        words: &mut Vec<u64>,
        rows: &mut Vec<R>,
    ) -> Result<()> {
        words.resize(count * R::WORDS, 0);
        self.file.read_at(first * Self::ROW_BYTES as u64, bytemuck::cast_slice_mut(words))?;
        rows.extend(words.chunks_exact(R::WORDS).map(R::read));
        Ok(())
    }

    /// Up to `count` distinct rows from all over the spool, with their positions. The same spool
    /// always gives the same sample.
    pub(crate) fn sample(&mut self, count: usize) -> Result<Vec<(R, u64)>> {
        self.park()?;
        let stride = (self.len() / count as u64).max(1);
        // The jitter keeps periodic input from lining up with the stride.
        let position =
            |nth: u64| nth * stride + (nth.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24) % stride;
        let positions: Vec<u64> = (0..self.len().min(count as u64)).map(position).collect();
        let (mut words, mut rows) = (Vec::new(), Vec::new());
        positions.iter().try_for_each(|&at| self.read(at, 1, &mut words, &mut rows))?;
        Ok(rows.into_iter().zip(positions).collect())
    }

    /// Hands over the rows in order, a few thousand at a time.
    pub(crate) fn for_each_chunk(self, mut take: impl FnMut(&[R]) -> Result<()>) -> Result<()> {
        let (mut words, mut rows) = (Vec::new(), Vec::new());
        for first in (0..self.in_file()).step_by(Self::CHUNK_ROWS) {
            rows.clear();
            self.read(
                first,
                (self.in_file() - first).min(Self::CHUNK_ROWS as u64) as usize,
                &mut words,
                &mut rows,
            )?;
            take(&rows)?;
            // What has been handed over makes room for the buckets that it is going to.
            if (first / Self::CHUNK_ROWS as u64 + 1).is_multiple_of(CHUNKS_PER_DISCARD) {
                self.file.discard(first * Self::ROW_BYTES as u64);
            }
        }
        self.rows.chunks(Self::CHUNK_ROWS).try_for_each(take)
    }

    /// All the rows, in memory.
    pub(crate) fn into_rows(self) -> Result<Working<R>> {
        if self.in_file() == 0 {
            return Ok(self.rows);
        }
        let mut rows = Working::default();
        rows.expect(self.len() as usize);
        self.for_each_chunk(|chunk| {
            rows.extend_from_slice(chunk);
            Ok(())
        })?;
        Ok(rows)
    }
}
