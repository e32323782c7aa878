//! The workloads that both benchmark programs time. Each takes `steps` steps of every chain.

use rand_chacha::{ChaCha8Rng, rand_core::SeedableRng};
use rand_distr::{Distribution, StandardNormal};
use std::hint::black_box;
use ulmc_std::{Keep, Real, Sampler, Target};

pub const STEP: f64 = 0.125;

/// The sampler as a user calls it, on one thread, with a long warm-up and one draw.
pub fn sampler<T: Real>(target: &dyn Target<T>, chains: usize, steps: u64) -> Sampler<'_, T> {
    Sampler::new(target)
        .step_size(STEP)
        .chains(chains)
        .warmup(steps - 1)
        .draws(1)
        .threads(1)
        .keep(Keep::Nothing)
}

/// LC-UBU at γ = α = 1 as one would write it without this crate: on the mixture, or on the unit
/// Gaussian if `offset` is 0.
pub fn scalar_loop<T: Real>(
    dim: usize,
    offset: f64,
    chains: usize,
    steps: u64,
    tanh: impl Fn(T) -> T,
) where
    StandardNormal: Distribution<T>,
{
    let lost = |time: f64| -(-time).exp_m1();
    let (v1, x1) = (
        lost(2.0 * STEP).sqrt(),
        lost(STEP).powi(2) / lost(2.0 * STEP).sqrt(),
    );
    let x2 = (2.0 * (STEP - 2.0 * lost(STEP)) + lost(2.0 * STEP) - x1 * x1).sqrt();
    let [pv, xv, xg, vv, vg] = [
        lost(STEP / 2.0),
        lost(STEP),
        STEP * lost(STEP / 2.0),
        (-STEP).exp(),
        STEP * (-STEP / 2.0).exp(),
    ]
    .map(T::from_f64);
    let [v1, x1, x2, slope, zero] =
        [v1, x1, x2, offset / (dim as f64).sqrt(), 0.0].map(T::from_f64);
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for _ in 0..chains {
        let (mut x, mut v) = (vec![zero; dim], vec![zero; dim]);
        for _ in 0..steps {
            let pull = if offset == 0.0 {
                zero
            } else {
                slope
                    * tanh(
                        slope
                            * x.iter()
                                .zip(&v)
                                .fold(zero, |sum, (&x, &v)| sum + (x + pv * v)),
                    )
            };
            for (x, v) in x.iter_mut().zip(&mut v) {
                let (z1, z2): (T, T) = (
                    StandardNormal.sample(&mut rng),
                    StandardNormal.sample(&mut rng),
                );
                let g = *x + pv * *v - pull;
                *x += xv * *v - xg * g + x1 * z1 + x2 * z2;
                *v = vv * *v - vg * g + v1 * z1;
            }
        }
        black_box(x);
    }
}
