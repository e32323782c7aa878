//! The flags of `ulmc sample`.

use crate::counts;
use crate::targets;
use clap::ValueEnum;
use std::path::{Path, PathBuf};
use ulmc_std::{Backend, BatchSize, GeneratorKind, Real, Sampler, Scheme};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Precision {
    F32,
    F64,
}

fn backend(name: &str) -> Result<Backend, String> {
    let names = || {
        Backend::available()
            .map(Backend::name)
            .collect::<Vec<_>>()
            .join(", ")
    };
    Backend::available()
        .find(|backend| backend.name() == name)
        .ok_or_else(|| format!("give one that this processor has: {}", names()))
}

fn batch(text: &str) -> Result<BatchSize, String> {
    let rows = counts::parse(text).map(BatchSize::Rows);
    rows.or_else(|why| text.trim().parse().map_err(|_| format!("{why}, or auto")))
}

#[derive(Debug, clap::Args)]
pub struct Args {
    #[command(flatten)]
    pub target: targets::Args,

    /// Accept or reject each short trajectory, which leaves no bias. --warmup and --thin then count trajectories
    #[arg(long, help_heading = "Dynamics")]
    exact: bool,
    /// em, ee, rmm, alum, lc-rei, lc-rti, lc-rpi, ubu, lc-ubu, lct-ubu, lcp-ubu or baoab [default: lc-ubu with --step, baoab without]
    #[arg(long, help_heading = "Dynamics")]
    scheme: Option<Scheme>,
    /// The step size. With it, the run is just that scheme on that potential: no tuning, no rescaling
    #[arg(long, help_heading = "Dynamics")]
    step: Option<f64>,
    /// γ [default: 1 with --step, tuned without]
    #[arg(long, help_heading = "Dynamics")]
    friction: Option<f64>,
    /// α, the inverse mass [default: 1]
    #[arg(long, help_heading = "Dynamics")]
    alpha: Option<f64>,
    /// Read only N rows of logistic's data for each gradient, or as many as its measured noise needs
    #[arg(long, value_name = "N|auto", help_heading = "Dynamics", value_parser = batch)]
    pub batch: Option<BatchSize>,
    /// The bias allowed in any mean or sd, in posterior sds [default: 0.05]
    #[arg(long, help_heading = "Dynamics")]
    tolerance: Option<f64>,
    /// Measure the bias of a run with --step. A tuned run always does, and so does one with --batch
    #[arg(long, help_heading = "Dynamics")]
    check_bias: bool,
    /// About the most gradients for each of the 64 chains that tune or check the bias [default: 200000, or 25000 with --exact]
    #[arg(long, help_heading = "Dynamics", value_parser = counts::parse::<u64>)]
    budget: Option<u64>,

    /// How many chains [default: 64]
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<usize>)]
    chains: Option<usize>,
    /// The first chain's number, to shard a run over machines [default: 0]
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<u64>)]
    first_chain: Option<u64>,
    /// Steps discarded [default: 1000 with --step, tuned without]
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<u64>)]
    warmup: Option<u64>,
    /// Draws kept from each chain; with --resume, further draws [default: 1000, or those still owed]
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<u64>)]
    pub draws: Option<u64>,
    /// Sample until every coordinate has this many effective draws; --draws is then the most to take
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<u64>)]
    ess: Option<u64>,
    /// Steps for each draw [default: 1 with --step, tuned without]
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<u64>)]
    thin: Option<u64>,
    /// The seed [default: 0]
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<u64>)]
    seed: Option<u64>,
    /// Threads, which never change the draws [default: one for each core]
    #[arg(long, help_heading = "Run", value_parser = counts::parse::<usize>)]
    threads: Option<usize>,
    /// The precision [default: f32, or that of --resume]
    #[arg(long, help_heading = "Run")]
    pub precision: Option<Precision>,
    /// chacha8, the faster xoshiro, or fast, whose Gaussians have four digits [default: chacha8]
    #[arg(long, help_heading = "Run")]
    rng: Option<GeneratorKind>,
    /// The SIMD back end, such as avx2 [default: the fastest]
    #[arg(long, help_heading = "Run", value_parser = backend)]
    backend: Option<Backend>,

    /// Write the draws to FILE.npy, with shape (chains, draws, dim), or to FILE.csv. A pipe gets CSV
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    pub out: Option<PathBuf>,
    /// Print one JSON object in place of the table
    #[arg(long, help_heading = "Files")]
    pub json: bool,
    /// Draw traces and marginals to FILE.svg
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    pub plot: Option<PathBuf>,
    /// Save the chains' state at the end, or when a signal stops the run
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    pub save: Option<PathBuf>,
    /// Carry on from a saved state. Give the same target
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    pub resume: Option<PathBuf>,
    /// Save the tuned settings
    #[arg(
        long,
        value_name = "FILE",
        help_heading = "Files",
        conflicts_with = "step"
    )]
    pub save_tuning: Option<PathBuf>,
    /// Use saved tuned settings. Give the same target and precision
    #[arg(long, value_name = "FILE", help_heading = "Files")]
    pub tuning: Option<PathBuf>,
}

fn given<'a>(flags: &[(&'static str, &'a Option<PathBuf>)]) -> Vec<(&'static str, &'a Path)> {
    flags
        .iter()
        .filter_map(|&(flag, path)| Some((flag, path.as_deref()?)))
        .collect()
}

impl Args {
    pub fn inputs(&self) -> Vec<(&'static str, &Path)> {
        given(&[
            ("--data", &self.target.data),
            ("--resume", &self.resume),
            ("--tuning", &self.tuning),
        ])
    }

    pub fn outputs(&self) -> Vec<(&'static str, &Path)> {
        given(&[
            ("--out", &self.out),
            ("--plot", &self.plot),
            ("--save", &self.save),
            ("--save-tuning", &self.save_tuning),
        ])
    }

    /// Passes on the flags that were given, and leaves the defaults to the library.
    pub fn configure<'a, T: Real>(&self, mut sampler: Sampler<'a, T>) -> Sampler<'a, T> {
        macro_rules! pass {
            ($($flag:ident => $setter:ident),*) => {$(
                if let Some(value) = self.$flag {
                    sampler = sampler.$setter(value);
                }
            )*};
        }
        pass!(
            scheme => scheme, step => step_size, friction => friction, alpha => alpha, tolerance => tolerance,
            budget => budget, chains => chains, first_chain => first_chain, warmup => warmup, draws => draws, ess => ess,
            thin => thin, seed => seed, threads => threads, rng => generator, backend => backend, batch => batch
        );
        if self.exact {
            sampler = sampler.exact(true);
        }
        sampler.check_bias(self.check_bias)
    }
}
