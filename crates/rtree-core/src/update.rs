//! What all updates share: going down a path, copying it on the way, and correcting it afterwards.
//!
//! Nodes have no parent pointers, since copying a node would then mean copying all its children.
//! A [`Path`] remembers the way back instead.

use fearless_simd::Simd;
use rectory_pager::{Kind, Page, PageId, Result, Transaction, check_limit};

use crate::node::{GROUP, Node, NodeMut, Probe, Slot, bits};
use crate::simd::vectorized;
use crate::tree::{Format, Fuel, Link, Root};
use crate::{Entry, MAX_HEIGHT, Rect};

/// For each level from the root down, a writable node and the slot that was taken in it.
#[derive(Debug)]
pub(crate) struct Path {
    pages: [PageId; MAX_HEIGHT],
    slots: [u16; MAX_HEIGHT],
}

impl Path {
    #[inline(always)]
    pub(crate) fn new() -> Self {
        Self { pages: [PageId::NONE; MAX_HEIGHT], slots: [0; MAX_HEIGHT] }
    }

    #[inline(always)]
    pub(crate) fn link(&self, level: u8) -> Link {
        Link { page: self.pages[usize::from(level)], level }
    }

    #[inline(always)]
    pub(crate) fn slot(&self, level: u8) -> usize {
        self.slots[usize::from(level)].into()
    }
}

/// What came of taking an entry out of its leaf.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Taken {
    /// There was no such entry.
    Absent,
    /// The tree is sound as it is.
    Settled,
    /// The leaf is too thin, or its slot in the parent may be out of date.
    Unsettled,
}

/// One root of a tree, being changed.
#[derive(Debug)]
pub(crate) struct Writer<'a, const D: usize> {
    pub txn: &'a mut Transaction,
    pub format: &'a Format,
    pub root: &'a mut Root,
}

