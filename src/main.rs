//! The `ulmc` command line: arguments, files, progress and plots. The numerics are in `ulmc-std`.

mod converge;
mod counts;
mod data;
mod export;
mod files;
mod paper;
mod plot;
mod progress;
mod sample;
mod signals;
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
    /// Write a tuning as Rust constants, which firmware runs with ulmc-core
    Export(export::Args),
    /// What the paper guarantees, beside what a step really costs on a Gaussian
    #[command(allow_negative_numbers = true)]
    Theory(Box<theory::Args>),
    /// Measure a scheme's strong error at several step sizes
    #[command(allow_negative_numbers = true)]
    Converge(Box<converge::Args>),
    /// Write the paper's tables and figures as CSV and SVG
    Paper(paper::Args),
}

/// The exit code that shells give to a closed pipe.
const PIPE_CLOSED: u8 = 141;

fn main() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Sample(args) => sample::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Theory(args) => theory::run(&args),
        Command::Converge(args) => converge::run(&args),
        Command::Paper(args) => paper::run(&args),
    };
    let code = outcome.map_or_else(|error| report(&error), |()| 0);
    ExitCode::from(signals::exit_code().unwrap_or(code))
}

/// Shows an error, and returns its exit code.
fn report(error: &anyhow::Error) -> u8 {
    let kind = match error.downcast_ref() {
        Some(ulmc_std::Error::Io { kind, .. }) => Some(*kind),
        _ => error.downcast_ref().map(io::Error::kind),
    };
    if kind == Some(io::ErrorKind::BrokenPipe) {
        return PIPE_CLOSED;
    }
    terminal::say("error", &format!("{error:#}"));
    1
}
