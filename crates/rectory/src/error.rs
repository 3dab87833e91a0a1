//! Everything that an index can refuse.

use std::convert::Infallible;
use std::io;

use crate::{RectError, StorageError};

/// The result of an operation on an index.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation on an index failed.
///
/// Messages do not name the file's path, which the caller knows.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file, its disk or its locks failed, or a limit of the format was passed.
    #[error(transparent)]
    Storage(#[from] StorageError),

    /// Some coordinates are not a box, or not one that can be stored.
    #[error(transparent)]
    InvalidRect(#[from] RectError),

    /// An index of points was given a box with an extent.
    #[error("the index holds points, but this box has an extent")]
    NotAPoint,

    /// An index with records already has this id.
    #[error("id {id} is already in the index")]
    #[non_exhaustive]
    DuplicateId {
        /// The id.
        id: u64,
    },

    /// The operation needs records, and the index was created without them.
    #[error("the index keeps no records, so an entry is known only by its id and box together")]
    NoRecords,

    /// The file has another number of dimensions than the type that it was opened as.
    #[error("the index has {found} dimensions, but was opened with {expected}")]
    #[non_exhaustive]
    Dimension {
        /// The `D` of the type.
        expected: usize,
        /// The file's.
        found: usize,
    },

    /// An option is out of range.
    #[error("invalid {option}: {problem}")]
    #[non_exhaustive]
    InvalidOptions {
        /// The option.
        option: &'static str,
        /// What is wrong with it, and what would work.
        problem: String,
    },

    /// The progress callback asked to stop.
    #[error("the load was cancelled")]
    Cancelled,

    /// An earlier operation stopped halfway, so the transaction can only be dropped.
    #[error("an earlier operation of this transaction did not finish; drop it and begin another")]
    Poisoned,
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Storage(error.into())
    }
}

/// Lets a method take either a [`Rect`](crate::Rect) or something that may fail to become one.
impl From<Infallible> for Error {
    fn from(never: Infallible) -> Self {
        match never {}
    }
}

/// Not a `From`, which would make an internal type part of the public interface.
pub(crate) fn from_tree(error: rtree_core::Error) -> Error {
    match error {
        rtree_core::Error::Storage(error) => error.into(),
        rtree_core::Error::Rect(error) => error.into(),
        rtree_core::Error::NotAPoint => Error::NotAPoint,
        rtree_core::Error::Dimension { expected, found } => Error::Dimension { expected, found },
        rtree_core::Error::Option { option, problem } => Error::InvalidOptions { option, problem },
        rtree_core::Error::Cancelled => Error::Cancelled,
    }
}
