//! Changing a node in place.
//!
//! An edit only ever widens a group's box, which keeps it correct but lets it grow loose.
//! [`Node::tidy`] makes the groups tight again, once, when the transaction commits.

use bytemuck::Pod;
use rectory_pager::{Kind, Prefix};

use super::{Column, GROUP, LOOSE_AT, Layout, Node, NodeMut, STORED_AT, Slot, UNTIDY_AT};
use crate::Rect;
use crate::bulk::group_order;
use crate::rect::{from_fn, max, min};
use crate::tree::Link;

/// The greatest `f32` that is not above `value`.
#[inline(always)]
fn round_down(value: f64) -> f32 {
    let nearest = value as f32;
    std::hint::select_unpredictable(f64::from(nearest) > value, nearest.next_down(), nearest)
}

impl<'a, const D: usize> NodeMut<'a, D> {
    /// Writes a node into a zeroed page. The slots must fit.
    #[inline]
    pub(crate) fn new(
        layout: &'a Layout,
        link: Link,
        bytes: &'a mut [u8],
        slots: impl IntoIterator<Item = Slot<D>>,
    ) -> Self {
        let mut node = Node { bytes, layout, link, len: 0, stored: 0 };
        let mut len = 0;
        for slot in slots {
            node.write(len, &slot);
            len += 1;
        }
        debug_assert!(len <= layout.max);
        node.resize(len, len);
        node.fit_groups(0);
        node
    }

    #[inline(always)]
    fn store<T: Pod>(&mut self, at: usize, value: T) {
        self.bytes[at..at + size_of::<T>()].copy_from_slice(bytemuck::bytes_of(&value));
    }

    #[inline]
    fn resize(&mut self, len: usize, stored: usize) {
        (self.len, self.stored) = (len, stored);
        Prefix::new(Kind::Node, self.link.level, len as u16).write(self.bytes);
        self.store(STORED_AT, stored as u16);
    }

    #[inline]
    pub(crate) fn mark_untidy(&mut self) {
        self.bytes[UNTIDY_AT] = 1;
    }

    /// Asks for the node to be regrouped.
    #[inline(always)]
    pub(crate) fn mark_loose(&mut self) {
        self.bytes[LOOSE_AT] = 1;
    }

    #[inline(always)]
    fn write_rect(&mut self, slot: usize, rect: &Rect<D>) {
        for axis in 0..D {
            self.store(self.layout.highs::<D>(axis).at(slot), rect.high[axis]);
            self.store(self.layout.lows(axis).at(slot), rect.low[axis]);
        }
    }

    #[inline(always)]
    fn write(&mut self, at: usize, slot: &Slot<D>) {
        self.write_rect(at, &slot.rect);
        self.set_id(at, slot.id);
        if !self.is_leaf() {
            self.set_count(at, slot.count);
            if self.layout.ordered {
                self.set_extra(0, at, slot.key);
            }
        }
    }

    #[inline(always)]
    pub(crate) fn set_id(&mut self, slot: usize, id: u64) {
        self.store(self.layout.ids().at(slot), id);
    }

    /// Only for an inner node.
    #[inline(always)]
    pub(crate) fn set_count(&mut self, slot: usize, count: u64) {
        self.store(self.layout.counts().at(slot), count);
    }

    #[inline(always)]
    pub(crate) fn set_extra(&mut self, nth: usize, slot: usize, point: [f64; D]) {
        for (axis, value) in point.into_iter().enumerate() {
            self.store(self.layout.extra(nth * D + axis).at(slot), value);
        }
    }

    #[inline(always)]
    fn set_group_box(&mut self, group: usize, rect: &Rect<D>) {
        for axis in 0..D {
            self.store(self.layout.group_bound(axis, group), round_down(rect.low[axis]));
            self.store(self.layout.group_bound(D + axis, group), -round_down(-rect.high[axis]));
        }
    }

    /// Widens the box of a slot's group to take in `rect`.
    #[inline(always)]
    fn cover(&mut self, slot: usize, rect: &Rect<D>) {
        self.mark_loose();
        if slot < self.len {
            self.set_group_box(slot / GROUP, &self.group_box(slot / GROUP).union(rect));
        }
    }

    /// Makes the boxes of the groups from `first` on tight.
    fn fit_groups(&mut self, first: usize) {
        for group in first..self.groups() {
            let rect = self.borrow().tight_group_box(group);
            self.set_group_box(group, &rect);
        }
    }

    pub(crate) fn set(&mut self, at: usize, slot: &Slot<D>) {
        self.write(at, slot);
        self.cover(at, &slot.rect);
    }

