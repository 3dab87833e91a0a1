//! The k nearest for a small k: depth first, nearest group first, with no queue.
//!
//! A node, group or entry is skipped only if it is strictly farther than the k-th best so far.
//! One at the same distance may hold a lower id.

use fearless_simd::prelude::*;
use rectory_pager::{PageId, Result};

use super::best::Best;
use super::nearest::Accept;
use super::ranks::{Children, Groups, RANKED, Ranks, Target};
use crate::node::{NodeRef, bits};
use crate::simd::vectorized;
use crate::tree::{Fuel, Link};
use crate::{Entry, Neighbor, Reader, Rect};

pub(super) fn search<const D: usize>(
    reader: Reader<'_, D>,
    target: Rect<D>,
    k: usize,
    max_distance: f64,
    accept: &mut Option<Accept<'_, D>>,
) -> Result<Vec<Neighbor<D>>> {
    let (best, fuel) = (Best::new(k, max_distance), Fuel::new(reader.view));
    let mut search = Bounded { reader, target, rough: Target::new(&target), best, accept, fuel };
    for root in reader.roots() {
        vectorized!(D, reader.format().simd, simd => search.descend(simd, root))?;
    }
    vectorized!(D, reader.format().simd, simd => search.best.settle(simd));
    Ok(search.best.found)
}

struct Bounded<'a, 'f, const D: usize> {
    reader: Reader<'a, D>,
    target: Rect<D>,
    rough: Target<D>,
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
        for first in (0..node.groups().div_ceil(RANKED)).map(|nth| nth * RANKED) {
            let mut groups = Groups::new(simd, &node, first, &self.rough);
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
        let (live, boxes, ids) = (node.live(group), node.boxes(simd, group), node.group_ids(group));
        let distances = boxes.distance(simd, &self.target, live);
        let mut near = distances.simd_le(self.best.bound).to_bitmask() as u8 & live;
        if node.is_leaf() {
            let columns = boxes.to_columns();
            let entry = |lane: usize| Entry { id: ids[lane], rect: columns.lane(lane) };
            if let Some(accept) = &mut self.accept {
                near =
                    bits(near).fold(0, |near, lane| near | u8::from(accept(&entry(lane))) << lane);
            }
            if near != 0 {
                self.best.lower(simd, distances, near);
                for lane in bits(near & distances.simd_le(self.best.bound).to_bitmask() as u8) {
                    let Entry { id, rect } = entry(lane);
                    self.best.keep(Neighbor { id, rect, distance: distances[lane] });
                }
            }
            return Ok(());
        }
        let child = |lane: usize| Link { page: PageId(ids[lane]), level: node.link.level - 1 };
        let mut children = Children::new(simd, distances, near);
        if node.link.level == 1 {
            for lane in bits(children.likely(simd, self.best.bound)) {
                self.reader.prefetch_head(child(lane));
            }
        }
        while let Some(lane) = children.take(simd, self.best.bound) {
            self.descend(simd, child(lane))?;
        }
        Ok(())
    }
}
