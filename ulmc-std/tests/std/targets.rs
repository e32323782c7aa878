//! Hard targets that several tests share.

use crate::support::with_value;
use ulmc_std::{Lanes, Potential, Support, Target};

const CORRELATION: f64 = 0.999;

/// A centred Gaussian, from the product with its precision matrix.
pub fn gaussian(dim: usize, times: fn(&[f64], &mut [f64])) -> impl Target<f64> {
    with_value(dim, move |x, g| {
        times(x, g);
        x.iter().zip(g).map(|(x, g)| x * *g).sum::<f64>() / 2.0
    })
}

pub fn autoregression(x: &[f64], g: &mut [f64]) {
    g[0] = x[0];
    for i in 1..x.len() {
        g[i] = (x[i] - CORRELATION * x[i - 1]) / (1.0 - CORRELATION * CORRELATION);
        g[i - 1] -= CORRELATION * g[i];
    }
}

pub fn equicorrelation(x: &[f64], g: &mut [f64]) {
    let common = CORRELATION * x.iter().sum::<f64>() / (1.0 + (x.len() - 1) as f64 * CORRELATION);
    (0..x.len()).for_each(|i| g[i] = (x[i] - common) / (1.0 - CORRELATION));
}

/// In θ, μ and ln τ.
pub fn centred_schools(x: &[f64], g: &mut [f64]) -> f64 {
    const EFFECTS: [f64; 8] = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
    const ERRORS: [f64; 8] = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];
    let (mu, variance) = (x[8], (2.0 * x[9]).exp());
    let mut value = mu * mu / 50.0 + (variance / 25.0).ln_1p() + 7.0 * x[9];
    (g[8], g[9]) = (mu / 25.0, 2.0 / (1.0 + 25.0 / variance) + 7.0);
    for j in 0..8 {
        let (pull, miss) = ((x[j] - mu) / variance, (x[j] - EFFECTS[j]) / ERRORS[j]);
        value += (pull * (x[j] - mu) + miss * miss) / 2.0;
        g[j] = pull + miss / ERRORS[j];
        g[8] -= pull;
        g[9] -= pull * (x[j] - mu);
    }
    value
}

/// v ~ N(0, `sd`), and eight more coordinates with the variance eᵛ. It comes first.
pub fn funnel(sd: f64) -> impl Target<f64> {
    with_value(9, move |x, g| {
        let precision = (-x[0]).exp();
        let energy = x[1..].iter().map(|x| x * x).sum::<f64>() * precision / 2.0;
        (1..9).for_each(|i| g[i] = x[i] * precision);
        g[0] = x[0] / (sd * sd) + 4.0 - energy;
        (x[0] / sd).powi(2) / 2.0 + 4.0 * x[0] + energy
    })
}

/// A Gamma(3, 1), its mirror image, a Beta(2, 5), and an N(0.3, 0.01²) whose bounds are too far away for f32.
pub const BOUNDED: [Support; 4] = [
    Support::POSITIVE,
    Support::Below(0.0),
    Support::Between(0.0, 1.0),
    Support::Between(-1e5, 1e5),
];

pub struct Bounded;

impl Potential for Bounded {
    type Scalar = f32;

    fn dim(&self) -> usize {
        BOUNDED.len()
    }

    fn gradient<L: Lanes<f32>>(&self, x: &[L], g: &mut [L]) {
        let over = |top: f32, bottom: L| bottom.splat(top) / bottom;
        g[0] = over(-2.0, x[0]) + 1.0;
        g[1] = over(-2.0, x[1]) - 1.0;
        g[2] = over(-1.0, x[2]) - over(4.0, x[2] - 1.0);
        g[3] = (x[3] - 0.3) * 1e4;
    }

    fn potential_value<L: Lanes<f32>>(&self, x: &[L]) -> Option<L> {
        let gammas = x[0] - x[1] - (-x[0] * x[1]).ln() * 2.0;
        let beta = -x[2].ln() - (-x[2] + 1.0).ln() * 4.0;
        Some(gammas + beta + (x[3] - 0.3) * (x[3] - 0.3) * 5e3)
    }
}
