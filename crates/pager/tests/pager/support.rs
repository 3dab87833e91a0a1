//! A real file whose calls are counted, and records as the means to fill its pages.

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use rectory_pager::{
    Audit, CommitId, Config, Durability, Error, FileStorage, Header, MapPermit, Name, Pager,
    Storage, Transaction, View, Wait,
};
use tempfile::TempDir;

pub(crate) const PAGE: usize = 512;

pub(crate) type Records = BTreeMap<u64, Vec<u8>>;

pub(crate) fn pooled(cache_bytes: usize) -> Config {
    Config { writable: true, cache_bytes, map: None }
}

/// No pool, a small one, one that holds everything, and a map.
#[allow(unsafe_code)]
pub(crate) fn configs() -> [Config; 4] {
    // SAFETY: while a test has a file mapped, only the library writes to it.
    let map = Some(unsafe { MapPermit::new() });
    [pooled(0), pooled(16 * PAGE), pooled(16 << 20), Config { map, ..pooled(16 * PAGE) }]
}

/// What has been asked of a file, and how it is to misbehave.
#[derive(Debug, Default)]
pub(crate) struct Calls {
    bytes_read: AtomicU64,
    bytes_written: AtomicU64,
    syncs: AtomicU64,
    pub syncs_fail: AtomicBool,
    /// Whether a write of the header fails, after all its sectors but the first.
    pub headers_tear: AtomicBool,
    pub pretended_size: AtomicU64,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Cost {
    pub pages_read: u64,
    pub pages_written: u64,
    pub syncs: u64,
}

#[derive(Debug)]
struct Watched(FileStorage, Arc<Calls>);

impl Storage for Watched {
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()> {
        let is_page = offset >= 2 * Header::BYTES as u64;
        self.1.bytes_read.fetch_add(if is_page { bytes.len() as u64 } else { 0 }, Relaxed);
        self.0.read_at(offset, bytes)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()> {
        self.1.bytes_written.fetch_add(bytes.len() as u64, Relaxed);
        if bytes.len() == Header::BYTES
            && offset < 2 * Header::BYTES as u64
            && self.1.headers_tear.load(Relaxed)
        {
            self.0.write_at(offset + 512, &bytes[512..])?;
            return Err(io::Error::other("torn"));
        }
        self.0.write_at(offset, bytes)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.0.size()?.max(self.1.pretended_size.load(Relaxed)))
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.0.resize(size)
    }

    /// No test here loses power, so none waits for the disk.
    fn sync(&self) -> io::Result<()> {
        self.1.syncs.fetch_add(1, Relaxed);
        if self.1.syncs_fail.load(Relaxed) { Err(io::Error::other("no sync")) } else { Ok(()) }
    }

    fn draft(&self) -> io::Result<Box<dyn Storage>> {
        self.0.draft()
    }

    fn publish(&self, replace: bool) -> io::Result<()> {
        self.0.publish(replace)
    }

    fn name(&self) -> io::Result<Name> {
        self.0.name()
    }

    fn lock_writer(&self, wait: Wait) -> io::Result<bool> {
        self.0.lock_writer(wait)
    }

    fn unlock_writer(&self) {
        self.0.unlock_writer();
    }

    fn lock_reader(&self, commit: CommitId) -> io::Result<()> {
        self.0.lock_reader(commit)
    }

    fn unlock_reader(&self, commit: CommitId) {
        self.0.unlock_reader(commit);
    }

    fn oldest_reader(&self, bound: CommitId) -> io::Result<CommitId> {
        self.0.oldest_reader(bound)
    }

    fn file(&self) -> Option<&std::fs::File> {
        self.0.file()
    }
}

pub(crate) struct File {
    pub path: PathBuf,
    pub calls: Arc<Calls>,
    _folder: TempDir,
}

impl File {
    pub(crate) fn new(page_size: usize) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("pages");
        let draft = Box::new(FileStorage::draft_at(&path).unwrap());
        Pager::create(draft, page_size, pooled(0)).unwrap().publish(false).unwrap();
        Self { path, calls: Arc::default(), _folder: folder }
    }

    pub(crate) fn try_open(&self, config: Config) -> Result<Pager, Error> {
        let file = FileStorage::open(&self.path, config.writable)?;
        Pager::open(Box::new(Watched(file, self.calls.clone())), config)
    }

    pub(crate) fn open(&self, config: Config) -> Pager {
        self.try_open(config).unwrap()
    }

    pub(crate) fn size(&self) -> u64 {
        self.path.metadata().unwrap().len()
    }

    /// What `work` asks of the file. Reads of the header are left out.
    pub(crate) fn cost<T>(&self, work: impl FnOnce() -> T) -> Cost {
        let counters = [&self.calls.bytes_read, &self.calls.bytes_written, &self.calls.syncs];
        counters.iter().for_each(|counter| counter.store(0, Relaxed));
        work();
        let [read, written, syncs] = counters.map(|counter| counter.load(Relaxed));
        Cost { pages_read: read / PAGE as u64, pages_written: written / PAGE as u64, syncs }
    }

    pub(crate) fn edit(&self, edit: impl FnOnce(&mut Vec<u8>)) {
        let mut bytes = std::fs::read(&self.path).unwrap();
        edit(&mut bytes);
        std::fs::write(&self.path, bytes).unwrap();
    }
}

/// Records for `keys`, each `len` bytes that depend on the key and on `version`.
pub(crate) fn records(keys: std::ops::Range<u64>, len: usize, version: u64) -> Records {
    let bytes = |key| Vec::from_iter((0..len as u64).map(|at| ((at + key + version) % 251) as u8));
    keys.map(|key| (key, bytes(key))).collect()
}

pub(crate) fn put(txn: &mut Transaction, records: &Records) {
    let mut heap = txn.roots_mut().heap;
    for (&key, bytes) in records {
        heap.put(txn, key, bytes.split_at(bytes.len() / 3).into()).unwrap();
    }
    txn.roots_mut().heap = heap;
}

pub(crate) fn remove(txn: &mut Transaction, key: u64) -> bool {
    let mut heap = txn.roots_mut().heap;
    let found = heap.remove(txn, key).unwrap();
    txn.roots_mut().heap = heap;
    found
}

pub(crate) fn commit_as(durability: Durability, pager: &Pager, records: &Records) {
    let mut txn = pager.write(Wait::No).unwrap();
    put(&mut txn, records);
    txn.commit(durability).unwrap();
}

pub(crate) fn commit(pager: &Pager, records: &Records) {
    commit_as(Durability::Synced, pager, records);
}

pub(crate) fn scan(view: &View) -> Records {
    let mut found = Records::new();
    let keep = |_, key, bytes: &[u8]| Ok::<_, Error>(_ = found.insert(key, bytes.to_vec()));
    view.header().roots.heap.scan(view, usize::MAX, keep).unwrap();
    found
}

/// All records of a commit whose every page is used or free exactly once.
#[track_caller]
pub(crate) fn audited(view: &View) -> Records {
    let mut audit = Audit::new(view).unwrap();
    view.header().roots.heap.audit(&mut audit);
    assert_eq!(audit.finish(), []);
    scan(view)
}
