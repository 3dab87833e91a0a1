//! Dealing a spool that does not fit in memory into buckets that do.
//!
//! A sample is halved again and again, and the rows at which it was halved form a small search
//! tree that routes every row to its bucket. Ties go by position in the input, so the buckets come
//! out even however skewed or repetitive the data is.

use std::cmp::Ordering;

use super::{Build, Order, Progress, Row, Spool, Stage};
use crate::Result;

/// Keeps the number of open files low. More buckets take another pass.
const MAX_BUCKETS: usize = 64;
/// With this many sampled rows to a bucket, its size is off by about 6 %.
const SAMPLES_PER_BUCKET: usize = 256;
/// How full a bucket is meant to be at most, given that error.
const TARGET_LOAD: f64 = 0.8;

/// A row's key, and its position in the input.
type Mark<const D: usize> = ([f64; D], u64);

/// A complete binary tree in an array: the children of node `n` are `2n` and `2n + 1`.
struct Router<const D: usize>(Vec<(usize, Mark<D>)>);

impl<const D: usize> Router<D> {
    #[inline(always)]
    fn compare<O: Order<D>>(axis: usize, a: &Mark<D>, b: &Mark<D>) -> Ordering {
        O::compare(axis, &a.0, &b.0).then(a.1.cmp(&b.1))
    }

    fn grow<O: Order<D>>(&mut self, node: usize, sample: &mut [Mark<D>]) {
        if node < self.0.len() {
            let (axis, middle) = (O::axis(sample.iter().map(|mark| mark.0)), sample.len() / 2);
            let compare = |a: &_, b: &_| Self::compare::<O>(axis, a, b);
            self.0[node] = (axis, *sample.select_nth_unstable_by(middle, compare).1);
            let (first, second) = sample.split_at_mut(middle);
            self.grow::<O>(2 * node, first);
            self.grow::<O>(2 * node + 1, second);
        }
    }

    /// The bucket of each of `rows`, the first of which is at `position` in the input. They go
    /// down a level together, so that no comparison waits for the one before.
    fn buckets<O: Order<D>, R: Row<D>>(&self, rows: &[R], position: u64) -> Vec<usize> {
        let keys: Vec<_> = rows.iter().map(|row| row.slot().key).collect();
        let mut nodes = vec![1; rows.len()];
        for _ in 0..self.0.len().ilog2() {
            for ((node, key), position) in nodes.iter_mut().zip(&keys).zip(position..) {
                let (axis, middle) = &self.0[*node];
                let is_later = Self::compare::<O>(*axis, &(*key, position), middle).is_ge();
                *node = 2 * *node + usize::from(is_later);
            }
        }
        nodes.iter_mut().for_each(|node| *node -= self.0.len());
        nodes
    }
}

impl Build<'_> {
    /// Hands `take` the rows in runs that fit in memory and follow each other in the order. Unless
    /// there is only one, each has at least `least` rows.
    pub(super) fn for_each_run<O: Order<D>, R: Row<D>, const D: usize>(
        &mut self,
        mut spool: Spool<R, D>,
        least: usize,
        take: &mut dyn FnMut(&mut Self, &[R]) -> Result<()>,
    ) -> Result<()> {
        // A bucket holds at least its share of the sample.
        let share = least.max(SAMPLES_PER_BUCKET);
        let most = (spool.len() / share as u64).min(MAX_BUCKETS as u64) as usize;
        if spool.fits() || most < 2 {
            return take(self, &spool.into_rows()?);
        }
        let count = ((spool.load() / TARGET_LOAD).ceil() as usize)
            .next_power_of_two()
            .min(1 << most.ilog2());
        let mut sample: Vec<_> = spool
            .sample(count * share)?
            .into_iter()
            .map(|(row, at)| (row.slot().key, at))
            .collect();
        let mut router = Router(vec![(0, sample[0]); count]);
        router.grow::<O>(1, &mut sample);
        drop(sample);

        let mut buckets: Vec<_> = (0..count).map(|_| spool.bucket(count)).collect();
        let mut progress =
            Progress { stage: Stage::Partitioning, done: 0, total: Some(spool.len()) };
        spool.for_each_chunk(|rows| {
            for (row, bucket) in rows.iter().zip(router.buckets::<O, R>(rows, progress.done)) {
                buckets[bucket].push(*row)?;
            }
            progress.done += rows.len() as u64;
            // Later passes count as writing: going back to an earlier stage would only confuse.
            self.options.report(if self.partitioned { self.progress } else { progress })
        })?;
        self.partitioned = true;
        buckets.iter_mut().try_for_each(Spool::park)?;
        buckets.into_iter().try_for_each(|bucket| self.for_each_run::<O, R, D>(bucket, least, take))
    }
}
