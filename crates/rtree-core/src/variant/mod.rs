//! The four variants. This file is the only one that tells them apart; each module below holds
//! only what its variant does differently.

mod hilbert;
mod rplus;
mod rstar;
mod rtree;

use rectory_pager::{Result, Transaction};

use crate::bulk::{Build, Median, Spool};
use crate::check::{Inspector, Plain};
use crate::node::NodeRef;
use crate::update::Writer;
use crate::{Entry, Rect, Tree, Variant};

/// What a variant asks of the node page.
pub(crate) struct Needs {
    /// How many points each inner slot has besides its box.
    pub columns_per_axis: usize,
    /// Whether slots stay in the order of their keys. The key is the first of those points.
    pub ordered: bool,
}

pub(crate) fn needs(variant: Variant) -> Needs {
    match variant {
        Variant::RTree | Variant::RStar => Needs { columns_per_axis: 0, ordered: false },
        Variant::Hilbert => Needs { columns_per_axis: 1, ordered: true },
        Variant::RPlus => Needs { columns_per_axis: rplus::POINTS_PER_TILE, ordered: false },
    }
}

pub(crate) fn insert<const D: usize>(
    tree: &mut Tree<D>,
    txn: &mut Transaction,
    entry: Entry<D>,
) -> Result<()> {
    let (config, [root, overflow]) = (&tree.format.config, &mut tree.roots);
    let mut writer = Writer { txn, format: &tree.format, root };
    match config.variant {
        Variant::RTree => rtree::insert(&mut writer, &rtree::Guttman(config.split), entry),
        Variant::RStar => rtree::insert(&mut writer, &rstar::RStar(config), entry),
        Variant::Hilbert => hilbert::insert(&mut writer, entry),
        Variant::RPlus => rplus::RPlus { main: writer, overflow }.insert(entry),
    }
}

pub(crate) fn remove<const D: usize>(
    tree: &mut Tree<D>,
    txn: &mut Transaction,
    entry: Entry<D>,
) -> Result<bool> {
    let (config, [root, overflow]) = (&tree.format.config, &mut tree.roots);
    let mut writer = Writer { txn, format: &tree.format, root };
    match config.variant {
        Variant::RTree => rtree::remove(&mut writer, &rtree::Guttman(config.split), &entry),
        Variant::RStar => rtree::remove(&mut writer, &rstar::RStar(config), &entry),
        Variant::Hilbert => hilbert::remove(&mut writer, &entry),
        Variant::RPlus => rplus::RPlus { main: writer, overflow }.remove(&entry),
    }
}

/// Whether [`pack`] costs little more than writing the pages.
pub(crate) fn packs_quickly(variant: Variant) -> bool {
    variant != Variant::RPlus
}

/// Builds an empty tree from `entries`.
pub(crate) fn pack<const D: usize>(
    tree: &mut Tree<D>,
    txn: &mut Transaction,
    build: &mut Build<'_>,
    entries: Spool<Entry<D>, D>,
) -> crate::Result<()> {
    let [root, overflow] = &mut tree.roots;
    let mut writer = Writer { txn, format: &tree.format, root };
    match tree.format.config.variant {
        Variant::RTree | Variant::RStar => build.pack::<Median, D>(&mut writer, entries),
        Variant::Hilbert => build.pack::<hilbert::CurveOrder, D>(&mut writer, entries),
        Variant::RPlus => rplus::RPlus { main: writer, overflow }.pack(build, entries),
    }
}

/// The check of the main tree's own invariants.
pub(crate) fn inspector<'a, const D: usize>(
    reader: crate::Reader<'a, D>,
) -> Box<dyn Inspector<D> + 'a> {
    match reader.tree.config().variant {
        Variant::RTree | Variant::RStar => Box::new(Plain),
        Variant::Hilbert => Box::new(hilbert::OrderCheck::default()),
        Variant::RPlus => Box::new(rplus::TileCheck::new(reader)),
    }
}

/// The box by which a window search of the main tree decides to enter a child.
pub(crate) fn extent<const D: usize>(
    variant: Variant,
    parent: &NodeRef<'_, D>,
    slot: usize,
) -> Rect<D> {
    match variant {
        Variant::RPlus => rplus::Tile::read(parent, slot).reach,
        _ => parent.rect(slot),
    }
}

/// A window search of the main tree that reads fewer pages than the shared one.
pub(crate) type Shortcut<const D: usize> = rplus::CellWalk<D>;

impl<const D: usize> Shortcut<D> {
    #[inline(always)]
    pub(crate) fn for_window(tree: &Tree<D>, window: Rect<D>) -> Option<Self> {
        (tree.config().variant == Variant::RPlus).then(|| Self::new(tree.roots[0], window))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::node::Slot;

    pub(super) fn slots(points: impl IntoIterator<Item = [f64; 2]>) -> Vec<Slot<2>> {
        points
            .into_iter()
            .zip(0..)
            .map(|(at, id)| Entry { id, rect: Rect::point(at).unwrap() }.into())
            .collect()
    }

    /// Even ids form one cluster and odd ids another: in the plane, on a line where every area is
    /// zero, and so far out that every area overflows.
    pub(super) fn assert_separates_clusters(split: fn(&mut [Slot<2>], usize) -> usize) {
        for (scale, slope) in [(1.0, 1.0), (1.0, 0.0), (1e300, 1.0)] {
            let place = |n: u32| f64::from(n % 2 * 100 + n * 7 % 10) * scale;
            let mut slots = slots((0..10).map(|n| [place(n), place(n) * slope]));
            let first = split(&mut slots, 2);
            assert_eq!(first, 5, "scale {scale}, slope {slope}");
            assert!(slots[..5].iter().all(|slot| slot.id % 2 == slots[0].id % 2));
        }
    }
}
