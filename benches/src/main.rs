//! The benchmarks' command line.

use anyhow::Result;
use clap::{Parser, Subcommand};
use rectory_bench::workshop::{Folders, Workshop};
use rectory_bench::{child, compare, scale, studies};

/// Measures Rectory, and prints Markdown tables.
#[derive(Parser)]
struct Arguments {
    #[command(flatten)]
    folders: Folders,
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Runs Rectory beside its peers, and sets the ratios against their targets
    Compare(compare::Flags),
    /// Repeats the table of Beckmann, Kriegel, Schneider and Seeger (1990)
    Beckmann,
    /// Compares the variants, built by inserts and by bulk load
    Variants(studies::shapes::Flags),
    /// Compares the R+-tree's four ways to choose a cut
    Cuts(studies::shapes::Flags),
    /// Compares the R*-tree's ways to reinsert
    Reinsert(studies::shapes::Flags),
    /// Shows how build time grows with boxes that each cover over half of space
    Growth(studies::growth::Flags),
    /// Loads more than fits in memory, and appends
    Scale(scale::Flags),
    #[command(hide = true, subcommand)]
    Child(child::Job),
}

fn main() -> Result<()> {
    let Arguments { folders, command } = Arguments::parse();
    let shop = || Workshop::open(folders);
    match command {
        Command::Compare(flags) => compare::run(&shop()?, &flags),
        Command::Beckmann => studies::beckmann::run(),
        Command::Variants(flags) => studies::shapes::variants(&shop()?, &flags),
        Command::Cuts(flags) => studies::shapes::cuts(&shop()?, &flags),
        Command::Reinsert(flags) => studies::shapes::reinsert(&shop()?, &flags),
        Command::Growth(flags) => studies::growth::run(&shop()?, &flags),
        Command::Scale(flags) => scale::run(&shop()?, &flags),
        Command::Child(job) => job.run(),
    }
}
