//! What can go wrong in reading. Messages are one line, safe for a terminal, and leave the input's
//! name to the caller.

use std::io;

use crate::{Place, printable};

/// A failure to read an input.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// One row is unusable. This is the only error after which reading can go on.
    #[error("{place}: {}", printable(.problem))]
    #[non_exhaustive]
    BadRow {
        /// Where the row is.
        place: Place,
        /// What is wrong, with the value at fault.
        problem: String,
    },
    /// The input is damaged, ambiguous, past a limit, or does not have what an option names.
    #[error("{}{}", .place.map(|place| format!("{place}: ")).unwrap_or_default(), printable(.problem))]
    #[non_exhaustive]
    Invalid {
        /// Where reading stopped, unless the fault lies with the whole input.
        place: Option<Place>,
        /// What is wrong, and the remedy if there is one.
        problem: String,
    },
    /// An option is wrong, whatever the input.
    #[error("{option} {}", printable(.problem))]
    #[non_exhaustive]
    InvalidOptions {
        /// The option, by its flag on the command line.
        option: &'static str,
        /// What is wrong with it.
        problem: String,
    },
    /// A `.zip` or a folder does not have just one layer that the options allow.
    #[error("{}", printable(&ask_for_layer(.missing.as_deref(), .layers)))]
    #[non_exhaustive]
    ChooseLayer {
        /// The name that was asked for, if nothing has it.
        missing: Option<String>,
        /// The names to choose from, as [`ReadOptions::layer`](super::ReadOptions::layer) takes them.
        layers: Vec<String>,
    },
    /// The system could not read the input.
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl ReadError {
    /// Whether only one row is lost, so that the reader can go on to the next.
    pub fn is_bad_row(&self) -> bool {
        matches!(self, Self::BadRow { .. })
    }

    pub(crate) fn bad_row(place: Place, problem: impl Into<String>) -> Self {
        Self::BadRow { place, problem: problem.into() }
    }

    pub(crate) fn invalid(problem: impl Into<String>) -> Self {
        Self::Invalid { place: None, problem: problem.into() }
    }

    pub(crate) fn invalid_option(option: &'static str, problem: impl Into<String>) -> Self {
        Self::InvalidOptions { option, problem: problem.into() }
    }

    pub(crate) fn invalid_at(place: Place, problem: impl Into<String>) -> Self {
        Self::Invalid { place: Some(place), problem: problem.into() }
    }
}

pub(super) type Result<T> = std::result::Result<T, ReadError>;

fn ask_for_layer(missing: Option<&str>, layers: &[String]) -> String {
    let layers = quote_all(layers);
    match missing {
        Some(name) => format!("there is no layer {}; the layers are {layers}", quote(name)),
        None => format!("it holds several layers; choose one with --layer: {layers}"),
    }
}

/// A value in quotes, cut short if it is long.
pub(super) fn quote(value: &str) -> String {
    match value.char_indices().nth(60) {
        Some((cut, _)) => format!("\"{}...\"", &value[..cut]),
        None => format!("\"{value}\""),
    }
}

/// Names in quotes, as many as a message has room for.
pub(super) fn quote_all(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<_> = names.by_ref().take(40).map(|name| quote(name.as_ref())).collect();
    match names.count() {
        0 if shown.is_empty() => "none".into(),
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
