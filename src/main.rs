//! The `ulmc` command line: arguments, files, progress and plots. The numerics are in `ulmc-std`.

mod converge;
mod data;
mod files;
mod paper;
mod plot;
mod progress;
mod sample;
mod targets;
mod terminal;
mod theory;

use clap::{Parser, Subcommand};
use std::{io, process::ExitCode};

/// Underdamped Langevin Monte Carlo: draws from a density ∝ exp(−U), with their bias measured.
#[derive(Debug, Parser)]
#[command(version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    /// Draw samples. Without --step it tunes itself and measures its bias
    #[command(allow_negative_numbers = true)]
    Sample(Box<sample::Args>),
    /// What the paper guarantees, beside what a step really costs on a Gaussian
    #[command(allow_negative_numbers = true)]
    Theory(Box<theory::Args>),
    /// Measure a scheme's strong error at several step sizes
    #[command(allow_negative_numbers = true)]
    Converge(Box<converge::Args>),
    /// Write the paper's tables and figures as CSV and SVG
    Paper(paper::Args),
}

/// The exit codes that shells give to Ctrl-C and to a closed pipe.
const INTERRUPTED: u8 = 130;
const PIPE_CLOSED: u8 = 141;

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Sample(args) => sample::run(&args),
        Command::Theory(args) => theory::run(&args),
        Command::Converge(args) => converge::run(&args),
        Command::Paper(args) => paper::run(&args),
    };
    match outcome {
        Ok(()) if progress::interrupted() => ExitCode::from(INTERRUPTED),
        Ok(()) => ExitCode::SUCCESS,
        Err(error)
            if error
                .downcast_ref::<io::Error>()
                .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::from(PIPE_CLOSED)
        }
        Err(error) => {
            terminal::say("error", &format!("{error:#}"));
            if progress::interrupted() { ExitCode::from(INTERRUPTED) } else { ExitCode::FAILURE }
        }
    }
}
