//! The free list: a queue of pages, oldest first, each batch marked with the commit that freed it.
//!
//! The queue is a chain that is only ever appended to. Its last link points at a *reserved* page,
//! which holds nothing until a later commit writes its own batch there. So no link is rewritten,
//! and a commit touches only the two ends, however long the list is.
//!
//! The newest few pages wait in the header, so a small commit writes no link at all.

use std::collections::{HashSet, VecDeque};

use bytemuck::{Pod, Zeroable};

use crate::frame::FrameMut;
use crate::header::MAX_FILE_BYTES;
use crate::page::{PageHash, set_word, word};
use crate::{Audit, CommitId, Damage, Header, Kind, PageId, Prefix, Result, View, check_limit};

/// Room for what a few small commits free, within the header's first sector.
const RECENT_PAGES: usize = 28;

/// The free list's place in the header.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct FreeList {
    /// The first link, or the reserved page if the list is empty.
    head: PageId,
    /// How many of the first link's pages have been reused.
    taken: u64,
    reserved: PageId,
    /// The number of free pages, counting the recent ones.
    pub len: u64,
}

/// The end of the queue: free pages that are not in a link yet, oldest first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Recent {
    /// How many of them the commit before this header's had already freed.
    older: u64,
    /// Up to the first null.
    pages: [PageId; RECENT_PAGES],
}

impl Recent {
    fn pages(&self) -> impl Iterator<Item = PageId> {
        self.pages.into_iter().take_while(|page| !page.is_none())
    }

    /// How many were freed by `horizon` or earlier, if this is from the header of `commit`.
    fn freed_by(&self, horizon: CommitId, commit: CommitId) -> usize {
        let known = match commit.0.saturating_sub(horizon.0) {
            0 => u64::MAX,
            1 => self.older,
            _ => 0,
        };
        (self.pages().count() as u64).min(known) as usize
    }
}

/// One link of the free list.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FreePage {
    /// The next link, or the reserved page.
    pub next: PageId,
    /// The first commit that no longer uses these pages.
    pub freed_by: CommitId,
    /// The free pages.
    pub pages: Vec<PageId>,
}

impl FreePage {
    const PAGES_AT: usize = Prefix::BYTES + 16;

    /// How many page numbers a link holds.
    pub fn capacity(page_size: usize) -> usize {
        (page_size - Self::PAGES_AT) / 8
    }

    /// Writes the link into a zeroed page.
    pub fn encode(&self, page: &mut [u8]) {
        Prefix::new(Kind::Free, 0, self.pages.len() as u16).write(page);
        set_word(page, 8, self.next.0);
        set_word(page, 16, self.freed_by.0);
        page[Self::PAGES_AT..][..self.pages.len() * 8]
            .copy_from_slice(bytemuck::cast_slice(&self.pages));
    }

    /// Reads the link in page `id`.
    pub fn decode(id: PageId, page: &[u8]) -> Result<Self> {
        let count = Prefix::of(page).count;
        let pages = page[Self::PAGES_AT..].get(..usize::from(count) * 8);
        let pages = pages.ok_or_else(|| id.impossible("count of free pages", count.into()))?;
        let (next, freed_by) = (PageId(word(page, 8)), CommitId(word(page, 16)));
        Ok(Self { next, freed_by, pages: bytemuck::pod_collect_to_vec(pages) })
    }
}

/// Hands out and takes back pages during one transaction.
#[derive(Debug)]
pub(crate) struct Allocator {
    /// Pages freed by this commit or an earlier one may be reused.
    horizon: CommitId,
    /// The first link, once read.
    head: Option<FreePage>,
    /// The header's recent pages, of which the first `reusable` are within the horizon.
    recent: VecDeque<PageId>,
    reusable: usize,
    /// Pages at or beyond this were added by the transaction.
    old_end: u64,
    /// The pages below `old_end` that the transaction took from the list.
    recycled: HashSet<PageId, PageHash>,
    /// Pages that the last commit uses and this one will not.
    freed: Vec<PageId>,
    /// Pages both allocated and freed here. Nobody else has seen them, so they are reused first.
    loose: Vec<PageId>,
}

impl Allocator {
    /// For the transaction that follows `header`.
    pub(crate) fn new(header: &Header, horizon: CommitId) -> Self {
        let (freed, loose) = Default::default();
        Self {
            horizon,
            head: None,
            recent: header.recent.pages().collect(),
            reusable: header.recent.freed_by(horizon, header.commit),
            old_end: header.page_count,
            recycled: Default::default(),
            freed,
            loose,
        }
    }

    /// Whether the transaction allocated this page, and so may change it in place.
    pub(crate) fn is_fresh(&self, id: PageId) -> bool {
        id.0 >= self.old_end || self.recycled.contains(&id)
    }

    pub(crate) fn free(&mut self, id: PageId) {
        if self.is_fresh(id) { self.loose.push(id) } else { self.freed.push(id) }
    }

