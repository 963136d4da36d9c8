//! The `tombola` program: weighted random draws from a table. docs/cli.md is its manual.

mod args;
mod commands;
mod failure;
mod memory;
mod output;
mod progress;
mod read;
mod terminal;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::args::{Cli, Command, Input};
use crate::failure::{Failure, Result, tell};
use crate::terminal::escaped;

fn main() -> ExitCode {
    let command = parse_arguments().command;
    let file = command.input().map_or(String::new(), Input::name);
    let advice = match &command {
        Command::Draw(args) if !args.stream => "; draw --stream holds only the rows that it picks",
        _ => "",
    };
    memory::on_exhaustion(format!("error: {}: there is not enough memory{advice}", escaped(&file)));
    let outcome = match &command {
        Command::Draw(args) => commands::draw(args),
        Command::Shuffle(args) => commands::shuffle(args),
        Command::Subset(args) => commands::subset(args),
        Command::Odds(args) => commands::odds(args),
        Command::Lottery(args) => commands::lottery(args),
        Command::Inspect(args) => commands::inspect(args),
        Command::Compare(args) => commands::compare(args),
        Command::Completions { shell } => print_completions(*shell),
    };
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => return ExitCode::SUCCESS,
        Err(Failure::Input(cause)) => tell(&format!("error: {file}: {cause}")),
        Err(Failure::Output(cause)) => tell(&format!("error: {cause}")),
    }
    ExitCode::FAILURE
}

/// `Cli::parse`, but that a usage error cannot pass a file name's escapes on to the terminal.
fn parse_arguments() -> Cli {
    Cli::try_parse().unwrap_or_else(|error| {
        let mut arguments = std::env::args_os().map(|it| it.to_string_lossy().into_owned());
        if error.use_stderr() && arguments.any(|argument| escaped(&argument) != argument) {
            error.to_string().lines().for_each(tell);
            std::process::exit(error.exit_code());
        }
        error.exit()
    })
}

fn print_completions(shell: clap_complete::Shell) -> Result<()> {
    // Through a buffer, since the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "tombola", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
