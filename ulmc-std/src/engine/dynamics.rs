//! A scheme or the exact kernel, with its h, γ and α, in no precision yet.

use crate::dispatch::precision::Precision;
use crate::error::Error;
use crate::minibatch::size::Batching;
use std::ops::Range;
use ulmc_core::internal::{Exact, gradients_taken};
use ulmc_core::{Integrator, Real, Scheme, Trajectories};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Dynamics {
    pub scheme: Scheme,
    pub step_size: f64,
    pub friction: f64,
    pub alpha: f64,
    /// With it, each of a chain's steps is a whole trajectory, and the scheme is only its nearest kin.
    pub exact: Option<Exact>,
    /// With it, each gradient is of a batch of rows.
    pub batch: Option<Batching>,
}

impl Dynamics {
    #[inline(never)]
    pub fn integrator<T: Real>(&self) -> Result<Integrator<T>, Error> {
        Ok(Integrator::new(
            self.scheme,
            self.step_size,
            self.friction,
            self.alpha,
        )?)
    }

    #[inline(never)]
    pub fn trajectories<T: Real>(&self, exact: Exact) -> Result<Trajectories<T>, Error> {
        Ok(exact.trajectories(self.step_size, self.friction, self.alpha)?)
    }

    /// Refuses numbers that the scheme cannot take in this precision.
    pub fn check(&self, precision: Precision) -> Result<(), Error> {
        match (self.exact, precision) {
            (None, Precision::Single) => self.integrator::<f32>().map(drop),
            (None, Precision::Double) => self.integrator::<f64>().map(drop),
            (Some(exact), Precision::Single) => self.trajectories::<f32>(exact).map(drop),
            (Some(exact), Precision::Double) => self.trajectories::<f64>(exact).map(drop),
        }
    }

    /// One chain's gradients in the steps, or trajectories, with these numbers.
    pub fn gradients(&self, steps: Range<u64>) -> u64 {
        let Some(Ok(all)) = self.exact.map(|exact| self.trajectories::<f64>(exact)) else {
            return (steps.end - steps.start) * self.gradients_per_step();
        };
        gradients_taken(&all, steps.end) - gradients_taken(&all, steps.start)
    }

    /// Whether the coordinates that it names exist, each once.
    pub fn suits(&self, dim: usize) -> bool {
        let calm: Vec<usize> = self
            .exact
            .iter()
            .flat_map(|exact| exact.calm)
            .flatten()
            .collect();
        (0..calm.len()).all(|k| calm[k] < dim && !calm[..k].contains(&calm[k]))
    }

    pub fn has_local_limit(&self) -> bool {
        self.exact.is_some_and(|exact| exact.local_limit.is_some())
    }

    /// About how many updates of the chains one of their steps is.
    pub fn length(&self) -> f64 {
        self.exact.map_or(1.0, |exact| exact.steps)
    }

    /// The variance that batches add to a step's kick, over that of its own noise. On a Gaussian they widen the variance by
    /// this share, in their noisiest direction. All chains get the same batches, so it also bounds their correlation.
    pub fn batch_noise(&self) -> f64 {
        let variance = self.batch.map_or(0.0, |batch| batch.variance);
        self.step_size * self.alpha * variance / (2.0 * self.friction)
    }

    pub fn gradients_per_step(&self) -> u64 {
        self.scheme.gradients_per_step() as u64
    }

    /// A |v|² that the true dynamics never reach. |v|²/α is χ² with `dim` degrees of freedom, and this
    /// is far beyond its tail and any useful step's bias.
    pub fn impossible_speed(&self, dim: usize) -> f64 {
        const FOR_EACH_COORDINATE: f64 = 10.0;
        const MARGIN: f64 = 200.0;
        self.alpha * (FOR_EACH_COORDINATE * dim as f64 + MARGIN)
    }
}
