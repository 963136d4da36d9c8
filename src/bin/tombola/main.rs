//! The `tombola` program: weighted random draws from a table. docs/cli.md is its manual.

mod args;
mod commands;
mod failure;
mod memory;
mod output;
mod progress;
mod read;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command};
use crate::failure::{Failure, Result, tell};

fn main() -> ExitCode {
    let command = Cli::parse().command;
    let (outcome, file) = match &command {
        Command::Draw(args) => (commands::draw(args), args.selection.input.name()),
        Command::Shuffle(args) => (commands::shuffle(args), args.input.name()),
        Command::Subset(args) => (commands::subset(args), args.input.name()),
        Command::Odds(args) => (commands::odds(args), args.input.name()),
        Command::Lottery(args) => (commands::lottery(args), args.input.name()),
        Command::Inspect(args) => (commands::inspect(args), args.input.name()),
        Command::Compare(args) => (commands::compare(args), args.input.name()),
        Command::Completions { shell } => (print_completions(*shell), String::new()),
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::Input(cause)) => tell(&format!("error: {file}: {cause}")),
        Err(Failure::Output(cause)) => tell(&format!("error: {cause}")),
    }
    ExitCode::FAILURE
}

fn print_completions(shell: clap_complete::Shell) -> Result<()> {
    // Through a buffer, since the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tombola", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
