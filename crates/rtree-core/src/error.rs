//! What a tree can refuse, beyond failures of its file.

use crate::RectError;

/// The result of an operation on a tree.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an operation on a tree failed. `rectory` puts these into words.
#[derive(Debug)]
pub enum Error {
    /// The file failed, or is damaged.
    Storage(rectory_pager::Error),
    /// A box cannot be stored.
    Rect(RectError),
    /// A tree of points was given a box with an extent.
    NotAPoint,
    /// The file has another dimension than the caller's type.
    Dimension {
        /// The caller's.
        expected: usize,
        /// The file's.
        found: usize,
    },
    /// A setting is out of range.
    Option {
        /// The setting.
        option: &'static str,
        /// What is wrong, and what would work.
        problem: String,
    },
    /// The progress callback asked to stop.
    Cancelled,
}

impl From<rectory_pager::Error> for Error {
    fn from(error: rectory_pager::Error) -> Self {
        Self::Storage(error)
    }
}
