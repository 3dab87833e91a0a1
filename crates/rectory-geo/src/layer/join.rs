//! Joins, semijoins and anti-joins of two layers, refined on every core.
//!
//! The work is cut into parts by the size of the layers alone, so the order of the results is the
//! same on every run and every machine.

use std::ops::ControlFlow;
use std::{iter, ptr};

use rectory::Predicate;

use super::filter::Conditions;
use super::parallel::{Outlet, in_order};
use super::refine::{Operand, box_filter, converse, is_the_same_for_boxes};
use super::tree::{BoxQuery, Pairs, Stream};
use super::{Filter, Hit, Layer, LayerError, Result};
use crate::Shape;

/// Entries to a part of the work: few enough to share out evenly, enough to pay for a channel.
const PART: usize = 128;
const MOST_PARTS: u64 = 4096;

impl Layer {
    /// Calls `each` with every pair for which "ours *predicate* theirs" holds, until it breaks.
    pub fn join(
        &self,
        other: &Layer,
        filter: &Filter,
        mut each: impl FnMut(Hit, Hit) -> ControlFlow<()>,
    ) -> Result<()> {
        Pairing::new(self, other, filter)?.pairs(&mut |(left, right)| each(left, right))
    }

    /// The number of pairs that [`join`](Self::join) would give.
    pub fn count_join(&self, other: &Layer, filter: &Filter) -> Result<u64> {
        let pairing = Pairing::new(self, other, filter)?;
        let count_part = |part: Box<dyn Pairs>, outlet: &mut Outlet<u64>| {
            let mut count = 0;
            if pairing.by_box && pairing.conditions.is_empty() {
                count = part.count_pairs()?;
            } else {
                pairing.refine(part, outlet, |_, _| count += 1)?;
            }
            outlet.push(count);
            Ok(())
        };
        let mut total = 0;
        in_order(pairing.parts()?, count_part, &mut |count| {
            total += count;
            ControlFlow::Continue(())
        })?;
        Ok(total)
    }

    /// Calls `each` once with every feature of ours that has a match in `other`, until it breaks.
    /// The search for a feature ends at its first match.
    pub fn semijoin(
        &self,
        other: &Layer,
        filter: &Filter,
        mut each: impl FnMut(Hit) -> ControlFlow<()>,
    ) -> Result<()> {
        Pairing::new(self, other, filter)?.left_entries(true, &mut each)
    }

    /// Calls `each` with every feature of ours that has no match in `other`, until it breaks.
    pub fn antijoin(
        &self,
        other: &Layer,
        filter: &Filter,
        mut each: impl FnMut(Hit) -> ControlFlow<()>,
    ) -> Result<()> {
        Pairing::new(self, other, filter)?.left_entries(false, &mut each)
    }

    /// The geometry that a feature of ours shares with one of `other`, if they meet. Both layers
    /// must have two dimensions. Z values are not carried over.
    pub fn intersection(&self, ours: Hit, other: &Layer, theirs: Hit) -> Result<Option<Shape>> {
        self.expect_dimension(2)?;
        other.expect_dimension(2)?;
        let (ours, theirs) = (Operand::entry(self, ours), Operand::entry(other, theirs));
        Ok(ours.prepared()?.shared_with(theirs.prepared()?).map(Shape::from))
    }
}

struct Pairing<'a> {
    left: &'a Layer,
    right: &'a Layer,
    predicate: Predicate,
    /// Whether the boxes decide.
    by_box: bool,
    unique: bool,
    conditions: Conditions,
}

impl<'a> Pairing<'a> {
    fn new(left: &'a Layer, right: &'a Layer, filter: &Filter) -> Result<Self> {
        left.expect_dimension(right.dimension())?;
        let Filter { predicate, unique, .. } = *filter;
        if unique && !ptr::eq(left, right) {
            return Err(LayerError::NotSelfJoin);
        }
        let by_box = filter.by_box
            || !left.metadata.shapes && !right.metadata.shapes
            || left.is_all_boxes() && right.is_all_boxes() && is_the_same_for_boxes(predicate);
        Ok(Pairing { left, right, predicate, by_box, unique, conditions: filter.conditions(left)? })
    }

