//! The commands, one to a file, each with its own flags and examples.

mod check;
mod compact;
mod delete;
mod draw;
mod get;
mod info;
mod join;
mod load;
mod nearest;
mod query;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use clap::{CommandFactory, Parser, Subcommand};
use clap_complete::Shell;
use rectory_geo::{Hit, Layer};

use crate::failure::{About, Failure, Result, describe_io};
use crate::{output, say};

/// Load, query and join spatial indexes that live in one file
#[derive(Debug, Parser)]
#[command(
    name = "rectory",
    version,
    max_term_width = 100,
    after_help = "\
Example:
  rectory load countries.shp countries.rtree
  rectory query countries.rtree --point -3.7,40.4 --fields NAME

`rectory help COMMAND` shows a command's flags, with examples."
)]
pub(crate) struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Load(load::Load),
    Query(query::Query),
    Nearest(nearest::Nearest),
    Join(join::Join),
    Get(get::Get),
    Delete(delete::Delete),
    Info(info::Info),
    Check(check::Check),
    Compact(compact::Compact),
    Draw(draw::Draw),
    /// Print a script that completes commands and flags in a shell
    #[command(after_help = "\
Example:
  rectory completions bash > ~/.local/share/bash-completion/completions/rectory")]
    Completions {
        /// The shell
        shell: Shell,
    },
}

impl Cli {
    pub(crate) fn run(self) -> Result<()> {
        match self.command {
            Command::Load(command) => command.run(),
            Command::Query(command) => command.run(),
            Command::Nearest(command) => command.run(),
            Command::Join(command) => command.run(),
            Command::Get(command) => command.run(),
            Command::Delete(command) => command.run(),
            Command::Info(command) => command.run(),
            Command::Check(command) => command.run(),
            Command::Compact(command) => command.run(),
            Command::Draw(command) => command.run(),
            Command::Completions { shell } => {
                // The generator panics if it cannot write, so it is not given the pipe.
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Cli::command(), "rectory", &mut script);
                output::print(script)
            }
        }
    }
}

/// The entries with these ids, sorted by id. An absent id is a failure, which ends in `advice`.
fn find_all(layer: &Layer, path: &Path, ids: &[u64], advice: &str) -> Result<Vec<Hit>> {
    let hits = layer.find(ids).about(path)?;
    let is_absent = |id: &&u64| hits.binary_search_by_key(*id, |hit| hit.id).is_err();
    match say::some_of(ids.iter().filter(is_absent), 5) {
        absent if absent.is_empty() => Ok(hits),
        absent => Err(Failure::in_file(path, format!("no entry has the id {absent}; {advice}"))),
    }
}

/// The whole of a file, or of standard input for `-`.
fn read_all(path: &Path) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = if path == "-" {
        io::stdin().read_to_end(&mut bytes)
    } else {
        File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
    };
    read.map(|_| bytes).map_err(|error| Failure::in_file(path, describe_io(&error)))
}

fn is_index(path: &Path) -> bool {
    path.is_file() && rectory::dimension_of(path).is_ok()
}

fn has_extension(path: &Path, any_of: &[&str]) -> bool {
    path.extension().is_some_and(|own| any_of.iter().any(|one| own.eq_ignore_ascii_case(one)))
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_in_the_help_parses() {
        let cli = Cli::command();
        cli.clone().debug_assert();
        for command in cli.get_subcommands() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            let examples: Vec<_> =
                help.lines().filter_map(|line| line.rsplit_once("rectory ")).collect();
            assert!(!examples.is_empty(), "{} has no example", command.get_name());
            for (_, example) in examples {
                let unquoted = example.split(" > ").next().unwrap_or_default().split('\'');
                let words = unquoted.enumerate().flat_map(|(i, part)| match i % 2 {
                    0 => part.split_whitespace().collect(),
                    _ => vec![part],
                });
                let parsed = Cli::try_parse_from(["rectory"].into_iter().chain(words));
                assert!(parsed.is_ok(), "{example}: {parsed:?}");
            }
        }
    }
}
