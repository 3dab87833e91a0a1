//! What a caller can ask of a bulk load, and what it hears back.

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;

use rectory_pager::Scratch;

use crate::{Error, Result};

/// What a load is doing.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Stage {
    /// Taking entries from the caller.
    Reading,
    /// Dealing them into temporary files, because they do not fit in memory.
    Partitioning,
    /// Ordering them and writing the tree.
    Writing,
}

/// How far a load has got with its current stage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The stage.
    pub stage: Stage,
    /// The entries that have been through it.
    pub done: u64,
    /// The entries that will go through it, if that is known.
    pub total: Option<u64>,
}

/// How a bulk load, a compaction or a backup goes about its work.
#[must_use]
pub struct LoadOptions<'a> {
    pub(super) fill: f64,
    pub(super) memory: usize,
    temp_dir: Option<PathBuf>,
    progress: Option<Box<dyn FnMut(Progress) -> ControlFlow<()> + Send + 'a>>,
}

impl<'a> LoadOptions<'a> {
    const LEAST_MEMORY: usize = 64 << 10;

    /// Full nodes, 256 MiB of memory, the system's temporary folder, and no reports.
    pub fn new() -> Self {
        Self { fill: 1.0, memory: 256 << 20, temp_dir: None, progress: None }
    }

    /// How full to make each node: above 0, and at most 1. No node gets fewer than the minimum.
    ///
    /// Full nodes give the smallest file and the fastest queries, but the first insert into each
    /// has to make room.
    pub fn fill(self, fill: f64) -> Self {
        Self { fill, ..self }
    }

    /// The most memory to use, at least 64 KiB. What does not fit goes to temporary files.
    pub fn memory(self, bytes: usize) -> Self {
        Self { memory: bytes, ..self }
    }

    /// The folder for temporary files. They have no names, so none can be left behind.
    pub fn temp_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { temp_dir: Some(folder.into()), ..self }
    }

    /// A function to call now and then, on the caller's thread. If it breaks, the load is
    /// cancelled.
    pub fn progress(self, report: impl FnMut(Progress) -> ControlFlow<()> + Send + 'a) -> Self {
        Self { progress: Some(Box::new(report)), ..self }
    }

    pub(super) fn validate(&self) -> Result<()> {
        if !(self.fill > 0.0 && self.fill <= 1.0) {
            let problem = format!("{} is not above 0 and at most 1", self.fill);
            return Err(Error::Option { option: "fill", problem });
        }
        if self.memory < Self::LEAST_MEMORY {
            let problem = format!(
                "{} bytes is less than the {} that a load needs",
                self.memory,
                Self::LEAST_MEMORY
            );
            return Err(Error::Option { option: "memory", problem });
        }
        Ok(())
    }

    pub(super) fn scratch(&self) -> Scratch {
        Scratch::new(self.temp_dir.clone())
    }

    pub(super) fn report(&mut self, progress: Progress) -> Result<()> {
        match self.progress.as_mut().map(|report| report(progress)) {
            Some(ControlFlow::Break(())) => Err(Error::Cancelled),
            _ => Ok(()),
        }
    }
}

impl Default for LoadOptions<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for LoadOptions<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("LoadOptions");
        out.field("fill", &self.fill)
            .field("memory", &self.memory)
            .field("temp_dir", &self.temp_dir);
        out.finish_non_exhaustive()
    }
}
