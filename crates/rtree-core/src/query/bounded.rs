//! The k nearest for a small k: depth first, nearest group first, with no queue.
//!
//! A node, group or entry is skipped only if it is strictly farther than the k-th best so far.
//! One at the same distance may hold a lower id.

use fearless_simd::{dispatch, f64x8, mask64x8, prelude::*, u64x8};
use rectory_pager::Result;

use super::nearest::Accept;
use crate::node::{GROUP, NodeRef};
use crate::tree::{Fuel, Link};
use crate::{Neighbor, Reader, Rect};

/// Beyond this, keeping the best in a sorted list costs more than the cursor's queue.
pub(super) const MAX_K: usize = 128;

/// How many groups are ranked together. That is all of them in a page of the default size.
const RANKED: usize = 32;

pub(super) fn search<const D: usize>(
    reader: Reader<'_, D>,
    target: Rect<D>,
    k: usize,
    max_distance: f64,
    accept: &mut Option<Accept<'_, D>>,
) -> Result<Vec<Neighbor<D>>> {
    let (best, fuel) = (Vec::with_capacity(k), Fuel::new(reader.view));
    let mut search = Bounded { reader, target, k, bound: max_distance, best, accept, fuel };
    for root in reader.roots() {
        dispatch!(reader.format().simd, simd => search.descend(simd, root))?;
    }
    Ok(search.best)
}

/// Distances with their lanes in their lowest bits, so that one `min` finds both.
///
/// That rounds a distance down, which is safe for pruning. A spent lane is infinite.
#[inline(always)]
fn ranks<S: Simd>(simd: S, distances: f64x8<S>, first: usize, live: u8) -> f64x8<S> {
    let lanes = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + first as u64;
    let ranks =
        (distances.min_precise(f64::MAX).bitcast::<u64x8<S>>() & !(RANKED as u64 - 1)) | lanes;
    mask64x8::from_bitmask(simd, live.into())
        .select(ranks.bitcast(), f64x8::splat(simd, f64::INFINITY))
}

/// Takes the nearest lane out of `ranks`, unless it is beyond `bound`.
#[inline(always)]
fn take_nearest<S: Simd>(simd: S, ranks: &mut [f64x8<S>], bound: f64) -> Option<usize> {
    let mut least = ranks[0];
    for &more in &ranks[1..] {
        least = least.min(more);
    }
    let least = least.reduce_min();
    let lane = least.to_bits() % RANKED as u64;
    if least == f64::INFINITY || f64::from_bits(least.to_bits() - lane) > bound {
        return None;
    }
    for ranks in ranks {
        *ranks = ranks.simd_eq(least).select(f64x8::splat(simd, f64::INFINITY), *ranks);
    }
    Some(lane as usize)
}

struct Bounded<'a, 'f, const D: usize> {
    reader: Reader<'a, D>,
    target: Rect<D>,
    k: usize,
    /// Nothing farther than this can be among the best.
    bound: f64,
    /// Sorted by distance and id.
    best: Vec<Neighbor<D>>,
    accept: &'a mut Option<Accept<'f, D>>,
    fuel: Fuel,
}

impl<const D: usize> Bounded<'_, '_, D> {
    fn descend<S: Simd>(&mut self, simd: S, link: Link) -> Result<()> {
        simd.vectorize(
            #[inline(always)]
            || self.visit(simd, link),
        )
    }

    #[inline(always)]
    fn visit<S: Simd>(&mut self, simd: S, link: Link) -> Result<()> {
        self.fuel.burn(link)?;
        let page = self.reader.read(link)?;
        let node = page.borrow();
        for first in (0..node.groups()).step_by(RANKED) {
            let count = (node.groups() - first).min(RANKED);
            let mut groups = [f64x8::splat(simd, 0.0); RANKED / GROUP];
            let groups = &mut groups[..count.div_ceil(GROUP)];
            for (nth, eight) in groups.iter_mut().enumerate() {
                let live = (((1u64 << count) - 1) >> (nth * GROUP)) as u8;
                let distances =
                    node.group_boxes(simd, first + nth * GROUP).distance(simd, &self.target, live);
                *eight = ranks(simd, distances, nth * GROUP, live);
            }
            while let Some(group) = take_nearest(simd, groups, self.bound) {
                self.visit_group(simd, &node, first + group)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn visit_group<S: Simd>(&mut self, simd: S, node: &NodeRef<'_, D>, group: usize) -> Result<()> {
        let live = node.live(group);
        let distances = node.boxes(simd, group).distance(simd, &self.target, live);
        let near = distances.simd_le(self.bound).to_bitmask() as u8 & live;
        if node.is_leaf() {
            for lane in crate::node::bits(near) {
                self.offer(node, group * GROUP + lane, distances[lane]);
            }
            return Ok(());
        }
        let mut children = [ranks(simd, distances, 0, near)];
        while let Some(lane) = take_nearest(simd, &mut children, self.bound) {
            self.descend(simd, node.child(group * GROUP + lane))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn offer(&mut self, leaf: &NodeRef<'_, D>, slot: usize, distance: f64) {
        if distance > self.bound {
            return;
        }
        let entry = leaf.entry(slot);
        let beats = |other: &Neighbor<D>| {
            distance < other.distance || distance == other.distance && entry.id < other.id
        };
        let full = self.best.len() == self.k;
        if full && !self.best.last().is_some_and(beats)
            || self.accept.as_mut().is_some_and(|accept| !accept(&entry))
        {
            return;
        }
        let found = Neighbor { id: entry.id, rect: entry.rect, distance };
        if !full {
            self.best.push(found);
        }
        let mut at = self.best.len() - 1;
        while at > 0 && beats(&self.best[at - 1]) {
            self.best[at] = self.best[at - 1];
            at -= 1;
        }
        self.best[at] = found;
        if self.best.len() == self.k {
            self.bound = self.best[self.k - 1].distance;
        }
    }
}
