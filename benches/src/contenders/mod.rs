//! Every index behind one interface, each called in its fastest way.
//!
//! A contender collects the ids of all hits in the buffer that suits it, and lends that out, so
//! that none pays for a copy.

mod geo_index;
mod libspatialindex;
mod packed;
mod rectory;
mod rstar;
mod scan;
mod sqlite;

use ::rectory::Rect;
use anyhow::{Result, bail};

pub use self::geo_index::GeoIndex;
pub use self::libspatialindex::{Libspatialindex, Native};
pub use self::packed::{Packed2, Packed3};
pub use self::rectory::{Rectory, RectoryRecords};
pub use self::rstar::Rstar;
pub use self::scan::Scan;
pub use self::sqlite::{Sqlite, SqliteReader};

pub const MAPPED: &str = "Rectory, mapped";
pub const POOLED: &str = "Rectory, pooled";
pub const PACKED: &str = "packed_spatial_index";
pub const GEO_INDEX: &str = "geo-index";
pub const RSTAR: &str = "rstar";
pub const SQLITE: &str = "SQLite";
pub const LIBSPATIALINDEX: &str = "libspatialindex";

pub trait Contender<const D: usize> {
    /// The entries that meet `window`.
    fn window(&mut self, window: &Rect<D>) -> Result<Ids<'_>>;

    /// The `k` entries nearest to `point`, and perhaps those that tie with the last.
    fn nearest(&mut self, _point: [f64; D], _k: usize) -> Result<Ids<'_>> {
        bail!("this contender has no nearest search")
    }

    /// Whether it rounds boxes outward, and so may give extra hits.
    fn rounds(&self) -> bool {
        false
    }
}

/// The ids of an answer, in no particular order.
pub enum Ids<'a> {
    Wide(&'a [u64]),
    Narrow(&'a [u32]),
}

impl Ids<'_> {
    pub fn sorted(&self) -> Vec<u64> {
        let mut ids = match *self {
            Self::Wide(ids) => ids.to_vec(),
            Self::Narrow(ids) => ids.iter().copied().map(u64::from).collect(),
        };
        ids.sort_unstable();
        ids
    }
}

/// A contender, and its name in the tables.
pub type Entrant<'a, const D: usize> = (String, Box<dyn Contender<D> + 'a>);

pub fn entrant<'a, const D: usize>(name: &str, it: impl Contender<D> + 'a) -> Entrant<'a, D> {
    (name.to_owned(), Box::new(it))
}

/// Asks all of `windows`, and lets the optimiser skip none.
pub fn ask<const D: usize>(contender: &mut dyn Contender<D>, windows: &[Rect<D>]) -> Result<()> {
    for window in windows {
        std::hint::black_box(contender.window(window)?);
    }
    Ok(())
}

/// The number of pairs in a join, and a checksum that depends on no order.
#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Pairs {
    pub count: u64,
    checksum: u64,
}

impl Pairs {
    #[inline]
    fn add(&mut self, a: u64, b: u64) {
        self.count += 1;
        self.checksum = self.checksum.wrapping_add(crate::data::mix(a.min(b) << 32 | a.max(b)));
    }
}
