//! The spatial join: a synchronised descent of two trees, after Brinkhoff, Kriegel and Seeger.
//!
//! A task is a pair of nodes whose boxes meet. If one is higher, only it is opened. Otherwise the
//! group boxes do the work of a plane sweep: each group of the left node, cut down to the right
//! node's box, is tested against the right's groups, and only pairs of groups that meet are
//! compared, eight by eight. A tree joined with itself visits each pair of nodes only one way round.

use std::collections::VecDeque;

use fearless_simd::Simd;
use rectory_pager::Result;

use super::block::{Block, Group, Pairing};
use crate::node::{GROUP, NodeRef, Probe, bits};
use crate::simd::vectorized;
use crate::tree::{Fuel, Link};
use crate::{Entry, Predicate, Reader, Rect};

/// A task that has produced this many tasks or blocks puts the rest of itself back, to bound memory.
const BATCH: usize = 256;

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
    pairing: Pairing,
    tasks: Vec<Task<D>>,
    /// The pairs that have been found and not handed out. None is empty.
    blocks: Vec<Block<D>>,
    fuel: Fuel,
}

impl<'a, const D: usize> Reader<'a, D> {
    /// The pairs of an entry of this tree and one of `right`.
    pub fn join(self, right: Self) -> Join<'a, D> {
        let same = std::ptr::eq(self.tree, right.tree) && std::ptr::eq(self.view, right.view);
        Join::new(self, right, if same { Pairing::BothWays } else { Pairing::Across })
    }

    /// Each unordered pair of two entries of this tree, once.
    pub fn self_join(self) -> Join<'a, D> {
        Join::new(self, self, Pairing::OneWay)
    }
}

impl<'a, const D: usize> Join<'a, D> {
    fn new(left: Reader<'a, D>, right: Reader<'a, D>, pairing: Pairing) -> Self {
        let mut tasks = Vec::new();
        for (nth, a) in left.roots().enumerate() {
            let partners = right.roots().skip(if pairing == Pairing::Across { 0 } else { nth });
            tasks.extend(partners.map(|b| Task::new(Side::root(a), Side::root(b))));
        }
        let (predicate, fuel) = (Predicate::Intersects, Fuel::for_pairs(left.view, right.view));
        Self { left, right, predicate, pairing, tasks, blocks: Vec::new(), fuel }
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
        let (parts, mut blocks) = (parts.min(tasks.len()).max(1), std::mem::take(&mut self.blocks));
        let part = |nth| Self {
            tasks: tasks.iter().skip(nth).step_by(parts).copied().collect(),
            blocks: std::mem::take(&mut blocks),
            ..self.clone()
        };
        Ok((0..parts).map(part).collect())
    }

    /// Counts the remaining pairs.
    pub fn total(&mut self) -> Result<u64> {
        let mut total = 0;
        loop {
            self.refill()?;
            if self.blocks.is_empty() {
                return Ok(total);
            }
            total += self.blocks.drain(..).map(|block| block.len()).sum::<u64>();
        }
    }

    /// Runs tasks until there are pairs, or no more tasks.
    #[inline(never)]
    fn refill(&mut self) -> Result<()> {
        while let Some(task) = self.tasks.pop_if(|_| self.blocks.is_empty()) {
            self.run(task).inspect_err(|_| self.tasks.clear())?;
        }
        Ok(())
    }

    fn run(&mut self, task: Task<D>) -> Result<()> {
        if task.from == 0 {
            self.fuel.burn(task.left.link)?;
        }
        let simd = self.left.format().simd;
        if task.left.link.level == task.right.link.level {
            let (a, b) = (self.left.read(task.left.link)?, self.right.read(task.right.link)?);
            vectorized!(D, simd, simd => self.match_nodes(simd, task, &a.borrow(), &b.borrow()));
            return Ok(());
        }
        let left_is_higher = task.left.link.level > task.right.link.level;
        let mut sides = [(self.left, task.left), (self.right, task.right)];
        sides.rotate_left(usize::from(!left_is_higher));
        let [(reader, higher), (lower_reader, mut lower)] = sides;
        if lower.rect == Rect::EVERYTHING {
            // A root has no parent to give its box.
            lower.rect = lower_reader.read(lower.link)?.bounds();
        }
        let page = reader.read(higher.link)?;
        let (node, probe) = (page.borrow(), Probe::meeting(&self.predicate.reach(&lower.rect)));
        vectorized!(D, simd, simd => node.for_each_passing(simd, &probe, |slot| {
            let child = Side::child(&node, slot);
            self.tasks.push(if left_is_higher { Task::new(child, lower) } else { Task::new(lower, child) });
        }));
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
        let (floor, enough) = (self.tasks.len(), self.tasks.len() + self.blocks.len() + BATCH);
        for first in a.chunks() {
            for bit in bits(a.groups_passing(simd, first, &near_b)) {
                let group = first + bit;
                if self.tasks.len() + self.blocks.len() >= enough {
                    // Beneath its own children, so that they are done first and do not pile up.
                    return self.tasks.insert(floor, Task { from: group, ..task });
                }
                if group >= task.from {
                    self.match_group(simd, a, group, &near_b, b);
                }
            }
        }
    }

    /// Matches one group of `a` against all of `b`.
    #[inline(always)]
    fn match_group<S: Simd>(
        &mut self,
        simd: S,
        a: &NodeRef<'_, D>,
        group: usize,
        near_b: &Probe<D>,
        b: &NodeRef<'_, D>,
    ) {
        let mut reach = a.boxes(simd, group);
        let rows = reach.passing(near_b) & a.live(group);
        if rows == 0 {
            return;
        }
        if let Predicate::WithinDistance(distance) = self.predicate {
            reach = reach.inflate(distance);
        }
        let (reach, around) =
            (reach.to_columns(), Probe::meeting(&self.predicate.reach(&a.group_box(group))));
        let same_node = self.pairing != Pairing::Across && a.link == b.link;
        for first in b.chunks() {
            for bit in bits(b.groups_passing(simd, first, &around)) {
                let other = first + bit;
                if same_node && other < group {
                    continue;
                }
                let (boxes, mut grid) = (b.boxes(simd, other), [0; GROUP]);
                for (lane, row) in grid.iter_mut().enumerate() {
                    *row = boxes.passing(&Probe::meeting(&reach.lane(lane)));
                }
                let grid = u64::from_le_bytes(grid) & Block::<D>::cells(rows, b.live(other));
                let same_group = same_node && other == group;
                if grid != 0 && a.is_leaf() {
                    let groups = [Group::read(simd, a, group), Group::read(simd, b, other)];
                    self.blocks.extend(Block::new(
                        simd,
                        groups,
                        grid,
                        self.predicate,
                        self.pairing,
                        same_group,
                    ));
                    continue;
                }
                for (i, j) in bits(grid)
                    .map(|cell| (cell / GROUP, cell % GROUP))
                    .filter(|(i, j)| !same_group || i <= j)
                {
                    self.tasks.push(Task::new(
                        Side::child(a, group * GROUP + i),
                        Side::child(b, other * GROUP + j),
                    ));
                }
            }
        }
    }
}

impl<const D: usize> Iterator for Join<'_, D> {
    type Item = Result<(Entry<D>, Entry<D>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.blocks.is_empty()
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        let block = self.blocks.last_mut()?;
        let pair = block.take();
        if block.is_empty() {
            self.blocks.truncate(self.blocks.len() - 1);
        }
        Some(Ok(pair))
    }
}
