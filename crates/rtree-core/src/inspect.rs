//! The shape of a tree, for people: its nodes, and figures about each level.

use rectory_pager::Result;

use crate::node::NodeRef;
use crate::tree::{Fuel, Link};
use crate::{Reader, Rect, variant};

/// One node of the tree.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NodeInfo<const D: usize> {
    /// Its page in the file.
    pub page: u64,
    /// Its height above the leaves, which are at level 0.
    pub level: usize,
    /// The box by which a window search decides to visit it.
    pub rect: Rect<D>,
    /// The entries or children in the node itself, counting an R+-tree's copies.
    pub entries: usize,
    /// The entries under it, each counted once in the whole tree.
    pub subtree_entries: u64,
    /// Whether it belongs to an R+-tree's overflow tree.
    pub overflow: bool,
}

/// Figures about a whole index.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// The number of entries.
    pub entries: u64,
    /// The number of entries in leaves, counting an R+-tree's copies.
    pub stored_entries: u64,
    /// How many entries are in an R+-tree's overflow tree.
    pub overflow_entries: u64,
    /// The number of levels: 0 if the index is empty, 1 if its root is a leaf.
    pub height: usize,
    /// How full the leaves are, from 0 to 1.
    pub leaf_fill: f64,
    /// The length of the file.
    pub file_bytes: u64,
    /// The pages that are waiting to be reused.
    pub free_pages: u64,
    /// Each level, leaves first.
    pub levels: Vec<LevelStatistics>,
}

/// Figures about one level of the tree.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub struct LevelStatistics {
    /// The number of nodes.
    pub nodes: u64,
    /// The entries or children in those nodes.
    pub entries: u64,
    /// How full they are, from 0 to 1.
    pub fill: f64,
    /// The sum of their boxes' areas.
    pub coverage: f64,
    /// The sum, over each pair with the same parent, of the area that their boxes share.
    pub overlap: f64,
}

/// Is given each node with the boxes of its children, and says whether to go on to them.
type Visitor<'a, const D: usize> = dyn FnMut(&NodeInfo<D>, &[(Link, Rect<D>)]) -> bool + 'a;

impl<const D: usize> Reader<'_, D> {
    /// Shows `visit` each node, parents first. It returns whether to visit the node's children.
    pub fn visit_nodes(self, visit: &mut dyn FnMut(&NodeInfo<D>) -> bool) -> Result<()> {
        self.walk_nodes(&mut |node, _| visit(node))
    }

    fn walk_nodes(self, visit: &mut Visitor<'_, D>) -> Result<()> {
        let mut fuel = Fuel::new(self.view);
        for (root, overflow) in self.tree.roots.iter().zip([false, true]) {
            let Some(root) = root.link() else { continue };
            let mut pending = vec![(root, self.read(root)?.bounds())];
            while let Some((link, rect)) = pending.pop() {
                fuel.burn(link)?;
                let node = self.read(link)?;
                let (page, level, subtree_entries) =
                    (link.page.0, link.level.into(), node.summary().count);
                let children = self.children(&node.borrow(), overflow);
                // A slot that has no page is not a child.
                let entries = if node.is_leaf() { node.stored() } else { children.len() };
                let info = NodeInfo { page, level, rect, entries, subtree_entries, overflow };
                if visit(&info, &children) {
                    pending.extend(children.into_iter().rev());
                }
            }
        }
        Ok(())
    }

    fn children(self, node: &NodeRef<'_, D>, overflow: bool) -> Vec<(Link, Rect<D>)> {
        let extent = |slot| {
            if overflow {
                node.rect(slot)
            } else {
                variant::extent(self.tree.config().variant, node, slot)
            }
        };
        let slots = 0..if node.is_leaf() { 0 } else { node.stored() };
        slots
            .map(|slot| (node.child(slot), extent(slot)))
            .filter(|(child, _)| !child.page.is_none())
            .collect()
    }

    /// Reads every node, and sums them up.
    pub fn statistics(self) -> Result<Statistics> {
        let [main, overflow] = self.tree.roots;
        let mut levels = vec![LevelStatistics::default(); main.height.max(overflow.height).into()];
        let add = |sum: &mut f64, area: f64| *sum = (*sum + area).min(f64::MAX);
        self.walk_nodes(&mut |node, children| {
            let level = &mut levels[node.level];
            (level.nodes, level.entries) = (level.nodes + 1, level.entries + node.entries as u64);
            add(&mut level.coverage, node.rect.area());
            for (nth, (_, rect)) in children.iter().enumerate() {
                let shared = children[..nth].iter().map(|(_, earlier)| earlier.overlap(rect));
                add(&mut levels[node.level - 1].overlap, shared.sum());
            }
            true
        })?;
        for (level, figures) in (0..).zip(&mut levels) {
            figures.fill = figures.entries as f64
                / (figures.nodes.max(1) * self.format().layout(level).max as u64) as f64;
        }
        let (leaves, header) = (levels.first().copied().unwrap_or_default(), self.view.header());
        Ok(Statistics {
            entries: self.tree.count(),
            stored_entries: leaves.entries,
            overflow_entries: overflow.count,
            height: levels.len(),
            leaf_fill: leaves.fill,
            file_bytes: header.file_bytes(),
            free_pages: header.free_pages(),
            levels,
        })
    }
}
