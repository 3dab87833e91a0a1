//! The trees inside [Rectory](https://docs.rs/rectory): R-tree, R\*-tree, R+-tree and Hilbert
//! R-tree, over one node page and one set of queries.
//!
//! **This crate is internal.** Its interface changes with any release; use `rectory`.
//!
//! A [`Tree`] is the little that the header holds: settings and roots. With a transaction it can
//! be changed, and with a view it becomes a [`Reader`], which answers queries.

mod bulk;
mod check;
mod config;
mod convert;
mod error;
mod header;
mod inspect;
mod node;
mod predicate;
mod query;
mod rect;
mod simd;
mod tree;
mod update;
mod variant;

pub use bulk::{LoadOptions, Loader, Progress, Stage};
pub use check::fingerprint;
pub use config::{Capacity, Config, CutCost, Reinsert, Split, Variant};
pub use error::{Error, Result};
pub use header::dimension;
pub use inspect::{LevelStatistics, NodeInfo, Statistics};
pub use node::round_trip;
pub use predicate::Predicate;
pub use query::{Join, Metric, Nearest, Neighbor, Query, Search, Semijoin};
pub use rect::{Entry, Rect, RectError};
pub use tree::{MAX_HEIGHT, Reader, Tree};
