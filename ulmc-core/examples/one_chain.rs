//! One chain on plain slices, with a closure and a `rand_core` generator.

use rand_chacha::{ChaCha8Rng, rand_core::SeedableRng};
use ulmc_core::{Chain, Error, Integrator, Scheme};

fn main() -> Result<(), Error> {
    const DRAWS: u32 = 100_000;
    // A Gaussian with means 1 and −2, and variances 1 and ¼.
    let gradient = |x: &[f64], g: &mut [f64]| g.copy_from_slice(&[x[0] - 1.0, 4.0 * (x[1] + 2.0)]);
    let integrator = Integrator::new(Scheme::LC_UBU, 0.1, 1.0, 1.0)?;
    let (mut position, mut velocity, mut scratch) = ([0.0; 2], [0.0; 2], [0.0; 4]);
    let mut chain = Chain::new(&mut position, &mut velocity, &mut scratch)?;
    let mut rng = ChaCha8Rng::seed_from_u64(1);

    chain.advance(&integrator, gradient, &mut rng, 500)?;
    let mut mean = [0.0; 2];
    for _ in 0..DRAWS {
        chain.advance(&integrator, gradient, &mut rng, 5)?;
        mean.iter_mut()
            .zip(chain.position())
            .for_each(|(mean, x)| *mean += x / f64::from(DRAWS));
    }
    println!("mean = {mean:.3?}");
    Ok(())
}
