//! The one traversal behind every search.
//!
//! A search mostly waits for memory, twice per node: for its group boxes, and for the groups that
//! those select. So while it reads one node, it fetches the groups of the next and the group boxes
//! of several more. It goes depth first, which bounds its memory, but opens a few inner nodes at a
//! time, so that there are nodes to fetch ahead.

use std::cell::Cell;

use fearless_simd::Simd;
use rectory_pager::{Damage, PageId, Result, prefetch};

use super::filter::{Filter, Sink};
use crate::node::Node;
use crate::simd::vectorized;
use crate::tree::{Fuel, Link};
use crate::variant::Shortcut;
use crate::{Query, Reader};

/// How many inner nodes of a level are opened together, and how many nodes are fetched ahead.
const BATCH: usize = 8;

/// A node to visit, and whether everything under it matches, in one word.
#[derive(Debug, Clone, Copy)]
struct Pending(u64);

impl Pending {
    #[inline(always)]
    fn new(link: Link, covered: bool) -> Result<Self> {
        let page =
            link.page.0.checked_mul(256).ok_or_else(|| link.page.damaged(Damage::OutOfRange))?;
        Ok(Self(page | u64::from(link.level) << 1 | u64::from(covered)))
    }

    #[inline(always)]
    fn link(self) -> Link {
        Link { page: PageId(self.0 >> 8), level: self.level() }
    }

    #[inline(always)]
    fn level(self) -> u8 {
        self.0 as u8 >> 1
    }

    #[inline(always)]
    fn is_covered(self) -> bool {
        self.0 & 1 == 1
    }
}

#[derive(Debug)]
pub(super) struct Walk<'a, const D: usize> {
    reader: Reader<'a, D>,
    filter: Filter<'a, D>,
    pending: Vec<Pending>,
    /// The variant's own way through the main tree, if it has a better one for this query.
    shortcut: Option<Shortcut<D>>,
    started: bool,
    fuel: Fuel,
}

impl<'a, const D: usize> Walk<'a, D> {
    #[inline(always)]
    pub(super) fn new(reader: Reader<'a, D>, query: Query<'a, D>) -> Self {
        let (filter, fuel) = (Filter::new(query), Fuel::new(reader.view));
        Self { reader, filter, pending: Vec::new(), shortcut: None, started: false, fuel }
    }

    /// Feeds `sink` to the end, or until a lazy one has hits. After an error the walk is over.
    #[inline]
    pub(super) fn run<K: Sink<D>>(&mut self, sink: &mut K) -> Result<()> {
        let result = vectorized!(D, self.reader.format().simd, simd => self.run_with(simd, sink));
        if result.is_err() {
            (self.pending, self.shortcut) = Default::default();
        }
        result
    }

    #[inline(always)]
    fn start(&mut self, counting: bool) -> Result<()> {
        self.started = true;
        if let Some(window) = self.filter.window().filter(|_| !counting) {
            self.shortcut = Shortcut::for_window(self.reader.tree, window);
        }
        self.pending = SPARE.try_with(Cell::take).unwrap_or_default();
        let roots = &self.reader.tree.roots[usize::from(self.shortcut.is_some())..];
        for link in roots.iter().filter_map(|root| root.link()) {
            self.pending.push(Pending::new(link, false)?);
        }
        Ok(())
    }

    #[inline(always)]
    fn run_with<S: Simd, K: Sink<D>>(&mut self, simd: S, sink: &mut K) -> Result<()> {
        if !self.started {
            self.start(K::COUNTS)?;
        }
        // Whether the groups of the next leaf are on their way.
        let mut fetched = false;
        while let Some(top) = self.pending.pop() {
            if top.level() > 0 {
                if self.pending.is_empty() {
                    self.descend(simd, top, sink)?;
                } else {
                    self.open_batch(simd, top, sink)?;
                }
                // The levels above the lowest two are in the processor's cache anyway.
                for &node in
                    self.pending.iter().rev().take(BATCH).take_while(|node| node.level() < 2)
                {
                    self.prefetch_head(node);
                }
                fetched = false;
                continue;
            }
            let mut holder = None;
            self.fuel.burn(top.link())?;
            let leaf = self.reader.read_in(Link { level: 0, ..top.link() }, &mut holder)?;
            if !fetched && !top.is_covered() {
                self.filter.prefetch_groups(simd, &leaf);
            }
            fetched = self.prefetch_next(simd);
            if top.is_covered() {
                sink.take_all(simd, &leaf);
            } else {
                self.filter.scan_leaf(simd, &leaf, sink);
            }
            if K::LAZY && sink.has_hits() {
                return Ok(());
            }
        }
        match &mut self.shortcut {
            Some(shortcut) => shortcut.run(simd, self.reader, &mut self.fuel, sink),
            None => Ok(()),
        }
    }

