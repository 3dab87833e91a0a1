//! The k nearest for a small k: depth first, nearest group first, with no queue.
//!
//! A node, group or entry is skipped only if it is strictly farther than the k-th best so far.
//! One at the same distance may hold a lower id.

use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};
use rectory_pager::Result;

use super::nearest::Accept;
use crate::node::{CHUNK, GROUP, NodeRef, bits};
use crate::simd::vectorized;
use crate::tree::{Fuel, Link};
use crate::{Neighbor, Reader, Rect};

/// Beyond this, keeping the least distances in order costs more than the cursor's queue.
pub(super) const MAX_K: usize = 64;

/// How many groups are ranked together. That is all of them in a page of the default size.
const RANKED: usize = 2 * CHUNK;
/// While there is no bound yet, how many of the nearest groups or children to start fetching.
const GUESSES: usize = 3;

pub(super) fn search<const D: usize>(
    reader: Reader<'_, D>,
    target: Rect<D>,
    k: usize,
    max_distance: f64,
    accept: &mut Option<Accept<'_, D>>,
) -> Result<Vec<Neighbor<D>>> {
    let (best, fuel) = (Best::new(k, max_distance), Fuel::new(reader.view));
    let mut search = Bounded { reader, target, best, accept, fuel };
    for root in reader.roots() {
        vectorized!(D, reader.format().simd, simd => search.descend(simd, root))?;
    }
    search.best.settle();
    Ok(search.best.found)
}

/// The best so far. Only their distances are kept in order, which takes no branches.
struct Best<const D: usize> {
    k: usize,
    /// Nothing farther than this can be among the best.
    bound: f64,
    /// The least distances, in ascending order.
    least: [[f64; GROUP]; MAX_K / GROUP],
    /// Everything that was within the bound when it was found.
    found: Vec<Neighbor<D>>,
}

impl<const D: usize> Best<D> {
    #[inline(always)]
    fn new(k: usize, bound: f64) -> Self {
        Self {
            k,
            bound,
            least: [[bound; GROUP]; MAX_K / GROUP],
            found: Vec::with_capacity(4 * k + 1),
        }
    }

    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, neighbor: Neighbor<D>) {
        // Each place gets its own value, the one before it, or the new one: whichever is between.
        let mut before = f64x8::splat(simd, f64::NEG_INFINITY);
        for eight in &mut self.least[..self.k.div_ceil(GROUP)] {
            let own = f64x8::load_array_ref(simd, eight);
            own.min(before.slide::<{ GROUP - 1 }>(own).max(neighbor.distance)).store_array(eight);
            before = own;
        }
        self.bound = self.least.as_flattened()[self.k - 1];
        if self.found.len() == self.found.capacity() {
            self.drop_beaten();
        }
        self.found.push(neighbor);
    }

    #[inline(never)]
    fn drop_beaten(&mut self) {
        let mut kept = 0;
        for at in 0..self.found.len() {
            let neighbor = self.found[at];
            self.found[kept] = neighbor;
            kept += usize::from(neighbor.distance <= self.bound);
        }
        self.found.truncate(kept);
        if kept > self.k {
            self.sort();
        }
    }

    fn sort(&mut self) {
        // Distances are not negative, so their bits sort as they do.
        self.found.sort_unstable_by_key(|found| {
            u128::from(found.distance.to_bits()) << 64 | u128::from(found.id)
        });
        self.found.truncate(self.k);
    }

    fn settle(&mut self) {
        self.drop_beaten();
        self.sort();
    }
}

/// Up to `N` vectors of distances, to be taken nearest first.
///
/// Each has its lane in its lowest bits, so that one `min` finds both. That rounds it down, which
/// is safe for pruning. A lane that is unused or has been taken is infinite.
#[derive(Clone, Copy)]
struct Ranks<S: Simd, const N: usize>([f64x8<S>; N]);

impl<S: Simd, const N: usize> Ranks<S, N> {
    #[inline(always)]
    fn new(simd: S) -> Self {
        Self([f64x8::splat(simd, f64::INFINITY); N])
    }

