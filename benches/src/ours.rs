//! Building and opening Rectory's indexes, in the same way for every benchmark.

use std::path::Path;

use anyhow::Result;
use rectory::{
    Index, LoadOptions, OpenOptions, Options, Query, Rect, Snapshot, Split, Variant,
    WriteTransaction,
};

/// The length of a record, where an index has them.
pub const RECORD_BYTES: usize = 64;

/// The default options, without records.
pub fn bare() -> Options {
    Options::new().records(false)
}

/// Each variant without records, the default first.
pub fn variants() -> [(&'static str, Options); 5] {
    [
        ("R*", bare()),
        ("R quadratic", bare().variant(Variant::RTree)),
        ("R linear", bare().variant(Variant::RTree).split(Split::Linear)),
        ("R+", bare().variant(Variant::RPlus)),
        ("Hilbert", bare().variant(Variant::Hilbert)),
    ]
}

/// The variants that a bulk load builds differently: it packs R-trees as it does R\*-trees.
pub fn packed_variants() -> impl Iterator<Item = (&'static str, Options)> {
    variants().into_iter().filter(|(name, _)| !name.starts_with("R "))
}

/// Bytes enough for any contender to hold `entries` entries and their records twice over.
pub fn ample(entries: usize) -> usize {
    (64 << 20) + entries * 400
}

/// A record that starts with its id, so that a reader can tell that it got the right one.
pub fn record(id: u64) -> [u8; RECORD_BYTES] {
    let mut record = [b'.'; RECORD_BYTES];
    record[..8].copy_from_slice(&id.to_le_bytes());
    record
}

pub fn id_in(record: &[u8]) -> Option<u64> {
    record.first_chunk().copied().map(u64::from_le_bytes)
}

/// How entries get into an index.
#[derive(Clone, Copy)]
pub enum Method {
    Inserts,
    BulkLoad,
}

impl Method {
    pub const BOTH: [Self; 2] = [Self::Inserts, Self::BulkLoad];

    pub fn name(self) -> &'static str {
        match self {
            Self::Inserts => "inserts",
            Self::BulkLoad => "bulk load",
        }
    }

    /// Adds `entries`, with records if the index has them, and with ample memory.
    pub fn add<const D: usize>(
        self,
        tx: &mut WriteTransaction<D>,
        mut entries: impl ExactSizeIterator<Item = (u64, Rect<D>)>,
    ) -> rectory::Result<()> {
        let length = if tx.settings().records { RECORD_BYTES } else { 0 };
        match self {
            Self::Inserts => {
                entries.try_for_each(|(id, rect)| tx.insert(id, rect, &record(id)[..length]))
            }
            Self::BulkLoad => {
                let mut loader = tx.loader(LoadOptions::new().memory(ample(entries.len())))?;
                entries.try_for_each(|(id, rect)| loader.push(id, rect, &record(id)[..length]))?;
                loader.finish()
            }
        }
    }

    /// Builds an index in one transaction. It is written and synced when this returns.
    pub fn build<const D: usize>(
        self,
        path: &Path,
        options: Options,
        entries: impl ExactSizeIterator<Item = (u64, Rect<D>)>,
    ) -> Result<Index<D>> {
        let open = OpenOptions::new().cache_size(ample(entries.len()));
        Ok(open.build(path, options, |tx| self.add(tx, entries))?)
    }
}

/// How an index is read.
#[derive(Clone, Copy)]
pub enum Access {
    Mapped,
    /// Through a pool of this many bytes.
    Pooled(usize),
}

impl Access {
    pub fn open<const D: usize>(self, path: &Path) -> Result<Index<D>> {
        let open = OpenOptions::new().read_only(true);
        let open = match self {
            // SAFETY: the file is in this run's own folder, where only the library writes to it.
            Self::Mapped => unsafe { open.mapped(true) },
            Self::Pooled(bytes) => open.cache_size(bytes),
        };
        Ok(open.open(path)?)
    }
}

/// What some windows cost and found.
pub struct Reads {
    pub mean_pages: f64,
    pub most_pages: u64,
    pub hits: usize,
}

/// Counts the tree's pages that each of `windows` visits, cached or not.
pub fn reads<const D: usize>(index: &Index<D>, windows: &[Rect<D>]) -> Result<Reads> {
    let mut snapshot = index.read()?;
    snapshot.count_visits();
    let (mut pages, mut most_pages, mut hits, mut ids) = (0, 0, 0, Vec::new());
    for window in windows {
        hits += search(&snapshot, window, &mut ids)?.len();
        let so_far = snapshot.visits().index_pages;
        most_pages = most_pages.max(so_far - pages);
        pages = so_far;
    }
    Ok(Reads { mean_pages: pages as f64 / windows.len() as f64, most_pages, hits })
}

/// The ids of a window's hits, in a buffer that is used again.
#[inline]
pub fn search<'a, const D: usize>(
    snapshot: &Snapshot<D>,
    window: &Rect<D>,
    ids: &'a mut Vec<u64>,
) -> rectory::Result<&'a [u64]> {
    ids.clear();
    snapshot.search(Query::intersects(*window)).ids_into(ids)?;
    Ok(ids)
}
