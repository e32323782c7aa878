//! A scheme with its h, γ and α, in no precision yet.

use crate::dispatch::precision::Precision;
use crate::error::Error;
use ulmc_core::{Integrator, Real, Scheme};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Dynamics {
    pub scheme: Scheme,
    pub step_size: f64,
    pub friction: f64,
    pub alpha: f64,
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

    /// Refuses numbers that the scheme cannot take in this precision.
    pub fn check(&self, precision: Precision) -> Result<(), Error> {
        match precision {
            Precision::Single => self.integrator::<f32>().map(drop),
            Precision::Double => self.integrator::<f64>().map(drop),
        }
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
