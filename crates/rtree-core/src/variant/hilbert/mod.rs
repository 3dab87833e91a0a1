//! The Hilbert R-tree of Kamel and Faloutsos (1994): a B+-tree on the curve order of the entries'
//! centres, in which full and thin nodes first turn to their siblings.
//!
//! An inner slot's key stands for the paper's largest Hilbert value: it is the centre of the last
//! entry under it. Equal keys may span siblings.

mod curve;

use std::cmp::Ordering;
use std::ops::Range;

use rectory_pager::{Audit, PageId, Result, Working};

use curve::{Place, coarse_key};

use crate::Entry;
use crate::bulk::{Order, Row, parallel};
use crate::check::{Inspector, Parent, Plain};
use crate::node::{NodeRef, Slot};
use crate::tree::Link;
use crate::update::{Path, Taken, Writer};

/// The first slot whose key is not before `place`.
fn lower_bound<const D: usize>(node: &NodeRef<'_, D>, place: &mut Place<D>) -> usize {
    let (mut low, mut high) = (0, node.len());
    while low < high {
        let middle = low.midpoint(high);
        let after = place.compare(node.key(middle)).is_gt();
        (low, high) = std::hint::select_unpredictable(after, (middle + 1, high), (low, middle));
    }
    low
}

pub(super) fn insert<const D: usize>(tree: &mut Writer<'_, D>, entry: Entry<D>) -> Result<()> {
    let new = Slot::from(entry);
    tree.root.count += 1;
    if tree.root.page.is_none() {
        return tree.grow(&[new]);
    }
    let (mut path, mut place) = (Path::new(), Place::new(new.key));
    tree.descend(&mut path, 0, |node| {
        let mut slot = lower_bound(&node.borrow(), &mut place);
        if slot == node.len() {
            slot -= 1;
            node.set_extra(0, slot, new.key);
        }
        node.absorb(slot, &new);
        slot
    })?;
    let mut leaf = tree.modify(&mut path.link(0))?;
    let at = lower_bound(&leaf.borrow(), &mut place);
    if leaf.len() < leaf.layout.max {
        leaf.insert(at, &new);
        return Ok(());
    }
    let mut slots = leaf.slots();
    slots.insert(at, new);
    rebalance(tree, &path, slots)
}

pub(super) fn remove<const D: usize>(tree: &mut Writer<'_, D>, entry: &Entry<D>) -> Result<bool> {
    let mut path = Path::new();
    let taken = tree.take_entry(&mut path, entry)?;
    if taken != Taken::Unsettled {
        return Ok(taken == Taken::Settled);
    }
    let leaf = tree.read(path.link(0))?;
    if leaf.len() >= leaf.layout.min {
        let summary = leaf.summary();
        tree.adjust_tree(&path, 0, summary)?;
    } else {
        let slots = leaf.slots();
        rebalance(tree, &path, slots)?;
    }
    tree.shrink().map(|()| true)
}

/// HandleOverflow, and its mirror for underflow: gives the leaf of `path` these `slots`, however
/// many they are, and repairs the tree from there up.
fn rebalance<const D: usize>(
    tree: &mut Writer<'_, D>,
    path: &Path,
    mut slots: Vec<Slot<D>>,
) -> Result<()> {
    for level in 0..tree.root.height {
        let (link, layout) = (path.link(level), *tree.format.layout(level));
        let is_root = level + 1 == tree.root.height;
        let overflows = slots.len() > layout.max;
        if !overflows && (is_root || slots.len() >= layout.min) {
            let summary = tree.write(link, &slots)?.summary();
            return tree.adjust_tree(path, level, summary);
        }
        if is_root {
            let halves = distribute(tree, level, &[link.page], &slots, 2)?;
            return tree.grow(&halves);
        }
        let (parent, own) = tree.step(path, level + 1)?;
        let mut above = parent.slots();
        let team =
            cooperating(own, above.len(), tree.format.config.siblings + usize::from(!overflows));
        let pages: Vec<PageId> = above[team.clone()].iter().map(|slot| PageId(slot.id)).collect();
        let mut shared = Vec::with_capacity(pages.len() * layout.max + 1);
        for (slot, &page) in team.clone().zip(&pages) {
            shared.append(&mut if slot == own {
                std::mem::take(&mut slots)
            } else {
                tree.read(Link { page, level })?.slots()
            });
        }
        let nodes = match shared.len() {
            total if total > pages.len() * layout.max => pages.len() + 1,
            total if total < pages.len() * layout.min => {
                (pages.len() - 1).max(total.div_ceil(layout.max))
            }
            _ => pages.len(),
        };
        above.splice(team, distribute(tree, level, &pages, &shared, nodes)?);
        slots = above;
    }
    Ok(())
}

