//! `ulmc converge`.

use crate::counts;
use crate::progress::Bar;
use crate::targets::{self, Model};
use crate::terminal::{self, row, table};
use anyhow::Result;
use serde_json::json;
use ulmc_std::system::ensure_memory;
use ulmc_std::{Convergence, Scheme};

#[derive(Debug, clap::Args)]
pub struct Args {
    /// em, ee, rmm, alum, lc-rei, lc-rti, lc-rpi, ubu, lc-ubu, lct-ubu or lcp-ubu
    #[arg(long, default_value_t)]
    scheme: Scheme,
    /// γ
    #[arg(long, default_value_t = 1.0)]
    friction: f64,
    /// α, the inverse mass
    #[arg(long, default_value_t = 1.0)]
    alpha: f64,
    /// The time at which the error is measured
    #[arg(long, default_value_t = 1.0)]
    time: f64,
    /// Step sizes, each of which divides the time
    #[arg(
        long,
        value_delimiter = ',',
        allow_hyphen_values = true,
        default_value = "0.125,0.0625,0.03125,0.015625,0.0078125"
    )]
    steps: Vec<f64>,
    /// The reference's step [default: so that its error is under 1% of the smallest measured]
    #[arg(long)]
    reference_step: Option<f64>,
    /// How many Brownian paths
    #[arg(long, default_value_t = 1000, value_parser = counts::parse::<usize>)]
    samples: usize,
    /// The seed
    #[arg(long, default_value_t = 0, value_parser = counts::parse::<u64>)]
    seed: u64,
    /// Threads, which never change the result [default: one for each core]
    #[arg(long, value_parser = counts::parse::<usize>)]
    threads: Option<usize>,
    /// Print one JSON object in place of the table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    target: targets::Args,
}

/// A study from the paper's starting point for the target.
pub fn study(model: &Model<f64>, threads: Option<usize>) -> Result<Convergence<'_>> {
    ensure_memory(32.0 * model.dim as f64, |_| "give a smaller --dim".into())?;
    let study = Convergence::new(model.target()).start(&vec![model.paper_start(); model.dim]);
    Ok(threads.into_iter().fold(study, Convergence::threads))
}

pub fn run(args: &Args) -> Result<()> {
    let model = args.target.build::<f64>()?;
    let study = study(&model, args.threads)?
        .friction(args.friction)
        .alpha(args.alpha)
        .time(args.time)
        .step_sizes(&args.steps);
    let study = args.reference_step.into_iter().fold(
        study.samples(args.samples).seed(args.seed),
        Convergence::reference_step,
    );
    let mut bar = Bar::new();
    let errors = study
        .run_with_progress(&[args.scheme], |progress| bar.show("coupling", progress))?
        .remove(0);
    drop(bar);
    if errors
        .rmse()
        .iter()
        .any(|&rmse| errors.reference_error() > 0.01 * rmse)
    {
        let message = format!(
            "the reference's own error, {:.1e}, is over 1% of an error measured: give a smaller --reference-step, or larger --steps",
            errors.reference_error()
        );
        terminal::say("warning", &message);
    }
    if args.json {
        return terminal::print(&json!({
            "rmse": errors.rmse(), "rmse_se": errors.rmse_se(),
            "rmse_position": errors.rmse_position(), "rmse_position_se": errors.rmse_position_se(),
            "order": errors.order(), "steps": args.steps,
            "reference_step": errors.reference_step(), "reference_error": errors.reference_error(),
            "target": model.kind.name(), "dim": model.dim, "scheme": args.scheme.name(), "friction": args.friction,
            "alpha": args.alpha, "time": args.time, "samples": args.samples, "seed": args.seed,
        }).to_string());
    }
    let mut rows = vec![row!["step", "rmse", "±", "rmse of position", "±"]];
    for (k, step) in args.steps.iter().enumerate() {
        let pair = |value: &[f64], error: &[f64]| {
            [format!("{:.3e}", value[k]), format!("{:.1e}", error[k])]
        };
        rows.push(
            [step.to_string()]
                .into_iter()
                .chain(pair(errors.rmse(), errors.rmse_se()))
                .chain(pair(errors.rmse_position(), errors.rmse_position_se()))
                .collect(),
        );
    }
    terminal::print(&format!(
        "{} on {} (d = {}): friction {}, alpha {}, time {}, {} paths\n\n{}\nfitted order {} (theory: {}); reference: ubu at step {:e}, with error {:.1e}",
        args.scheme,
        model.kind.name(),
        model.dim,
        args.friction,
        args.alpha,
        args.time,
        args.samples,
        table(&rows, 1),
        errors
            .order()
            .map_or("needs two steps".into(), |order| format!("{order:.3}")),
        args.scheme.order(),
        errors.reference_step(),
        errors.reference_error()
    ))
}
