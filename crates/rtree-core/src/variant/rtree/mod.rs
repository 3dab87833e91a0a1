//! Guttman's R-tree (1984): Insert, AdjustTree, Delete and CondenseTree.
//!
//! The R\*-tree is the same algorithms with other [`Heuristics`].

mod choose;
mod split;

use fearless_simd::Level;
use rectory_pager::Result;

pub(super) use choose::{Cost, Growth, smallest_containing};

use crate::node::{NodeRef, Slot};
use crate::update::{Path, Taken, Writer};
use crate::{Entry, Rect, Split};

/// The choices that the algorithms leave open.
pub(super) trait Heuristics<const D: usize> {
    /// The slot of a non-empty inner node to put `rect` under.
    fn choose_subtree(&self, simd: Level, node: &NodeRef<'_, D>, rect: &Rect<D>) -> usize;

    /// Reorders `slots` into two groups of at least `min`, and returns the length of the first.
    fn split(&self, slots: &mut [Slot<D>], min: usize) -> usize;

    /// Takes out the slots that should be inserted again instead of splitting, in that order.
    fn evict(&self, _slots: &mut Vec<Slot<D>>, _min: usize) -> Vec<Slot<D>> {
        Vec::new()
    }
}

pub(super) struct Guttman(pub Split);

impl<const D: usize> Heuristics<D> for Guttman {
    fn choose_subtree(&self, simd: Level, node: &NodeRef<'_, D>, rect: &Rect<D>) -> usize {
        smallest_containing(simd, node, rect)
            .unwrap_or_else(|| Growth::new(simd, node, rect).take_least())
    }

    fn split(&self, slots: &mut [Slot<D>], min: usize) -> usize {
        match self.0 {
            Split::Quadratic => split::quadratic(slots, min),
            Split::Linear => split::linear(slots, min),
        }
    }
}

pub(super) fn insert<const D: usize>(
    tree: &mut Writer<'_, D>,
    heuristics: &dyn Heuristics<D>,
    entry: Entry<D>,
) -> Result<()> {
    tree.root.count += 1;
    if tree.root.page.is_none() {
        return tree.grow(&[entry.into()]);
    }
    Insertion { tree, heuristics, treated: 0 }.insert(entry.into(), 0)
}

/// The insertion of one slot, and of all that it displaces.
struct Insertion<'a, 'w, const D: usize> {
    tree: &'a mut Writer<'w, D>,
    heuristics: &'a dyn Heuristics<D>,
    /// The levels at which slots have been evicted, which happens once per level.
    treated: u64,
}

impl<const D: usize> Insertion<'_, '_, D> {
    fn insert(&mut self, mut new: Slot<D>, mut level: u8) -> Result<()> {
        let (mut path, simd, heuristics) = (Path::new(), self.tree.format.simd, self.heuristics);
        // Boxes and counts are raised on the way down, so most inserts never come back up.
        self.tree.descend(&mut path, level, |node| {
            let slot = heuristics.choose_subtree(simd, &node.borrow(), &new.rect);
            node.absorb(slot, &new);
            slot
        })?;
        loop {
            let mut node = self.tree.modify(&mut path.link(level))?;
            if node.len() < node.layout.max {
                node.push(&new);
                return Ok(());
            }
            let mut slots = node.slots();
            slots.push(new);
            match self.overflow_treatment(&path, level, slots)? {
                Some(sibling) => (new, level) = (sibling, level + 1),
                None => return Ok(()),
            }
        }
    }

    /// Returns a new sibling, if the parent has to take one.
    fn overflow_treatment(
        &mut self,
        path: &Path,
        level: u8,
        mut slots: Vec<Slot<D>>,
    ) -> Result<Option<Slot<D>>> {
        let (link, min) = (path.link(level), self.tree.format.layout(level).min);
        let is_root = level + 1 == self.tree.root.height;
        if !is_root && self.treated >> level & 1 == 0 {
            let evicted = self.heuristics.evict(&mut slots, min);
            if !evicted.is_empty() {
                self.treated |= 1 << level;
                let kept = self.tree.write(link, &slots)?.summary();
                self.tree.adjust_tree(path, level, kept)?;
                return evicted
                    .into_iter()
                    .try_for_each(|slot| self.insert(slot, level))
                    .map(|()| None);
            }
        }
        let first = self.heuristics.split(&mut slots, min);
        let kept = self.tree.write(link, &slots[..first])?.summary();
        let sibling = self.tree.create(level, &slots[first..])?.summary();
        if is_root {
            return self.tree.grow(&[kept, sibling]).map(|()| None);
        }
        let (mut parent, slot) = self.tree.step(path, level + 1)?;
        parent.set(slot, &kept);
        Ok(Some(sibling))
    }
}

pub(super) fn remove<const D: usize>(
    tree: &mut Writer<'_, D>,
    heuristics: &dyn Heuristics<D>,
    entry: &Entry<D>,
) -> Result<bool> {
    let mut path = Path::new();
    let taken = tree.take_entry(&mut path, entry)?;
    if taken != Taken::Unsettled {
        return Ok(taken == Taken::Settled);
    }
    // Each orphan goes back in at the level that it came from, so that all leaves stay level.
    for (level, orphans) in condense_tree(tree, &path)?.into_iter().rev() {
        for orphan in orphans {
            Insertion { tree, heuristics, treated: 0 }.insert(orphan, level)?;
        }
    }
    tree.shrink().map(|()| true)
}

/// Dissolves the nodes on `path` that are too thin, and returns their slots by level.
fn condense_tree<const D: usize>(
    tree: &mut Writer<'_, D>,
    path: &Path,
) -> Result<Vec<(u8, Vec<Slot<D>>)>> {
    let mut orphans = Vec::new();
    for level in 0..tree.root.height - 1 {
        let node = tree.read(path.link(level))?;
        if node.len() >= node.layout.min {
            let summary = node.summary();
            tree.adjust_tree(path, level, summary)?;
            break;
        }
        orphans.push((level, node.slots()));
        tree.txn.free(path.link(level).page);
        let (mut parent, slot) = tree.step(path, level + 1)?;
        parent.remove(slot);
    }
    Ok(orphans)
}
