//! The R+-tree's own invariants: cells tile their parent, and each entry is in exactly the leaves
//! whose cells it meets.

use std::collections::BTreeMap;

use rectory_pager::{Audit, PageId};

use super::sweep::clean_cut;
use super::tile::{self, Tile};
use super::{MAX_COPIES, leaves_meeting};
use crate::check::{Inspector, Parent, fingerprint};
use crate::node::NodeRef;
use crate::{Entry, Reader, Rect};

pub(in crate::variant) struct TileCheck<'a, const D: usize> {
    reader: Reader<'a, D>,
    /// For each leaf, the fingerprints of the copies that homes call for, less those that it has.
    owed: BTreeMap<PageId, u64>,
}

impl<'a, const D: usize> TileCheck<'a, D> {
    pub(in crate::variant) fn new(reader: Reader<'a, D>) -> Self {
        Self { reader, owed: BTreeMap::new() }
    }

    fn owe(&mut self, leaf: PageId, fingerprint: u64) {
        let owed = self.owed.entry(leaf).or_default();
        *owed = owed.wrapping_add(fingerprint);
    }

    fn inspect_entry(
        &mut self,
        audit: &mut Audit<'_>,
        leaf: &NodeRef<'_, D>,
        own: &Tile<D>,
        slot: usize,
    ) {
        let (page, entry): (_, Entry<D>) = (leaf.link.page, leaf.entry(slot));
        if !entry.rect.intersects(&own.cell) {
            return audit.report(page, format!("entry {} lies outside the leaf's cell", entry.id));
        }
        if own.is_home_of(&entry) != (slot < leaf.len()) {
            return audit
                .report(page, format!("entry {} is confused between home and copy", entry.id));
        }
        if slot >= leaf.len() {
            return self.owe(page, fingerprint(&entry).wrapping_neg());
        }
        if own.cell.contains(&entry.rect) {
            return;
        }
        // A page that cannot be read is reported when the check gets to it.
        let Reader { tree, view } = self.reader;
        let Ok(leaves) = leaves_meeting(&tree.format, view, tree.roots[0], &entry.rect) else {
            return;
        };
        let Some(leaves) = leaves else {
            return audit
                .report(page, format!("entry {} meets more than {MAX_COPIES} cells", entry.id));
        };
        for other in leaves.iter().filter(|other| other.link().page != page) {
            if other.is_empty() {
                audit.report(
                    page,
                    format!("entry {} has no copy in an empty cell that it meets", entry.id),
                );
            } else {
                self.owe(other.link().page, fingerprint(&entry));
            }
        }
    }
}

impl<const D: usize> Inspector<D> for TileCheck<'_, D> {
    fn inspect(&mut self, audit: &mut Audit<'_>, node: &NodeRef<'_, D>, parent: Parent<'_, D>) {
        let (page, recorded) =
            (node.link.page, parent.map(|(parent, slot)| Tile::read(parent, slot)));
        let own = Tile::of(node, recorded.map_or(Rect::EVERYTHING, |tile| tile.cell));
        if own.is_empty() {
            audit.report(page, "holds nothing, and should have been freed");
        } else if recorded.is_some_and(|recorded| recorded.reach != own.reach) {
            audit.report(page, "its parent's clipped box for it is not tight");
        }
        if node.is_leaf() {
            return (0..node.stored()).for_each(|slot| self.inspect_entry(audit, node, &own, slot));
        }
        let children = tile::tiles(node);
        if !tile_exactly(children.iter().map(|child| child.cell).collect(), own.cell) {
            audit.report(page, "its children's cells overlap, or do not fill its own");
        }
        for (slot, child) in children.iter().enumerate() {
            if (child.slot.count > 0) != (slot < node.len())
                || child.is_empty() && child.reach != Rect::NOTHING
            {
                audit.report(
                    page,
                    format!("slot {slot} is wrong about whether its cell holds entries"),
                );
            }
        }
    }

    fn finish(&mut self, audit: &mut Audit<'_>) {
        for (&leaf, _) in self.owed.iter().filter(|&(_, &owed)| owed != 0) {
            audit.report(leaf, "its copies are not those of the entries that meet its cell");
        }
    }
}

/// Whether `cells` are what cutting `whole` again and again leaves.
fn tile_exactly<const D: usize>(cells: Vec<Rect<D>>, whole: Rect<D>) -> bool {
    let mut pending = vec![(cells, whole)];
    while let Some((cells, whole)) = pending.pop() {
        if cells == [whole] {
            continue;
        }
        let Some(cut) = clean_cut(&cells) else { return false };
        let (first, second): (Vec<_>, Vec<_>) =
            cells.into_iter().partition(|cell| cut.sides(cell)[0]);
        if first.is_empty() || second.is_empty() {
            return false;
        }
        pending.extend([first, second].into_iter().zip(cut.halves(&whole)));
    }
    true
}
