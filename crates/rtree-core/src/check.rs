//! The structure check of a tree: what holds for every variant, with a hook for the rest.

use std::hash::{DefaultHasher, Hasher};

use rectory_pager::{Audit, Kind, PageId};

use crate::node::{GROUP, Node, NodeRef, Slot};
use crate::tree::Link;
use crate::{Entry, Reader, variant};

/// A node's parent, and its slot there. A root has none.
pub(crate) type Parent<'a, const D: usize> = Option<(&'a NodeRef<'a, D>, usize)>;

/// The check of one variant's own invariants. It sees parents before children, left to right.
pub(crate) trait Inspector<const D: usize> {
    fn inspect(&mut self, audit: &mut Audit<'_>, node: &NodeRef<'_, D>, parent: Parent<'_, D>);

    fn finish(&mut self, _audit: &mut Audit<'_>) {}
}

/// An ordinary R-tree: no hidden slots, and a minimum fill.
pub(crate) struct Plain;

impl<const D: usize> Inspector<D> for Plain {
    fn inspect(&mut self, audit: &mut Audit<'_>, node: &NodeRef<'_, D>, parent: Parent<'_, D>) {
        let least =
            if parent.is_some() { node.layout.min } else { 1 + usize::from(!node.is_leaf()) };
        if node.len() < least {
            audit.report(
                node.link.page,
                format!("has {} entries, fewer than the minimum of {least}", node.len()),
            );
        }
        if node.stored() != node.len() {
            audit.report(node.link.page, "has hidden slots, which this tree does not use");
        }
    }
}

/// A hash whose sums tell whether two collections of entries are the same.
pub fn fingerprint<const D: usize>(entry: &Entry<D>) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write_u64(entry.id);
    for side in [entry.rect.low, entry.rect.high].as_flattened() {
        // Adding zero makes the two zeros, which are equal as coordinates, hash alike.
        hasher.write_u64((side + 0.0).to_bits());
    }
    hasher.finish()
}

impl<const D: usize> Reader<'_, D> {
    /// Claims the tree's pages and checks them. Each entry is handed to `found`, with its leaf.
    pub fn audit(self, audit: &mut Audit<'_>, found: &mut dyn FnMut(PageId, Entry<D>)) {
        let inspectors: [Box<dyn Inspector<D>>; 2] = [variant::inspector(self), Box::new(Plain)];
        for (root, inspector) in self.tree.roots.into_iter().zip(inspectors) {
            let mut checker = Checker { reader: self, audit, inspector, found };
            let count = root
                .link()
                .map_or(Some(0), |link| checker.check(link, None).map(|summary| summary.count));
            checker.inspector.finish(checker.audit);
            if let Some(count) = count.filter(|&count| count != root.count) {
                checker.audit.report(
                    PageId::HEADER,
                    format!("counts {} entries, but the tree has {count}", root.count),
                );
            }
        }
    }
}

struct Checker<'a, 'v, const D: usize> {
    reader: Reader<'a, D>,
    audit: &'a mut Audit<'v>,
    inspector: Box<dyn Inspector<D> + 'a>,
    found: &'a mut dyn FnMut(PageId, Entry<D>),
}

impl<const D: usize> Checker<'_, '_, D> {
    /// Returns the slot that the node's parent should have for it, if the node can be read.
    fn check(&mut self, link: Link, parent: Parent<'_, D>) -> Option<Slot<D>> {
        let bytes = self.audit.visit(link.page, Kind::Node)?;
        let node = Node::parse(self.reader.format().layout(link.level), link, &*bytes);
        let node = self.audit.accept(link.page, node)?;
        self.inspector.inspect(self.audit, &node, parent);
        if let Some(slot) =
            (0..node.len()).find(|&slot| !node.group_box(slot / GROUP).contains(&node.rect(slot)))
        {
            self.audit.report(link.page, format!("slot {slot} is outside its group's box"));
        }
        if node.is_leaf() {
            (0..node.len()).for_each(|slot| self.check_entry(link.page, node.entry(slot)));
        } else {
            (0..node.stored()).for_each(|slot| self.check_child(&node, slot));
        }
        Some(node.summary())
    }

    fn check_entry(&mut self, leaf: PageId, entry: Entry<D>) {
        if let Err(error) = entry.rect.check_finite() {
            self.audit.report(leaf, format!("entry {}: {error}", entry.id));
        }
        if Some(entry.id) > self.reader.tree.highest_id {
            self.audit.report(leaf, format!("entry {} is above the header's highest id", entry.id));
        }
        (self.found)(leaf, entry);
    }

    fn check_child(&mut self, node: &NodeRef<'_, D>, slot: usize) {
        let (child, recorded) = (node.child(slot), node.slot(slot));
        if slot >= node.len() && child.page.is_none() {
            return;
        }
        let Some(actual) = self.check(child, Some((node, slot))) else { return };
        let mut report = |what: String| {
            self.audit.report(node.link.page, format!("slot {slot} {what} page {}", child.page.0))
        };
        if recorded.rect != actual.rect {
            report("does not have the tight box of".to_owned());
        }
        if recorded.count != actual.count {
            report(format!(
                "counts {} entries, but there are {} under",
                recorded.count, actual.count
            ));
        }
        if node.layout.ordered && recorded.key != actual.key {
            report("does not have the last key of".to_owned());
        }
    }
}