    /// Makes an inner slot stand for the entries of `added` too.
    #[inline(always)]
    pub(crate) fn absorb(&mut self, at: usize, added: &Slot<D>) {
        self.set_count(at, self.count(at).wrapping_add(added.count));
        let rect = self.rect(at);
        if !rect.contains(&added.rect) {
            self.write_rect(at, &rect.union(&added.rect));
            self.cover(at, &added.rect);
        }
    }

    /// Copies a slot, with the variant's columns, over another.
    fn copy(&mut self, from: usize, to: usize) {
        for column in self.layout.columns() {
            self.store(column.at(to), self.load::<u64>(column.at(from)));
        }
        self.cover(to, &self.rect(to));
    }

    /// Adds a slot to a node that has room.
    #[inline]
    pub(crate) fn push(&mut self, slot: &Slot<D>) {
        let at = self.len;
        if self.stored > at {
            self.copy(at, self.stored);
        }
        self.resize(at + 1, self.stored + 1);
        self.write(at, slot);
        if at.is_multiple_of(GROUP) {
            self.set_group_box(at / GROUP, &Rect::NOTHING);
        }
        self.cover(at, &slot.rect);
    }

    pub(crate) fn push_hidden(&mut self, slot: Slot<D>) {
        self.write(self.stored, &slot);
        self.resize(self.len, self.stored + 1);
    }

    /// Moves a column's values from `at` on one slot up.
    fn shift_up(&mut self, column: Column, at: usize) {
        let mut end = self.stored;
        while end > at {
            let start = at.max((end - 1) / GROUP * GROUP);
            self.store(column.at(end), self.load::<u64>(column.at(end - 1)));
            self.bytes.copy_within(column.at(start)..column.at(end - 1), column.at(start) + 8);
            end = start;
        }
    }

    /// Moves a column's values after `at` one slot down.
    fn shift_down(&mut self, column: Column, at: usize) {
        let mut start = at + 1;
        while start < self.stored {
            let last = (self.stored - 1).min(start | (GROUP - 1));
            self.store(column.at(start - 1), self.load::<u64>(column.at(start)));
            self.bytes.copy_within(column.at(start) + 8..column.at(last) + 8, column.at(start));
            start = last + 1;
        }
    }

    /// Adds a slot at `at` in a node that has room, keeping the order.
    pub(crate) fn insert(&mut self, at: usize, slot: &Slot<D>) {
        for column in self.layout.columns() {
            self.shift_up(column, at);
        }
        self.resize(self.len + 1, self.stored + 1);
        self.write(at, slot);
        self.fit_groups(at / GROUP);
    }

    /// Removes a slot, hidden or not. The others keep their order if the layout is ordered.
    pub(crate) fn remove(&mut self, at: usize) {
        let (len, last) = (self.len - usize::from(at < self.len), self.stored - 1);
        if self.layout.ordered {
            for column in self.layout.columns() {
                self.shift_down(column, at);
            }
            self.resize(len, last);
            return self.fit_groups(at / GROUP);
        }
        self.resize(len, last);
        self.mark_loose();
        if at < len {
            self.copy(len, at);
        }
        if at.max(len) < last {
            self.copy(last, at.max(len));
        }
    }

    /// Puts neighbours in the same group, unless the order matters, and makes the groups tight.
    pub(crate) fn tidy(&mut self) {
        self.bytes[UNTIDY_AT] = 0;
        if std::mem::take(&mut self.bytes[LOOSE_AT]) == 0 {
            return;
        }
        if !self.layout.ordered && self.len > GROUP {
            let entries: Vec<_> = (0..self.len).map(|slot| self.entry(slot)).collect();
            let (order, mut values) = (group_order(&entries), Vec::with_capacity(self.len));
            for column in self.layout.columns() {
                values.clear();
                values.extend(order.iter().map(|&slot| self.load::<u64>(column.at(slot as usize))));
                (0..).zip(&values).for_each(|(slot, &value)| self.store(column.at(slot), value));
            }
        }
        self.fit_groups(0);
    }
}

impl<const D: usize> super::NodeRef<'_, D> {
    #[inline(always)]
    fn tight_group_box(&self, group: usize) -> Rect<D> {
        let slots = group * GROUP..self.len.min((group + 1) * GROUP);
        if slots.len() < GROUP {
            return Rect::around(slots.map(|slot| self.rect(slot)));
        }
        let reduce = |at: usize, pick: fn(f64, f64) -> f64| {
            let v: [f64; GROUP] = self.load(at);
            let half: [f64; 4] = from_fn(|lane| pick(v[lane], v[lane + 4]));
            pick(pick(half[0], half[2]), pick(half[1], half[3]))
        };
        Rect {
            low: from_fn(|axis| reduce(self.layout.lows(axis).at(slots.start), min)),
            high: from_fn(|axis| reduce(self.layout.highs::<D>(axis).at(slots.start), max)),
        }
    }
}
