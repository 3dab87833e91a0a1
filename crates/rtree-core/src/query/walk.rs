//! The one traversal behind every search.
//!
//! A query becomes a [`Probe`] that prunes eight or sixteen boxes at a time, perhaps a *cover*
//! inside which everything matches untested, and perhaps a test of each box that is left.
//!
//! A search mostly waits for memory, twice per node: for its group boxes, and for the groups that
//! those select. So while it reads one node, it fetches the groups of the next and the group boxes
//! of several more. It goes depth first, which bounds its memory, but opens a few inner nodes at a
//! time, so that there are nodes to fetch ahead.

use fearless_simd::Simd;
use rectory_pager::{PageId, Result, prefetch};

use crate::node::{GROUP, Node, NodeRef, Probe, bits};
use crate::simd::vectorized;
use crate::tree::{Fuel, Link};
use crate::variant::Shortcut;
use crate::{Predicate, Query, Reader, Rect};

/// How many inner nodes of a level are opened together, and how many nodes are fetched ahead.
const BATCH: usize = 8;

/// What a walk does with its hits.
pub(crate) trait Sink<const D: usize> {
    /// Whether the sink needs only the number of hits.
    const COUNTS: bool = false;
    /// Whether the walk should read no more than it must, and pause after a leaf with hits.
    const LAZY: bool = false;

    /// Takes some lanes of a group, perhaps none.
    fn take<S: Simd>(&mut self, simd: S, leaf: &NodeRef<'_, D>, group: usize, lanes: u8);

    /// Takes a whole leaf.
    #[inline(always)]
    fn take_all<S: Simd>(&mut self, simd: S, leaf: &NodeRef<'_, D>) {
        for group in 0..leaf.groups() {
            self.take(simd, leaf, group, leaf.live(group));
        }
    }

    /// Takes a whole subtree by its count. Only called if [`Self::COUNTS`].
    fn take_count(&mut self, _count: u64) {}

    /// Whether a lazy sink has something to hand out.
    fn has_hits(&self) -> bool {
        false
    }
}

/// A node to visit, and whether everything under it matches, in one word.
#[derive(Debug, Clone, Copy)]
struct Pending(u64);

impl Pending {
    #[inline(always)]
    fn new(link: Link, covered: bool) -> Self {
        // A page number that does not fit is outside any file, and still is when capped.
        Self(link.page.0.min(u64::MAX >> 8) << 8 | u64::from(link.level) << 1 | u64::from(covered))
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

/// A query in the form that the kernels take.
#[derive(Debug)]
struct Filter<'a, const D: usize> {
    query: Query<'a, D>,
    probe: Probe<D>,
    /// Meets the query's box.
    window: Probe<D>,
    /// Whether all that is inside the query's box matches.
    covers: bool,
    /// Whether the probe alone decides for an entry.
    exact: bool,
}

impl<'a, const D: usize> Filter<'a, D> {
    #[inline(always)]
    fn new(query: Query<'a, D>) -> Self {
        use Predicate::{Contains, Intersects, Within, WithinDistance};
        let (predicate, plain) = (query.predicate, query.custom.is_none());
        let probe = predicate.probe(&query.rect);
        let covers = plain && matches!(predicate, Intersects | Within | WithinDistance(0.0..));
        Self {
            window: Probe::meeting(&query.rect),
            query,
            probe,
            covers,
            exact: matches!(predicate, Intersects | Contains),
        }
    }

    /// The groups of a chunk that may have hits, and those of them that have nothing else.
    #[inline(always)]
    fn groups<S: Simd>(&self, simd: S, node: &NodeRef<'_, D>, first: usize) -> (u32, u32) {
        let some = node.groups_passing(simd, first, &self.probe);
        (some, if self.covers { some & node.groups_inside(simd, first, &self.window) } else { 0 })
    }

    /// The lanes of a group that pass the probe, and those of them that are covered.
    #[inline(always)]
    fn lanes<S: Simd>(&self, simd: S, node: &NodeRef<'_, D>, group: usize) -> (u8, u8) {
        let boxes = node.boxes(simd, group);
        let some = boxes.passing(&self.probe) & node.live(group);
        (some, if self.covers { some & boxes.inside(&self.query.rect) } else { 0 })
    }

    /// Whether a child that passed the probe, and is not covered, is worth opening.
    #[inline(always)]
    fn enters(&self, child: &Rect<D>) -> bool {
        match (&self.query.custom, self.query.predicate) {
            (Some(tests), _) => tests.enter(child),
            (None, near @ Predicate::WithinDistance(_)) => near.holds(child, &self.query.rect),
            (None, _) => true,
        }
    }

