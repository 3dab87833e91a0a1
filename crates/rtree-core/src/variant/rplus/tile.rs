//! The inner slot of an R+-tree, and how nodes are made of them.

use fearless_simd::Simd;
use rectory_pager::{PageId, Result};

use super::RPlus;
use crate::node::{GROUP, NodeMut, NodeRef, Probe, Slot, bits};
use crate::tree::{Link, Root};
use crate::{Entry, Rect};

/// Where each box's low corner lies among a slot's extra points. Its high corner follows.
pub(super) const CELL: usize = 0;
pub(super) const REACH: usize = 2;
pub(in crate::variant) const POINTS_PER_TILE: usize = 4;

/// A region of space and the subtree that covers it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::variant) struct Tile<const D: usize> {
    /// The subtree's home entries: their whole box and their count. Its page is null if the
    /// subtree holds nothing at all. A tile without home entries is a hidden slot.
    pub(super) slot: Slot<D>,
    pub(super) level: u8,
    /// Floats are discrete, so a half-open cell is stored as the closed box that ends one float
    /// before its neighbour begins.
    pub(super) cell: Rect<D>,
    /// The box around everything stored in the subtree, clipped to the cell.
    pub reach: Rect<D>,
}

impl<const D: usize> Tile<D> {
    pub(super) fn empty(cell: Rect<D>, level: u8) -> Self {
        let slot = Slot { rect: Rect::NOTHING, id: PageId::NONE.0, count: 0, key: [0.0; D] };
        Self { slot, level, cell, reach: Rect::NOTHING }
    }

    /// The root, which has no slot to record its boxes in.
    pub(super) fn root(root: Root) -> Self {
        let mut tile = Self::empty(Rect::EVERYTHING, root.height.saturating_sub(1));
        (tile.slot.id, tile.slot.count) = (root.page.0, root.count);
        tile
    }

    #[inline]
    pub(in crate::variant) fn read(node: &NodeRef<'_, D>, slot: usize) -> Self {
        let rect = |nth| Rect { low: node.extra(nth, slot), high: node.extra(nth + 1, slot) };
        Self {
            slot: node.slot(slot),
            level: node.child(slot).level,
            cell: rect(CELL),
            reach: rect(REACH),
        }
    }

    /// The tile that a node's parent should have for it. It is empty if the node holds nothing.
    pub(super) fn of(node: &NodeRef<'_, D>, cell: Rect<D>) -> Self {
        let (level, slot) = (node.link.level, node.summary());
        let reach = match node.is_leaf() {
            true => Rect::around((node.len()..node.stored()).map(|slot| node.rect(slot)))
                .union(&slot.rect),
            false => Rect::around((0..node.stored()).map(|slot| Self::read(node, slot).reach)),
        };
        if reach == Rect::NOTHING {
            Self::empty(cell, level)
        } else {
            Self { slot, level, cell, reach: reach.clip(&cell) }
        }
    }

    pub(super) fn link(&self) -> Link {
        Link { page: PageId(self.slot.id), level: self.level }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.link().page.is_none()
    }

    pub(super) fn is_home_of(&self, entry: &Entry<D>) -> bool {
        self.cell.holds(entry.rect.low)
    }

    /// Accounts for an entry added to the subtree, whose root is now at `page`.
    pub(super) fn absorb(&mut self, page: PageId, entry: &Entry<D>) {
        self.slot.id = page.0;
        self.reach = self.reach.union(&entry.rect.clip(&self.cell));
        if self.is_home_of(entry) {
            self.slot.rect = self.slot.rect.union(&entry.rect);
            self.slot.count = self.slot.count.wrapping_add(1);
        }
    }

    fn write_boxes(&self, node: &mut NodeMut<'_, D>, slot: usize) {
        for (nth, rect) in [(CELL, self.cell), (REACH, self.reach)] {
            node.set_extra(nth, slot, rect.low);
            node.set_extra(nth + 1, slot, rect.high);
        }
    }

