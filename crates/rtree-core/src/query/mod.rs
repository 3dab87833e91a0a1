//! Queries, each written once for every variant.

mod best;
mod block;
mod bounded;
mod filter;
mod join;
mod nearest;
mod ranks;
mod search;
mod semijoin;
mod walk;

use std::fmt;
use std::sync::Arc;

pub(crate) use filter::Sink;
pub use join::Join;
pub use nearest::{Metric, Nearest, Neighbor};
pub use search::Search;
pub use semijoin::Semijoin;

use crate::{Entry, Predicate, Rect};

/// Which entries a search returns.
///
/// Boxes are closed: one that only touches a window intersects it.
#[derive(Clone)]
pub struct Query<'a, const D: usize> {
    predicate: Predicate,
    rect: Rect<D>,
    custom: Option<Arc<dyn Tests<D> + 'a>>,
}

trait Tests<const D: usize>: Send + Sync {
    fn enter(&self, node: &Rect<D>) -> bool;
    fn accept(&self, entry: &Entry<D>) -> bool;
}

impl<N, E, const D: usize> Tests<D> for (N, E)
where
    N: Fn(&Rect<D>) -> bool + Send + Sync,
    E: Fn(&Entry<D>) -> bool + Send + Sync,
{
    fn enter(&self, node: &Rect<D>) -> bool {
        self.0(node)
    }

    fn accept(&self, entry: &Entry<D>) -> bool {
        self.1(entry)
    }
}

impl<'a, const D: usize> Query<'a, D> {
    /// The entries for which "entry *predicate* `rect`" holds.
    #[inline]
    pub fn new(predicate: Predicate, rect: Rect<D>) -> Self {
        Self { predicate, rect, custom: None }
    }

    /// Every entry.
    pub fn all() -> Self {
        Self::within(Rect::EVERYTHING)
    }

    /// The entries that share a point with `window`, which may itself be a point.
    #[inline]
    pub fn intersects(window: Rect<D>) -> Self {
        Self::new(Predicate::Intersects, window)
    }

    /// The entries that lie wholly in `window`.
    #[inline]
    pub fn within(window: Rect<D>) -> Self {
        Self::new(Predicate::Within, window)
    }

    /// The entries that contain all of `rect`.
    #[inline]
    pub fn contains(rect: Rect<D>) -> Self {
        Self::new(Predicate::Contains, rect)
    }

    /// The entries with exactly this box.
    #[inline]
    pub fn equals(rect: Rect<D>) -> Self {
        Self::new(Predicate::Equals, rect)
    }

    /// The entries that meet `rect` without sharing interior. See [`Rect::touches`].
    #[inline]
    pub fn touches(rect: Rect<D>) -> Self {
        Self::new(Predicate::Touches, rect)
    }

    /// The entries at most `distance` from `rect`.
    #[inline]
    pub fn within_distance(rect: Rect<D>, distance: f64) -> Self {
        Self::new(Predicate::WithinDistance(distance), rect)
    }

    /// The entries that `accept` takes, under the nodes that `enter` lets the search into.
    ///
    /// `enter` is given the box around a subtree, and must return true if any entry inside that
    /// box could be accepted.
    pub fn custom(
        enter: impl Fn(&Rect<D>) -> bool + Send + Sync + 'a,
        accept: impl Fn(&Entry<D>) -> bool + Send + Sync + 'a,
    ) -> Self {
        Self { custom: Some(Arc::new((enter, accept))), ..Self::all() }
    }
}

impl<const D: usize> fmt::Debug for Query<'_, D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.custom {
            Some(_) => f.write_str("Query::custom(..)"),
            None => write!(f, "Query::new({:?}, {:?})", self.predicate, self.rect),
        }
    }
}
