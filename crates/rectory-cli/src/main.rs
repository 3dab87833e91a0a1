//! The `rectory` command. Data goes to standard output, and everything else to standard error.

mod args;
mod commands;
mod failure;
mod index;
mod output;
mod progress;
mod say;

use std::process::ExitCode;

use clap::Parser;

use failure::Failure;

fn main() -> ExitCode {
    let (message, status) = match commands::Cli::parse().run() {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::Failed(message)) => (message, 1),
        Err(Failure::Usage(message)) => (message, 2),
    };
    say::error(&message);
    ExitCode::from(status)
}
