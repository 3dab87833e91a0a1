//! The memory that pooled and dirty pages live in.
//!
//! Frames are cut from large blocks rather than allocated one by one. The blocks can then be huge
//! pages, which saves a search a walk of the page tables for every node, and a page that has been
//! written joins the pool without a copy.
#![allow(unsafe_code)]

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::Arc;

use memmap2::{MmapMut, MmapRaw};
use parking_lot::Mutex;

use crate::{Result, os};

/// One huge page.
const BLOCK_BYTES: usize = 2 << 20;
/// The gap between frames: one cache line. Without it the heads of all pages, which is what
/// searches read, would compete for the same few sets of the processor's caches.
const STAGGER: usize = 64;

/// The frames of one pool. It grows to the most that were ever in use at once.
#[derive(Debug)]
pub(crate) struct Arena {
    page_size: usize,
    stock: Mutex<Stock>,
}

#[derive(Debug, Default)]
struct Stock {
    blocks: Vec<MmapRaw>,
    unused: Vec<Place>,
}

/// One page's worth of a block. Each is made once, so whoever holds it has those bytes to itself.
#[derive(Debug)]
struct Place(NonNull<[u8]>);

// SAFETY: a place stands for its bytes as a `Box<[u8]>` would.
unsafe impl Send for Place {}
// SAFETY: the same.
unsafe impl Sync for Place {}

impl Arena {
    pub(crate) fn new(page_size: usize) -> Arc<Self> {
        Arc::new(Self { page_size, stock: Mutex::default() })
    }

    /// A frame that holds whatever it held last.
    pub(crate) fn take(self: &Arc<Self>) -> Result<FrameMut> {
        let mut stock = self.stock.lock();
        loop {
            match stock.unused.pop() {
                Some(place) => return Ok(FrameMut { place, arena: self.clone() }),
                None => stock.grow(self.page_size)?,
            }
        }
    }

    pub(crate) fn zeroed(self: &Arc<Self>) -> Result<FrameMut> {
        let mut frame = self.take()?;
        frame.fill(0);
        Ok(frame)
    }
}

impl Stock {
    fn grow(&mut self, page_size: usize) -> Result<()> {
        let mut block = MmapMut::map_anon(BLOCK_BYTES)?;
        // A small index should take only the memory that it touches.
        os::use_huge_pages(block.as_ptr(), block.len(), !self.blocks.is_empty());
        let frames = block.chunks_exact_mut(page_size + STAGGER).rev();
        self.unused.extend(frames.map(|frame| Place(NonNull::from(&mut frame[..page_size]))));
        self.blocks.push(block.into());
        Ok(())
    }
}

/// A frame with one owner, who may change it.
#[derive(Debug)]
pub(crate) struct FrameMut {
    place: Place,
    arena: Arc<Arena>,
}

impl Deref for FrameMut {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: the place is this frame's own, and `arena` keeps its block mapped.
        unsafe { self.place.0.as_ref() }
    }
}

impl DerefMut for FrameMut {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as above.
        unsafe { self.place.0.as_mut() }
    }
}

impl Drop for FrameMut {
    fn drop(&mut self) {
        self.arena.stock.lock().unused.push(Place(self.place.0));
    }
}

/// A verified page, shared between the pool and its readers. It never changes or moves.
#[derive(Debug, Clone)]
pub(crate) struct Frame(Arc<FrameMut>);

impl Frame {
    /// Whether anyone but the pool holds the frame.
    pub(crate) fn in_use(&self) -> bool {
        Arc::strong_count(&self.0) > 1
    }
}

impl From<FrameMut> for Frame {
    fn from(frame: FrameMut) -> Self {
        Self(Arc::new(frame))
    }
}

impl Deref for Frame {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        &self.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_are_aligned_and_apart_and_are_used_again() {
        for page_size in [512, 4096, 65536] {
            let (arena, count) = (Arena::new(page_size), 2 * BLOCK_BYTES / page_size);
            for _ in 0..3 {
                let mut frames: Vec<_> = (0..count).map(|_| arena.take().unwrap()).collect();
                frames.iter_mut().enumerate().for_each(|(nth, frame)| frame.fill(nth as u8));
                for (nth, frame) in frames.iter().enumerate() {
                    assert_eq!(frame.as_ptr().addr() % 64, 0);
                    assert_eq!(**frame, *vec![nth as u8; page_size]);
                }
                assert_eq!(arena.stock.lock().blocks.len(), 3);
            }
        }
    }
}