    #[inline(always)]
    fn prefetch_head(&self, node: Pending) {
        match node.is_covered() {
            true => self.reader.view.address(node.link().page).into_iter().for_each(prefetch),
            false => self.reader.prefetch_head(node.link()),
        }
    }

    /// Fetches what will be read of the next leaf, and the head of a later one. Returns whether
    /// there is a next leaf.
    #[inline(always)]
    fn prefetch_next<S: Simd>(&self, simd: S) -> bool {
        let Some(&next) = self.pending.last().filter(|next| next.level() == 0) else {
            return false;
        };
        if let Some(&later) = self.pending.get(self.pending.len().wrapping_sub(BATCH)) {
            self.prefetch_head(later);
        }
        let (link, layout) = (Link { level: 0, ..next.link() }, self.reader.format().layout(0));
        match self.reader.view.at_hand(link.page) {
            Some(bytes) if next.is_covered() => layout.prefetch_ids(bytes.as_ptr()),
            Some(bytes) => {
                if let Some(leaf) = Node::sound(layout, link, bytes) {
                    self.filter.prefetch_groups(simd, &leaf);
                }
            }
            None => {}
        }
        true
    }

    /// Opens `top` and the next few nodes of its level.
    #[inline(always)]
    fn open_batch<S: Simd, K: Sink<D>>(
        &mut self,
        simd: S,
        top: Pending,
        sink: &mut K,
    ) -> Result<()> {
        let (mut batch, mut len) = ([top; BATCH], 1);
        while !K::LAZY && len < BATCH {
            let Some(next) = self.pending.pop_if(|next| next.level() == top.level()) else { break };
            (batch[len], len) = (next, len + 1);
        }
        for parent in &batch[..len] {
            let last = self.open(simd, parent.link(), sink)?;
            self.pending.extend(last);
        }
        Ok(())
    }

    /// Opens `top`, and goes on down for as long as there is only one way.
    #[inline(always)]
    fn descend<S: Simd, K: Sink<D>>(
        &mut self,
        simd: S,
        mut top: Pending,
        sink: &mut K,
    ) -> Result<()> {
        while let Some(last) = self.open(simd, top.link(), sink)? {
            if last.level() == 0 || !self.pending.is_empty() {
                self.pending.push(last);
                break;
            }
            top = last;
        }
        Ok(())
    }

    /// Adds the children that are worth a visit to the stack, but for the last, which it returns.
    #[inline(always)]
    fn open<S: Simd, K: Sink<D>>(
        &mut self,
        simd: S,
        link: Link,
        sink: &mut K,
    ) -> Result<Option<Pending>> {
        self.fuel.burn(link)?;
        let (mut holder, mut last, mut last_slot) = (None, None, 0);
        let node = self.reader.read_in(link, &mut holder)?;
        self.filter.scan_inner(
            simd,
            &node,
            #[inline(always)]
            |slot, covered| {
                last_slot = slot;
                if K::COUNTS && covered {
                    sink.take_count(node.count(slot));
                } else if let Some(earlier) = last.replace(Pending::new(node.child(slot), covered)?)
                {
                    self.pending.push(earlier);
                }
                Ok(())
            },
        )?;
        // With just one leaf to read, there is nothing else to do while waiting for it.
        if link.level == 1 && last.is_some() && self.pending.is_empty() {
            self.reader.prefetch_near(&node, last_slot, self.filter.corner());
        }
        Ok(last)
    }
}

thread_local! {
    /// The last walk's stack. Allocating one takes a twentieth of a small search.
    static SPARE: Cell<Vec<Pending>> = const { Cell::new(Vec::new()) };
}

impl<const D: usize> Drop for Walk<'_, D> {
    #[inline]
    fn drop(&mut self) {
        self.pending.clear();
        let _ = SPARE.try_with(|spare| spare.set(std::mem::take(&mut self.pending)));
    }
}