    /// Which of some lanes, that passed the probe and are not covered, match.
    #[inline(never)]
    fn refine(&self, leaf: NodeRef<'_, D>, group: usize, lanes: u8) -> u8 {
        let matches = |&lane: &usize| {
            let entry = leaf.entry(group * GROUP + lane);
            match &self.query.custom {
                Some(tests) => tests.accept(&entry),
                None => self.query.predicate.holds(&entry.rect, &self.query.rect),
            }
        };
        bits(lanes).filter(matches).fold(0, |lanes, lane| lanes | 1 << lane)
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
        if !self.started {
            self.start(K::COUNTS);
        }
        let result = vectorized!(D, self.reader.format().simd, simd => self.run_with(simd, sink));
        if result.is_err() {
            (self.pending, self.shortcut) = Default::default();
        }
        result
    }

    #[inline]
    fn start(&mut self, counting: bool) {
        self.started = true;
        let Query { predicate, rect, .. } = self.filter.query;
        if predicate == Predicate::Intersects && !counting {
            self.shortcut = Shortcut::for_window(self.reader.tree, rect);
        }
        self.pending = Vec::with_capacity(128);
        let roots = &self.reader.tree.roots[usize::from(self.shortcut.is_some())..];
        for link in roots.iter().filter_map(|root| root.link()) {
            self.pending.push(Pending::new(link, false));
        }
    }

    #[inline(always)]
    fn run_with<S: Simd, K: Sink<D>>(&mut self, simd: S, sink: &mut K) -> Result<()> {
        // Whether the groups of the next leaf are on their way.
        let mut fetched = false;
        while let Some(top) = self.pending.pop() {
            if top.level() > 0 {
                self.open_batch(simd, top, sink)?;
                fetched = false;
                continue;
            }
            let mut holder = None;
            self.fuel.burn(top.link())?;
            let leaf = self.reader.read_in(Link { level: 0, ..top.link() }, &mut holder)?;
            if !fetched && !top.is_covered() {
                self.prefetch_groups(simd, &leaf);
            }
            fetched = self.prefetch_next(simd);
            if top.is_covered() {
                sink.take_all(simd, &leaf);
            } else {
                self.scan_leaf(simd, &leaf, sink);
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

    #[inline(always)]
    fn prefetch_groups<S: Simd>(&self, simd: S, leaf: &NodeRef<'_, D>) {
        for first in leaf.chunks() {
            let (some, all) = self.filter.groups(simd, leaf, first);
            for bit in bits(some & !all) {
                leaf.prefetch_group(first + bit);
            }
            for bit in bits(all) {
                leaf.prefetch_ids(first + bit);
            }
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
                    self.prefetch_groups(simd, &leaf);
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
            self.open(simd, parent.link(), sink)?;
        }
        // The levels above the lowest two are in the processor's cache anyway.
        if top.level() <= 2 {
            for &node in self.pending.iter().rev().take(BATCH) {
                self.prefetch_head(node);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn open<S: Simd, K: Sink<D>>(&mut self, simd: S, link: Link, sink: &mut K) -> Result<()> {
        self.fuel.burn(link)?;
        let mut holder = None;
        let node = self.reader.read_in(link, &mut holder)?;
        for first in node.chunks() {
            for bit in bits(node.groups_passing(simd, first, &self.filter.probe)) {
                let group = first + bit;
                node.prefetch_ids(group);
                let (lanes, covered) = self.filter.lanes(simd, &node, group);
                for lane in bits(lanes) {
                    let (slot, covered) = (group * GROUP + lane, covered >> lane & 1 == 1);
                    if K::COUNTS && covered {
                        sink.take_count(node.count(slot));
                    } else if covered || self.filter.exact || self.filter.enters(&node.rect(slot)) {
                        self.pending.push(Pending::new(node.child(slot), covered));
                    }
                }
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn scan_leaf<S: Simd, K: Sink<D>>(&self, simd: S, leaf: &NodeRef<'_, D>, sink: &mut K) {
        for first in leaf.chunks() {
            let (some, all) = self.filter.groups(simd, leaf, first);
            for bit in bits(all) {
                sink.take(simd, leaf, first + bit, leaf.live(first + bit));
            }
            for bit in bits(some & !all) {
                let group = first + bit;
                let lanes = if self.filter.exact {
                    leaf.boxes(simd, group).passing(&self.filter.probe) & leaf.live(group)
                } else {
                    let (lanes, covered) = self.filter.lanes(simd, leaf, group);
                    covered | self.filter.refine(*leaf, group, lanes & !covered)
                };
                sink.take(simd, leaf, group, lanes);
            }
        }
    }
}
