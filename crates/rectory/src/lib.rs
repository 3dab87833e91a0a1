//! An exact, updatable, crash-safe spatial index in one file.
//!
//! An [`Index`] maps boxes and points, in one to eight dimensions, to `u64` ids and to records of
//! your own. It is embedded, like SQLite or redb: there is no server, and nothing but the file.
//!
//! # Write, then read
//!
//! Changes are made in a [`WriteTransaction`], and happen all at once or not at all. Queries are
//! asked of a [`Snapshot`], which stays as it is whatever is committed meanwhile.
//!
//! ```
//! use rectory::{Index, Options, Query, Rect};
//!
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("parks.rtree");
//! let index = Index::<2>::create(&path, Options::new())?;
//!
//! let mut tx = index.write()?;
//! tx.insert(7, Rect::new([0.0, 0.0], [4.0, 1.0])?, b"Riverside")?;
//! tx.insert(8, Rect::new([6.0, 5.0], [9.0, 9.0])?, b"Hilltop")?;
//! tx.commit()?; // On disk when this returns. Without it, nothing changes.
//!
//! let parks = index.read()?;
//! for hit in parks.search(Query::intersects(Rect::point([1.0, 1.0])?)) {
//!     let record = parks.get(hit?.id)?.expect("every entry has a record");
//!     assert_eq!(record.bytes(), b"Riverside");
//! }
//!
//! let closest = parks.nearest([6.0, 3.0]).next().expect("the index is not empty")?;
//! assert_eq!((closest.id, closest.distance), (8, 2.0));
//! # Ok(())
//! # }
//! ```
//!
//! The file remembers its settings, so [`Index::open`] needs only the path.
//!
//! # Move and remove
//!
//! A record knows its box, so an id is enough to find it again.
//!
//! ```
//! # use rectory::{Index, Options, Rect};
//! # fn main() -> rectory::Result<()> {
//! let buses = Index::<2>::in_memory(Options::new().points(true))?;
//! let mut tx = buses.write()?;
//! tx.insert(42, Rect::point([0.0, 0.0])?, b"to the harbour")?;
//! tx.relocate(42, Rect::point([3.0, 4.0])?)?;
//! assert_eq!(tx.get(42)?.unwrap().rect().low(), [3.0, 4.0]); // It sees its own writes.
//! assert!(tx.remove(42)?);
//! tx.commit()?;
//! # Ok(())
//! # }
//! ```
//!
//! # Load a lot, and ask quickly
//!
//! A bulk load is about ten times as fast as inserting, gives a better tree, and works in bounded
//! memory. If ids are all you need, leave the records out. [`Search::ids_into`] is the fastest way
//! to take hits, and [`OpenOptions::mapped`] the fastest way to read.
//!
//! ```
//! # use rectory::{Index, Options, Query, Rect};
//! # fn main() -> rectory::Result<()> {
//! let index = Index::<2>::in_memory(Options::new().records(false))?;
//! let cell = |id: u64| {
//!     let (x, y) = ((id % 100) as f64, (id / 100) as f64);
//!     (id, Rect::new([x, y], [x + 0.5, y + 0.5]).expect("low is below high"))
//! };
//! let mut tx = index.write()?;
//! tx.bulk_load((0..10_000).map(cell))?;
//! tx.commit()?;
//!
//! let (grid, mut ids) = (index.read()?, Vec::new());
//! grid.search(Query::within(Rect::new([0.0, 0.0], [10.0, 10.0])?)).ids_into(&mut ids)?;
//! assert_eq!(ids.len(), 100);
//! # Ok(())
//! # }
//! ```
//!
//! # Join, on every core
//!
//! [`Index`] and [`Snapshot`] can be shared between threads. Any number of readers, in this
//! process or in others, work beside one writer, and neither waits for the other.
//!
//! ```
//! # use rectory::{Index, Options, Predicate, Rect};
//! # fn main() -> rectory::Result<()> {
//! # let index = Index::<1>::in_memory(Options::new().records(false))?;
//! # let mut tx = index.write()?;
//! # tx.bulk_load((0..1000).map(|id| (id, Rect::point([id as f64]).unwrap())))?;
//! # tx.commit()?;
//! let posts = index.read()?; // 1,000 points on a line, one unit apart
//! let parts = posts.self_join().predicate(Predicate::WithinDistance(1.0)).split(4)?;
//! let pairs = std::thread::scope(|scope| {
//!     let threads: Vec<_> = parts.into_iter().map(|part| scope.spawn(|| part.count())).collect();
//!     threads.into_iter().map(|thread| thread.join().unwrap()).sum::<rectory::Result<u64>>()
//! })?;
//! assert_eq!(pairs, 999);
//! # Ok(())
//! # }
//! ```
//!
//! # Cargo features
//!
//! | Feature | Adds |
//! |---|---|
//! | `geo-types` | `TryFrom` a `Rect`, `Point` or `Coord` for [`Rect<2>`], and `From` back to a `Rect` |
//! | `geo-traits` | `Rect::from_rect` and `Rect::from_coord` |
//! | `serde` | `Serialize` and `Deserialize` for [`Rect`] |
//!
//! Shapefiles, CSV, GeoJSON and exact geometry are in the `rectory-geo` crate.

mod check;
mod contents;
mod copy;
mod error;
mod index;
mod load;
mod open;
mod options;
mod results;
mod snapshot;
mod transaction;

pub use contents::Record;
pub use error::{Error, Result};
pub use index::Index;
pub use load::{Item, Loader};
pub use open::{OpenOptions, dimension_of};
pub use options::{Options, Settings};
pub use rectory_pager::{Damage, Error as StorageError, Finding, Visits};
pub use results::{Join, Nearest, Search, Semijoin};
pub use rtree_core::{
    Capacity, CutCost, Entry, LevelStatistics, LoadOptions, Metric, Neighbor, NodeInfo, Predicate,
    Progress, Query, Rect, RectError, Reinsert, Split, Stage, Statistics, Variant,
};
pub use snapshot::Snapshot;
pub use transaction::WriteTransaction;

/// The examples in the manual are compiled and run as tests.
#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
#[doc = include_str!("../../../docs/queries.md")]
struct Manual;
