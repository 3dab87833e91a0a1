//! `rectory check`.

use std::path::PathBuf;

use clap::Args;
use rectory_geo::printable;

use crate::failure::{About, Failure, RESTORE, Result};
use crate::{index, output, say};

/// Verify every page, and list all that is wrong
#[derive(Debug, Args)]
#[command(after_help = "\
Example:
  rectory check countries.rtree")]
pub(super) struct Check {
    /// The index file
    index: PathBuf,
}

impl Check {
    pub(super) fn run(self) -> Result<()> {
        let findings = index::open_to_read(&self.index)?.check().about(&self.index)?;
        if findings.is_empty() {
            return output::print(format!("{}: ok\n", printable(&self.index.to_string_lossy())));
        }
        // The verdict stands even if nobody reads the list.
        let _ = output::print(
            findings.iter().map(|finding| format!("{finding}\n")).collect::<String>(),
        );
        let problems = say::counted(findings.len() as u64, "problem");
        Err(Failure::in_file(&self.index, format!("{problems} found; {RESTORE}")))
    }
}
