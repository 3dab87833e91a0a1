//! Frames that the readers of one commit borrow without a lock or a reference count.
//!
//! Every query starts at the root, so threads that went to the pool for it would queue on one
//! mutex. Within a commit a page never changes, so a frame can be pinned once in a write-once
//! slot and borrowed from then on. Inner pages are always worth pinning; leaves are pinned too if
//! the whole file fits, when there is nothing for the LRU order to decide.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use crate::page::Frame;
use crate::pool::Pool;
use crate::{PageId, Prefix};

/// Slots are allocated this many at a time, so that a short-lived commit pays for few.
const CHUNK: usize = 256;

type Chunk = [OnceLock<(PageId, Frame)>; CHUNK];

/// A direct-mapped table. A page whose slot is taken is served by the pool.
#[derive(Debug)]
pub(crate) struct Pins {
    chunks: Box<[OnceLock<Box<Chunk>>]>,
    whole_file: bool,
    count: AtomicUsize,
    pool: Arc<Pool>,
}

impl Pins {
    pub(crate) fn new(pool: Arc<Pool>, page_count: u64) -> Self {
        let slots = page_count.min(pool.share() as u64);
        let chunks = (slots as usize).div_ceil(CHUNK).next_power_of_two();
        let chunks = (0..chunks).map(|_| OnceLock::new()).collect();
        Self { chunks, whole_file: slots == page_count, count: 0.into(), pool }
    }

    #[inline(always)]
    fn chunk(&self, id: PageId) -> &OnceLock<Box<Chunk>> {
        &self.chunks[(id.0 as usize / CHUNK) & (self.chunks.len() - 1)]
    }

    #[inline(always)]
    pub(crate) fn get(&self, id: PageId) -> Option<&[u8]> {
        let (page, frame) = self.chunk(id).get()?[id.0 as usize % CHUNK].get()?;
        (*page == id).then_some(frame)
    }

    /// Pins `frame` if it is worth it and there is room.
    pub(crate) fn offer(&self, id: PageId, frame: &Frame) {
        if !self.whole_file && Prefix::of(frame).level == 0 {
            return;
        }
        let chunk = self.chunk(id).get_or_init(|| Box::new([const { OnceLock::new() }; CHUNK]));
        let slot = &chunk[id.0 as usize % CHUNK];
        if slot.get().is_none() && self.pool.try_pin() {
            // Losing a race for the slot wastes one unit of the share until this commit ends.
            self.count.fetch_add(1, Relaxed);
            let _ = slot.set((id, frame.clone()));
        }
    }
}

impl Drop for Pins {
    fn drop(&mut self) {
        self.pool.unpin(*self.count.get_mut());
    }
}
