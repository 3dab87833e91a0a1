//! A tree's settings and roots, and the way from them to its nodes.

use fearless_simd::Level;
use rectory_pager::{Damage, Kind, Page, PageId, Result, Transaction, View};

use crate::node::{Layout, Node, NodeRef};
use crate::update::Writer;
use crate::{Config, Entry, Error, Rect, variant};

/// The most levels that a tree may have. With two entries a node, this outlasts any file.
pub const MAX_HEIGHT: usize = 64;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Root {
    /// Null if the tree is empty.
    pub page: PageId,
    pub height: u8,
    pub count: u64,
}

impl Root {
    pub(crate) fn link(self) -> Option<Link> {
        self.height.checked_sub(1).map(|level| Link { page: self.page, level })
    }
}

/// A pointer to a node, with the level that the node must have. Levels fall with every step, so
/// no descent can loop.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Link {
    pub page: PageId,
    pub level: u8,
}

/// How a tree's nodes are laid out and searched.
#[derive(Debug, Clone)]
pub(crate) struct Format {
    pub config: Config,
    /// Of leaves, then of inner nodes.
    layouts: [Layout; 2],
    pub simd: Level,
}

impl Format {
    #[inline(always)]
    pub(crate) fn layout(&self, level: u8) -> &Layout {
        &self.layouts[usize::from(level > 0)]
    }
}

/// One state of a tree.
#[derive(Debug, Clone)]
pub struct Tree<const D: usize> {
    pub(crate) format: Format,
    /// The main tree, and the overflow tree for whatever the variant cannot place in it.
    pub(crate) roots: [Root; 2],
    pub(crate) highest_id: Option<u64>,
}

impl<const D: usize> Tree<D> {
    /// An empty tree. `config` has been through [`Config::fit`].
    pub fn new(config: Config, page_size: usize) -> Self {
        let layouts = [true, false].map(|leaf| Layout::new(&config, D, page_size, leaf));
        Self {
            format: Format { config, layouts, simd: Level::new() },
            roots: Default::default(),
            highest_id: None,
        }
    }

    /// The same tree, as each kind of processor that this one can stand in for would work on it.
    pub fn with_each_simd(&self) -> Vec<Self> {
        let with = |simd| Self { format: Format { simd, ..self.format.clone() }, ..self.clone() };
        crate::simd::levels().into_iter().map(with).collect()
    }

    /// A tree with the same settings and history of ids, and no entries.
    #[must_use]
    pub fn emptied(&self) -> Self {
        Self { roots: Default::default(), ..self.clone() }
    }

    /// The tree's settings.
    pub fn config(&self) -> &Config {
        &self.format.config
    }

    /// The number of entries.
    pub fn count(&self) -> u64 {
        self.roots[0].count + self.roots[1].count
    }

    /// The highest id ever inserted.
    pub fn highest_id(&self) -> Option<u64> {
        self.highest_id
    }

    /// Refuses a box that this tree cannot store.
    #[inline]
    pub fn admit(&self, rect: &Rect<D>) -> crate::Result<()> {
        rect.check_finite().map_err(Error::Rect)?;
        if self.config().points && rect.low != rect.high { Err(Error::NotAPoint) } else { Ok(()) }
    }

    #[inline]
    pub(crate) fn note_id(&mut self, id: u64) {
        self.highest_id = self.highest_id.max(Some(id));
    }

    /// Adds an entry whose box has been admitted.
    pub fn insert(&mut self, txn: &mut Transaction, id: u64, rect: Rect<D>) -> Result<()> {
        self.note_id(id);
        variant::insert(self, txn, Entry { id, rect })
    }

    /// Removes one entry with this id and box. Returns whether there was one.
    pub fn remove(&mut self, txn: &mut Transaction, id: u64, rect: Rect<D>) -> Result<bool> {
        variant::remove(self, txn, Entry { id, rect })
    }

    /// Readies the nodes that have changed for searching.
    pub(crate) fn tidy(&mut self, txn: &mut Transaction) -> Result<()> {
        let format = &self.format;
        self.roots.iter_mut().try_for_each(|root| Writer::<D> { txn, format, root }.tidy())
    }

