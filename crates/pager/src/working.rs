//! Memory for the large, short-lived arrays of a bulk load.

use std::ops::{Deref, DerefMut};
use std::thread::JoinHandle;

use bytemuck::Zeroable;

use crate::os;

/// From this size on, an array gets huge pages, which saves a fault for every 4 KiB.
const HUGE_BYTES: usize = 4 << 20;
/// A load's first array gets them only for this much. Many virtual machines hand idle huge pages
/// back to their host, and each byte then costs several times as much to touch as in a small page.
/// Later arrays take over the pages of those before them.
const FIRST_HUGE_BYTES: usize = 48 << 20;
/// From this size on, an array's memory is given back.
const LARGE_BYTES: usize = 64 << 10;
/// The step in which page faults are taken ahead.
const STRETCH_BYTES: usize = 2 << 20;

/// A vector whose memory goes back to the operating system when it is dropped.
///
/// An allocator keeps what is freed. A load's next array is often a little too large for the hole
/// that the last one left, and a few such holes would take the process far past its budget.
#[derive(Debug)]
pub struct Working<T> {
    items: Vec<T>,
    /// The thread that [`Self::expect_up_to`] started last.
    faulting: Option<JoinHandle<()>>,
}

impl<T> Working<T> {
    /// Zeros that are not touched until they are written, so that threads share the page faults.
    pub fn zeroed(len: usize) -> Self
    where
        T: Zeroable,
    {
        let zeros = Self { items: bytemuck::zeroed_vec(len), faulting: None };
        zeros.use_huge_pages(usize::MAX);
        zeros
    }

    /// Makes room for `total` items at once, so that none is ever copied. Room that is not used
    /// costs nothing. If the system will not promise that much, the vector grows as any other.
    pub fn expect(&mut self, total: usize) {
        self.set_aside(total, usize::MAX);
    }

    /// As [`Self::expect`], for a vector that one thread fills to an unknown length. Returns the
    /// length at which to call again.
    ///
    /// Page faults can cost several times as much as the filling, so another thread takes some.
    pub fn expect_up_to(&mut self, most: usize) -> usize {
        self.set_aside(most, FIRST_HUGE_BYTES);
        let (len, stretch) = (self.items.len(), STRETCH_BYTES.div_ceil(size_of::<T>()));
        // While the other thread is busy, stretches are left to this one.
        if len >= 2 * stretch
            && self.faulting.as_ref().is_none_or(JoinHandle::is_finished)
            && let Some(room) = self.items.spare_capacity_mut().get(2 * stretch..4 * stretch)
        {
            self.faulting = os::start_faulting(room.as_ptr().cast(), size_of_val(room));
        }
        (len + stretch).min(self.items.capacity()).min(most)
    }

    fn set_aside(&mut self, total: usize, huge_bytes: usize) {
        if total > self.items.capacity()
            && self.items.try_reserve_exact(total - self.items.len()).is_ok()
        {
            self.use_huge_pages(huge_bytes);
        }
    }

    fn use_huge_pages(&self, most_bytes: usize) {
        let bytes = self.items.capacity() * size_of::<T>();
        if bytes >= HUGE_BYTES {
            os::use_huge_pages(self.items.as_ptr().cast(), bytes.min(most_bytes), true);
        }
    }
}

impl<T> Default for Working<T> {
    fn default() -> Self {
        Self { items: Vec::new(), faulting: None }
    }
}

impl<T> Deref for Working<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.items
    }
}

impl<T> DerefMut for Working<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.items
    }
}

impl<T> Drop for Working<T> {
    fn drop(&mut self) {
        if let Some(thread) = self.faulting.take() {
            _ = thread.join();
        }
        self.items.clear();
        let unused = self.items.spare_capacity_mut();
        if size_of_val(unused) >= LARGE_BYTES {
            os::give_back(unused);
        }
    }
}