impl<const D: usize> Writer<'_, D> {
    #[inline(always)]
    pub(crate) fn read(&self, link: Link) -> Result<Node<'_, Page<'_>, D>> {
        self.format.read(self.txn.view(), link)
    }

    /// A node to change. If it has to be copied, `link` is pointed at the copy.
    #[inline(always)]
    pub(crate) fn modify(&mut self, link: &mut Link) -> Result<NodeMut<'_, D>> {
        let bytes = self.txn.modify(&mut link.page, Kind::Node)?;
        let mut node = Node::parse(self.format.layout(link.level), *link, bytes)?;
        node.mark_untidy();
        Ok(node)
    }

    /// The node at a level of a path, and the slot that the path takes in it.
    #[inline(always)]
    pub(crate) fn step(&mut self, path: &Path, level: u8) -> Result<(NodeMut<'_, D>, usize)> {
        let (node, slot) = (self.modify(&mut path.link(level))?, path.slot(level));
        // Only a page with two parents can have lost the slot since the descent.
        if slot >= node.len() {
            return Err(node.link.page.impossible("count of entries", node.len() as u64));
        }
        Ok((node, slot))
    }

    /// Writes a node over the one at `link`, or to a new page if that is null or may not change.
    pub(crate) fn write(&mut self, mut link: Link, slots: &[Slot<D>]) -> Result<NodeMut<'_, D>> {
        if !link.page.is_none() && !self.txn.is_fresh(link.page) {
            self.txn.free(std::mem::take(&mut link.page));
        }
        if link.page.is_none() {
            link.page = self.txn.allocate()?;
        }
        let bytes = self.txn.overwrite(link.page)?;
        let mut node =
            Node::new(self.format.layout(link.level), link, bytes, slots.iter().copied());
        node.mark_untidy();
        node.mark_loose();
        Ok(node)
    }

    pub(crate) fn create(&mut self, level: u8, slots: &[Slot<D>]) -> Result<NodeMut<'_, D>> {
        self.write(Link { page: PageId::NONE, level }, slots)
    }

    /// Counts one more level, for a new root.
    pub(crate) fn raise(&mut self) -> Result<u8> {
        check_limit("tree height", MAX_HEIGHT as u64, u64::from(self.root.height) + 1)?;
        self.root.height += 1;
        Ok(self.root.height - 1)
    }

    /// Puts a new root above the old one's successors, or starts an empty tree.
    pub(crate) fn grow(&mut self, slots: &[Slot<D>]) -> Result<()> {
        let level = self.raise()?;
        self.root.page = self.create(level, slots)?.link.page;
        Ok(())
    }

    /// Drops roots that have a single child, and a root that is empty.
    pub(crate) fn shrink(&mut self) -> Result<()> {
        while let Some(link) = self.root.link() {
            let node = self.read(link)?;
            (self.root.page, self.root.height) = match node.stored() {
                0 => (PageId::NONE, 0),
                1 if !node.is_leaf() => (node.child(0).page, link.level),
                _ => break,
            };
            self.txn.free(link.page);
        }
        Ok(())
    }

    /// Makes the nodes from the root down to `level` writable. In each one above that level,
    /// `choose` picks the slot to follow, and may update it.
    #[inline(always)]
    pub(crate) fn descend(
        &mut self,
        path: &mut Path,
        level: u8,
        mut choose: impl FnMut(&mut NodeMut<'_, D>) -> usize,
    ) -> Result<()> {
        let mut link = Link { page: self.root.page, level: self.root.height - 1 };
        loop {
            let before = link.page;
            let mut node = self.modify(&mut link)?;
            let (slot, child) = match link.level > level {
                true if node.len() == 0 => return Err(link.page.impossible("count of entries", 0)),
                true => {
                    let slot = choose(&mut node);
                    (slot, Some(node.child(slot)))
                }
                false => (0, None),
            };
            (path.pages[usize::from(link.level)], path.slots[usize::from(link.level)]) =
                (link.page, slot as u16);
            if link.page != before {
                self.repoint(path, link)?;
            }
            match child {
                Some(child) => link = child,
                None => return Ok(()),
            }
        }
    }

    /// Points the parent of a node on `path`, or the root, at the node's new page.
    fn repoint(&mut self, path: &Path, moved: Link) -> Result<()> {
        if moved.level + 1 == self.root.height {
            self.root.page = moved.page;
        } else {
            let (mut parent, slot) = self.step(path, moved.level + 1)?;
            parent.set_id(slot, moved.page.0);
        }
        Ok(())
    }

    /// Corrects the slots above the node at `level`, whose own slot should be `summary`, as far
    /// up as they are wrong.
    pub(crate) fn adjust_tree(
        &mut self,
        path: &Path,
        level: u8,
        mut summary: Slot<D>,
    ) -> Result<()> {
        for level in level + 1..self.root.height {
            let (mut parent, slot) = self.step(path, level)?;
            if parent.slot(slot) == summary {
                break;
            }
            parent.set(slot, &summary);
            summary = parent.summary();
        }
        Ok(())
    }

    /// Takes an entry out of its leaf and out of the counts above it, leaving the boxes as they were.
    pub(crate) fn take_entry(&mut self, path: &mut Path, entry: &Entry<D>) -> Result<Taken> {
        let Some(root) = self.root.link() else { return Ok(Taken::Absent) };
        let mut slots = [0; MAX_HEIGHT];
        let mut fuel = Fuel::new(self.txn.view());
        if !vectorized!(D, self.format.simd, simd => self.find_leaf(simd, root, entry, &mut slots, &mut fuel))?
        {
            return Ok(Taken::Absent);
        }
        let mut around = Rect::EVERYTHING;
        self.descend(path, 0, |node| {
            let slot = slots[usize::from(node.link.level)].into();
            node.set_count(slot, node.count(slot).wrapping_sub(1));
            around = node.rect(slot);
            slot
        })?;
        path.slots[0] = slots[0];
        self.root.count = self.root.count.saturating_sub(1);
        let (mut leaf, slot) = self.step(path, 0)?;
        leaf.remove(slot);
        let on_edge = |axis: usize| {
            entry.rect.low[axis] == around.low[axis] || entry.rect.high[axis] == around.high[axis]
        };
        let was_key = leaf.layout.ordered && slot == leaf.len();
        Ok(if leaf.len() < leaf.layout.min || was_key || (0..D).any(on_edge) {
            Taken::Unsettled
        } else {
            Taken::Settled
        })
    }

    /// Leaves the way to `entry` in `slots`, by level, if it is under `link`.
    fn find_leaf<S: Simd>(
        &self,
        simd: S,
        link: Link,
        entry: &Entry<D>,
        slots: &mut [u16; MAX_HEIGHT],
        fuel: &mut Fuel,
    ) -> Result<bool> {
        fuel.burn(link)?;
        let (mut holder, probe) = (None, Probe::containing(&entry.rect));
        let node = self.format.read_in(self.txn.view(), link, &mut holder)?;
        simd.vectorize(
            #[inline(always)]
            || {
                for first in node.chunks() {
                    let groups = node.groups_passing(simd, first, &probe);
                    for group in bits(groups).map(|bit| first + bit) {
                        // In a leaf, the ids rule a group out in one cache line.
                        let lanes = match node.is_leaf() {
                            true => node.lanes_with_id(simd, group, entry.id),
                            false => node.boxes(simd, group).passing(&probe),
                        };
                        for slot in bits(lanes & node.live(group)).map(|lane| group * GROUP + lane)
                        {
                            slots[usize::from(link.level)] = slot as u16;
                            let found = match node.is_leaf() {
                                true => node.rect(slot) == entry.rect,
                                false => {
                                    self.find_leaf(simd, node.child(slot), entry, slots, fuel)?
                                }
                            };
                            if found {
                                return Ok(true);
                            }
                        }
                    }
                }
                Ok(false)
            },
        )
    }

    /// Regroups every node that the transaction has changed.
    pub(crate) fn tidy(&mut self) -> Result<()> {
        let mut pending = Vec::from_iter(self.root.link());
        while let Some(mut link) = pending.pop() {
            // A change marks its whole path, so nothing under a tidy node needs looking at.
            if link.page.is_none() || !self.txn.is_fresh(link.page) || !self.read(link)?.is_untidy()
            {
                continue;
            }
            let mut node = self.modify(&mut link)?;
            node.tidy();
            if !node.is_leaf() {
                pending.extend((0..node.stored()).map(|slot| node.child(slot)));
            }
        }
        Ok(())
    }

    /// Frees every node, and hands each entry to `keep`.
    pub(crate) fn drain(
        &mut self,
        mut keep: impl FnMut(PageId, Entry<D>) -> crate::Result<()>,
    ) -> crate::Result<()> {
        let (mut pending, mut fuel) =
            (Vec::from_iter(self.root.link()), Fuel::new(self.txn.view()));
        while let Some(link) = pending.pop() {
            fuel.burn(link)?;
            let node = self.read(link)?;
            if node.is_leaf() {
                (0..node.len()).try_for_each(|slot| keep(link.page, node.entry(slot)))?;
            } else {
                pending.extend(
                    (0..node.stored())
                        .map(|slot| node.child(slot))
                        .filter(|child| !child.page.is_none()),
                );
            }
            self.txn.free(link.page);
        }
        *self.root = Root::default();
        Ok(())
    }
}