    /// Finishes the tree's changes, and records it in the header.
    pub fn prepare_commit(&mut self, txn: &mut Transaction) -> Result<()> {
        self.tidy(txn)?;
        txn.roots_mut().tree = self.encode();
        Ok(())
    }

    /// The tree as `view` has it.
    #[inline]
    pub fn reader<'a>(&'a self, view: &'a View) -> Reader<'a, D> {
        Reader { tree: self, view }
    }
}

/// A tree together with its pages.
#[derive(Debug, Clone, Copy)]
pub struct Reader<'a, const D: usize> {
    pub(crate) tree: &'a Tree<D>,
    pub(crate) view: &'a View,
}

impl<'a, const D: usize> Reader<'a, D> {
    #[inline(always)]
    pub(crate) fn roots(self) -> impl Iterator<Item = Link> + 'a {
        self.tree.roots.iter().filter_map(|root| root.link())
    }

    #[inline(always)]
    pub(crate) fn format(self) -> &'a Format {
        &self.tree.format
    }

    #[inline(always)]
    pub(crate) fn read(self, link: Link) -> Result<Node<'a, Page<'a>, D>> {
        self.format().read(self.view, link)
    }

    /// [`Self::read`] for the loops that set the speed of queries.
    #[inline(always)]
    pub(crate) fn read_in<'h>(
        self,
        link: Link,
        holder: &'h mut Option<Page<'a>>,
    ) -> Result<NodeRef<'h, D>>
    where
        'a: 'h,
    {
        self.format().read_in(self.view, link, holder)
    }

    /// Starts fetching the header and the group boxes of a node.
    #[inline(always)]
    pub(crate) fn prefetch_head(self, link: Link) {
        if let Some(page) = self.view.address(link.page) {
            self.format().layout(link.level).prefetch_head(page);
        }
    }

    /// Starts fetching what a search near `point` is likely to read of a leaf under `parent`.
    #[inline(always)]
    pub(crate) fn prefetch_near(self, parent: &NodeRef<'_, D>, slot: usize, point: [f64; D]) {
        let layout = self.format().layout(0);
        if let Some(page) = self.view.address(parent.child(slot).page) {
            layout.prefetch_head(page);
            for group in parent.guess_groups(slot, point) {
                layout.prefetch_group::<D>(page, group);
            }
        }
    }

    /// The smallest box around all entries, if there are any.
    pub fn bounds(self) -> Result<Option<Rect<D>>> {
        let mut bounds = Rect::NOTHING;
        for root in self.roots() {
            bounds = bounds.union(&self.read(root)?.bounds());
        }
        Ok(bounds.check_finite().is_ok().then_some(bounds))
    }
}

impl Format {
    #[inline(always)]
    pub(crate) fn read<'a, const D: usize>(
        &'a self,
        view: &'a View,
        link: Link,
    ) -> Result<Node<'a, Page<'a>, D>> {
        Node::parse(self.layout(link.level), link, view.page(link.page, Kind::Node)?)
    }

    #[inline(always)]
    pub(crate) fn read_in<'a: 'h, 'h, const D: usize>(
        &'h self,
        view: &'a View,
        link: Link,
        holder: &'h mut Option<Page<'a>>,
    ) -> Result<NodeRef<'h, D>> {
        Node::parse(self.layout(link.level), link, view.page_in(link.page, Kind::Node, holder)?)
    }
}

/// How many more nodes a traversal may read.
///
/// In a sound tree each node has one parent, so no traversal reads more nodes than the file has
/// pages. Damaged nodes that share their children could make one take for ever.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fuel(u64);

impl Fuel {
    #[inline(always)]
    pub(crate) fn new(view: &View) -> Self {
        Self(view.header().page_count())
    }

    /// Enough to read each pair of nodes from two trees.
    pub(crate) fn for_pairs(a: &View, b: &View) -> Self {
        Self(Self::new(a).0.saturating_mul(Self::new(b).0))
    }

    #[inline(always)]
    pub(crate) fn burn(&mut self, link: Link) -> Result<()> {
        self.0 = self.0.checked_sub(1).ok_or_else(|| link.page.damaged(Damage::Loop))?;
        Ok(())
    }
}
