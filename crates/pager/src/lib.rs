//! The page store inside [Rectory](https://docs.rs/rectory): one file of checksummed pages,
//! changed by copy-on-write transactions and read through snapshots.
//!
//! **This crate is internal.** Its interface changes with any release; use `rectory`.
//!
//! A [`Pager`] is a handle on a file. It hands out [`Snapshot`]s and one [`Transaction`] at a
//! time, and both read pages through a [`View`]. On top of pages sit the [`Heap`] of records and
//! [`Blob`]s. Everything reaches the disk through [`Storage`].

#[cfg(target_endian = "big")]
compile_error!("pages are little-endian and are read in place");

mod audit;
mod blob;
mod dirty;
mod error;
mod frame;
mod free_list;
mod header;
mod heap;
mod map;
mod os;
mod page;
mod pager;
mod pins;
mod pool;
mod scratch;
mod storage;
mod store;
mod transaction;
mod view;
mod working;

pub use audit::{Audit, Finding};
pub use blob::Blob;
pub use error::{Damage, Error, Result, check_limit, unsupported};
pub use free_list::FreePage;
pub use header::{Header, Roots, TREE_HEADER_BYTES};
pub use heap::{Backlog, Heap, MAX_RECORD_BYTES, Slotted};
pub use map::MapPermit;
pub use os::prefetch;
pub use page::{Buffer, CommitId, Kind, PAGE_SIZES, Page, PageId, Prefix, seal};
pub use pager::{Config, Pager, Wait};
pub use scratch::Scratch;
pub use storage::{FileStorage, MemoryStorage, Name, Storage};
pub use transaction::{Durability, Transaction};
pub use view::{Snapshot, View, Visits};
pub use working::Working;