/// Up to `size` neighbouring slots out of `len`, with `own` as near the middle as can be.
fn cooperating(own: usize, len: usize, size: usize) -> Range<usize> {
    let size = size.min(len);
    let start = own.saturating_sub((size - 1) / 2).min(len - size);
    start..start + size
}

/// Deals `slots` evenly, and in order, to `nodes` nodes that take the place of `pages`.
fn distribute<const D: usize>(
    tree: &mut Writer<'_, D>,
    level: u8,
    pages: &[PageId],
    slots: &[Slot<D>],
    nodes: usize,
) -> Result<Vec<Slot<D>>> {
    pages.iter().skip(nodes).for_each(|&page| tree.txn.free(page));
    let write = |nth: usize| {
        let link = Link { page: pages.get(nth).copied().unwrap_or(PageId::NONE), level };
        Ok(tree
            .write(link, &slots[slots.len() * nth / nodes..slots.len() * (nth + 1) / nodes])?
            .summary())
    };
    (0..nodes).map(write).collect()
}

/// Hilbert packing: rows go into nodes in the order of the curve.
pub(super) struct CurveOrder;

/// Behind a trait object, so that the sorts are compiled once.
type Tiebreak<'a> = &'a dyn Fn(u32, u32) -> Ordering;

fn compare_keys(tiebreak: Tiebreak<'_>) -> impl Fn(&(u64, u32), &(u64, u32)) -> Ordering {
    move |a, b| a.0.cmp(&b.0).then_with(|| tiebreak(a.1, b.1))
}

/// Orders rows whose coarse keys are equal: at full precision, and then as they came.
fn tiebreak<R: Row<D>, const D: usize>(rows: &[R]) -> impl Fn(u32, u32) -> Ordering {
    let key = |row: u32| rows[row as usize].slot().key;
    move |a, b| Place::new(key(a)).compare(key(b)).then(a.cmp(&b))
}

impl<const D: usize> Order<D> for CurveOrder {
    /// A coarse key for each row, with the row.
    type Keys = Working<(u64, u32)>;
    type Part<'a> = &'a mut [(u64, u32)];

    fn keys<R: Row<D>>(rows: &[R]) -> Self::Keys {
        let mut keys = Working::zeroed(rows.len());
        parallel::map(keys.chunks_mut(parallel::CHUNK).enumerate(), |(nth, keys)| {
            for (key, row) in keys.iter_mut().zip(nth * parallel::CHUNK..) {
                *key = (coarse_key(rows[row].slot().key), row as u32);
            }
        });
        keys
    }

    fn whole(keys: &mut Self::Keys) -> Self::Part<'_> {
        keys
    }

    fn divide<'a, R: Row<D>>(rows: &[R], keys: Self::Part<'a>, at: usize) -> [Self::Part<'a>; 2] {
        keys.select_nth_unstable_by(at, compare_keys(&tiebreak(rows)));
        keys.split_at_mut(at).into()
    }

    fn arrange<R: Row<D>>(rows: &[R], keys: Self::Part<'_>, order: &mut Vec<u32>) {
        keys.sort_unstable_by(compare_keys(&tiebreak(rows)));
        order.extend(keys.iter().map(|key| key.1));
    }

    fn axis(_: impl Iterator<Item = [f64; D]>) -> usize {
        0
    }

    fn compare(_: usize, a: &[f64; D], b: &[f64; D]) -> Ordering {
        Place::new(*a).compare(*b)
    }
}

/// Checks that the entries, read from left to right, follow the curve.
#[derive(Default)]
pub(super) struct OrderCheck<const D: usize> {
    last: Option<[f64; D]>,
}

impl<const D: usize> Inspector<D> for OrderCheck<D> {
    fn inspect(&mut self, audit: &mut Audit<'_>, node: &NodeRef<'_, D>, parent: Parent<'_, D>) {
        Plain.inspect(audit, node, parent);
        for slot in (0..node.len()).filter(|_| node.is_leaf()) {
            let key = node.key(slot);
            if self.last.replace(key).is_some_and(|last| Place::new(last).compare(key).is_gt()) {
                audit.report(node.link.page, format!("slot {slot} is out of Hilbert order"));
            }
        }
    }
}
