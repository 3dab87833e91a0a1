//! Mapped reads: pages borrowed straight from the operating system's cache.
//!
//! A page is verified the first time it is borrowed, and a bit remembers that until the page is
//! rewritten. A map that the file has outgrown lives on for as long as a snapshot uses it, so
//! growth never waits for readers.
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use memmap2::{MmapOptions, MmapRaw};

use crate::page::verify;
use crate::{Damage, Header, PageId, Result, os};

/// The caller's word that a file is safe to map.
#[derive(Debug, Clone, Copy)]
pub struct MapPermit(());

impl MapPermit {
    /// # Safety
    ///
    /// While the file is open, nothing but this library may truncate or write to it.
    pub unsafe fn new() -> Self {
        Self(())
    }
}

/// The pages of one commit, mapped.
#[derive(Debug, Clone)]
pub(crate) struct Map {
    raw: Arc<MmapRaw>,
    verified: Arc<[AtomicU64]>,
    page_size: usize,
    /// Pages below this are inside both the map and the file.
    page_count: u64,
}

impl Map {
    /// Maps the pages of `header`, all of which `file` must hold, reusing `earlier` if it is long
    /// enough.
    pub(crate) fn new(
        _: MapPermit,
        file: &File,
        header: &Header,
        earlier: Option<&Self>,
    ) -> Result<Self> {
        let (page_size, page_count) = (header.page_size(), header.page_count);
        let needed = usize::try_from(header.file_bytes())
            .map_err(|_| io::Error::from(ErrorKind::OutOfMemory))?;
        if let Some(earlier) = earlier.filter(|map| map.raw.len() >= needed) {
            return Ok(Self { page_count, ..earlier.clone() });
        }
        let raw = MmapOptions::new().len(os::map_length(needed)).map_raw_read_only(file)?;
        let verified = Self::bitmap(raw.len() / page_size);
        Ok(Self { raw: Arc::new(raw), verified, page_size, page_count })
    }

    fn bitmap(pages: usize) -> Arc<[AtomicU64]> {
        (0..pages.div_ceil(64)).map(|_| AtomicU64::new(0)).collect()
    }

    /// The same map with no page verified.
    pub(crate) fn distrusted(&self) -> Self {
        Self { verified: Self::bitmap(self.verified.len() * 64), ..self.clone() }
    }

    /// Notes that a page is being rewritten.
    pub(crate) fn forget(&self, id: PageId) {
        if let Some(bits) = self.verified.get((id.0 / 64) as usize) {
            bits.fetch_and(!(1 << (id.0 % 64)), Relaxed);
        }
    }

    /// Where a page would be. The address is good only for prefetching.
    #[inline(always)]
    pub(crate) fn address(&self, id: PageId) -> *const u8 {
        self.raw.as_ptr().wrapping_add((id.0 as usize).wrapping_mul(self.page_size))
    }

    #[inline(always)]
    fn unverified(&self, id: PageId) -> Option<&[u8]> {
        // SAFETY: the page is inside the map and the file. No writer touches a page that a
        // snapshot can reach, and the permit vouches for everyone else.
        (id.0 < self.page_count)
            .then(|| unsafe { std::slice::from_raw_parts(self.address(id), self.page_size) })
    }

    /// A page, if it has been verified.
    #[inline(always)]
    pub(crate) fn get(&self, id: PageId) -> Option<&[u8]> {
        let bits = self.verified.get((id.0 / 64) as usize)?.load(Relaxed);
        self.unverified(id).filter(|_| bits >> (id.0 % 64) & 1 == 1)
    }

    pub(crate) fn verify(&self, id: PageId) -> Result<&[u8]> {
        let page = self.unverified(id).ok_or_else(|| id.damaged(Damage::OutOfRange))?;
        verify(id, page)?;
        self.verified[(id.0 / 64) as usize].fetch_or(1 << (id.0 % 64), Relaxed);
        Ok(page)
    }
}
