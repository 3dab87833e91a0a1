//! The node page, read in place.
//!
//! The first `len` slots of a node are the tree that every query sees: each entry is in exactly
//! one of them, and each inner slot has the tight box and the count of the entries under it. Each
//! group of them has an `f32` box, rounded outward, that covers its slots.
//!
//! A variant may keep *hidden* slots after those, up to `stored`. Shared code carries them along
//! and otherwise ignores them.

mod edit;
mod guess;
mod kernel;
mod layout;
mod window;

use std::ops::Deref;

use bytemuck::Pod;
use rectory_pager::{Buffer, PageId, Prefix, Result};

pub(crate) use kernel::{CHUNK, Columns, Probe, bits};
use layout::Column;
pub(crate) use layout::{GROUP, Layout};
pub(crate) use window::Overlay;

use crate::rect::{from_fn, max, min};
use crate::tree::Link;
use crate::{Entry, Rect, Tree};

const STORED_AT: usize = Prefix::BYTES;
/// Two flags that are set while a transaction is changing the node, and cleared by [`Node::tidy`]
/// before it commits: that the node is on a changed path, and that its own boxes have changed.
const UNTIDY_AT: usize = STORED_AT + 2;
const LOOSE_AT: usize = UNTIDY_AT + 1;

#[inline(always)]
fn stored(page: &[u8]) -> u16 {
    bytemuck::pod_read_unaligned(&page[STORED_AT..STORED_AT + 2])
}

/// A slot of any level, out of its page.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Slot<const D: usize> {
    pub rect: Rect<D>,
    /// An entry's id, or a child's page.
    pub id: u64,
    /// The number of entries that the slot stands for.
    pub count: u64,
    /// The point that the slot is sorted by: its centre, but above the leaves of an ordered tree
    /// the key of the last slot under it.
    pub key: [f64; D],
}

impl<const D: usize> From<Entry<D>> for Slot<D> {
    #[inline(always)]
    fn from(Entry { id, rect }: Entry<D>) -> Self {
        Self { rect, id, count: 1, key: rect.center() }
    }
}

/// A node whose level is the expected one, and whose slots fit in its page.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Node<'a, B, const D: usize> {
    bytes: B,
    pub layout: &'a Layout,
    pub link: Link,
    len: usize,
    stored: usize,
}

/// A node whose bytes are plainly borrowed, which is what the kernels want.
pub(crate) type NodeRef<'a, const D: usize> = Node<'a, &'a [u8], D>;
pub(crate) type NodeMut<'a, const D: usize> = Node<'a, &'a mut [u8], D>;

impl<'a, B: Deref<Target = [u8]>, const D: usize> Node<'a, B, D> {
    #[inline(always)]
    pub(crate) fn parse(layout: &'a Layout, link: Link, bytes: B) -> Result<Self> {
        let (prefix, stored) = (Prefix::of(&bytes), stored(&bytes));
        match Self::sound(layout, link, bytes) {
            Some(node) => Ok(node),
            None if prefix.level != link.level => {
                Err(link.page.unexpected("level", link.level.into(), prefix.level.into()))
            }
            None => Err(link.page.impossible("count of entries", prefix.count.max(stored).into())),
        }
    }

    /// [`Self::parse`], for a caller that has no use for the reason.
    #[inline(always)]
    pub(crate) fn sound(layout: &'a Layout, link: Link, bytes: B) -> Option<Self> {
        let prefix = Prefix::of(&bytes);
        let (len, stored) = (prefix.count.into(), stored(&bytes).into());
        let sound = prefix.level == link.level && len <= stored && stored <= layout.max;
        sound.then_some(Self { bytes, layout, link, len, stored })
    }

    #[inline(always)]
    pub(crate) fn borrow(&self) -> NodeRef<'_, D> {
        Node {
            bytes: &self.bytes,
            layout: self.layout,
            link: self.link,
            len: self.len,
            stored: self.stored,
        }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The number of slots, counting hidden ones.
    #[inline(always)]
    pub(crate) fn stored(&self) -> usize {
        self.stored
    }

    #[inline(always)]
    pub(crate) fn groups(&self) -> usize {
        self.len.div_ceil(GROUP)
    }

    #[inline(always)]
    pub(crate) fn is_leaf(&self) -> bool {
        self.link.level == 0
    }

    pub(crate) fn is_untidy(&self) -> bool {
        self.bytes[UNTIDY_AT] != 0
    }

    #[inline(always)]
    fn load<T: Pod>(&self, at: usize) -> T {
        bytemuck::pod_read_unaligned(&self.bytes[at..at + size_of::<T>()])
    }

    #[inline(always)]
    pub(crate) fn rect(&self, slot: usize) -> Rect<D> {
        Rect {
            low: from_fn(|axis| self.load(self.layout.lows(axis).at(slot))),
            high: from_fn(|axis| self.load(self.layout.highs::<D>(axis).at(slot))),
        }
    }

