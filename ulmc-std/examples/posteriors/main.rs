//! Three posteriors of posteriordb, sampled with no tuning arguments.
//!
//! `cargo run --release -p ulmc-std --example posteriors -- eight_schools eight_schools.json`

mod models;

use models::{EightSchools, Model, Regression};
use ulmc_std::{Sampler, Support, check_gradient};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn report(model: &impl Model) -> Outcome {
    check_gradient(model, |x| model.potential(x), &vec![0.7; model.dim()])?;
    // In all three models the last parameter is a scale.
    let run = Sampler::new(model)
        .support(model.dim() - 1, Support::POSITIVE)
        .seed(1)
        .run()?;
    println!("{:<10} {:>9} {:>9}", "", "mean", "sd");
    for (name, (mean, sd)) in model.names().iter().zip(model.moments(run.draws())) {
        println!("{name:<10} {mean:>9.4} {sd:>9.4}");
    }
    run.warnings()
        .iter()
        .for_each(|warning| eprintln!("warning: {warning}"));
    Ok(())
}

fn main() -> Outcome {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let usage = "give eight_schools, kidiq or arK, then posteriordb's JSON data file for it";
    let [name, path] = &arguments[..] else {
        return Err(usage.into());
    };
    let data = serde_json::from_str(&std::fs::read_to_string(path)?)?;
    match name.as_str() {
        "eight_schools" => report(&EightSchools::new(&data).ok_or(usage)?),
        "kidiq" => report(&Regression::kidiq(&data).ok_or(usage)?),
        "arK" => report(&Regression::ar_k(&data).ok_or(usage)?),
        _ => Err(usage.into()),
    }
}
