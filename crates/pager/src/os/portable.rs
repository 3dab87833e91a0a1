//! What any system can do, in place of the calls that only Linux has.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::thread::JoinHandle;

pub(crate) fn create_nameless(_folder: &Path) -> Option<File> {
    None
}

pub(crate) fn link_nameless(_file: &File, _path: &Path) -> io::Result<()> {
    Err(ErrorKind::Unsupported.into())
}

pub(crate) fn identity_at(path: &Path) -> io::Result<super::Identity> {
    Ok(super::identity(&path.metadata()?))
}

pub(crate) fn use_huge_pages(_start: *const u8, _bytes: usize, _wanted: bool) {}

pub(crate) fn start_faulting(_start: *const u8, _bytes: usize) -> Option<JoinHandle<()>> {
    None
}

pub(crate) fn give_back<T>(_unused: &mut [std::mem::MaybeUninit<T>]) {}

pub(crate) fn punch_hole(_file: &File, _bytes: u64) {}

pub(crate) fn start_writeback(_file: &File, _offset: u64, _bytes: usize) {}

/// One lock on the whole file for as long as it is open: one handle that may write, or many
/// that only read. Snapshots and transactions then need no locks of their own.
pub(crate) mod locks {
    use std::fs::{File, TryLockError};
    use std::io;

    use crate::{CommitId, Error, Result, Wait};

    pub(crate) fn on_open(file: &File, writable: bool) -> Result<()> {
        match if writable { file.try_lock() } else { file.try_lock_shared() } {
            Ok(()) => Ok(()),
            Err(TryLockError::WouldBlock) => Err(Error::Busy),
            Err(TryLockError::Error(error)) => Err(error.into()),
        }
    }

    pub(crate) fn lock_writer(_: &File, _: Wait) -> io::Result<bool> {
        Ok(true)
    }

    pub(crate) fn unlock_writer(_: &File) {}

    pub(crate) fn lock_reader(_: &File, _: CommitId) -> io::Result<()> {
        Ok(())
    }

    pub(crate) fn unlock_reader(_: &File, _: CommitId) {}

    pub(crate) fn oldest_reader(_: &File, bound: CommitId) -> io::Result<CommitId> {
        Ok(bound)
    }
}
