//! Everything that a run needs to carry on, in either precision.

use crate::diagnostics::kinship::Kinship;
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::ensemble::Ensemble;
use crate::engine::signature::Signature;
use crate::tuning::tuned::Tuning;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Snapshot {
    pub signature: Signature,
    pub dynamics: Dynamics,
    pub warmup: u64,
    pub thin: u64,
    /// Draws asked of each chain, in this run and those that it resumed.
    pub draws: u64,
    pub tuning: Option<Tuning>,
    /// The free point about which minibatches are expanded; empty if there are none.
    pub centre: Vec<f64>,
    pub ensemble: Ensemble,
    /// Chains whose numbers differ by a multiple of this shared a start.
    pub groups: Option<usize>,
}

impl Snapshot {
    pub fn steps(&self) -> u64 {
        self.ensemble.steps
    }

    pub fn last_step(&self) -> u64 {
        self.warmup + self.draws * self.thin
    }

    pub fn draws_taken(&self) -> u64 {
        self.draws_after(self.steps())
    }

    /// The draws in a chain's first so many steps, which is the index of the one that it is then on the way to.
    pub fn draws_after(&self, steps: u64) -> u64 {
        steps.saturating_sub(self.warmup) / self.thin
    }

    pub fn draws_owed(&self) -> u64 {
        self.draws - self.draws_taken()
    }

    /// (warm-up + draws × thinning) × dimension, with `more` draws.
    pub fn work(&self, more: u64) -> f64 {
        let steps = self.warmup as f64 + (self.draws as f64 + more as f64) * self.thin as f64;
        steps * self.ensemble.dim as f64 * self.dynamics.length()
    }

    /// A density in the chains' coordinates.
    pub fn view<'a>(&self, density: &Density<'a>) -> Density<'a> {
        match &self.tuning {
            Some(tuning) => tuning.view(density),
            None => density.clone(),
        }
    }

    /// Marks it as the model's that `view` shows.
    pub fn sign(&mut self, view: &Density<'_>) {
        // A signature reads every row, so with minibatches the first one stays.
        match (&self.tuning, view.pool()) {
            (_, Some(_)) if !self.signature.point.is_empty() => {}
            (Some(tuning), Some(_)) => self.signature = tuning.signature.clone(),
            _ => self.signature = Signature::new(view, &self.ensemble.position(0)),
        }
    }

    /// What its draws' diagnostics must know of its chains.
    pub fn kinship(&self) -> Kinship {
        Kinship {
            groups: self.groups.unwrap_or(1),
            correlation: self.dynamics.batch_noise() / (1.0 + self.dynamics.batch_noise()),
        }
    }
}
