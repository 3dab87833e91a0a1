//! Reading pages, for snapshots and transactions alike.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::dirty::Dirty;
use crate::frame::Frame;
use crate::map::Map;
use crate::store::{Store, Version};
use crate::{Header, Kind, Page, PageId, Prefix, Result};

/// How many pages have been visited, whether or not they were cached.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Visits {
    /// Nodes of the tree.
    pub index_pages: u64,
    /// Pages of records, their directory and the metadata.
    pub heap_pages: u64,
}

/// One consistent state of the file's pages.
#[derive(Debug)]
pub struct View {
    pub(crate) header: Header,
    pub(crate) store: Arc<Store>,
    pub(crate) version: Arc<Version>,
    /// Only a snapshot has a map: a transaction's pages change under it.
    map: Option<Map>,
    /// Only a transaction has dirty pages.
    pub(crate) dirty: Option<Dirty>,
    /// Whether pages read from the file are kept in the pool.
    pub(crate) caching: bool,
    visits: Option<[AtomicU64; 2]>,
}

impl View {
    pub(crate) fn new(store: Arc<Store>, version: Arc<Version>, dirty: Option<Dirty>) -> Self {
        let map = version.map.clone().filter(|_| dirty.is_none());
        Self { header: version.header, store, version, map, dirty, caching: true, visits: None }
    }

    /// The state that this view shows.
    #[inline]
    pub fn header(&self) -> &Header {
        &self.header
    }

    /// A verified page of the given kind.
    #[inline]
    pub fn page(&self, id: PageId, kind: Kind) -> Result<Page<'_>> {
        self.count_visit(kind);
        let page = match self.at_hand(id) {
            Some(page) => Page::borrowed(page),
            None => self.fetch(id)?,
        };
        Prefix::of(&page).expect(id, kind)?;
        Ok(page)
    }

    /// The same as plain bytes, with `holder` keeping the page alive if it needs that. The bytes
    /// then stay in registers, which makes a small search a fifth faster.
    #[inline(always)]
    pub fn page_in<'a: 'h, 'h>(
        &'a self,
        id: PageId,
        kind: Kind,
        holder: &'h mut Option<Page<'a>>,
    ) -> Result<&'h [u8]> {
        self.count_visit(kind);
        let page = match self.at_hand(id) {
            Some(page) => page,
            None => holder.insert(self.fetch(id)?),
        };
        Prefix::of(page).expect(id, kind)?;
        Ok(page)
    }

    #[inline(always)]
    fn count_visit(&self, kind: Kind) {
        if let Some(visits) = &self.visits {
            visits[usize::from(kind != Kind::Node)].fetch_add(1, Relaxed);
        }
    }

    /// A verified page of any kind, if it can be had without a lock or a read. This does not count
    /// as a visit.
    #[inline(always)]
    pub fn at_hand(&self, id: PageId) -> Option<&[u8]> {
        match (&self.map, &self.dirty) {
            (Some(map), _) => map.get(id),
            (None, None) => self.version.pins.get(id),
            (None, Some(dirty)) => dirty.get(id),
        }
    }

    #[inline(never)]
    fn fetch(&self, id: PageId) -> Result<Page<'_>> {
        if let Some(map) = &self.map {
            return map.verify(id).map(Page::borrowed);
        }
        let (pool, key) = (&self.store.pool, self.version.key(id));
        let frame = match pool.get(key) {
            Some(frame) => frame,
            None => {
                let frame = self.read(id)?;
                if self.caching {
                    pool.insert(key, frame.clone());
                }
                frame
            }
        };
        if self.caching && self.dirty.is_none() {
            self.version.pins.offer(id, &frame);
        }
        Ok(Page::shared(frame))
    }

    /// A page as the file has it now, whatever is cached.
    pub(crate) fn read(&self, id: PageId) -> Result<Frame> {
        self.header.check_range(id)?;
        self.store.read_page(id)
    }

    /// Where a page lies in memory, if that is known, for [`prefetch`](crate::prefetch).
    #[inline(always)]
    pub fn address(&self, id: PageId) -> Option<*const u8> {
        match &self.map {
            Some(map) => Some(map.address(id)),
            None => self.at_hand(id).map(<[u8]>::as_ptr),
        }
    }

    /// The pages visited since [`Snapshot::count_visits`].
    pub fn visits(&self) -> Visits {
        let count =
            |kind: usize| self.visits.as_ref().map_or(0, |visits| visits[kind].load(Relaxed));
        Visits { index_pages: count(0), heap_pages: count(1) }
    }
}

/// A view of one commit, whose pages no writer in any process reuses while it lives.
#[derive(Debug)]
pub struct Snapshot(View);

impl Snapshot {
    pub(crate) fn new(store: Arc<Store>) -> Result<Self> {
        let version = store.retain_newest()?;
        Ok(Self(View::new(store, version, None)))
    }

    /// Starts counting page visits from zero.
    pub fn count_visits(&mut self) {
        self.0.visits = Some(Default::default());
    }

    /// Keeps the pages that this snapshot reads out of the pool, as suits a single scan.
    pub fn stop_caching(&mut self) {
        (self.0.caching, self.0.map) = (false, None);
    }
}

impl Deref for Snapshot {
    type Target = View;

    #[inline]
    fn deref(&self) -> &View {
        &self.0
    }
}

impl Drop for Snapshot {
    fn drop(&mut self) {
        self.0.store.release(self.0.header.commit);
    }
}
