//! The semijoin and the anti-join.
//!
//! The entries of one left leaf go down the right tree together, so that they share its pages.
//! Each drops out at its first match.

use rectory_pager::Result;

use crate::simd::vectorized;
use crate::tree::{Fuel, Link};
use crate::{Entry, Predicate, Reader};

/// A semijoin or an anti-join in progress.
#[derive(Debug)]
pub struct Semijoin<'a, const D: usize> {
    left: Reader<'a, D>,
    right: Reader<'a, D>,
    /// What counts as a match. Set it before the first entry is taken.
    pub predicate: Predicate,
    /// Whether the entries with a match are wanted, or those without.
    wanted: bool,
    pending: Vec<Link>,
    fuel: Fuel,
    /// The entries of the current left leaf, each with whether it has a match.
    batch: Vec<(Entry<D>, bool)>,
}

impl<'a, const D: usize> Reader<'a, D> {
    /// The entries of this tree that have a match in `right`, or those that have none.
    pub fn semijoin(self, right: Self, wanted: bool) -> Semijoin<'a, D> {
        let (pending, fuel) = (self.roots().collect(), Fuel::new(self.view));
        Semijoin {
            left: self,
            right,
            predicate: Predicate::Intersects,
            wanted,
            pending,
            fuel,
            batch: Vec::new(),
        }
    }
}

impl<const D: usize> Semijoin<'_, D> {
    fn refill(&mut self) -> Result<()> {
        while self.batch.is_empty() {
            let Some(link) = self.pending.pop() else { break };
            self.fuel.burn(link)?;
            let node = self.left.read(link)?;
            if !node.is_leaf() {
                self.pending.extend((0..node.len()).map(|slot| node.child(slot)));
                continue;
            }
            self.batch.extend((0..node.len()).map(|slot| (node.entry(slot), false)));
            let (all, mut fuel) =
                (Vec::from_iter(0..node.len() as u16), Fuel::new(self.right.view));
            for root in self.right.roots() {
                self.seek(root, all.clone(), &mut fuel)?;
            }
            self.batch.retain(|&(_, matched)| matched == self.wanted);
        }
        Ok(())
    }

    /// Looks under `link` for those of the batch's `seekers` that have no match yet.
    fn seek(&mut self, link: Link, mut seekers: Vec<u16>, fuel: &mut Fuel) -> Result<()> {
        seekers.retain(|&nth| !self.batch[usize::from(nth)].1);
        if seekers.is_empty() {
            return Ok(());
        }
        fuel.burn(link)?;
        let page = self.right.read(link)?;
        let (node, predicate) = (page.borrow(), self.predicate);
        // A child's slot, and a seeker that may have a match under it.
        let mut leads: Vec<(u16, u16)> = Vec::new();
        for nth in seekers {
            let (entry, matched) = &mut self.batch[usize::from(nth)];
            let probe = predicate.converse().probe(&entry.rect);
            vectorized!(D, self.right.format().simd, simd => node.for_each_passing(simd, &probe, |slot| {
                if node.is_leaf() {
                    *matched = *matched || predicate.holds(&entry.rect, &node.rect(slot));
                } else {
                    leads.push((slot as u16, nth));
                }
            }));
        }
        leads.sort_unstable();
        for leads in leads.chunk_by(|a, b| a.0 == b.0) {
            let seekers = leads.iter().map(|lead| lead.1).collect();
            self.seek(node.child(leads[0].0.into()), seekers, fuel)?;
        }
        Ok(())
    }
}

impl<const D: usize> Iterator for Semijoin<'_, D> {
    type Item = Result<Entry<D>>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Err(error) = self.refill() {
            (self.pending, self.batch) = Default::default();
            return Some(Err(error));
        }
        self.batch.pop().map(|(entry, _)| Ok(entry))
    }
}
