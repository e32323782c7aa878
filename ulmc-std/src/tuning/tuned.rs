//! What tuning leaves.

use crate::coupled::bias::Bias;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::preconditioner::Preconditioner;
use crate::engine::signature::Signature;
use crate::target::support::Support;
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
    /// The free point about which minibatches are expanded; empty if there are none.
    pub(crate) centre: Vec<f64>,
    /// Only an export needs them, and before version 4 of the format they were not kept.
    pub(crate) supports: Vec<(usize, Support)>,
    /// Points of the typical set, in the chains' coordinates.
    pub(crate) points: Cloud,
    /// Those that chains start from, in turn. In version 1 of the format it was all, and made no groups.
    pub(crate) starts: Option<Vec<usize>>,
    /// Whether kicks are limited, so that a funnel's neck cannot throw chains far out.
    pub(crate) is_tamed: bool,
    pub(crate) warmup: u64,
    pub(crate) thin: u64,
    pub(crate) tolerance: f64,
    pub(crate) gradients: u64,
    pub(crate) bias: Bias,
    pub(crate) warnings: Vec<Warning>,
}

/// Taming shortens a gradient whose kick is above this many typical speeds, which takes a step near the edge of
/// stability. It spares those within this many times a typical gradient, whatever the step.
const TAMED_KICK: f64 = 1.0;
const TAMED_GRADIENT: f64 = 10.0;

impl Tuning {
    /// A density in the chains' coordinates.
    pub(crate) fn view<'a>(&self, density: &Density<'a>) -> Density<'a> {
        let mut view = density.preconditioned(&self.preconditioner);
        view.steepest = self.steepest();
        view
    }

    /// The longest gradient that taming leaves.
    pub(crate) fn steepest(&self) -> Option<f64> {
        let stride = self.dynamics.step_size * self.dynamics.alpha.sqrt();
        let factor = (TAMED_KICK / stride).max(TAMED_GRADIENT);
        let dim = self.preconditioner.shift.len();
        self.is_tamed.then(|| factor * (dim as f64).sqrt())
    }

    /// The points that chains start from, in turn.
    pub(crate) fn starting_points(&self) -> Cloud {
        self.starts
            .as_ref()
            .map_or_else(|| self.points.clone(), |starts| self.points.select(starts))
    }

    /// Whether it is for exact runs.
    pub fn is_exact(&self) -> bool {
        self.dynamics.exact.is_some()
    }

    /// The scheme. For exact runs it is BAOAB, whose parts their trajectories are made of.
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

    /// The rows in a minibatch, or `None` if each gradient reads them all.
    pub fn batch(&self) -> Option<usize> {
        self.dynamics.batch.map(|batch| batch.rows)
    }

    /// Whether the preconditioner is dense, as it is up to 128 coordinates, and up to 256 if few directions
    /// would not do.
    pub fn is_dense(&self) -> bool {
        self.preconditioner.is_dense()
    }

    /// How many directions a preconditioner that is not dense stretches, beside the coordinates: 0 if it is
    /// diagonal, or dense.
    pub fn rank(&self) -> usize {
        self.preconditioner.directions.0.len()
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

    /// The bias measured at its step; zeros if it is exact.
    pub fn bias(&self) -> &Bias {
        &self.bias
    }

    /// What went wrong, the bias included.
    pub fn warnings(&self) -> Vec<Warning> {
        let own = self.bias.names.attach(self.warnings.clone());
        [own, self.bias.warnings(self.tolerance)].concat()
    }
}
