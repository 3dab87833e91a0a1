//! `rectory delete`. All the ids go, or none does.

use std::path::{Path, PathBuf};

use clap::{ArgGroup, Args};
use rectory::OpenOptions;

use super::{find_all, read_all};
use crate::failure::{Failure, Result};
use crate::{index, say};

/// Delete the features with these ids
#[derive(Debug, Args)]
#[command(group = ArgGroup::new("which").required(true).args(["ids", "file"]))]
#[command(
    override_usage = "rectory delete <INDEX> <ID>...\n       rectory delete <INDEX> --ids <FILE>"
)]
#[command(after_help = "\
Examples:
  rectory delete cities.rtree 17 42
  rectory query cities.rtree --window 0,0,10,10 --format ids | rectory delete cities.rtree --ids -")]
pub(super) struct Delete {
    /// The index file
    index: PathBuf,
    /// The ids
    #[arg(value_name = "ID")]
    ids: Vec<u64>,
    /// Read the ids from a file, one on each line; - for standard input
    #[arg(long = "ids", value_name = "FILE")]
    file: Option<PathBuf>,
}

impl Delete {
    pub(super) fn run(self) -> Result<()> {
        let ids = self.file.as_deref().map_or(Ok(self.ids), read_ids)?;
        let path = &self.index;
        let index = index::open(path, &OpenOptions::new())?;
        let deleted =
            index.delete(path, &|layer| find_all(layer, path, &ids, "nothing was deleted"))?;
        say::note(&format!(
            "Deleted {} from {}",
            say::counted(deleted as u64, "entry"),
            path.display()
        ));
        Ok(())
    }
}

fn read_ids(path: &Path) -> Result<Vec<u64>> {
    let bytes = read_all(path)?;
    let text = String::from_utf8_lossy(&bytes);
    let lines = (1..).zip(text.trim_start_matches('\u{feff}').lines().map(str::trim));
    let ids = lines.filter(|(_, line)| !line.is_empty()).map(|(number, line)| {
        line.parse().map_err(|_| {
            let problem = format!("line {number}: \"{line:.40}\" is not an id; give one on each line, as --format ids does");
            Failure::in_file(path, problem)
        })
    });
    ids.collect()
}