    pub(crate) fn allocate(&mut self, view: &mut View) -> Result<PageId> {
        if let Some(id) = self.loose.pop() {
            return Ok(id);
        }
        if let Some(id) = self.take_from_list(view)? {
            return Ok(id);
        }
        let header = &mut view.header;
        if let Some(id) = self.recent.pop_front_if(|_| self.reusable > 0) {
            self.reusable -= 1;
            return self.recycle(header, PageId::HEADER, id);
        }
        let grown = header.file_bytes() + header.page_size() as u64;
        check_limit("file size in bytes", MAX_FILE_BYTES, grown)?;
        header.page_count += 1;
        Ok(PageId(header.page_count - 1))
    }

    /// Takes a page that `source` says is free.
    fn recycle(&mut self, header: &mut Header, source: PageId, id: PageId) -> Result<PageId> {
        header.free.len = header.free.len.saturating_sub(1);
        // A page given out twice would end up with two owners.
        let is_sound =
            (header.first_page()..self.old_end).contains(&id.0) && self.recycled.insert(id);
        if is_sound { Ok(id) } else { Err(source.impossible("free page number", id.0)) }
    }

    fn take_from_list(&mut self, view: &mut View) -> Result<Option<PageId>> {
        while view.header.free.head != view.header.free.reserved {
            let at = view.header.free.head;
            let link = match &mut self.head {
                Some(link) => link,
                none => none.insert(FreePage::decode(at, &view.page(at, Kind::Free)?)?),
            };
            if link.freed_by > self.horizon {
                break;
            }
            let list = &mut view.header.free;
            if let Some(&id) = link.pages.get(list.taken as usize) {
                list.taken += 1;
                return self.recycle(&mut view.header, at, id).map(Some);
            }
            (list.head, list.taken) = (link.next, 0);
            self.head = None;
            self.freed.push(at);
            if self.freed.len() as u64 > self.old_end {
                return Err(at.damaged(Damage::Loop));
            }
        }
        Ok(None)
    }

    /// Appends what the transaction freed to the list. Returns the new links, to be written, and
    /// how many pages it freed.
    pub(crate) fn finish(&mut self, view: &mut View) -> Result<(Vec<(PageId, FrameMut)>, u64)> {
        let chain = if self.unlinked() > RECENT_PAGES { self.chain(view)? } else { Vec::new() };
        let older = self.recent.len();
        let mut pages = Vec::from_iter(self.recent.drain(..));
        pages.append(&mut self.freed);
        pages.append(&mut self.loose);
        let (header, freed) = (&mut view.header, (pages.len() - older) as u64);
        header.free.len = header.free.len.saturating_add(freed);
        header.recent = Recent::zeroed();
        let Some(&reserved) = chain.last() else {
            header.recent.older = older as u64;
            header.recent.pages[..pages.len()].copy_from_slice(&pages);
            return Ok((Vec::new(), freed));
        };
        header.free.reserved = reserved;
        // Reused in this order, neighbours are written in one call.
        pages.sort_unstable();
        let mut batches = pages.chunks(FreePage::capacity(header.page_size()));
        let links = chain.array_windows().map(|&[id, next]| {
            let pages = batches.next().unwrap_or_default().to_vec();
            let mut page = view.store.pool.arena.zeroed()?;
            FreePage { next, freed_by: header.commit, pages }.encode(&mut page);
            Ok((id, page))
        });
        Ok((links.collect::<Result<_>>()?, freed))
    }

    /// The number of free pages that no link holds.
    fn unlinked(&self) -> usize {
        self.recent.len() + self.freed.len() + self.loose.len()
    }

    /// Pages enough for links that hold all of those, and then the next reserved page.
    fn chain(&mut self, view: &mut View) -> Result<Vec<PageId>> {
        if view.header.free.reserved.is_none() {
            let first = self.allocate(view)?;
            view.header.free =
                FreeList { head: first, taken: 0, reserved: first, ..view.header.free };
        }
        let capacity = FreePage::capacity(view.header.page_size());
        view.header.check_range(view.header.free.reserved)?;
        // Allocating a link can itself use a loose page or free a spent link.
        let mut chain = vec![view.header.free.reserved];
        while (chain.len() - 1) * capacity < self.unlinked() {
            chain.push(self.allocate(view)?);
        }
        Ok(chain)
    }
}

impl FreeList {
    /// Claims the list's own pages and those on it.
    pub(crate) fn audit(&self, audit: &mut Audit<'_>) {
        let (mut at, mut skip, mut len) = (self.head, self.taken as usize, 0);
        let recent = audit.view().header.recent;
        for id in recent.pages() {
            audit.claim(id);
            len += 1;
        }
        let mut newest = CommitId(0);
        if !self.reserved.is_none() {
            audit.claim(self.reserved);
        }
        while at != self.reserved {
            let Some(page) = audit.visit(at, Kind::Free) else { return };
            let Some(link) = audit.accept(at, FreePage::decode(at, &page)) else { return };
            if !(newest..=audit.view().header.commit).contains(&link.freed_by) {
                audit
                    .report(at, format!("frees pages by commit {}, out of order", link.freed_by.0));
            }
            for &id in link.pages.iter().skip(skip) {
                audit.claim(id);
                len += 1;
            }
            (at, skip, newest) = (link.next, 0, link.freed_by);
        }
        if len != self.len {
            audit.report(
                PageId::HEADER,
                format!("counts {} free pages, but the list has {len}", self.len),
            );
        }
    }
}
