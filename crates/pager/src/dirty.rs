//! The pages that a transaction has changed and not yet written.

use std::collections::HashMap;

use crate::PageId;
use crate::frame::FrameMut;
use crate::page::PageHash;

#[derive(Debug, Default)]
pub(crate) struct Dirty {
    /// Each page, with the time of its last change.
    pages: HashMap<PageId, (FrameMut, u64), PageHash>,
    clock: u64,
}

impl Dirty {
    pub(crate) fn len(&self) -> usize {
        self.pages.len()
    }

    #[inline]
    pub(crate) fn get(&self, id: PageId) -> Option<&[u8]> {
        self.pages.get(&id).map(|(page, _)| &**page)
    }

    #[inline]
    pub(crate) fn get_mut(&mut self, id: PageId) -> Option<&mut [u8]> {
        let (page, changed) = self.pages.get_mut(&id)?;
        self.clock += 1;
        *changed = self.clock;
        Some(page)
    }

    pub(crate) fn insert(&mut self, id: PageId, page: FrameMut) -> &mut [u8] {
        self.clock += 1;
        &mut self.pages.entry(id).insert_entry((page, self.clock)).into_mut().0
    }

    pub(crate) fn remove(&mut self, id: PageId) {
        self.pages.remove(&id);
    }

    /// Takes out all but the `keep` most recently changed pages, in file order.
    pub(crate) fn take_oldest(&mut self, keep: usize) -> Vec<(PageId, FrameMut)> {
        let mut times: Vec<u64> = self.pages.values().map(|&(_, changed)| changed).collect();
        let Some(last) = times.len().checked_sub(keep + 1) else { return Vec::new() };
        let newest_to_go = *times.select_nth_unstable(last).1;
        let going = self.pages.extract_if(|_, &mut (_, changed)| changed <= newest_to_go);
        let mut pages: Vec<_> = going.map(|(id, (page, _))| (id, page)).collect();
        pages.sort_unstable_by_key(|&(id, _)| id);
        pages
    }
}
