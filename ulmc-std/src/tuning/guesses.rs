//! What would suit a Gaussian, which is where each of tuning's choices starts.

use crate::engine::dynamics::Dynamics;
use crate::error::Error;
use crate::minibatch::size::{BatchSize, Batching};
use crate::theory::gaussian::GaussianAnalysis;
use ulmc_core::Scheme;

/// The share of the tolerance that the bias aims for. The rest is left for the run's own Monte Carlo
/// error.
pub(super) const AIM: f64 = 0.6;

/// The friction times the widest sd. On a Gaussian 1 is best for variances, and less is better for means.
const FRICTION: f64 = 0.6;

/// The share of the largest stable step that is taken: chains will meet stiffer places than were seen.
const SAFETY: f64 = 0.5;

/// The largest γh: half of what the bias check takes.
const MAX_DAMPING: f64 = 50.0;

/// After preconditioning, a curvature below this only means that the probes found flat ground.
const MIN_CURVATURE: f64 = 0.25;

/// These keep within what the exact analysis takes.
const MAX_CURVATURE: f64 = 1e18;
const MAX_FRICTION_RATIO: f64 = 1e5;
const MIN_BIAS: f64 = 1e-10;

/// What the user fixed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub is_exact: bool,
    pub scheme: Scheme,
    pub friction: Option<f64>,
    pub alpha: f64,
    pub tolerance: f64,
    pub seed: u64,
    /// The batch as it was asked for, and as it has been chosen so far.
    pub batch_size: Option<BatchSize>,
    pub batch: Option<Batching>,
}

impl Request {
    /// The dynamics at α = 1 for a posterior with this widest sd and stiffest curvature. The step is
    /// the largest that is safely stable, and that meets the aim on a unit Gaussian.
    pub(super) fn first_guess(&self, width: f64, curvature: f64) -> Result<Dynamics, Error> {
        let friction = self.friction_or(FRICTION / width);
        let analysis = |curvature: f64| {
            let friction =
                friction.clamp(curvature.sqrt() / MAX_FRICTION_RATIO, MAX_FRICTION_RATIO);
            GaussianAnalysis::new(self.scheme, friction, 1.0, curvature)
        };
        let stable = analysis(curvature.clamp(MIN_CURVATURE, MAX_CURVATURE))?.largest_stable_step();
        let accurate = analysis(1.0)?.step_for_bias((AIM * self.tolerance).max(MIN_BIAS))?;
        let step_size = (SAFETY * stable).min(accurate).min(MAX_DAMPING / friction);
        Ok(Dynamics {
            scheme: self.scheme,
            step_size,
            friction,
            alpha: 1.0,
            exact: None,
            batch: self.batch,
        })
    }

    /// At α = 1.
    pub(super) fn friction_or(&self, tuned: f64) -> f64 {
        self.friction
            .map_or(tuned, |given| given / self.alpha.sqrt())
    }

    /// Tuning runs at α = 1, since another α only rescales time.
    pub(super) fn at_own_alpha(&self, tuned: Dynamics) -> Dynamics {
        let speed = self.alpha.sqrt();
        let friction = self.friction.unwrap_or(tuned.friction * speed);
        Dynamics {
            step_size: tuned.step_size / speed,
            friction,
            alpha: self.alpha,
            ..tuned
        }
    }
}

/// The autocorrelation time, in steps, of x or x² on a Gaussian of this sd, whichever is longer.
pub(super) fn gaussian_time(dynamics: &Dynamics, width: f64) -> f64 {
    let diffusion = dynamics.friction * width * width;
    (2.0 * diffusion).max(diffusion + 1.0 / dynamics.friction) / dynamics.step_size
}
