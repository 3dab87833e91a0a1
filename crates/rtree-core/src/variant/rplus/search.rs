//! The window search that follows cells, and so takes a single path to a point.
//!
//! An entry that meets the window is reported by the one leaf whose cell holds the low corner of
//! their intersection, so no set of seen ids is needed. In a leaf whose cell meets the window,
//! that is always so for a home entry.

use fearless_simd::Simd;
use rectory_pager::Result;

use super::tile::{CELL, REACH, for_each_meeting};
use crate::node::{GROUP, NodeRef, Probe};
use crate::query::Sink;
use crate::tree::{Fuel, Link, Root};
use crate::{Reader, Rect};

#[derive(Debug)]
pub(crate) struct CellWalk<const D: usize> {
    window: Rect<D>,
    /// Nodes to visit, each with the low corner of its cell.
    pending: Vec<(Link, [f64; D])>,
}

impl<const D: usize> CellWalk<D> {
    pub(in crate::variant) fn new(root: Root, window: Rect<D>) -> Self {
        let mut pending = Vec::with_capacity(32);
        pending.extend(root.link().map(|link| (link, Rect::EVERYTHING.low)));
        Self { window, pending }
    }

    /// Feeds `sink` to the end, or until a lazy one has hits.
    pub(crate) fn run<S: Simd, K: Sink<D>>(
        &mut self,
        simd: S,
        reader: Reader<'_, D>,
        fuel: &mut Fuel,
        sink: &mut K,
    ) -> Result<()> {
        simd.vectorize(
            #[inline(always)]
            || {
                while let Some((link, corner)) = self.pending.pop_if(|_| !sink.has_hits()) {
                    fuel.burn(link)?;
                    let mut holder = None;
                    let node = reader.read_in(link, &mut holder)?;
                    if node.is_leaf() {
                        self.scan_leaf(simd, &node, corner, sink);
                        continue;
                    }

                    for_each_meeting(simd, &node, REACH, &self.window, |slot| {
                        let child = node.child(slot);
                        if !child.page.is_none() {
                            reader.prefetch_head(child);
                            self.pending.push((child, node.extra(CELL, slot)));
                        }
                    });
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn scan_leaf<S: Simd, K: Sink<D>>(
        &self,
        simd: S,
        leaf: &NodeRef<'_, D>,
        corner: [f64; D],
        sink: &mut K,
    ) {
        let probe = Probe::meeting(&self.window);
        sink.take_meeting(simd, leaf, &probe);
        // On an axis where the window begins before the cell, a copy has to begin inside it.
        let mut own = Rect::EVERYTHING;
        for axis in (0..D).filter(|&axis| self.window.low[axis] < corner[axis]) {
            own.low[axis] = corner[axis];
        }
        for group in leaf.len() / GROUP..leaf.stored().div_ceil(GROUP) {
            let (boxes, copies) =
                (leaf.boxes(simd, group), leaf.occupied(group) & !leaf.live(group));
            sink.take(simd, leaf, group, boxes.passing(&probe) & boxes.inside(&own) & copies);
        }
    }
}
