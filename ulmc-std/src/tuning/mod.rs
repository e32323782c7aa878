//! Warm-up that tunes, from the gradient alone.
//!
//! It has 64 chains of its own, so its result depends on the seed and not on the run's chains,
//! shard or threads. `search` finds the typical set, `adapt` the preconditioner and the friction, and
//! `step` shrinks the step until the measured bias is within the tolerance.

mod adapt;
mod curvature;
mod flukes;
mod scatter;
mod search;
mod starts;
mod step;

pub(crate) use starts::arrivals;

use crate::engine::{Model, Preconditioner, RESERVED_CHAINS, representatives};
use crate::sampler::Effort;
use crate::stored::Signature;
use crate::{Bias, ChaCha8Stream, Error, Real, Scheme, Warning};
use ulmc_core::rand_core::Rng;

/// Chains that tune, and pairs that measure the bias.
pub(crate) const CHAINS: usize = 64;

/// The scheme of a tuned run. `docs/schemes.md` has the measurement that chose it.
pub(crate) const DEFAULT_SCHEME: Scheme = Scheme::UBU;

/// Frozen settings for one model: a preconditioner, a friction, a step and starting points.
///
/// Give it to [`Sampler::tuning`](crate::Sampler::tuning) so that other runs, or shards, share it.
#[derive(Debug, Clone, PartialEq)]
pub struct Tuning {
    pub(crate) signature: Signature,
    pub(crate) dynamics: Dynamics,
    pub(crate) preconditioner: Preconditioner,
    /// Points of the typical set, in the chains' coordinates.
    pub(crate) points: Vec<f64>,
    pub(crate) warmup: u64,
    pub(crate) thin: u64,
    pub(crate) tolerance: f64,
    pub(crate) gradients: u64,
    pub(crate) bias: Bias,
    pub(crate) warnings: Vec<Warning>,
}

/// A scheme with its h, γ and α.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Dynamics {
    pub scheme: Scheme,
    pub step_size: f64,
    pub friction: f64,
    pub alpha: f64,
}

impl Dynamics {
    pub fn integrator<T: Real>(&self) -> Result<crate::Integrator<T>, Error> {
        Ok(crate::Integrator::new(self.scheme, self.step_size, self.friction, self.alpha)?)
    }
}

impl Tuning {
    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.dynamics.scheme
    }

    /// h, in the preconditioned coordinates.
    pub fn step_size(&self) -> f64 {
        self.dynamics.step_size
    }

    /// γ.
    pub fn friction(&self) -> f64 {
        self.dynamics.friction
    }

    /// Whether the preconditioner is dense, as it is up to 128 coordinates, or diagonal.
    pub fn is_dense(&self) -> bool {
        self.preconditioner.is_dense()
    }

    /// The preconditioner's scale for each coordinate; for a bounded one, on its free scale.
    pub fn scales(&self) -> Vec<f64> {
        self.preconditioner.scales()
    }

    /// The tolerance that it was tuned to.
    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The gradients that it took, over all its chains.
    pub fn gradients(&self) -> u64 {
        self.gradients
    }

    /// The bias measured at its step.
    pub fn bias(&self) -> &Bias {
        &self.bias
    }

    /// What went wrong, the bias included.
    pub fn warnings(&self) -> Vec<Warning> {
        [self.warnings.clone(), self.bias.warnings(self.tolerance)].concat()
    }
}

/// What the user fixed.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Request {
    pub scheme: Scheme,
    pub friction: Option<f64>,
    pub alpha: f64,
    pub tolerance: f64,
    pub seed: u64,
}

/// Uniform numbers with mean 0 and variance 1.
struct Jitter(ChaCha8Stream);

impl Jitter {
    fn next(&mut self) -> f64 {
        f64::from(self.0.next_u32().cast_signed()) * (3f64.sqrt() / 2_147_483_648.0)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The gradients at one point for each chain, charged to the budget.
fn gradients<T: Real>(
    model: &Model<'_, T>,
    points: &[f64],
    effort: &mut Effort<'_>,
) -> Result<Vec<f64>, Error> {
    effort.spend(1)?;
    let points: Vec<T> = points.iter().map(|&z| T::from_f64(z)).collect();
    Ok(model.gradients(&points, effort.workers).iter().map(|g| g.to_f64()).collect())
}

/// Tunes from the given free points, or from random ones if there are none.
pub(crate) fn tune<T: Real>(
    model: &Model<'_, T>,
    request: Request,
    starts: &[f64],
    effort: &mut Effort<'_>,
) -> Result<Tuning, Error> {
    let jitter = &mut Jitter(ChaCha8Stream::new(request.seed, RESERVED_CHAINS + (2 << 32)));
    let dim = model.dim;
    let chosen = representatives(starts, dim, CHAINS);
    let differ = starts.chunks(dim).any(|start| start != &starts[..dim]);
    let starts: Vec<f64> = chosen.iter().flat_map(|&chain| &starts[chain * dim..][..dim]).copied().collect();
    let found = search::search(model, &starts, differ, jitter, effort)?;
    let adapted = adapt::adapt(model, request, found.preconditioner, &found.points, jitter, effort)?;
    let adapt::Adapted { preconditioner, mut ensemble, mut dynamics, width, mut warnings } = adapted;
    if differ {
        warnings.extend(starts::abandoned(found.moved.iter().filter(|&&index| index < chosen.len()).count()));
    }
    let whitened = model.preconditioned(&preconditioner);
    let bias =
        step::meet_tolerance(&whitened, &mut dynamics, &mut ensemble, width, request.tolerance, effort)?;

    // The autocorrelation time in steps: as measured, within reach of a Gaussian's of this width.
    let gaussian = step::gaussian_time(&dynamics, width);
    let time = bias.slowest.0.clamp(gaussian, 10.0 * gaussian).min(2000.0);
    // Where chains mix, but far more slowly than that, three draws in that time are enough for R-hat.
    let slow_time = if bias.has_mixed() { bias.slowest.0.min(step::LONGEST_TIME) } else { 0.0 };
    // Tuning runs at α = 1; another α only rescales time.
    let root = request.alpha.sqrt();
    let friction = request.friction.unwrap_or(dynamics.friction * root);
    let dynamics =
        Dynamics { step_size: dynamics.step_size / root, friction, alpha: request.alpha, ..dynamics };
    Ok(Tuning {
        signature: Signature::new(model, &whitened.natural(&ensemble.records[..model.dim])),
        dynamics,
        points: ensemble.points(),
        preconditioner,
        warmup: (10.0 * time.max(slow_time)).ceil() as u64,
        thin: (0.5 * time).max(slow_time / 3.0).ceil() as u64,
        tolerance: request.tolerance,
        gradients: effort.spent() * CHAINS as u64,
        bias,
        warnings,
    })
}
