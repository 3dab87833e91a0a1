//! Memory for the large, short-lived arrays of a bulk load.

use std::ops::{Deref, DerefMut};

use bytemuck::Zeroable;

use crate::os;

/// From this size on, an array gets huge pages, which saves a fault for every 4 KiB.
const HUGE_BYTES: usize = 4 << 20;
/// From this size on, its memory is given back.
const LARGE_BYTES: usize = 64 << 10;

/// A vector whose memory goes back to the operating system when it is dropped.
///
/// An allocator keeps what is freed. A load's next array is often a little too large for the hole
/// that the last one left, and a few such holes would take the process far past its budget.
#[derive(Debug)]
pub struct Working<T>(Vec<T>);

impl<T> Working<T> {
    /// Zeros that are not touched until they are written, so that threads share the page faults.
    pub fn zeroed(len: usize) -> Self
    where
        T: Zeroable,
    {
        let zeros = Self(bytemuck::zeroed_vec(len));
        zeros.expect_heavy_use();
        zeros
    }

    /// Makes room for `total` items at once, so that none is ever copied. Room that is not used
    /// costs nothing. If the system will not promise that much, the vector grows as any other.
    pub fn expect(&mut self, total: usize) {
        if self.0.try_reserve_exact(total.saturating_sub(self.0.len())).is_ok() {
            self.expect_heavy_use();
        }
    }

    fn expect_heavy_use(&self) {
        let bytes = self.0.capacity() * size_of::<T>();
        if bytes >= HUGE_BYTES {
            os::use_huge_pages(self.0.as_ptr().cast(), bytes, true);
        }
    }
}

impl<T> Default for Working<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Deref for Working<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Working<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}

impl<T> Drop for Working<T> {
    fn drop(&mut self) {
        self.0.clear();
        let unused = self.0.spare_capacity_mut();
        if size_of_val(unused) >= LARGE_BYTES {
            os::give_back(unused);
        }
    }
}