    fn box_predicate(&self) -> Predicate {
        if self.by_box { self.predicate } else { box_filter(self.predicate) }
    }

    fn parts(&self) -> Result<impl Iterator<Item = Result<Box<dyn Pairs + 'a>>> + Send> {
        let (left, right) = (&*self.left.tree, &*self.right.tree);
        let parts = (left.len().max(right.len()) / PART as u64).clamp(1, MOST_PARTS) as usize;
        let parts = left.join((!self.unique).then_some(right), self.box_predicate(), parts)?;
        Ok(parts.into_iter().map(Ok))
    }

    fn pairs(&self, each: &mut dyn FnMut((Hit, Hit)) -> ControlFlow<()>) -> Result<()> {
        in_order(self.parts()?, |part, outlet| self.refine(part, outlet, Outlet::push), each)
    }

    /// Hands the matches among a part's candidates to `found`.
    fn refine<'o, T>(
        &self,
        mut part: Box<dyn Pairs + '_>,
        outlet: &mut Outlet<'o, T>,
        mut found: impl FnMut(&mut Outlet<'o, T>, (Hit, Hit)),
    ) -> Result<()> {
        let is_sure = self.by_box && self.conditions.is_empty();
        // A self-join offers a pair one way round, which may not be the way that it holds.
        let try_both = self.unique
            && (converse(self.predicate) != self.predicate || !self.conditions.is_empty());
        while outlet.is_wanted()
            && let Some((a, b)) = part.next_pair().transpose()?
        {
            if is_sure {
                found(outlet, (a, b));
                continue;
            }
            let (left, right) = (Operand::entry(self.left, a), Operand::entry(self.right, b));
            if self.conditions.hold_for(&left)? && self.holds(&left, &right)? {
                found(outlet, (a, b));
            } else if try_both
                && b.bounds.is(self.box_predicate(), &a.bounds)
                && self.conditions.hold_for(&right)?
                && self.holds(&right, &left)?
            {
                found(outlet, (b, a));
            }
        }
        Ok(())
    }

    /// The test on a pair whose boxes have passed.
    fn holds(&self, left: &Operand, right: &Operand) -> Result<bool> {
        if self.by_box { Ok(true) } else { left.is(self.predicate, right) }
    }

    /// The left entries that have a match, or those that have none.
    fn left_entries(
        &self,
        matched: bool,
        each: &mut dyn FnMut(Hit) -> ControlFlow<()>,
    ) -> Result<()> {
        let is_sure = self.by_box && !self.unique;
        let entries = if is_sure || matched {
            self.left.tree.semijoin(&*self.right.tree, self.box_predicate(), matched)?
        } else {
            self.left.tree.stream(BoxQuery::All)
        };
        let sift = |hits: Vec<Hit>, outlet: &mut Outlet<Hit>| {
            for hit in hits {
                let left = Operand::entry(self.left, hit);
                if outlet.is_wanted()
                    && self.conditions.hold_for(&left)?
                    && (is_sure || self.has_match(&left)? == matched)
                {
                    outlet.push(hit);
                }
            }
            Ok(())
        };
        in_order(runs(entries, if is_sure { 32 * PART } else { PART }), sift, each)
    }

    fn has_match(&self, left: &Operand) -> Result<bool> {
        // Without records two entries can be the same in id and box, and only one is itself.
        let mut yet_to_meet_itself = self.unique;
        let query = BoxQuery::Where(converse(self.box_predicate()), &left.hit.bounds);
        let search = self.right.tree.search(query, &mut |hit| {
            if yet_to_meet_itself && hit == left.hit {
                yet_to_meet_itself = false;
            } else if self.holds(left, &Operand::entry(self.right, hit))? {
                return Ok(ControlFlow::Break(()));
            }
            Ok(ControlFlow::Continue(()))
        });
        Ok(search?.is_break())
    }
}

fn runs(mut hits: Stream<Hit>, length: usize) -> impl Iterator<Item = Result<Vec<Hit>>> + Send {
    iter::from_fn(move || {
        let run: Result<Vec<Hit>> = hits.by_ref().take(length).collect();
        (!run.as_ref().is_ok_and(Vec::is_empty)).then_some(run)
    })
}
