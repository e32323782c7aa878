//! Everything that a run needs to carry on.

use super::Settings;
use crate::engine::{Ensemble, Model};
use crate::stored::Signature;
use crate::tuning::Dynamics;
use crate::{GeneratorKind, Real, Scheme, Tuning};

/// The chains' positions, velocities and generators, with the settings that move them.
///
/// ```
/// use ulmc_std::{Gaussian, Sampler, State};
///
/// let target = Gaussian::<f32>::new(3);
/// let sampler = Sampler::new(&target).step_size(0.2).chains(1);
/// let saved = sampler.clone().draws(10).run()?.state().to_bytes();
/// let rest = Sampler::new(&target).resume(&State::from_bytes(&saved)?).draws(5).run()?;
/// assert_eq!(rest.draws().get(0, 4), sampler.draws(15).run()?.draws().get(0, 14));
/// # Ok::<(), ulmc_std::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct State<T> {
    pub(crate) signature: Signature,
    pub(crate) dynamics: Dynamics,
    pub(crate) warmup: u64,
    pub(crate) thin: u64,
    /// Draws asked of each chain, in this run and those that it resumed.
    pub(crate) draws: u64,
    pub(crate) tuning: Option<Tuning>,
    pub(crate) ensemble: Ensemble<T>,
}

impl<T: Real> State<T> {
    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.dynamics.scheme
    }

    /// h; in the preconditioned coordinates, if it was tuned.
    pub fn step_size(&self) -> f64 {
        self.dynamics.step_size
    }

    /// γ.
    pub fn friction(&self) -> f64 {
        self.dynamics.friction
    }

    /// α.
    pub fn alpha(&self) -> f64 {
        self.dynamics.alpha
    }

    /// The number of coordinates.
    pub fn dim(&self) -> usize {
        self.ensemble.dim
    }

    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.ensemble.chains()
    }

    /// The first chain's number.
    pub fn first_chain(&self) -> u64 {
        self.ensemble.first_chain
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.ensemble.seed
    }

    /// The generator.
    pub fn generator(&self) -> GeneratorKind {
        self.ensemble.generator
    }

    /// Steps discarded before the first draw.
    pub fn warmup(&self) -> u64 {
        self.warmup
    }

    /// Steps for each draw.
    pub fn thin(&self) -> u64 {
        self.thin
    }

    /// Steps that each chain has taken, warm-up and earlier runs included.
    pub fn steps(&self) -> u64 {
        self.ensemble.steps
    }

    /// Draws that each chain has given, earlier runs included.
    pub fn draws_taken(&self) -> u64 {
        self.ensemble.steps.saturating_sub(self.warmup) / self.thin
    }

    /// Draws that each chain still owes, if its run was cancelled.
    pub fn draws_owed(&self) -> u64 {
        self.draws - self.draws_taken()
    }

    /// The tuned settings, if it has any.
    pub fn tuning(&self) -> Option<&Tuning> {
        self.tuning.as_ref()
    }

    /// The bias that is allowed.
    pub(super) fn tolerance(&self, settings: &Settings) -> f64 {
        self.tuning.as_ref().map_or(settings.tolerance(), Tuning::tolerance)
    }

    /// Marks it as `model`'s.
    pub(super) fn sign(&mut self, model: &Model<'_, T>) {
        self.signature =
            Signature::new(model, &self.view(model).natural(&self.ensemble.records[..model.dim]));
    }

    pub(super) fn last_step(&self) -> u64 {
        self.warmup + self.draws * self.thin
    }

    /// The model in the chains' coordinates.
    pub(super) fn view<'a>(&self, model: &Model<'a, T>) -> Model<'a, T> {
        self.tuning
            .as_ref()
            .map_or_else(|| model.clone(), |tuning| model.preconditioned(&tuning.preconditioner))
    }
}
