//! ChooseLeaf's question: which child has to grow least to take a box?

use fearless_simd::{Level, f64x8, mask64x8, prelude::*};

use crate::Rect;
use crate::node::{GROUP, NodeRef, Probe, bits};
use crate::simd::vectorized;

/// An area, with a margin to decide where areas cannot: they are all zero for collinear points,
/// and all saturated for huge boxes.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub(in crate::variant) struct Cost {
    pub area: f64,
    pub margin: f64,
}

impl Cost {
    #[inline(always)]
    pub(in crate::variant) fn of<const D: usize>(rect: &Rect<D>) -> Self {
        Self { area: rect.area(), margin: rect.margin() }
    }

    /// How much `rect` has to grow to take in `added`.
    #[inline(always)]
    pub(in crate::variant) fn of_growing<const D: usize>(rect: &Rect<D>, added: &Rect<D>) -> Self {
        Self::of(&rect.union(added)).beyond(Self::of(rect))
    }

    /// How much larger this is than `part`. A saturated area stays saturated, or a huge box would
    /// seem to grow for free.
    #[inline(always)]
    pub(in crate::variant) fn beyond(self, part: Self) -> Self {
        let area = if self.area < f64::MAX { self.area - part.area } else { f64::MAX };
        Self { area, margin: self.margin - part.margin }
    }
}

/// The smallest child that need not grow at all, if there is one.
pub(in crate::variant) fn smallest_containing<const D: usize>(
    simd: Level,
    node: &NodeRef<'_, D>,
    rect: &Rect<D>,
) -> Option<usize> {
    let (probe, mut best) = (Probe::containing(rect), None);
    // The groups of a node that is being changed are loose, so they are not worth asking.
    vectorized!(D, simd, simd => for first in (0..node.groups()).step_by(GROUP) {
        let mut slots = 0;
        for group in first..node.groups().min(first + GROUP) {
            let lanes = node.boxes(simd, group).passing(&probe) & node.live(group);
            slots |= u64::from(lanes) << ((group - first) * GROUP);
        }
        for slot in bits(slots) {
            let slot = first * GROUP + slot;
            if best.is_none_or(|best| Cost::of(&node.rect(slot)) < Cost::of(&node.rect(best))) {
                best = Some(slot);
            }
        }
    });
    best
}

/// The children of a node, to be taken in order of how much they have to grow.
pub(in crate::variant) struct Growth<'a, const D: usize> {
    simd: Level,
    node: &'a NodeRef<'a, D>,
    rect: &'a Rect<D>,
    /// The area that each slot would gain. Infinite once taken, and where there is no slot.
    areas: Vec<[f64; GROUP]>,
}

impl<'a, const D: usize> Growth<'a, D> {
    pub(in crate::variant) fn new(
        level: Level,
        node: &'a NodeRef<'a, D>,
        rect: &'a Rect<D>,
    ) -> Self {
        let mut areas = Vec::with_capacity(node.groups());
        vectorized!(D, level, simd => for group in 0..node.groups() {
            let boxes = node.boxes(simd, group);
            let grown = boxes.union(rect).area();
            let gain = grown.simd_lt(f64::MAX).select(grown - boxes.area(), grown);
            let live = mask64x8::from_bitmask(simd, node.live(group).into());
            areas.push(live.select(gain, f64x8::splat(simd, f64::INFINITY)).to_array());
        });
        Self { simd: level, node, rect, areas }
    }

    /// The child of least enlargement, and then of least area, among those not yet taken.
    pub(in crate::variant) fn take_least(&mut self) -> usize {
        let rank = |slot| {
            let child = self.node.rect(slot);
            (Cost::of_growing(&child, self.rect).margin, Cost::of(&child))
        };
        let mut best = None;
        vectorized!(D, self.simd, simd => {
            let mut least = f64x8::splat(simd, f64::MAX);
            for &areas in &self.areas {
                least = least.min(f64x8::load_array(simd, areas));
            }
            let least = least.reduce_min();
            for (group, &areas) in self.areas.iter().enumerate() {
                for lane in bits(f64x8::load_array(simd, areas).simd_eq(least).to_bitmask()) {
                    let slot = group * GROUP + lane;
                    if best.is_none_or(|best| rank(slot) < rank(best)) {
                        best = Some(slot);
                    }
                }
            }
        });
        let best = best.unwrap_or(0);
        self.areas[best / GROUP][best % GROUP] = f64::INFINITY;
        best
    }
}
