//! A gradient closure, and nothing else.

use ulmc_std::{Error, Sampler, from_fn};

fn main() -> Result<(), Error> {
    // U(x) = (x₀ − 3)²/2 + 50·(x₁ − x₀)²
    let target = from_fn(2, |x: &[f64], gradient: &mut [f64]| {
        gradient[1] = 100.0 * (x[1] - x[0]);
        gradient[0] = (x[0] - 3.0) - gradient[1];
    });
    let run = Sampler::new(&target).seed(1).run()?;
    run.warnings()
        .iter()
        .for_each(|warning| eprintln!("warning: {warning}"));
    println!("mean {:.2?}, sd {:.2?}", run.mean(), run.sd());
    Ok(())
}
