//! The spatial join: a synchronised descent of two trees, after Brinkhoff, Kriegel and Seeger.
//!
//! A task is a pair of nodes whose boxes meet. If one is higher, only it is opened. Otherwise the
//! group boxes do the work of a plane sweep: each group of the left node, cut down to the right
//! node's box, is tested against the right's groups, and only pairs of groups that meet are
//! compared, eight by eight.

use std::collections::VecDeque;

use fearless_simd::{Simd, dispatch};
use rectory_pager::Result;

use crate::node::{GROUP, NodeRef, Probe, bits};
use crate::tree::{Fuel, Link};
use crate::{Entry, Predicate, Reader, Rect};

/// A task that has produced this many pairs puts the rest of itself back, to bound memory.
const BATCH: usize = 1024;

#[derive(Debug, Clone, Copy)]
struct Side<const D: usize> {
    link: Link,
    rect: Rect<D>,
}

impl<const D: usize> Side<D> {
    fn root(link: Link) -> Self {
        Self { link, rect: Rect::EVERYTHING }
    }

    #[inline(always)]
    fn child(node: &NodeRef<'_, D>, slot: usize) -> Self {
        Self { link: node.child(slot), rect: node.rect(slot) }
    }
}

#[derive(Debug, Clone, Copy)]
struct Task<const D: usize> {
    left: Side<D>,
    right: Side<D>,
    /// The left node's groups before this one are done.
    from: usize,
}

impl<const D: usize> Task<D> {
    fn new(left: Side<D>, right: Side<D>) -> Self {
        Self { left, right, from: 0 }
    }
}

/// A join in progress.
#[derive(Debug, Clone)]
pub struct Join<'a, const D: usize> {
    left: Reader<'a, D>,
    right: Reader<'a, D>,
    /// What must hold for a pair. Set it before the first is taken.
    pub predicate: Predicate,
    /// Whether both sides are one tree, and each unordered pair is wanted once.
    unique: bool,
    tasks: Vec<Task<D>>,
    pairs: Vec<(Entry<D>, Entry<D>)>,
    fuel: Fuel,
}

impl<'a, const D: usize> Reader<'a, D> {
    /// The pairs of an entry of this tree and one of `right`.
    pub fn join(self, right: Self) -> Join<'a, D> {
        Join::new(self, right, false)
    }

    /// Each unordered pair of two entries of this tree, once.
    pub fn self_join(self) -> Join<'a, D> {
        Join::new(self, self, true)
    }
}

impl<'a, const D: usize> Join<'a, D> {
    fn new(left: Reader<'a, D>, right: Reader<'a, D>, unique: bool) -> Self {
        let mut tasks = Vec::new();
        for (nth, a) in left.roots().enumerate() {
            let partners = right.roots().skip(if unique { nth } else { 0 });
            tasks.extend(partners.map(|b| Task::new(Side::root(a), Side::root(b))));
        }
        let (predicate, fuel) = (Predicate::Intersects, Fuel::for_pairs(left.view, right.view));
        Self { left, right, predicate, unique, tasks, pairs: Vec::new(), fuel }
    }

    /// Divides the remaining work into at most `parts` joins that share no pair.
    pub fn split(mut self, parts: usize) -> Result<Vec<Self>> {
        // Many more tasks than parts, dealt round, make the parts about equal.
        let wanted = parts.saturating_mul(16).min(1 << 16);
        let (mut open, mut tasks) = (VecDeque::from(std::mem::take(&mut self.tasks)), Vec::new());
        while open.len() + tasks.len() < wanted {
            let Some(task) = open.pop_front() else { break };
            if task.left.link.level == 0 && task.right.link.level == 0 {
                tasks.push(task);
            } else {
                self.run(task)?;
                open.extend(self.tasks.drain(..));
            }
        }
        tasks.extend(open);
        let (parts, mut pairs) = (parts.min(tasks.len()).max(1), std::mem::take(&mut self.pairs));
        let part = |nth| Self {
            tasks: tasks.iter().skip(nth).step_by(parts).copied().collect(),
            pairs: std::mem::take(&mut pairs),
            ..self.clone()
        };
        Ok((0..parts).map(part).collect())
    }

    /// Counts the remaining pairs.
    pub fn total(&mut self) -> Result<u64> {
        let mut total = 0;
        loop {
            total += self.pairs.drain(..).len() as u64;
            if !self.refill()? {
                return Ok(total);
            }
        }
    }

    /// Runs tasks until there are pairs. Returns whether there are.
    #[inline(never)]
    fn refill(&mut self) -> Result<bool> {
        while self.pairs.is_empty() {
            let Some(task) = self.tasks.pop() else { return Ok(false) };
            self.run(task).inspect_err(|_| self.tasks.clear())?;
        }
        Ok(true)
    }