    #[inline(always)]
    fn set(&mut self, simd: S, nth: usize, distances: f64x8<S>, live: u8) {
        let lanes = u64x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + (nth * GROUP) as u64;
        let ranks =
            (distances.min_precise(f64::MAX).bitcast::<u64x8<S>>() & !(RANKED as u64 - 1)) | lanes;
        self.0[nth] =
            mask64x8::from_bitmask(simd, live.into()).select(ranks.bitcast(), self.0[nth]);
    }

    /// Takes the nearest lane, unless it is beyond `bound`.
    #[inline(always)]
    fn take(&mut self, simd: S, bound: f64) -> Option<usize> {
        let mut least = self.0[0];
        for &more in &self.0[1..] {
            least = least.min(more);
        }
        let least = least.reduce_min();
        let lane = least.to_bits() % RANKED as u64;
        for ranks in &mut self.0 {
            *ranks = ranks.simd_eq(least).select(f64x8::splat(simd, f64::INFINITY), *ranks);
        }
        (f64::from_bits(least.to_bits() - lane) <= bound.min(f64::MAX)).then_some(lane as usize)
    }

    /// The lanes that are likely to be taken, and so are worth prefetching.
    #[inline(always)]
    fn likely(mut self, simd: S, bound: f64) -> u64 {
        let mut lanes = 0;
        if bound < f64::INFINITY {
            for (nth, ranks) in self.0.iter().enumerate() {
                lanes |= ranks.simd_le(bound).to_bitmask() << (nth * GROUP);
            }
        } else {
            for _ in 0..GUESSES {
                lanes |= self.take(simd, bound).map_or(0, |lane| 1 << lane);
            }
        }
        lanes
    }
}

struct Bounded<'a, 'f, const D: usize> {
    reader: Reader<'a, D>,
    target: Rect<D>,
    best: Best<D>,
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
        let mut holder = None;
        let node = self.reader.read_in(link, &mut holder)?;
        for first in (0..node.groups()).step_by(RANKED) {
            let live = ((1u64 << (node.groups() - first).min(RANKED)) - 1).to_le_bytes();
            let mut groups = Ranks::<S, { RANKED / GROUP }>::new(simd);
            for chunk in (0..2).filter(|chunk| live[2 * chunk] != 0) {
                for (nth, boxes) in (2 * chunk..).zip(node.group_boxes(simd, first + chunk * CHUNK))
                {
                    groups.set(simd, nth, boxes.distance(simd, &self.target, live[nth]), live[nth]);
                }
            }
            // The groups to come are fetched at once, and again when a first bound shows which they are.
            let mut guessing = link.level <= 1;
            loop {
                if guessing {
                    let likely = groups.likely(simd, self.best.bound);
                    bits(likely).for_each(|group| node.prefetch_group(first + group));
                    guessing = self.best.bound == f64::INFINITY;
                }
                let Some(group) = groups.take(simd, self.best.bound) else { break };
                self.visit_group(simd, &node, first + group)?;
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn visit_group<S: Simd>(&mut self, simd: S, node: &NodeRef<'_, D>, group: usize) -> Result<()> {
        let live = node.live(group);
        let distances = node.boxes(simd, group).distance(simd, &self.target, live);
        let near = distances.simd_le(self.best.bound).to_bitmask() as u8 & live;
        if node.is_leaf() {
            for lane in bits(near) {
                let entry = node.entry(group * GROUP + lane);
                if self.accept.as_mut().is_none_or(|accept| accept(&entry)) {
                    self.best.add(
                        simd,
                        Neighbor { id: entry.id, rect: entry.rect, distance: distances[lane] },
                    );
                }
            }
            return Ok(());
        }
        let mut children = Ranks::<S, 1>::new(simd);
        children.set(simd, 0, distances, near);
        if node.link.level == 1 {
            for lane in bits(children.likely(simd, self.best.bound)) {
                self.reader.prefetch_head(node.child(group * GROUP + lane));
            }
        }
        while let Some(lane) = children.take(simd, self.best.bound) {
            self.descend(simd, node.child(group * GROUP + lane))?;
        }
        Ok(())
    }
}
