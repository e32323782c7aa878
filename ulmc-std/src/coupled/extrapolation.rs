//! From one coordinate's sums at h and h/2 to its bias at h.

use crate::coupled::bias::Estimate;
use crate::coupled::path::Sums;
use crate::engine::cloud::mean_and_scatter;
use crate::engine::dynamics::Dynamics;
use ulmc_core::{Family, Midpoint, Scheme};

/// The share of an estimate that is allowed for the terms beyond the leading one. The exact analysis
/// of Gaussians sets it, and UBU's are far smaller than the others'.
const ALLOWANCE: f64 = 0.1;
const UBU_ALLOWANCE: f64 = 0.02;

/// Those terms also grow with the bias itself. Past this size nothing is known of them anyway.
const LARGE_BIAS: f64 = 0.25;

/// On a Gaussian of curvature k, a random τ adds about k²h³/60γ to the sd's bias, and Taylor
/// coefficients kγ²h⁴/70. Two standard errors of this size cover either.
const HIDDEN_DIVISOR: f64 = 100.0;

/// The noise of both levels' minibatches, over that of the first: the second has half of it at most.
const SHARED_NOISE: f64 = 1.5;

/// The true sd is taken to be within this factor of that at h/2, however wild the one at h is.
const MAX_CORRECTION: f64 = 2.0;

/// Estimates are cut off here, and variances at this, so that they stay finite and can be stored.
const MAX_ESTIMATE: f64 = 1e9;
const MIN_VARIANCE: f64 = 1e-300;

/// One pair's sums.
#[derive(Debug, Clone, Copy)]
pub(super) struct PairSums {
    pub full: Sums,
    pub half: Sums,
}

pub(super) struct Extrapolated {
    pub mean: Estimate,
    pub sd: Estimate,
    /// The autocorrelation time, in steps.
    pub time: f64,
}

impl Extrapolated {
    pub const NOTHING: Self = {
        let zero = Estimate {
            value: 0.0,
            standard_error: 0.0,
        };
        Self {
            mean: zero,
            sd: zero,
            time: 0.0,
        }
    };
}

/// What the chains at one step size saw.
struct Averages {
    /// For each chain: its mean, and its mean squared distance from the mean of all.
    means: Vec<f64>,
    squares: Vec<f64>,
    mean: f64,
    sd: f64,
}

impl Averages {
    fn new(sums: impl Iterator<Item = Sums> + Clone, steps: u64) -> Self {
        let steps = steps as f64;
        let means: Vec<f64> = sums.clone().map(|sums| sums.first / steps).collect();
        let (mean, _) = mean_and_scatter(&means);
        let square =
            |sums: Sums| sums.second / steps - 2.0 * mean * (sums.first / steps) + mean.powi(2);
        let squares: Vec<f64> = sums.map(square).collect();
        let sd = mean_and_scatter(&squares).0.max(MIN_VARIANCE).sqrt();
        Self {
            means,
            squares,
            mean,
            sd,
        }
    }
}

fn variance(values: &[f64]) -> f64 {
    mean_and_scatter(values).1 / (values.len() as f64 - 1.0)
}

pub(super) struct Extrapolation {
    pub dynamics: Dynamics,
    /// Steps at h in the sums.
    pub steps: u64,
}

impl Extrapolation {
    /// `spread` gives the variance of the chains' own coordinate, for the schemes that need it.
    pub fn of(&self, pairs: &[PairSums], spread: &dyn Fn() -> f64) -> Extrapolated {
        let full = Averages::new(pairs.iter().map(|pair| pair.full), self.steps);
        let half = Averages::new(pairs.iter().map(|pair| pair.half), 2 * self.steps);
        let correction = libm::pow(half.sd / full.sd, self.factor() - 1.0);
        let true_sd = half.sd * correction.clamp(1.0 / MAX_CORRECTION, MAX_CORRECTION);

        let each = 0..pairs.len();
        let of_means: Vec<f64> = each
            .clone()
            .map(|k| full.means[k] - half.means[k])
            .collect();
        // To first order, an sd changes by half its variance's change over itself.
        let of_sds: Vec<f64> = each
            .map(|k| (full.squares[k] / full.sd - half.squares[k] / half.sd) / 2.0)
            .collect();
        let between = variance(&full.means);
        // All pairs get the same minibatches, so the spread between them cannot show what those do to a mean.
        let of_a_chain = between / full.sd.powi(2);
        let shared = match self.dynamics.batch_noise() {
            0.0 => 0.0,
            noise => (self.factor() * (SHARED_NOISE * noise * of_a_chain).sqrt()).min(MAX_ESTIMATE),
        };
        Extrapolated {
            mean: self.estimate(full.mean - half.mean, &of_means, true_sd, shared),
            sd: self.estimate(
                full.sd - half.sd,
                &of_sds,
                true_sd,
                libm::hypot(self.hidden_term(spread), shared),
            ),
            time: self.steps as f64 * between / full.sd.powi(2),
        }
    }

    /// The bias at h over its difference from that at h/2.
    fn factor(&self) -> f64 {
        if self.dynamics.scheme.bias_order() == 1.0 {
            2.0
        } else {
            4.0 / 3.0
        }
    }

    /// From the difference over all pairs, and that of each.
    fn estimate(&self, difference: f64, each: &[f64], true_sd: f64, hidden: f64) -> Estimate {
        let value = (self.factor() * difference / true_sd).clamp(-MAX_ESTIMATE, MAX_ESTIMATE);
        let noise = self.factor() * (variance(each) / each.len() as f64).sqrt() / true_sd;
        let share = if self.dynamics.scheme == Scheme::UBU {
            UBU_ALLOWANCE
        } else {
            ALLOWANCE
        };
        let allowance = value * (share + value.abs().min(LARGE_BIAS));
        Estimate {
            value,
            standard_error: libm::hypot(libm::hypot(noise.min(MAX_ESTIMATE), hidden), allowance),
        }
    }

    /// How far a higher-order term may mislead the extrapolation of the sd. It can cancel the leading
    /// term, so it is no share of the estimate.
    fn hidden_term(&self, spread: &dyn Fn() -> f64) -> f64 {
        let Dynamics {
            scheme,
            step_size: h,
            friction,
            alpha,
            ..
        } = self.dynamics;
        let is_random = scheme.midpoint() == Midpoint::Uniform;
        let is_taylor = scheme.family() == Family::Taylor;
        if !(is_random || is_taylor) {
            return 0.0;
        }
        let k = alpha / spread();
        let of_tau = if is_random { k / friction } else { 0.0 };
        let of_taylor = if is_taylor {
            friction * friction * h
        } else {
            0.0
        };
        let term = k * h.powi(3) * (of_tau + of_taylor) / HIDDEN_DIVISOR;
        if term.is_nan() {
            0.0
        } else {
            term.min(LARGE_BIAS)
        }
    }
}
