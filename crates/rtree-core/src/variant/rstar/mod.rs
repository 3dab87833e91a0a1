//! The R\*-tree of Beckmann, Kriegel, Schneider and Seeger (1990): Guttman's algorithms, with
//! choices that weigh overlap and margin, and with forced reinsertion.

mod split;

use fearless_simd::{Level, f64x8, mask64x8, prelude::*};

use super::rtree::{Growth, Heuristics, smallest_containing};
use crate::node::{GROUP, NodeRef, Probe, Slot};
use crate::simd::vectorized;
use crate::{Config, Rect, Reinsert};

pub(super) struct RStar<'a>(pub &'a Config);

impl<const D: usize> Heuristics<D> for RStar<'_> {
    fn choose_subtree(&self, simd: Level, node: &NodeRef<'_, D>, rect: &Rect<D>) -> usize {
        // A child that does not grow adds no overlap, so there is nothing more to weigh.
        if let Some(slot) = smallest_containing(simd, node, rect) {
            return slot;
        }
        let mut growth = Growth::new(simd, node, rect);
        let mut best = growth.take_least();
        if node.link.level > 1 {
            return best;
        }
        let mut least = overlap_enlargement(simd, node, best, rect);
        for _ in 1..self.0.candidates.min(node.len()) {
            // Candidates come in the order of the tie-breaks, so none can beat zero.
            if least <= 0.0 {
                break;
            }
            let candidate = growth.take_least();
            let added = overlap_enlargement(simd, node, candidate, rect);
            if added < least {
                (best, least) = (candidate, added);
            }
        }
        best
    }

    fn split(&self, slots: &mut [Slot<D>], min: usize) -> usize {
        split::split(slots, min)
    }

    fn evict(&self, slots: &mut Vec<Slot<D>>, min: usize) -> Vec<Slot<D>> {
        if self.0.reinsert == Reinsert::Off {
            return Vec::new();
        }
        let mut evicted = take_outermost(slots, (slots.len() * 3 / 10).clamp(1, slots.len() - min));
        if self.0.reinsert == Reinsert::FarFirst {
            evicted.reverse();
        }
        evicted
    }
}

/// How much more a child would overlap its siblings if it took in `rect`.
fn overlap_enlargement<const D: usize>(
    simd: Level,
    node: &NodeRef<'_, D>,
    slot: usize,
    rect: &Rect<D>,
) -> f64 {
    let before = node.rect(slot);
    let after = before.union(rect);
    vectorized!(D, simd, simd => {
        let mut sum = f64x8::splat(simd, 0.0);
        for group in 0..node.groups() {
            let boxes = node.boxes(simd, group);
            let own = u8::from(group == slot / GROUP) << (slot % GROUP);
            let siblings = boxes.passing(&Probe::meeting(&after)) & node.live(group) & !own;
            let added = boxes.overlap(&after) - boxes.overlap(&before);
            sum = mask64x8::from_bitmask(simd, siblings.into()).select(sum + added, sum);
        }
        // In a fixed order, so that every processor builds the same tree.
        sum.to_array().into_iter().sum()
    })
}

/// Takes out the `count` slots whose centres are farthest from the node's, nearest first.
fn take_outermost<const D: usize>(slots: &mut Vec<Slot<D>>, count: usize) -> Vec<Slot<D>> {
    let center = Rect::around(slots.iter().map(|slot| slot.rect)).center();
    // Squares are not negative, so their bits sort as they do. The lowest make way for the index.
    let rank = |(at, slot): (usize, &Slot<D>)| {
        let square: f64 = (0..D).map(|axis| (slot.key[axis] - center[axis]).powi(2)).sum();
        square.to_bits() & !0xffff | at as u64
    };
    let mut ranks: Vec<u64> = slots.iter().enumerate().map(rank).collect();
    let kept = slots.len() - count;
    ranks.select_nth_unstable(kept);
    ranks[kept..].sort_unstable();
    let gather = |ranks: &[u64]| ranks.iter().map(|rank| slots[(rank & 0xffff) as usize]).collect();
    let evicted = gather(&ranks[kept..]);
    *slots = gather(&ranks[..kept]);
    evicted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variant::tests::slots;

    #[test]
    fn reinsertion_takes_the_outermost_30_percent_in_the_chosen_order() {
        let evicted = |reinsert| {
            let mut slots =
                slots([-10.0, 0.0, 1.0, 9.0, 2.0, -1.0, 3.0, -2.0, 10.0, -3.0].map(|x| [x, 0.0]));
            let evicted = RStar(&Config { reinsert, ..Config::default() }).evict(&mut slots, 2);
            assert_eq!(evicted.len() + slots.len(), 10);
            evicted.iter().map(|slot| slot.id).collect::<Vec<_>>()
        };
        assert_eq!(evicted(Reinsert::NearFirst), [3, 0, 8]);
        assert_eq!(evicted(Reinsert::FarFirst), [8, 0, 3]);
        assert!(evicted(Reinsert::Off).is_empty());
    }
}
