//! The one way to the disk, so that crash tests can run the real engine on a simulated one.

mod file;
mod memory;

use std::fmt::Debug;
use std::fs::File;
use std::io;

pub use file::FileStorage;
pub use memory::MemoryStorage;

use crate::{CommitId, Wait};

/// What the name of an open file refers to now.
#[derive(Debug)]
pub enum Name {
    /// Still this file.
    Same,
    /// Another file, which has replaced this one. Here it is, open.
    Replaced(Box<dyn Storage>),
    /// Nothing.
    Gone,
}

/// An open file.
///
/// The lock methods default to a file that no other handle uses.
pub trait Storage: Debug + Send + Sync {
    /// Fills `bytes`, or fails with [`io::ErrorKind::UnexpectedEof`].
    fn read_at(&self, offset: u64, bytes: &mut [u8]) -> io::Result<()>;

    /// Writes all of `bytes`, growing the file if need be.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> io::Result<()>;

    /// The length of the file.
    fn size(&self) -> io::Result<u64>;

    /// Cuts the file, or extends it with zeros.
    fn resize(&self, size: u64) -> io::Result<()>;

    /// Makes all earlier writes and resizes durable.
    fn sync(&self) -> io::Result<()>;

    /// An empty file without a name, which can later take this one's. It vanishes if dropped.
    fn draft(&self) -> io::Result<Box<dyn Storage>>;

    /// Gives a draft its name, atomically and durably. Fails if the name is taken, unless
    /// `replace`.
    fn publish(&self, replace: bool) -> io::Result<()>;

    /// Looks this file's name up again.
    fn name(&self) -> io::Result<Name>;

    /// Takes the lock that excludes other writers. Returns whether it did.
    fn lock_writer(&self, _wait: Wait) -> io::Result<bool> {
        Ok(true)
    }

    /// Gives the writer's lock back.
    fn unlock_writer(&self) {}

    /// Tells other handles that this one is reading `commit`.
    fn lock_reader(&self, _commit: CommitId) -> io::Result<()> {
        Ok(())
    }

    /// Tells other handles that this one has finished with `commit`.
    fn unlock_reader(&self, _commit: CommitId) {}

    /// The oldest commit that another handle is reading, or `bound` if that is older.
    fn oldest_reader(&self, bound: CommitId) -> io::Result<CommitId> {
        Ok(bound)
    }

    /// The operating system's file, if there is one to map or to give hints about.
    fn file(&self) -> Option<&File> {
        None
    }
}