    fn run(&mut self, task: Task<D>) -> Result<()> {
        if task.from == 0 {
            self.fuel.burn(task.left.link)?;
        }
        dispatch!(self.left.format().simd, simd => self.run_with(simd, task))
    }

    #[inline(always)]
    fn run_with<S: Simd>(&mut self, simd: S, task: Task<D>) -> Result<()> {
        let Task { left, right, .. } = task;
        if left.link.level == right.link.level {
            let (a, b) = (self.left.read(left.link)?, self.right.read(right.link)?);
            self.match_nodes(simd, task, &a.borrow(), &b.borrow());
            return Ok(());
        }
        let left_is_higher = left.link.level > right.link.level;
        let (reader, higher, mut lower) =
            if left_is_higher { (self.left, left, right) } else { (self.right, right, left) };
        if lower.rect == Rect::EVERYTHING {
            // A root has no parent to give its box.
            lower.rect =
                (if left_is_higher { self.right } else { self.left }).read(lower.link)?.bounds();
        }
        let page = reader.read(higher.link)?;
        let node = page.borrow();
        node.for_each_passing(simd, &Probe::meeting(&self.predicate.reach(&lower.rect)), |slot| {
            let child = Side::child(&node, slot);
            self.tasks.push(if left_is_higher {
                Task::new(child, lower)
            } else {
                Task::new(lower, child)
            });
        });
        Ok(())
    }

    #[inline(always)]
    fn match_nodes<S: Simd>(
        &mut self,
        simd: S,
        task: Task<D>,
        a: &NodeRef<'_, D>,
        b: &NodeRef<'_, D>,
    ) {
        let near_b = Probe::meeting(&self.predicate.reach(&task.right.rect));
        let diagonal = self.unique && a.link == b.link;
        let enough = self.tasks.len() + self.pairs.len() + BATCH;
        for first in a.chunks() {
            for bit in bits(a.groups_passing(simd, first, &near_b)) {
                let group = first + bit;
                if group < task.from {
                    continue;
                }
                if self.tasks.len() + self.pairs.len() >= enough {
                    // Beneath its own children, so that they are done first and do not pile up.
                    let at = self.tasks.len().min(enough - BATCH);
                    return self.tasks.insert(at, Task { from: group, ..task });
                }
                let lanes = a.boxes(simd, group).passing(&near_b) & a.live(group);
                if lanes != 0 {
                    self.match_group(simd, (a, group, lanes), b, diagonal);
                }
            }
        }
    }

    /// Matches some lanes of one group of `a` against all of `b`.
    #[inline(always)]
    fn match_group<S: Simd>(
        &mut self,
        simd: S,
        (a, group, lanes): (&NodeRef<'_, D>, usize, u8),
        b: &NodeRef<'_, D>,
        diagonal: bool,
    ) {
        let (mut probes, mut around) = ([Probe::meeting(&Rect::NOTHING); GROUP], Rect::NOTHING);
        let mut rows = 0;
        for lane in bits(lanes) {
            let reach = self.predicate.reach(&a.rect(group * GROUP + lane));
            (probes[lane], around) = (Probe::meeting(&reach), around.union(&reach));
            rows |= 0xff << (lane * GROUP);
        }
        for first in b.chunks() {
            for bit in bits(b.groups_passing(simd, first, &Probe::meeting(&around))) {
                let other = first + bit;
                let (boxes, live) = (b.boxes(simd, other), b.live(other));
                // Bit 8i + j stands for lane i of `a`'s group and lane j of `b`'s.
                let mut grid = 0;
                for (lane, probe) in probes.iter().enumerate() {
                    grid |= u64::from(boxes.passing(probe) & live) << (lane * GROUP);
                }
                for cell in bits(grid & rows) {
                    let (i, j) = (group * GROUP + cell / GROUP, other * GROUP + cell % GROUP);
                    if !diagonal || i + usize::from(a.is_leaf()) <= j {
                        self.found(a, i, b, j);
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn found(&mut self, a: &NodeRef<'_, D>, i: usize, b: &NodeRef<'_, D>, j: usize) {
        if !a.is_leaf() {
            return self.tasks.push(Task::new(Side::child(a, i), Side::child(b, j)));
        }
        let (mut x, mut y) = (a.entry(i), b.entry(j));
        if self.unique && x.id > y.id {
            (x, y) = (y, x);
        }
        if matches!(self.predicate, Predicate::Intersects) || self.predicate.holds(&x.rect, &y.rect)
        {
            self.pairs.push((x, y));
        } else if self.unique && self.predicate.holds(&y.rect, &x.rect) {
            self.pairs.push((y, x));
        }
    }
}

impl<const D: usize> Iterator for Join<'_, D> {
    type Item = Result<(Entry<D>, Entry<D>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.pairs.is_empty()
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        self.pairs.pop().map(Ok)
    }
}