    #[inline(always)]
    pub(crate) fn id(&self, slot: usize) -> u64 {
        self.load(self.layout.ids().at(slot))
    }

    /// The ids of the slots that are not hidden.
    #[inline(always)]
    pub(crate) fn ids(&self) -> &[u64] {
        bytemuck::cast_slice(&self.bytes[self.layout.ids().at(0)..self.layout.ids().at(self.len)])
    }

    #[inline(always)]
    pub(crate) fn entry(&self, slot: usize) -> Entry<D> {
        Entry { id: self.id(slot), rect: self.rect(slot) }
    }

    /// Only for an inner node.
    #[inline(always)]
    pub(crate) fn child(&self, slot: usize) -> Link {
        Link { page: PageId(self.id(slot)), level: self.link.level.wrapping_sub(1) }
    }

    #[inline(always)]
    pub(crate) fn count(&self, slot: usize) -> u64 {
        if self.is_leaf() { 1 } else { self.load(self.layout.counts().at(slot)) }
    }

    /// The `nth` point that the variant keeps in an inner slot.
    #[inline(always)]
    pub(crate) fn extra(&self, nth: usize, slot: usize) -> [f64; D] {
        from_fn(|axis| self.load(self.layout.extra(nth * D + axis).at(slot)))
    }

    #[inline(always)]
    pub(crate) fn key(&self, slot: usize) -> [f64; D] {
        if self.layout.ordered && !self.is_leaf() {
            self.extra(0, slot)
        } else {
            self.rect(slot).center()
        }
    }

    #[inline(always)]
    pub(crate) fn slot(&self, slot: usize) -> Slot<D> {
        Slot {
            rect: self.rect(slot),
            id: self.id(slot),
            count: self.count(slot),
            key: self.key(slot),
        }
    }

    /// The slots, with room for the one more that makes a node overflow.
    pub(crate) fn slots(&self) -> Vec<Slot<D>> {
        let node = self.borrow();
        let mut slots = Vec::with_capacity(self.len + 1);
        slots.extend((0..self.len).map(|slot| node.slot(slot)));
        slots
    }

    #[inline(always)]
    pub(crate) fn group_box(&self, group: usize) -> Rect<D> {
        let side = |side| f64::from(self.load::<f32>(self.layout.group_bound(side, group)));
        Rect { low: from_fn(side), high: from_fn(|axis| side(D + axis)) }
    }

    /// The tight box around the slots.
    pub(crate) fn bounds(&self) -> Rect<D> {
        let node = self.borrow();
        Rect {
            low: from_fn(|axis| node.fold(node.layout.lows(axis), f64::INFINITY, min)),
            high: from_fn(|axis| node.fold(node.layout.highs::<D>(axis), f64::NEG_INFINITY, max)),
        }
    }

    /// Folds a column lane by lane, which lets the compiler use vectors.
    #[inline(always)]
    fn fold(&self, column: Column, identity: f64, pick: impl Fn(f64, f64) -> f64) -> f64 {
        let mut lanes = [identity; GROUP];
        for group in 0..self.len / GROUP {
            let values: [f64; GROUP] = self.load(column.at(group * GROUP));
            lanes = from_fn(|lane| pick(values[lane], lanes[lane]));
        }
        let tail = (self.len / GROUP * GROUP..self.len).map(|slot| self.load(column.at(slot)));
        tail.chain(lanes).fold(identity, |best, value| pick(value, best))
    }

    /// The slot that this node's parent should have for it.
    pub(crate) fn summary(&self) -> Slot<D> {
        let (node, rect) = (self.borrow(), self.bounds());
        let count = match node.is_leaf() {
            true => node.len as u64,
            false => (0..node.len).map(|slot| node.count(slot)).fold(0, u64::wrapping_add),
        };
        let last = node.len.checked_sub(1).filter(|_| node.layout.ordered);
        Slot {
            rect,
            id: node.link.page.0,
            count,
            key: last.map_or(rect.center(), |last| node.key(last)),
        }
    }
}

/// Decodes any bytes as a node of `tree`, and encodes what it read into a new page. For fuzzing.
pub fn round_trip<const D: usize>(tree: &Tree<D>, page: &[u8]) -> Result<Buffer> {
    let link = Link { page: PageId::NONE, level: Prefix::of(page).level };
    let layout = tree.format.layout(link.level);
    let old = Node::<_, D>::parse(layout, link, page)?;
    let mut bytes = Buffer::zeroed(page.len());
    let mut new = Node::<_, D>::new(layout, link, &mut bytes[..], old.slots());
    (old.len..old.stored).for_each(|slot| new.push_hidden(old.slot(slot)));
    for nth in (0..crate::variant::needs(tree.config().variant).columns_per_axis)
        .filter(|_| !old.is_leaf())
    {
        (0..old.stored).for_each(|slot| new.set_extra(nth, slot, old.extra(nth, slot)));
    }
    Ok(bytes)
}
