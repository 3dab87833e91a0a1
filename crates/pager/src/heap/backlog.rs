//! Records of a load that arrive out of order, and wait to be stored in order.
//!
//! Once a heap has outgrown memory, each record with a random key costs a read and a write of a
//! page, and leaves that page a third empty. So such records are merge-sorted first. Their keys
//! stay in memory, for a duplicate to be refused at once, and that is what bounds a batch.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::ops::Range;

use crate::page::word;
use crate::{Result, Scratch, Working};

/// A waiting record comes after its key and its length.
const HEAD_BYTES: usize = 16;
/// A longer record takes pages of its own, and is not worth holding back.
const LONGEST: usize = 4 << 10;
/// The file is written, and each run in it is read, in pieces of about this size.
const PIECE_BYTES: usize = 16 << 10;
/// What the table of keys takes for each of its places while it doubles.
const GROWTH_BYTES: usize = 60;

/// The key of the record that `bytes` begin with, and its length with its head.
fn head(bytes: &[u8]) -> (u64, usize) {
    (word(bytes, 0), HEAD_BYTES + word(bytes, 8) as usize)
}

/// The records that a load has held back.
#[derive(Debug)]
pub struct Backlog {
    /// A bit for each waiting key, by `key / 64`. Dense keys take next to no room.
    keys: HashMap<u64, u64>,
    newest: Unsorted,
    /// The other records, in sorted runs.
    file: Scratch,
    runs: Vec<Range<u64>>,
    memory: usize,
}

impl Backlog {
    /// A backlog that takes about `memory`.
    pub fn new(memory: usize, file: Scratch) -> Self {
        let (keys, newest, runs) = Default::default();
        Self { keys, newest, file, runs, memory }
    }

    /// Whether a record of `key` is waiting.
    #[inline]
    pub fn contains(&self, key: u64) -> bool {
        !self.keys.is_empty()
            && self.keys.get(&(key / 64)).is_some_and(|bits| bits >> (key % 64) & 1 == 1)
    }

    /// Whether it has to be drained before it is offered more.
    pub fn is_full(&self) -> bool {
        let cannot_grow = self.keys.capacity() > self.memory / GROWTH_BYTES;
        (cannot_grow && self.keys.len() == self.keys.capacity())
            || self.runs.len() > (self.memory / 4 / PIECE_BYTES).max(2)
    }

    /// Takes `parts`, end to end, as the record of a new `key`, unless the record is better stored
    /// at once. Returns whether it did.
    pub fn offer(&mut self, key: u64, parts: [&[u8]; 2]) -> Result<bool> {
        if parts[0].len() + parts[1].len() > LONGEST {
            return Ok(false);
        }
        *self.keys.entry(key / 64).or_default() |= 1 << (key % 64);
        self.newest.push(key, parts);
        if self.newest.memory() > self.memory / 4 {
            self.write_run()?;
        }
        Ok(true)
    }

    fn write_run(&mut self) -> Result<()> {
        let (start, mut piece) = (self.file.bytes(), Vec::new());
        self.newest.drain(|record| -> Result<()> {
            if piece.len() >= 8 * PIECE_BYTES {
                self.file.append(&piece)?;
                piece.clear();
            }
            piece.extend_from_slice(record);
            Ok(())
        })?;
        self.file.append(&piece)?;
        self.runs.push(start..self.file.bytes());
        Ok(())
    }

    /// Hands the records to `store` in the order of their keys, and forgets them.
    pub fn drain<E: From<crate::Error>>(
        &mut self,
        mut store: impl FnMut(u64, &[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.keys.clear();
        let mut store = |record: &[u8]| store(head(record).0, &record[HEAD_BYTES..]);
        if self.runs.is_empty() {
            return self.newest.drain(store);
        }
        self.write_run()?;
        self.newest = Unsorted::default();
        let (mut runs, mut queue) =
            (Vec::from_iter(self.runs.drain(..).map(Run::new)), BinaryHeap::new());
        for (nth, run) in runs.iter_mut().enumerate() {
            queue.extend(run.peek(&self.file)?.map(|key| Reverse((key, nth))));
        }
        while let Some(Reverse((_, nth))) = queue.pop() {
            store(runs[nth].take())?;
            queue.extend(runs[nth].peek(&self.file)?.map(|key| Reverse((key, nth))));
        }
        self.file = self.file.sibling();
        Ok(())
    }
}

/// Records in memory, with their heads, as they came.
#[derive(Debug, Default)]
struct Unsorted {
    bytes: Working<u8>,
    offsets: Working<(u64, usize)>,
}

impl Unsorted {
    fn memory(&self) -> usize {
        self.bytes.len() + size_of_val(&self.offsets[..])
    }

    fn push(&mut self, key: u64, [first, rest]: [&[u8]; 2]) {
        self.offsets.push((key, self.bytes.len()));
        for bytes in [bytemuck::bytes_of(&[key, (first.len() + rest.len()) as u64]), first, rest] {
            self.bytes.extend_from_slice(bytes);
        }
    }

    fn drain<E>(&mut self, mut take: impl FnMut(&[u8]) -> Result<(), E>) -> Result<(), E> {
        self.offsets.sort_unstable();
        for (_, at) in self.offsets.drain(..) {
            take(&self.bytes[at..at + head(&self.bytes[at..]).1])?;
        }
        self.bytes.clear();
        Ok(())
    }
}

/// A sorted run, being read.
struct Run {
    unread: Range<u64>,
    piece: Vec<u8>,
    /// How much of the piece has been taken.
    taken: usize,
}

impl Run {
    fn new(unread: Range<u64>) -> Self {
        Self { unread, piece: Vec::new(), taken: 0 }
    }

    /// The key of the next record, if there is one. All of that record is then in memory.
    fn peek(&mut self, file: &Scratch) -> Result<Option<u64>> {
        let left = self.piece.len() - self.taken;
        if left < HEAD_BYTES + LONGEST && !self.unread.is_empty() {
            let more = (self.unread.end - self.unread.start).min((PIECE_BYTES - left) as u64);
            self.piece.drain(..std::mem::take(&mut self.taken));
            self.piece.resize(left + more as usize, 0);
            file.read_at(self.unread.start, &mut self.piece[left..])?;
            self.unread.start += more;
        }
        Ok((self.taken < self.piece.len()).then(|| head(&self.piece[self.taken..]).0))
    }

    fn take(&mut self) -> &[u8] {
        let rest = &self.piece[self.taken..];
        self.taken += head(rest).1;
        &rest[..head(rest).1]
    }
}
