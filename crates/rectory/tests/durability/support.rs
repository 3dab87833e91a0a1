//! Small things that several groups of tests need.

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use rectory::{Error, OpenOptions, Rect, Result, StorageError};
use tempfile::TempDir;

/// The number in an environment variable, for longer or other runs.
pub(crate) fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// Seeds from `RECTORY_SEED` on. Test output shows the last, which replays a failure.
pub(crate) fn seeds() -> impl Iterator<Item = u64> {
    (setting("RECTORY_SEED", 1)..).inspect(|seed| println!("RECTORY_SEED={seed}"))
}

/// An empty folder, and a path in it for an index.
pub(crate) fn scratch() -> (TempDir, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("index");
    (folder, path)
}

pub(crate) fn names_in(folder: &Path) -> Vec<String> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().file_name());
    let mut names = Vec::from_iter(entries.map(|name| name.into_string().unwrap()));
    names.sort();
    names
}

pub(crate) fn size_of_file(path: &Path) -> u64 {
    path.metadata().unwrap().len()
}

/// A pool of a few pages, a pool that holds everything, and a map.
#[allow(unsafe_code)]
pub(crate) fn ways_to_read() -> [OpenOptions; 3] {
    // SAFETY: while a test has a file mapped, only the library writes to it.
    let mapped = unsafe { OpenOptions::new().mapped(true) };
    [OpenOptions::new().cache_size(4 << 10), OpenOptions::new(), mapped]
}

/// A small box whose place is scattered by its id.
pub(crate) fn rect_of(id: u64) -> Rect<2> {
    let low = [(id * 7919 % 1009) as f64, (id * 104_729 % 997) as f64];
    Rect::new(low, low.map(|low| low + (id % 4) as f64)).unwrap()
}

#[track_caller]
pub(crate) fn storage_error<T: Debug>(result: Result<T>) -> StorageError {
    match result {
        Err(Error::Storage(error)) => error,
        other => panic!("expected a storage error, not {other:?}"),
    }
}
