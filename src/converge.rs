//! `ulmc converge`.

use crate::counts;
use crate::progress::Bar;
use crate::targets::{self, Model};
use crate::terminal::{self, row, table};
use anyhow::Result;
use serde_json::{Value, json};
use ulmc_std::system::ensure_memory;
use ulmc_std::{Convergence, Scheme, StrongError};

/// Bytes of each coordinate of the starting point, with its copies.
const START_BYTES: f64 = 32.0;

/// The share of a measured error that the reference's own may reach without a warning.
const REFERENCE_SHARE: f64 = 0.01;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// em, ee, rmm, alum, lc-rei, lc-rti, lc-rpi, ubu, lc-ubu, lct-ubu, lcp-ubu or baoab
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
    ensure_memory(START_BYTES * model.dim as f64, |_| {
        "give a smaller --dim".into()
    })?;
    let study = Convergence::new(model.target()).start(&vec![model.paper_start(); model.dim]);
    Ok(match threads {
        Some(threads) => study.threads(threads),
        None => study,
    })
}

pub fn run(args: &Args) -> Result<()> {
    let model = args.target.build::<f64>()?;
    let errors = measure(args, &model)?;
    let reference = errors.reference_error();
    if errors
        .rmse()
        .iter()
        .any(|&rmse| reference > REFERENCE_SHARE * rmse)
    {
        let message = format!(
            "the reference's own error, {reference:.1e}, is over 1% of an error measured: give a \
             smaller --reference-step, or larger --steps"
        );
        terminal::say("warning", &message);
    }
    terminal::print(&if args.json {
        as_json(args, &model, &errors).to_string()
    } else {
        as_text(args, &model, &errors)
    })
}

fn measure(args: &Args, model: &Model<f64>) -> Result<StrongError> {
    let mut study = study(model, args.threads)?
        .friction(args.friction)
        .alpha(args.alpha)
        .time(args.time)
        .step_sizes(&args.steps)
        .samples(args.samples)
        .seed(args.seed);
    if let Some(step) = args.reference_step {
        study = study.reference_step(step);
    }
    let mut bar = Bar::new();
    let show = |progress| bar.show("coupling", progress);
    Ok(study.run_with_progress(&[args.scheme], show)?.remove(0))
}

fn as_json(args: &Args, model: &Model<f64>, errors: &StrongError) -> Value {
    json!({
        "rmse": errors.rmse(),
        "rmse_se": errors.rmse_se(),
        "rmse_position": errors.rmse_position(),
        "rmse_position_se": errors.rmse_position_se(),
        "order": errors.order(),
        "steps": args.steps,
        "reference_step": errors.reference_step(),
        "reference_error": errors.reference_error(),
        "target": model.kind.name(),
        "dim": model.dim,
        "scheme": args.scheme.name(),
        "friction": args.friction,
        "alpha": args.alpha,
        "time": args.time,
        "samples": args.samples,
        "seed": args.seed,
    })
}

fn as_text(args: &Args, model: &Model<f64>, errors: &StrongError) -> String {
    let mut rows = vec![row!["step", "rmse", "±", "rmse of position", "±"]];
    for (k, step) in args.steps.iter().enumerate() {
        rows.push(row![
            step,
            format!("{:.3e}", errors.rmse()[k]),
            format!("{:.1e}", errors.rmse_se()[k]),
            format!("{:.3e}", errors.rmse_position()[k]),
            format!("{:.1e}", errors.rmse_position_se()[k]),
        ]);
    }
    let Args {
        scheme,
        friction,
        alpha,
        time,
        samples,
        ..
    } = args;
    let order = match errors.order() {
        Some(order) => format!("{order:.3}"),
        None => "needs two steps".into(),
    };
    format!(
        "{scheme} on {} (d = {}): friction {friction}, alpha {alpha}, time {time}, {samples} paths\n\n\
         {}\nfitted order {order} (theory: {}); reference: ubu at step {:e}, with error {:.1e}",
        model.kind.name(),
        model.dim,
        table(&rows, 1),
        scheme.order(),
        errors.reference_step(),
        errors.reference_error()
    )
}
