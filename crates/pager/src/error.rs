//! What can go wrong between a caller and the disk.

use std::io;

use crate::PageId;

/// The result of an operation on the file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure of the file, its disk or its locks.
///
/// Messages do not name the file's path, which the caller knows.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a call.
    #[error(transparent)]
    Io(#[from] io::Error),

    /// The file does not begin like an index.
    #[error("not a Rectory index")]
    NotAnIndex,

    /// The file uses a format that this version does not know.
    #[error("unknown {what} {found}; the file needs a newer version of Rectory")]
    #[non_exhaustive]
    Unsupported {
        /// The header field.
        what: &'static str,
        /// Its value.
        found: u64,
    },

    /// A page cannot be trusted.
    #[error("page {page} is damaged: {cause}")]
    #[non_exhaustive]
    Damaged {
        /// The page's number. The header counts as page 0.
        page: u64,
        /// What is wrong with it.
        cause: Damage,
    },

    /// Another writer has the file, and the caller chose not to wait.
    #[error("the index is busy with another writer; try again later")]
    Busy,

    /// The handle was opened read-only.
    #[error("the index was opened read-only")]
    ReadOnly,

    /// An earlier write or sync failed, so this handle no longer knows what the disk holds.
    #[error("an earlier write failed; reopen the index to write again")]
    Failed,

    /// The file was renamed or deleted while open, so a commit to it might never be found.
    #[error("the index file was moved or deleted while open")]
    Moved,

    /// Something is larger than the format allows.
    #[error("{what} of {found} is over the limit of {limit}")]
    #[non_exhaustive]
    Limit {
        /// What was measured.
        what: &'static str,
        /// The most that is allowed.
        limit: u64,
        /// What was asked for.
        found: u64,
    },
}

/// What is wrong with a damaged page.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Damage {
    /// Its bytes are not the ones that were written.
    #[error("its checksum does not match")]
    Checksum,

    /// The file is too short to hold it.
    #[error("the file ends before it does")]
    Truncated,

    /// Something points at it, but the file has no such page.
    #[error("it is referred to, but is no page of the file")]
    OutOfRange,

    /// A field contradicts the page that points here.
    #[error("its {field} is {found}, expected {expected}")]
    #[non_exhaustive]
    Unexpected {
        /// The field.
        field: &'static str,
        /// The value that it should have.
        expected: u64,
        /// The value that it has.
        found: u64,
    },

    /// A field holds a value that no writer produces.
    #[error("its {field} cannot be {found}")]
    #[non_exhaustive]
    Impossible {
        /// The field.
        field: &'static str,
        /// The value that it has.
        found: u64,
    },

    /// Following pointers leads to the same pages again and again.
    #[error("the pointers that lead to it form a loop")]
    Loop,

    /// It lacks an entry that the rest of the file says it has.
    #[error("an entry that belongs under it is missing")]
    MissingEntry,
}

impl PageId {
    /// The error for damage to this page.
    #[inline(always)]
    pub fn damaged(self, cause: Damage) -> Error {
        // Inlined, since a call would force the result that holds the error into memory.
        std::hint::cold_path();
        Error::Damaged { page: self.0, cause }
    }

    /// The error for a field of this page that contradicts its parent.
    #[inline(always)]
    pub fn unexpected(self, field: &'static str, expected: u64, found: u64) -> Error {
        self.damaged(Damage::Unexpected { field, expected, found })
    }

    /// The error for a field of this page that is out of bounds.
    #[inline(always)]
    pub fn impossible(self, field: &'static str, found: u64) -> Error {
        self.damaged(Damage::Impossible { field, found })
    }
}

/// Refuses `found` if it is over `limit`.
pub fn check_limit(what: &'static str, limit: u64, found: u64) -> Result<()> {
    if found <= limit { Ok(()) } else { Err(Error::Limit { what, limit, found }) }
}

/// The error for a header field with a value from a later format.
pub fn unsupported(what: &'static str, found: impl Into<u64>) -> Error {
    Error::Unsupported { what, found: found.into() }
}
