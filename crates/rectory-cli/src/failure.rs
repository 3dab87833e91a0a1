//! Why a command ended early: one line that names the file, the cause and what to do next.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;

use rectory::{Error, StorageError};
use rectory_geo::{LayerError, ReadError};

#[derive(Debug)]
pub(crate) enum Failure {
    /// The command line is at fault. Exit status 2.
    Usage(String),
    /// Exit status 1.
    Failed(String),
    /// Whoever was reading the output has seen enough.
    ClosedPipe,
}

/// What to do about damage.
pub(crate) const RESTORE: &str = "restore a backup or load the data again";

pub(crate) type Result<T> = std::result::Result<T, Failure>;

impl Failure {
    pub(crate) fn usage(message: impl Into<String>) -> Self {
        Self::Usage(message.into())
    }

    pub(crate) fn in_file(path: &Path, problem: impl Display) -> Self {
        Self::Failed(format!("{}: {problem}", name(path)))
    }

    pub(crate) fn of_output(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::Failed(format!("standard output: {}", describe_io(&error))),
        }
    }

    /// The failure of an operation on the file or files called `name`.
    pub(crate) fn of(name: &str, error: &LayerError) -> Self {
        let cause = match error {
            LayerError::Index(Error::Storage(StorageError::Io(error)))
            | LayerError::Read(ReadError::Io(error)) => describe_io(error),
            other => other.to_string(),
        };
        let remedy = remedy(error).map(|remedy| format!("; {remedy}")).unwrap_or_default();
        let message = format!("{name}: {cause}{remedy}");
        match error {
            LayerError::Window { .. }
            | LayerError::UnknownField { .. }
            | LayerError::Read(ReadError::InvalidOptions { .. })
            | LayerError::Index(Error::InvalidOptions { .. }) => Self::Usage(message),
            _ => Self::Failed(message),
        }
    }
}

/// Names the file that an error is about.
pub(crate) trait About<T> {
    fn about(self, path: &Path) -> Result<T>;
}

impl<T, E: Into<LayerError>> About<T> for std::result::Result<T, E> {
    fn about(self, path: &Path) -> Result<T> {
        self.map_err(|error| Failure::of(&name(path), &error.into()))
    }
}

pub(crate) fn name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

pub(crate) fn describe_io(error: &io::Error) -> String {
    let text = error.to_string();
    let cause = text.split(" (os error").next().unwrap_or_default();
    match error.kind() {
        ErrorKind::NotFound if error.raw_os_error().is_some() => format!("{cause}; check the path"),
        ErrorKind::StorageFull => format!("{cause}; make room and try again"),
        _ => cause.into(),
    }
}

fn remedy(error: &LayerError) -> Option<&'static str> {
    Some(match error {
        LayerError::Index(Error::Storage(StorageError::NotAnIndex)) => {
            "make an index with `rectory load INPUT INDEX`"
        }
        LayerError::Index(Error::Storage(StorageError::Damaged { .. }))
        | LayerError::Record { .. }
        | LayerError::MissingRecord { .. } => RESTORE,
        LayerError::Refused { cause: Error::DuplicateId { .. }, .. } => {
            "number the rows with --id none, or leave such rows out with --skip-bad"
        }
        error if error.is_bad_row() => "mend it, or leave bad rows out with --skip-bad",
        LayerError::Window { axis: 0, .. } => {
            "give the low corner first; only a lon/lat layer (load --lonlat) wraps round"
        }
        LayerError::Window { .. } => "give the low corner first",
        LayerError::UnknownField { .. } => "`rectory info` lists the fields",
        LayerError::NotLonLat => "leave out --geodesic",
        LayerError::Foreign => "load into a new index",
        LayerError::IdsExhausted => "give the rows ids of their own with --id",
        _ => return None,
    })
}