    /// Adds the tile to a node that has room.
    pub(super) fn push_to(&self, node: &mut NodeMut<'_, D>) {
        let slot = if self.slot.count > 0 { node.len() } else { node.stored() };
        if self.slot.count > 0 {
            node.push(&self.slot)
        } else {
            node.push_hidden(self.slot)
        }
        self.write_boxes(node, slot);
    }
}

pub(super) fn tiles<const D: usize>(node: &NodeRef<'_, D>) -> Vec<Tile<D>> {
    (0..node.stored()).map(|slot| Tile::read(node, slot)).collect()
}

/// A leaf's entries, copies included.
pub(super) fn entries<const D: usize>(leaf: &NodeRef<'_, D>) -> Vec<Entry<D>> {
    (0..leaf.stored()).map(|slot| leaf.entry(slot)).collect()
}

pub(super) fn position<const D: usize>(leaf: &NodeRef<'_, D>, entry: &Entry<D>) -> Option<usize> {
    (0..leaf.stored()).find(|&slot| leaf.id(slot) == entry.id && leaf.rect(slot) == entry.rect)
}

/// Calls `found` with each slot whose [`CELL`] or [`REACH`] meets `rect`.
#[inline(always)]
pub(super) fn for_each_meeting<S: Simd, const D: usize>(
    simd: S,
    node: &NodeRef<'_, D>,
    which: usize,
    rect: &Rect<D>,
    mut found: impl FnMut(usize),
) {
    for group in 0..node.stored().div_ceil(GROUP) {
        let lanes = node.extra_boxes(simd, which, group).passing(&Probe::meeting(rect));
        for lane in bits(lanes & node.occupied(group)) {
            found(group * GROUP + lane);
        }
    }
}

impl<const D: usize> RPlus<'_, D> {
    /// Writes a leaf for the cell of `tile`, over its page if it has one.
    pub(super) fn write_leaf(&mut self, tile: &Tile<D>, entries: &[Entry<D>]) -> Result<Tile<D>> {
        if entries.is_empty() {
            return Ok(self.clear(tile));
        }
        let (home, copies): (Vec<_>, Vec<_>) = entries
            .iter()
            .map(|&entry| Slot::from(entry))
            .partition(|slot| tile.cell.holds(slot.rect.low));
        let mut node = self.main.write(tile.link(), &home)?;
        copies.into_iter().for_each(|copy| node.push_hidden(copy));
        Ok(Tile::of(&node.borrow(), tile.cell))
    }

    /// Writes an inner node for the cell of `tile`, over its page if it has one.
    pub(super) fn write_inner(&mut self, tile: &Tile<D>, children: &[Tile<D>]) -> Result<Tile<D>> {
        if children.iter().all(Tile::is_empty) {
            return Ok(self.clear(tile));
        }
        let mut node = self.main.write(tile.link(), &[])?;
        children.iter().for_each(|child| child.push_to(&mut node));
        Ok(Tile::of(&node.borrow(), tile.cell))
    }

    fn clear(&mut self, tile: &Tile<D>) -> Tile<D> {
        if !tile.is_empty() {
            self.main.txn.free(tile.link().page);
        }
        Tile::empty(tile.cell, tile.level)
    }

    /// Puts changed tiles, given in the order of their slots, back in a writable node.
    pub(super) fn update_tiles(
        &mut self,
        mut link: Link,
        changed: &[(usize, Tile<D>)],
    ) -> Result<()> {
        let mut node = self.main.modify(&mut link)?;
        if changed.last().is_some_and(|&(slot, _)| slot >= node.stored()) {
            return Err(link.page.impossible("count of entries", node.stored() as u64));
        }
        if changed.iter().all(|(slot, tile)| (*slot < node.len()) == (tile.slot.count > 0)) {
            for (slot, tile) in changed {
                node.set(*slot, &tile.slot);
                tile.write_boxes(&mut node, *slot);
            }
            return Ok(());
        }
        // A tile has gained its first home entry or lost its last, and so changes sides. Removing
        // a slot moves only later ones.
        changed.iter().rev().for_each(|&(slot, _)| node.remove(slot));
        changed.iter().for_each(|(_, tile)| tile.push_to(&mut node));
        Ok(())
    }
}
