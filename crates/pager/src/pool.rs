//! The buffer pool: verified pages in sharded LRU lists, under one budget.
//!
//! Up to half the budget may be pinned by readers and up to half lent to the writer for its dirty
//! pages. Frames in use are never evicted, so the budget covers them too.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use lru::LruCache;
use parking_lot::Mutex;

use crate::PageId;
use crate::frame::{Arena, Frame};
use crate::page::PageHash;

/// What a frame costs beyond its page: the gap to the next, reference counts, list links and a table slot.
pub(crate) const FRAME_OVERHEAD: usize = 192;
const MAX_SHARDS: usize = 64;

/// A page number is only meaningful within a generation: another process may have reused the
/// page since, and the new contents have a valid checksum too.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Key {
    pub generation: u64,
    pub page: PageId,
}

type Frames = LruCache<Key, Frame, PageHash>;

/// On a cache line of its own, so that threads in different shards do not slow each other.
#[derive(Debug)]
#[repr(align(128))]
struct Shard(Mutex<Frames>);

#[derive(Debug)]
pub(crate) struct Pool {
    pub arena: Arc<Arena>,
    shards: Box<[Shard]>,
    /// The budget, in frames.
    capacity: usize,
    lent: AtomicUsize,
    pinned: AtomicUsize,
}

impl Pool {
    pub(crate) fn new(budget: usize, page_size: usize) -> Self {
        let capacity = budget / (page_size + FRAME_OVERHEAD);
        let shards = (capacity / 64).clamp(1, MAX_SHARDS).next_power_of_two();
        let shard = |_| Shard(Mutex::new(LruCache::unbounded_with_hasher(PageHash::default())));
        Self {
            arena: Arena::new(page_size),
            shards: (0..shards).map(shard).collect(),
            capacity,
            lent: 0.into(),
            pinned: 0.into(),
        }
    }

    /// The most frames that may be pinned, and the most that may be lent.
    pub(crate) fn share(&self) -> usize {
        self.capacity / 2
    }

    fn shard(&self, key: Key) -> &Mutex<Frames> {
        &self.shards[key.page.0 as usize & (self.shards.len() - 1)].0
    }

    pub(crate) fn get(&self, key: Key) -> Option<Frame> {
        self.shard(key).lock().get(&key).cloned()
    }

    pub(crate) fn insert(&self, key: Key, frame: Frame) {
        let mut frames = self.shard(key).lock();
        frames.put(key, frame);
        self.evict(&mut frames);
    }

    pub(crate) fn remove(&self, key: Key) {
        self.shard(key).lock().pop(&key);
    }

    fn evict(&self, frames: &mut Frames) {
        let room = self.capacity.saturating_sub(self.lent.load(Relaxed)) / self.shards.len();
        for _ in 0..frames.len() {
            if frames.len() <= room {
                break;
            }
            if let Some((key, frame)) = frames.pop_lru().filter(|(_, frame)| frame.in_use()) {
                frames.put(key, frame);
            }
        }
    }

    /// Makes room for a writer that now holds `frames` of its own.
    pub(crate) fn lend(&self, frames: usize) {
        if self.lent.swap(frames, Relaxed) < frames {
            self.shards.iter().for_each(|shard| self.evict(&mut shard.0.lock()));
        }
    }

    /// Counts one more pinned frame, if the share allows.
    pub(crate) fn try_pin(&self) -> bool {
        self.pinned.try_update(Relaxed, Relaxed, |n| (n < self.share()).then_some(n + 1)).is_ok()
    }

    pub(crate) fn unpin(&self, frames: usize) {
        self.pinned.fetch_sub(frames, Relaxed);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(page: u64) -> Key {
        Key { generation: 0, page: PageId(page) }
    }

    fn pool_of_four() -> Pool {
        let pool = Pool::new(4 * (512 + FRAME_OVERHEAD), 512);
        (0..4).for_each(|page| pool.insert(key(page), pool.arena.take().unwrap().into()));
        pool
    }

    fn cached(pool: &Pool) -> Vec<u64> {
        (0..8).filter(|&page| pool.get(key(page)).is_some()).collect()
    }

    #[test]
    fn evicts_the_least_recently_used_frame_that_is_not_in_use() {
        let pool = pool_of_four();
        let _held = pool.get(key(0));
        for page in [3, 2, 1] {
            pool.get(key(page));
        }
        pool.insert(key(4), pool.arena.take().unwrap().into());
        assert_eq!(cached(&pool), [0, 1, 2, 4]);
    }

    #[test]
    fn gives_up_frames_to_the_writer() {
        let pool = pool_of_four();
        pool.lend(2);
        assert_eq!(cached(&pool), [2, 3]);
    }
}
