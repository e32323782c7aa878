//! One run on a made-up logistic regression with many rows, as JSON for `minibatches.py`.
//!
//! `rows ROWS GRADIENTS DRAWS SEED` samples, with the gradients `exact`, `full`, `auto` or a batch. `rows ROWS FILE` writes each
//! row as little-endian f32s: its features, and then its response.

#[expect(dead_code, reason = "the tests have more kinds of outcome")]
#[path = "../ulmc-std/tests/std/regressions.rs"]
mod regressions;

use regressions::{Dice, Rows};
use serde_json::{Value, json};
use std::{error::Error, fs, ops::ControlFlow, time::Instant};
use ulmc_std::{BatchSize, Logistic, Phase, Real, Sampler};

const WIDTH: usize = 25;

/// The indicator is set in one row of so many.
const RARITY: usize = 5000;

/// The process's largest resident memory so far.
fn peak_bytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split_once("VmHWM:")?.1.split_whitespace().next()?;
    Some(1024.0 * kibibytes.parse::<f64>().ok()?)
}

/// Times are from features that have been read.
fn sample<T: Real>(
    features: Vec<f64>,
    response: &[bool],
    gradients: &str,
    draws: u64,
    seed: u64,
) -> Result<Value, Box<dyn Error>> {
    let clock = Instant::now();
    let model = Logistic::<T>::from_vec(features, response)?;
    let standardising = clock.elapsed().as_secs_f64();
    let sampler = Sampler::new(&model).draws(draws).seed(seed);
    let sampler = match gradients {
        "exact" => sampler.exact(true),
        "full" => sampler,
        batch => sampler.batch(batch.parse::<BatchSize>()?),
    };
    let mut set_up = 0.0;
    let run = sampler.run_with_progress(|progress| {
        if progress.phase == Phase::Tuning {
            set_up = clock.elapsed().as_secs_f64();
        }
        ControlFlow::Continue(())
    })?;
    let summaries = run.diagnostics().ok_or("no draws were kept")?.summaries();
    let seconds = clock.elapsed().as_secs_f64();
    let ess = summaries
        .iter()
        .filter_map(|summary| Some(summary.ess_bulk?.min(summary.ess_tail?)));
    let warnings: Vec<String> = run.warnings().iter().map(ToString::to_string).collect();
    Ok(json!({
        "seconds": seconds,
        "standardising": standardising,
        "set_up": set_up,
        "step": run.steps_per_second().map(|rate| run.state().chains() as f64 / rate),
        "peak_bytes": peak_bytes(),
        "batch": run.state().batch(),
        "ess": ess.reduce(f64::min),
        "mean": run.mean(),
        "sd": run.sd(),
        "warnings": warnings,
    }))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo bench` runs every program, with only its own flag.
    let Some((Ok(count), rest)) = arguments
        .split_first()
        .map(|(count, rest)| (count.parse::<usize>(), rest))
    else {
        return Ok(());
    };
    let mut rows = Rows::new(count, WIDTH, count.div_ceil(RARITY));
    let response = rows.outcomes(Dice::bernoulli);
    match rest {
        [file] => {
            let each = rows.features.chunks(WIDTH).zip(response);
            let numbers = each.flat_map(|(row, yes)| row.iter().copied().chain([f64::from(yes)]));
            fs::write(
                file,
                numbers
                    .flat_map(|x| (x as f32).to_le_bytes())
                    .collect::<Vec<_>>(),
            )?;
        }
        [gradients, draws, seed] => {
            drop(rows.scores);
            // In f32, a U of so many rows has too few digits for an exact run.
            let sample = if gradients == "exact" {
                sample::<f64>
            } else {
                sample::<f32>
            };
            println!(
                "{}",
                sample(
                    rows.features,
                    &response,
                    gradients,
                    draws.parse()?,
                    seed.parse()?
                )?
            );
        }
        _ => return Err("give ROWS GRADIENTS DRAWS SEED, or ROWS FILE".into()),
    }
    Ok(())
}
