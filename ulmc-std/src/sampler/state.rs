//! A run's state, as users see it.

use crate::engine::streams::GeneratorKind;
use crate::sampler::snapshot::Snapshot;
use crate::tuning::tuned::Tuning;
use std::marker::PhantomData;
use ulmc_core::{Real, Scheme};

/// Trajectories in a whole number of the cycles of their lengths.
const CYCLES: u64 = 1024;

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
    pub(crate) snapshot: Snapshot,
    precision: PhantomData<T>,
}

impl<T: Real> State<T> {
    /// The snapshot's precision must be `T`.
    pub(crate) fn new(snapshot: Snapshot) -> Self {
        Self {
            snapshot,
            precision: PhantomData,
        }
    }

    /// Whether its draws are exact. What it calls steps are then whole trajectories.
    pub fn is_exact(&self) -> bool {
        self.snapshot.dynamics.exact.is_some()
    }

    /// The mean number of steps of size h in a trajectory, if it is exact.
    pub fn trajectory_steps(&self) -> Option<f64> {
        let dynamics = self.snapshot.dynamics;
        dynamics
            .exact
            .map(|_| dynamics.gradients(0..CYCLES) as f64 / CYCLES as f64)
    }

    /// The scheme. For an exact run it is BAOAB, whose parts its trajectories are made of.
    pub fn scheme(&self) -> Scheme {
        self.snapshot.dynamics.scheme
    }

    /// h; in the preconditioned coordinates, if it was tuned.
    pub fn step_size(&self) -> f64 {
        self.snapshot.dynamics.step_size
    }

    /// γ.
    pub fn friction(&self) -> f64 {
        self.snapshot.dynamics.friction
    }

    /// α.
    pub fn alpha(&self) -> f64 {
        self.snapshot.dynamics.alpha
    }

    /// The rows in a minibatch, or `None` if each gradient reads them all.
    pub fn batch(&self) -> Option<usize> {
        self.snapshot.dynamics.batch.map(|batch| batch.rows)
    }

    /// About the most that any two of its chains are correlated, since they have the same minibatches; 0 with none. A run's
    /// own diagnostics count that, and so does [`Diagnostics::with_correlation`](crate::Diagnostics::with_correlation).
    pub fn chain_correlation(&self) -> f64 {
        self.snapshot.kinship().correlation
    }

    /// The number of coordinates.
    pub fn dim(&self) -> usize {
        self.snapshot.ensemble.dim
    }

    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.snapshot.ensemble.len()
    }

    /// The first chain's number.
    pub fn first_chain(&self) -> u64 {
        self.snapshot.ensemble.streams.first_chain
    }

    /// The seed.
    pub fn seed(&self) -> u64 {
        self.snapshot.ensemble.streams.seed
    }

    /// The generator.
    pub fn generator(&self) -> GeneratorKind {
        self.snapshot.ensemble.streams.generator
    }

    /// Steps discarded before the first draw.
    pub fn warmup(&self) -> u64 {
        self.snapshot.warmup
    }

    /// Steps for each draw.
    pub fn thin(&self) -> u64 {
        self.snapshot.thin
    }

    /// Steps that each chain has taken, warm-up and earlier runs included.
    pub fn steps(&self) -> u64 {
        self.snapshot.ensemble.steps
    }

    /// Draws that each chain has given, earlier runs included.
    pub fn draws_taken(&self) -> u64 {
        self.snapshot.draws_taken()
    }

    /// Draws that each chain still owes, if its run was cancelled.
    pub fn draws_owed(&self) -> u64 {
        self.snapshot.draws_owed()
    }

    /// The tuned settings, if it has any.
    pub fn tuning(&self) -> Option<&Tuning> {
        self.snapshot.tuning.as_ref()
    }
}
