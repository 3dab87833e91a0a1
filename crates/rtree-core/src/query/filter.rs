//! What a search does in one node.
//!
//! A query becomes a [`Probe`] that prunes eight or sixteen boxes at a time, perhaps a *cover*
//! inside which everything matches untested, and perhaps a test of each box that is left.

use fearless_simd::Simd;
use rectory_pager::Result;

use crate::node::{GROUP, NodeRef, Overlay, Probe, bits};
use crate::{Predicate, Query, Rect};

/// What a walk does with its hits.
pub(crate) trait Sink<const D: usize> {
    /// Whether the sink needs only the number of hits.
    const COUNTS: bool = false;
    /// Whether the walk should read no more than it must, and pause after a leaf with hits.
    const LAZY: bool = false;

    /// Takes some lanes of a group, perhaps none.
    fn take<S: Simd>(&mut self, simd: S, leaf: &NodeRef<'_, D>, group: usize, lanes: u8);

    /// Takes the entries of a leaf that meet a window.
    #[inline(always)]
    fn take_meeting<S: Simd>(&mut self, simd: S, leaf: &NodeRef<'_, D>, window: &Probe<D>) {
        for first in leaf.chunks() {
            let overlay = Overlay::new(simd, leaf, first, window);
            for nth in bits(overlay.met) {
                self.take(simd, leaf, first + nth, overlay.hits(simd, leaf, nth, window));
            }
        }
    }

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

/// A query in the form that the kernels take.
#[derive(Debug)]
pub(super) struct Filter<'a, const D: usize> {
    query: Query<'a, D>,
    probe: Probe<D>,
    /// Whether all that is inside the query's box matches.
    covers: bool,
    /// Whether the query is for what intersects its box, which the probe alone decides.
    is_window: bool,
}

impl<'a, const D: usize> Filter<'a, D> {
    #[inline(always)]
    pub(super) fn new(query: Query<'a, D>) -> Self {
        use Predicate::{Intersects, Within, WithinDistance};
        let (predicate, probe) = (query.predicate, query.predicate.probe(&query.rect));
        let covers = query.custom.is_none()
            && matches!(predicate, Intersects | Within | WithinDistance(0.0..));
        Self { query, probe, covers, is_window: matches!(predicate, Intersects) }
    }

    /// The query's box, if the query is for what intersects it.
    #[inline(always)]
    pub(super) fn window(&self) -> Option<Rect<D>> {
        self.is_window.then_some(self.query.rect)
    }

    /// A point of the query's box.
    #[inline(always)]
    pub(super) fn corner(&self) -> [f64; D] {
        self.query.rect.low
    }

    /// The lanes of a group that pass the probe, and those of them that are covered.
    #[inline(always)]
    fn lanes<S: Simd>(&self, simd: S, node: &NodeRef<'_, D>, group: usize) -> (u8, u8) {
        let boxes = node.boxes(simd, group);
        let some = boxes.passing(&self.probe) & node.live(group);
        (some, if self.covers { some & boxes.inside(&self.query.rect) } else { 0 })
    }

    /// Calls `found` with each child that may have hits, and whether it has nothing else.
    #[inline(always)]
    pub(super) fn scan_inner<S: Simd>(
        &self,
        simd: S,
        node: &NodeRef<'_, D>,
        mut found: impl FnMut(usize, bool) -> Result<()>,
    ) -> Result<()> {
        for first in node.chunks() {
            for nth in bits(node.groups_passing(simd, first, &self.probe)) {
                node.prefetch_ids(first + nth);
                let (lanes, covered) = self.lanes(simd, node, first + nth);
                for lane in bits(lanes) {
                    let (slot, covered) = ((first + nth) * GROUP + lane, covered >> lane & 1 == 1);
                    if self.is_window || covered || self.enters(&node.rect(slot)) {
                        found(slot, covered)?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Whether a child that passed the probe, and is not covered, is worth opening.
    #[inline(never)]
    fn enters(&self, child: &Rect<D>) -> bool {
        match (&self.query.custom, self.query.predicate) {
            (Some(tests), _) => tests.enter(child),
            (None, near @ Predicate::WithinDistance(_)) => near.holds(child, &self.query.rect),
            (None, _) => true,
        }
    }

    /// Starts fetching the groups of a leaf that a window search will read.
    #[inline(always)]
    pub(super) fn prefetch_groups<S: Simd>(&self, simd: S, leaf: &NodeRef<'_, D>) {
        for first in leaf.chunks() {
            let overlay = Overlay::new(simd, leaf, first, &self.probe);
            for nth in bits(overlay.met) {
                overlay.prefetch(leaf, nth);
            }
        }
    }

    #[inline(always)]
    pub(super) fn scan_leaf<S: Simd, K: Sink<D>>(
        &self,
        simd: S,
        leaf: &NodeRef<'_, D>,
        sink: &mut K,
    ) {
        if self.is_window {
            return sink.take_meeting(simd, leaf, &self.probe);
        }
        for first in leaf.chunks() {
            for nth in bits(leaf.groups_passing(simd, first, &self.probe)) {
                let (lanes, covered) = self.lanes(simd, leaf, first + nth);
                let matching = covered | self.refine(*leaf, first + nth, lanes & !covered);
                sink.take(simd, leaf, first + nth, matching);
            }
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
