//! What tuning leaves.

use crate::coupled::bias::Bias;
use crate::engine::cloud::Cloud;
use crate::engine::dynamics::Dynamics;
use crate::engine::preconditioner::Preconditioner;
use crate::engine::signature::Signature;
use crate::warning::Warning;
use ulmc_core::Scheme;

/// Frozen settings for one model: a preconditioner, a friction, a step and starting points.
///
/// Give it to [`Sampler::tuning`](crate::Sampler::tuning) so that other runs, or shards, share it.
#[derive(Debug, Clone, PartialEq)]
pub struct Tuning {
    pub(crate) signature: Signature,
    pub(crate) dynamics: Dynamics,
    pub(crate) preconditioner: Preconditioner,
    /// Points of the typical set, in the chains' coordinates.
    pub(crate) points: Cloud,
    pub(crate) warmup: u64,
    pub(crate) thin: u64,
    pub(crate) tolerance: f64,
    pub(crate) gradients: u64,
    pub(crate) bias: Bias,
    pub(crate) warnings: Vec<Warning>,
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
        let own = self.bias.names.attach(self.warnings.clone());
        [own, self.bias.warnings(self.tolerance)].concat()
    }
}
