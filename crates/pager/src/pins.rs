//! Frames that the readers of one commit borrow without a lock or a reference count.
//!
//! Every query starts at the root, so threads that went to the pool for it would queue on one
//! mutex. Within a commit a page never changes, so a frame can be pinned once in a write-once
//! slot and borrowed from then on. Inner pages are always worth pinning; leaves are pinned too if
//! the whole file fits, when there is nothing for the LRU order to decide.
#![allow(unsafe_code)]

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicU64};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use crate::frame::Frame;
use crate::pool::Pool;
use crate::{Header, PageId, Prefix};

/// Slots are allocated this many at a time, so that a short-lived commit pays for few.
const CHUNK: usize = 256;

/// A search waits for a slot before it can fetch its page, so slots are small and point straight
/// at the bytes.
#[derive(Debug, Default)]
#[repr(align(16))]
struct Slot {
    page: AtomicU64,
    /// Null until `page` has been set.
    bytes: AtomicPtr<u8>,
}

/// A direct-mapped table. A page whose slot is taken is served by the pool.
#[derive(Debug)]
pub(crate) struct Pins {
    chunks: Box<[OnceLock<Box<[Slot; CHUNK]>>]>,
    /// The frames that the slots point into. Slots are written under this lock.
    held: Mutex<Vec<Frame>>,
    page_size: usize,
    whole_file: bool,
    pool: Arc<Pool>,
}

impl Pins {
    pub(crate) fn new(pool: Arc<Pool>, header: &Header) -> Self {
        let slots = header.page_count.min(pool.share() as u64);
        let chunks = (slots as usize).div_ceil(CHUNK).next_power_of_two();
        Self {
            chunks: (0..chunks).map(|_| OnceLock::new()).collect(),
            held: Mutex::default(),
            page_size: header.page_size(),
            whole_file: slots == header.page_count,
            pool,
        }
    }

    #[inline(always)]
    fn chunk(&self, id: PageId) -> &OnceLock<Box<[Slot; CHUNK]>> {
        &self.chunks[(id.0 as usize / CHUNK) & (self.chunks.len() - 1)]
    }

    #[inline(always)]
    pub(crate) fn get(&self, id: PageId) -> Option<&[u8]> {
        let slot = &self.chunk(id).get()?[id.0 as usize % CHUNK];
        let bytes = slot.bytes.load(Acquire);
        // SAFETY: `offer` took the pointer from a frame of this size, which `held` keeps as it is
        // for as long as `self` lives.
        (!bytes.is_null() && slot.page.load(Relaxed) == id.0)
            .then(|| unsafe { std::slice::from_raw_parts(bytes, self.page_size) })
    }

    /// Pins `frame` if it is worth it and there is room.
    pub(crate) fn offer(&self, id: PageId, frame: &Frame) {
        if !self.whole_file && Prefix::of(frame).level == 0 {
            return;
        }
        let chunk =
            self.chunk(id).get_or_init(|| Box::new(std::array::from_fn(|_| Slot::default())));
        let slot = &chunk[id.0 as usize % CHUNK];
        let is_empty = || slot.bytes.load(Relaxed).is_null();
        // A page that has lost its slot comes here on every visit, and must not queue for the lock.
        if let Some(mut held) = is_empty().then(|| self.held.lock())
            && is_empty()
            && self.pool.try_pin()
        {
            held.push(frame.clone());
            slot.page.store(id.0, Relaxed);
            slot.bytes.store(frame[..self.page_size].as_ptr().cast_mut(), Release);
        }
    }
}

impl Drop for Pins {
    fn drop(&mut self) {
        self.pool.unpin(self.held.get_mut().len());
    }
}
