//! The three ways to take the hits of a search: one by one, as ids, or as a count.

use fearless_simd::Simd;
use rectory_pager::Result;

use super::filter::Sink;
use super::walk::Walk;
use crate::node::{GROUP, NodeRef, bits};
use crate::{Entry, Query, Reader};

/// A search in progress.
#[derive(Debug)]
pub struct Search<'a, const D: usize> {
    walk: Walk<'a, D>,
    /// The hits of the last leaf that have not been handed out.
    hits: Vec<Entry<D>>,
}

impl<'a, const D: usize> Reader<'a, D> {
    /// The entries that match `query`, in no particular order.
    #[inline(always)]
    pub fn search(self, query: Query<'a, D>) -> Search<'a, D> {
        Search { walk: Walk::new(self, query), hits: Vec::new() }
    }
}

impl<const D: usize> Search<'_, D> {
    /// Appends the ids of the remaining hits.
    #[inline]
    pub fn ids_into(&mut self, ids: &mut Vec<u64>) -> Result<()> {
        while let Some(hit) = self.hits.pop() {
            ids.push(hit.id);
        }
        self.walk.run(ids)
    }

    /// Counts the remaining hits, without opening the nodes that the query covers.
    pub fn total(&mut self) -> Result<u64> {
        let mut count = self.hits.drain(..).len() as u64;
        self.walk.run(&mut count).map(|()| count)
    }
}

impl<const D: usize> Iterator for Search<'_, D> {
    type Item = Result<Entry<D>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.hits.is_empty()
            && let Err(error) = self.walk.run(&mut self.hits)
        {
            return Some(Err(error));
        }
        self.hits.pop().map(Ok)
    }
}

impl<const D: usize> Sink<D> for Vec<Entry<D>> {
    const LAZY: bool = true;

    #[inline(always)]
    fn take<S: Simd>(&mut self, _: S, leaf: &NodeRef<'_, D>, group: usize, lanes: u8) {
        for lane in bits(lanes) {
            self.push(leaf.entry(group * GROUP + lane));
        }
    }

    fn has_hits(&self) -> bool {
        !self.is_empty()
    }
}

impl<const D: usize> Sink<D> for Vec<u64> {
    #[inline(always)]
    fn take<S: Simd>(&mut self, simd: S, leaf: &NodeRef<'_, D>, group: usize, lanes: u8) {
        leaf.append_ids(simd, group, lanes, self);
    }

    #[inline(always)]
    fn take_all<S: Simd>(&mut self, _: S, leaf: &NodeRef<'_, D>) {
        self.extend_from_slice(leaf.ids());
    }
}

impl<const D: usize> Sink<D> for u64 {
    const COUNTS: bool = true;

    #[inline(always)]
    fn take<S: Simd>(&mut self, _: S, _: &NodeRef<'_, D>, _: usize, lanes: u8) {
        *self = self.saturating_add(lanes.count_ones().into());
    }

    fn take_count(&mut self, count: u64) {
        *self = self.saturating_add(count);
    }
}
