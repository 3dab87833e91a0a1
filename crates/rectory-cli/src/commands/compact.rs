//! `rectory compact`.

use std::path::PathBuf;

use clap::Args;

use crate::args::PackArgs;
use crate::failure::{About, Result};
use crate::progress::Bar;
use crate::{index, say};

/// Repack an index, and give its free space back
#[derive(Debug, Args)]
#[command(after_help = "\
Example:
  rectory compact cities.rtree")]
pub(super) struct Compact {
    /// The index file
    index: PathBuf,
    #[command(flatten)]
    pack: PackArgs,
}

impl Compact {
    pub(super) fn run(self) -> Result<()> {
        let path = &self.index;
        let size = || say::bytes(path.metadata().map_or(0, |file| file.len()));
        let (open, load) = self.pack.options(false)?;
        let (index, before) = (index::open(path, &open)?, size());
        index.compact(Bar::new().following(load)).about(path)?;
        say::note(&format!("Compacted {} from {before} to {}", path.display(), size()));
        Ok(())
    }
}
