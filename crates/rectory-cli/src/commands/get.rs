//! `rectory get`.

use std::path::PathBuf;

use clap::Args;

use super::find_all;
use crate::args::OutputArgs;
use crate::failure::Result;
use crate::output::{Beside, Layout, Printer, Source};

/// Print the features with these ids
#[derive(Debug, Args)]
#[command(after_help = "\
Example:
  rectory get countries.rtree 43 132 --format geojson")]
pub(super) struct Get {
    /// The index file
    index: PathBuf,
    /// The ids, in the order to print them
    #[arg(value_name = "ID", required = true)]
    ids: Vec<u64>,
    #[command(flatten)]
    output: OutputArgs,
}

impl Get {
    pub(super) fn run(self) -> Result<()> {
        let source = Source::open(&self.index, false)?;
        let mut printer = Printer::new(&source, Layout::Features, &self.output, false)?;
        let advice = "`rectory query --all --format ids` lists the ids";
        let hits = find_all(&source.layer, &self.index, &self.ids, advice)?;
        let with_id = |&id: &u64| {
            hits[hits.partition_point(|hit| hit.id < id)..]
                .iter()
                .take_while(move |hit| hit.id == id)
        };
        let _ = self
            .ids
            .iter()
            .flat_map(with_id)
            .try_for_each(|&hit| printer.print(hit, Beside::Nothing));
        printer.finish().map(drop)
    }
}
