//! The desktop's side of the example.
//!
//! - `tune` prints the tuning, which is `src/tuning.rs`.
//! - `check` reads the firmware's output, and holds it against the desktop's posteriors and bits.
//! - `efficiency` prints the draws of the tuned chain, and the steps of the best untuned one, for each effective draw.
//! - `draws` prints the last draws of some tuned runs, which the wasm package must give too.

use sensor::model::{Calibration, NAMES, POSITIVE};
use sensor::report::{DRAWS, Report};
use sensor::session::{self, first_model};
use sensor::untuned::{OnLogScale, START};
use std::error::Error;
use std::io::{read_to_string, stdin};
use ulmc_std::{GeneratorKind, Logistic, Mixture, Real, Run, Sampler, Scheme, StudentT, Support};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

/// Other chains on the desktop, whose scatter is the firmware's Monte Carlo error.
const REPLICAS: u64 = 24;

/// Standard errors that the firmware may be out by. All 32 figures pass 99 times in 100.
const ALLOWED: f64 = 4.5;

fn exact(model: &Calibration) -> Sampler<'_, f32> {
    let sampler = Sampler::new(model).exact(true).seed(1);
    POSITIVE
        .iter()
        .fold(sampler, |sampler, &i| sampler.support(i, Support::POSITIVE))
}

fn tune() -> Outcome {
    let tuning = exact(&first_model()).tune()?;
    if let Some(warning) = tuning.warnings().first() {
        return Err(warning.to_string().into());
    }
    println!("//! Written by `desktop tune`.\n");
    print!("{}", tuning.to_rust("TUNING")?);
    Ok(())
}

fn output_of(chain: u64) -> Outcome<String> {
    let mut text = String::new();
    session::run(chain, DRAWS, |_, moments| {
        text += &Report(moments).to_string();
    })?;
    Ok(text)
}

/// Each mean and sd in the firmware's output.
fn figures(output: &str) -> Vec<f64> {
    let words = output.split_whitespace().filter(|word| word.contains('-'));
    words.filter_map(|word| word.parse().ok()).collect()
}

fn check() -> Outcome {
    let output = read_to_string(stdin())?;
    let (mut models, mut truths) = (Vec::new(), Vec::new());
    session::run(0, 1, |model, _| models.push(model.clone()))?;
    for model in &models {
        let run = exact(model).run()?;
        truths.extend((0..NAMES.len()).flat_map(|i| [run.mean()[i], run.sd()[i]]));
    }
    let found = figures(&output);
    if found.len() != truths.len() {
        return Err(format!("this is not the firmware's whole output:\n{output}").into());
    }
    let replicas: Vec<_> = (1..=REPLICAS)
        .map(|chain| Ok(figures(&output_of(chain)?)))
        .collect::<Outcome<_>>()?;
    let mut worst: f64 = 0.0;
    for (k, (found, truth)) in found.iter().zip(truths).enumerate() {
        let mean = replicas.iter().map(|all| all[k]).sum::<f64>() / REPLICAS as f64;
        let squares: f64 = replicas.iter().map(|all| (all[k] - mean).powi(2)).sum();
        worst = worst.max((found - truth).abs() / (squares / (REPLICAS - 1) as f64).sqrt());
    }
    println!("the firmware is within {worst:.1} standard errors of the desktop's posteriors");
    if worst > ALLOWED {
        return Err(format!("that is over {ALLOWED}").into());
    }
    if cfg!(feature = "portable") {
        if output != output_of(0)? {
            return Err("the firmware's bits are not the desktop's".into());
        }
        println!("it has the desktop's bits");
    }
    Ok(())
}

/// Draws for each effective draw of the slowest parameter.
fn draws_for_one(run: &Run<f32>) -> Option<f64> {
    let [chains, draws, _] = run.draws().shape();
    let summaries = run.diagnostics()?.summaries().iter();
    let sizes: Option<Vec<f64>> = summaries.map(|summary| summary.ess_bulk).collect();
    Some((chains * draws) as f64 / sizes?.into_iter().reduce(f64::min)?)
}

fn efficiency() -> Outcome {
    const THIN: u64 = 100;
    let model = first_model();
    let tuned = exact(&model)
        .generator(GeneratorKind::Xoshiro)
        .draws(4000)
        .run()?;
    println!(
        "{}",
        draws_for_one(&tuned).ok_or("there are no diagnostics")?
    );

    // A step counts if its run ends, and gets the sds of the offset and the span to within 5%.
    let is_right =
        |run: &Run<f32>| (0..2).all(|i| (run.sd()[i] / tuned.sd()[i] - 1.0).abs() < 0.05);
    let untuned = OnLogScale(model);
    let mut best = f64::INFINITY;
    for step in (0..16).map(|k| 4e-4 * 1.15f64.powi(k)) {
        for friction in [2.0, 5.0, 10.0, 20.0, 50.0] {
            let sampler = Sampler::new(&untuned).scheme(Scheme::BAOAB).start(&START);
            let sampler = sampler.step_size(step).friction(friction);
            let run = sampler.warmup(100 * THIN).thin(THIN).run();
            if let Some(draws) = run.ok().filter(is_right).as_ref().and_then(draws_for_one) {
                best = best.min(draws * THIN as f64);
            }
        }
    }
    println!("{best}");
    Ok(())
}

/// Bounds, a dense preconditioner and a large target, with each kernel.
fn last_draws<T: Real>() -> Outcome {
    const FEATURES: usize = 20;
    let features: Vec<f64> = (0..50 * FEATURES)
        .map(|k| (k * k % 23 + k / FEATURES % 7 * 9) as f64)
        .collect();
    let response: Vec<bool> = (0..50).map(|row| row % 3 == 0).collect();
    let logistic = Logistic::<T>::new(&features, &response)?;
    let (student, mixture) = (StudentT::<T>::new(3), Mixture::<T>::new(130));
    let samplers = [
        Sampler::new(&student).support(1, Support::POSITIVE),
        Sampler::new(&logistic),
        Sampler::new(&mixture),
    ];
    for sampler in samplers {
        for is_exact in [false, true] {
            let run = sampler
                .clone()
                .exact(is_exact)
                .seed(1)
                .chains(8)
                .draws(50)
                .run()?;
            let last = run.draws().iter().last().unwrap_or_default();
            println!(
                "{:?}",
                last[..3].iter().map(|x| x.to_f64()).collect::<Vec<_>>()
            );
        }
    }
    Ok(())
}

fn main() -> Outcome {
    match std::env::args().nth(1).as_deref() {
        Some("tune") => tune(),
        Some("check") => check(),
        Some("efficiency") => efficiency(),
        Some("draws") => last_draws::<f32>().and_then(|()| last_draws::<f64>()),
        _ => Err("give tune, check, efficiency or draws".into()),
    }
}
