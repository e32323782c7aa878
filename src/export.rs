//! `ulmc export`: a tuning as Rust constants.

use crate::{files, terminal};
use anyhow::Result;
use std::path::PathBuf;
use ulmc_std::Tuning;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// A file from --save-tuning, or from `Tuning::save`
    #[arg(value_name = "TUNING")]
    tuning: PathBuf,
    /// The constant's name
    #[arg(long, default_value = "TUNING")]
    name: String,
    /// Write the source to this file, and not to standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

pub fn run(args: &Args) -> Result<()> {
    if let Some(out) = &args.out {
        files::check_outputs(&[("--out", out)], &[("the tuning", &args.tuning)])?;
    }
    let tuning = Tuning::load(&args.tuning)?;
    let source = tuning.to_rust(&args.name)?;
    for warning in tuning.warnings() {
        terminal::say("warning", &warning.to_string());
    }
    match &args.out {
        Some(out) => files::write(out, source.as_bytes()),
        None => terminal::print(&source),
    }
}
