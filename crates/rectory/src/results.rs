//! The iterators that queries return.

use std::iter::FusedIterator;

use crate::contents::Contents;
use crate::{Entry, Error, Metric, Neighbor, Predicate, Query, Rect, Result};

/// A query, or the error that kept it from starting, which is reported once.
#[derive(Debug)]
struct Started<T>(Result<T, Option<Error>>);

impl<T> Started<T> {
    #[inline(always)]
    fn run<U>(
        &mut self,
        run: impl FnOnce(&mut T) -> Result<U, crate::StorageError>,
        otherwise: U,
    ) -> Result<U> {
        match &mut self.0 {
            Ok(query) => Ok(run(query)?),
            Err(error) => error.take().map_or(Ok(otherwise), Err),
        }
    }

    #[inline(always)]
    fn set(&mut self, set: impl FnOnce(&mut T)) {
        if let Ok(query) = &mut self.0 {
            set(query);
        }
    }
}

/// The hits of [`Snapshot::search`](crate::Snapshot::search).
///
/// As an iterator it reads a leaf at a time, so stopping early saves the rest of the work.
#[derive(Debug)]
#[must_use = "a search does nothing until its hits are taken"]
pub struct Search<'a, const D: usize>(Started<rtree_core::Search<'a, D>>);

impl<'a, const D: usize> Search<'a, D> {
    #[inline(always)]
    pub(crate) fn new(contents: Result<Contents<'a, D>>, query: Query<'a, D>) -> Self {
        Self(Started(contents.map(|contents| contents.reader().search(query)).map_err(Some)))
    }

    /// Appends the ids of all hits to `ids`. This is the fastest way to search, above all with a
    /// vector that is used again and again.
    #[inline]
    pub fn ids_into(mut self, ids: &mut Vec<u64>) -> Result<()> {
        self.0.run(|search| search.ids_into(ids), ())
    }

    /// The number of hits. Subtrees that the query covers are counted without being read.
    pub fn count(mut self) -> Result<u64> {
        self.0.run(|search| search.total(), 0)
    }
}

impl<const D: usize> Iterator for Search<'_, D> {
    type Item = Result<Entry<D>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.run(|search| search.next().transpose(), None).transpose()
    }
}

/// The neighbours of [`Snapshot::nearest`](crate::Snapshot::nearest), nearest first.
///
/// Set it up before taking the first. The order of the settings does not matter: `take(3)` with
/// `matching` gives the three nearest that match.
#[derive(Debug)]
#[must_use = "a search does nothing until its hits are taken"]
pub struct Nearest<'a, const D: usize>(Started<rtree_core::Nearest<'a, D>>);

impl<'a, const D: usize> Nearest<'a, D> {
    #[inline(always)]
    pub(crate) fn new(contents: Result<Contents<'a, D>>, target: Result<Rect<D>>) -> Self {
        Self(Started(
            contents.and_then(|contents| Ok(contents.reader().nearest(target?)?)).map_err(Some),
        ))
    }

    /// Stops after `k` neighbours, like [`Iterator::take`], but lets the search know beforehand,
    /// which makes it several times as fast.
    #[inline]
    pub fn take(mut self, k: usize) -> Self {
        self.0.set(|nearest| nearest.limit = nearest.limit.min(k));
        self
    }

    /// Leaves out entries that are farther than `distance`.
    #[inline]
    pub fn max_distance(mut self, distance: f64) -> Self {
        self.0.set(|nearest| nearest.max_distance = distance);
        self
    }

    /// Leaves out the entries that `accept` refuses. They do not count towards [`Self::take`].
    pub fn matching(mut self, accept: impl FnMut(&Entry<D>) -> bool + Send + 'a) -> Self {
        self.0.set(|nearest| nearest.accept = Some(Box::new(accept)));
        self
    }

    /// Measures with `metric`, in place of the Euclidean distance.
    pub fn metric(mut self, metric: impl Metric<D> + Send + 'a) -> Self {
        self.0.set(|nearest| nearest.metric = Some(Box::new(metric)));
        self
    }

    /// The number of neighbours.
    pub fn count(self) -> Result<u64> {
        self.map(|found| found.map(|_| 1)).sum()
    }
}

impl<const D: usize> Iterator for Nearest<'_, D> {
    type Item = Result<Neighbor<D>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.0.run(|nearest| nearest.next().transpose(), None).transpose()
    }
}

/// The pairs of [`Snapshot::join`](crate::Snapshot::join), in no particular order. They stream in
/// bounded memory.
#[derive(Debug)]
#[must_use = "a join does nothing until its pairs are taken"]
pub struct Join<'a, const D: usize>(pub(crate) rtree_core::Join<'a, D>);

impl<const D: usize> Join<'_, D> {
    /// Asks for the pairs where "left *predicate* right" holds. Set it before taking the first.
    pub fn predicate(mut self, predicate: Predicate) -> Self {
        self.0.predicate = predicate;
        self
    }

    /// Divides the join into at most `parts` joins of about equal work, for as many threads.
    /// Together they give each pair once.
    pub fn split(self, parts: usize) -> Result<Vec<Self>> {
        Ok(self.0.split(parts)?.into_iter().map(Self).collect())
    }

    /// The number of pairs.
    pub fn count(mut self) -> Result<u64> {
        Ok(self.0.total()?)
    }
}

impl<const D: usize> Iterator for Join<'_, D> {
    type Item = Result<(Entry<D>, Entry<D>)>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.map_err(Error::from))
    }
}

/// The entries of [`Snapshot::semijoin`](crate::Snapshot::semijoin) or
/// [`antijoin`](crate::Snapshot::antijoin), in no particular order.
///
/// The search for an entry stops at its first match, and no record is read.
#[derive(Debug)]
#[must_use = "a join does nothing until its entries are taken"]
pub struct Semijoin<'a, const D: usize>(pub(crate) rtree_core::Semijoin<'a, D>);

impl<const D: usize> Semijoin<'_, D> {
    /// Counts it a match where "left *predicate* right" holds, in place of an intersection. Set it
    /// before taking the first entry.
    pub fn predicate(mut self, predicate: Predicate) -> Self {
        self.0.predicate = predicate;
        self
    }

    /// The number of entries.
    pub fn count(self) -> Result<u64> {
        self.map(|entry| entry.map(|_| 1)).sum()
    }
}

impl<const D: usize> Iterator for Semijoin<'_, D> {
    type Item = Result<Entry<D>>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.map_err(Error::from))
    }
}

impl<const D: usize> FusedIterator for Search<'_, D> {}
impl<const D: usize> FusedIterator for Nearest<'_, D> {}
impl<const D: usize> FusedIterator for Join<'_, D> {}
impl<const D: usize> FusedIterator for Semijoin<'_, D> {}
