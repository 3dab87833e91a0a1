//! A snapshot without its dimension. This is all of a layer's query code that is generic.

use std::any::Any;
use std::ops::ControlFlow;

use rectory::{Entry, Metric, Neighbor, Predicate, Query, Rect, Settings, Snapshot, Visits};

use super::{Hit, LayerError, Result};
use crate::Bounds;

/// Whether to go on.
pub(super) type Flow = Result<ControlFlow<()>>;
pub(super) type Stream<'a, T> = Box<dyn Iterator<Item = Result<T>> + Send + 'a>;
pub(super) type Neighbors<'a> = Box<dyn Iterator<Item = Result<(Hit, f64)>> + 'a>;
/// The least distance from a fixed place to a box.
pub(super) type Gauge = Box<dyn Fn(&Bounds) -> f64 + Send + Sync>;

#[derive(Debug, Clone, Copy)]
pub(super) enum BoxQuery<'a> {
    All,
    Where(Predicate, &'a Bounds),
}

impl BoxQuery<'_> {
    fn query<const D: usize>(self) -> Query<'static, D> {
        match self {
            Self::All => Query::all(),
            Self::Where(predicate, window) => Query::new(predicate, window.rect()),
        }
    }
}

/// A part of a join, for one thread.
pub(super) trait Pairs: Send {
    fn next_pair(&mut self) -> Option<Result<(Hit, Hit)>>;
    fn count_pairs(self: Box<Self>) -> Result<u64>;
}

pub(super) trait Tree: Any + Send + Sync {
    fn dimension(&self) -> usize;
    fn len(&self) -> u64;
    fn settings(&self) -> Settings;
    fn count_visits(&mut self);
    fn visits(&self) -> Visits;
    fn record(&self, id: u64) -> Result<Option<(Bounds, Vec<u8>)>>;
    fn search(&self, query: BoxQuery, each: &mut dyn FnMut(Hit) -> Flow) -> Flow;
    fn stream(&self, query: BoxQuery) -> Stream<'_, Hit>;
    fn ids_into(&self, query: BoxQuery, ids: &mut Vec<u64>) -> Result<()>;
    fn count(&self, query: BoxQuery) -> Result<u64>;
    /// Without a gauge, by Euclidean distance from `from`.
    fn nearest(
        &self,
        from: &Bounds,
        gauge: Option<Gauge>,
        k: Option<usize>,
        reach: f64,
    ) -> Neighbors<'_>;
    /// Without `other`, the self-join of distinct entries.
    fn join<'a>(
        &'a self,
        other: Option<&'a dyn Tree>,
        predicate: Predicate,
        parts: usize,
    ) -> Result<Vec<Box<dyn Pairs + 'a>>>;
    /// The entries that have a match in `other`, or those that have none.
    fn semijoin<'a>(
        &'a self,
        other: &'a dyn Tree,
        predicate: Predicate,
        matched: bool,
    ) -> Result<Stream<'a, Hit>>;
}

impl<const D: usize> Tree for Snapshot<D> {
    fn dimension(&self) -> usize {
        D
    }

    fn len(&self) -> u64 {
        self.len()
    }

    fn settings(&self) -> Settings {
        self.settings()
    }

    fn count_visits(&mut self) {
        self.count_visits();
    }

    fn visits(&self) -> Visits {
        self.visits()
    }

    fn record(&self, id: u64) -> Result<Option<(Bounds, Vec<u8>)>> {
        Ok(self.get(id)?.map(|record| (record.rect().into(), record.into_bytes())))
    }

    fn search(&self, query: BoxQuery, each: &mut dyn FnMut(Hit) -> Flow) -> Flow {
        for entry in self.search(query.query()) {
            if each(entry?.into())?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn stream(&self, query: BoxQuery) -> Stream<'_, Hit> {
        Box::new(self.search(query.query()).map(|entry| Ok(entry?.into())))
    }

    fn ids_into(&self, query: BoxQuery, ids: &mut Vec<u64>) -> Result<()> {
        Ok(self.search(query.query()).ids_into(ids)?)
    }

    fn count(&self, query: BoxQuery) -> Result<u64> {
        Ok(self.search(query.query()).count()?)
    }

    fn nearest(
        &self,
        from: &Bounds,
        gauge: Option<Gauge>,
        k: Option<usize>,
        reach: f64,
    ) -> Neighbors<'_> {
        let cursor = self.nearest(from.rect::<D>()).max_distance(reach);
        match (gauge, k) {
            (Some(gauge), _) => Box::new(cursor.metric(ByGauge(gauge)).map(neighbor)),
            (None, Some(k)) => Box::new(cursor.take(k).map(neighbor)),
            (None, None) => Box::new(cursor.map(neighbor)),
        }
    }

    fn join<'a>(
        &'a self,
        other: Option<&'a dyn Tree>,
        predicate: Predicate,
        parts: usize,
    ) -> Result<Vec<Box<dyn Pairs + 'a>>> {
        let join = match other {
            Some(other) => self.join(downcast(other)?),
            None => self.self_join(),
        };
        let parts = join.predicate(predicate).split(parts)?;
        Ok(parts.into_iter().map(|part| Box::new(part) as Box<dyn Pairs>).collect())
    }

    fn semijoin<'a>(
        &'a self,
        other: &'a dyn Tree,
        predicate: Predicate,
        matched: bool,
    ) -> Result<Stream<'a, Hit>> {
        let other = downcast(other)?;
        let entries = if matched { self.semijoin(other) } else { self.antijoin(other) };
        Ok(Box::new(entries.predicate(predicate).map(|entry| Ok(entry?.into()))))
    }
}

impl<const D: usize> Pairs for rectory::Join<'_, D> {
    fn next_pair(&mut self) -> Option<Result<(Hit, Hit)>> {
        Some(self.next()?.map(|(a, b)| (a.into(), b.into())).map_err(LayerError::from))
    }

    fn count_pairs(self: Box<Self>) -> Result<u64> {
        Ok((*self).count()?)
    }
}

fn downcast<const D: usize>(tree: &dyn Tree) -> Result<&Snapshot<D>> {
    let mismatch = || LayerError::Dimension { expected: D, found: tree.dimension() };
    (tree as &dyn Any).downcast_ref().ok_or_else(mismatch)
}

fn neighbor<const D: usize>(found: rectory::Result<Neighbor<D>>) -> Result<(Hit, f64)> {
    let found = found?;
    Ok((Hit { id: found.id, bounds: found.rect.into() }, found.distance))
}

impl<const D: usize> From<Entry<D>> for Hit {
    fn from(entry: Entry<D>) -> Self {
        Hit { id: entry.id, bounds: entry.rect.into() }
    }
}

struct ByGauge(Gauge);

impl<const D: usize> Metric<D> for ByGauge {
    fn distance(&self, _: &Rect<D>, to: &Rect<D>) -> f64 {
        (self.0)(&Bounds::from(*to))
    }
}
