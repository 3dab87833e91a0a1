//! Nearest neighbours as a lazy cursor: Hjaltason and Samet's best-first search.
//!
//! One queue holds nodes and entries by their least distance. At equal distance nodes come
//! first, so by the time an entry is handed out, every entry that ties with it is in the queue,
//! and the lowest id wins.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::fmt;

use rectory_pager::{PageId, Result};

use super::{best, bounded};
use crate::tree::{Fuel, Link};
use crate::{Entry, Reader, Rect, RectError};

/// An entry with its distance from the target of a search.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Neighbor<const D: usize> {
    /// The entry's id.
    pub id: u64,
    /// The entry's box.
    pub rect: Rect<D>,
    /// The distance to the nearest point of that box.
    pub distance: f64,
}

/// A way to measure how far apart two boxes are, in place of the Euclidean distance.
pub trait Metric<const D: usize> {
    /// The least distance from a point of `from`, the target, to a point of `to`.
    ///
    /// It must never rise when `to` grows, since the distance to a node's box stands for all the
    /// entries inside. An entry or node at a NaN distance is skipped.
    fn distance(&self, from: &Rect<D>, to: &Rect<D>) -> f64;
}

pub(super) type Accept<'a, const D: usize> = Box<dyn FnMut(&Entry<D>) -> bool + Send + 'a>;

/// A node or an entry in the queue.
struct Candidate<const D: usize> {
    /// For a node, its page stands in for the id.
    found: Neighbor<D>,
    /// Zero for an entry, else the node's level plus one.
    height: u8,
}

/// The greatest is the one to take next.
impl<const D: usize> Ord for Candidate<D> {
    fn cmp(&self, other: &Self) -> Ordering {
        let rank = |candidate: &Self| (candidate.height == 0, candidate.found.id);
        other
            .found
            .distance
            .total_cmp(&self.found.distance)
            .then_with(|| rank(other).cmp(&rank(self)))
    }
}

impl<const D: usize> PartialOrd for Candidate<D> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<const D: usize> PartialEq for Candidate<D> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<const D: usize> Eq for Candidate<D> {}

enum State<const D: usize> {
    Unstarted,
    Lazy(BinaryHeap<Candidate<D>>, Fuel),
    Found(std::vec::IntoIter<Neighbor<D>>),
}

/// A nearest-neighbour search in progress.
pub struct Nearest<'a, const D: usize> {
    reader: Reader<'a, D>,
    target: Rect<D>,
    /// How many more neighbours to return.
    pub limit: usize,
    /// How far to look, inclusive.
    pub max_distance: f64,
    /// Which entries count.
    pub accept: Option<Accept<'a, D>>,
    /// How distance is measured, unless it is Euclidean.
    pub metric: Option<Box<dyn Metric<D> + Send + 'a>>,
    state: State<D>,
}

impl<'a, const D: usize> Reader<'a, D> {
    /// The entries in order of their distance from `target`, and then of their ids.
    #[inline]
    pub fn nearest(self, target: Rect<D>) -> Result<Nearest<'a, D>, RectError> {
        target.check_finite()?;
        let (limit, max_distance, state) = (usize::MAX, f64::INFINITY, State::Unstarted);
        Ok(Nearest { reader: self, target, limit, max_distance, accept: None, metric: None, state })
    }
}

impl<const D: usize> Nearest<'_, D> {
    fn start(&mut self) -> Result<State<D>> {
        if self.limit <= best::MAX_K && self.metric.is_none() {
            let found = bounded::search(
                self.reader,
                self.target,
                self.limit,
                self.max_distance,
                &mut self.accept,
            )?;
            return Ok(State::Found(found.into_iter()));
        }
        let root = |link: Link| {
            let found =
                Neighbor { id: link.page.0, rect: Rect::EVERYTHING, distance: f64::NEG_INFINITY };
            Candidate { found, height: link.level + 1 }
        };
        Ok(State::Lazy(self.reader.roots().map(root).collect(), Fuel::new(self.reader.view)))
    }

    #[inline(never)]
    fn advance(&mut self) -> Result<Option<Neighbor<D>>> {
        if let State::Unstarted = self.state {
            self.state = self.start()?;
        }
        let (queue, fuel) = match &mut self.state {
            State::Lazy(queue, fuel) => (queue, fuel),
            State::Found(found) => return Ok(found.next()),
            State::Unstarted => return Ok(None),
        };
        while let Some(Candidate { found, height }) = queue.pop() {
            let Some(level) = height.checked_sub(1) else {
                let entry = Entry { id: found.id, rect: found.rect };
                if self.accept.as_mut().is_none_or(|accept| accept(&entry)) {
                    return Ok(Some(found));
                }
                continue;
            };
            let link = Link { page: PageId(found.id), level };
            fuel.burn(link)?;
            let page = self.reader.read(link)?;
            let node = page.borrow();
            queue.extend((0..node.len()).filter_map(|slot| {
                let Entry { id, rect } = node.entry(slot);
                let distance = match &self.metric {
                    // Adding zero turns -0.0, which would sort first, into 0.0.
                    Some(metric) => metric.distance(&self.target, &rect) + 0.0,
                    None => self.target.distance(&rect),
                };
                let found = Neighbor { id, rect, distance };
                (distance <= self.max_distance).then_some(Candidate { found, height: level })
            }));
        }
        Ok(None)
    }
}

impl<const D: usize> Iterator for Nearest<'_, D> {
    type Item = Result<Neighbor<D>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        if self.limit == 0 {
            return None;
        }
        let next = match &mut self.state {
            State::Found(found) => found.next().map(Ok),
            _ => self.advance().transpose(),
        };
        self.limit = if let Some(Ok(_)) = next { self.limit - 1 } else { 0 };
        next
    }
}

impl<const D: usize> fmt::Debug for Nearest<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Nearest")
            .field("target", &self.target)
            .field("limit", &self.limit)
            .finish_non_exhaustive()
    }
}
