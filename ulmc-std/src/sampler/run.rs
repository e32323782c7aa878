//! What a run returns.

use crate::coupled::bias::Bias;
use crate::diagnostics::draws::Draws;
use crate::diagnostics::report::Diagnostics;
use crate::engine::tally::{Divergence, Tally};
use crate::sampler::keeper::Kept;
use crate::sampler::moments::Moments;
use crate::sampler::snapshot::Snapshot;
use crate::sampler::state::State;
use crate::system::shared::Shared;
use crate::target::names::Names;
use crate::warning::Warning;
use std::ops::Range;
use std::time::Duration;
use ulmc_core::{Backend, Real};

/// The result of sampling. Read its [`warnings`](Self::warnings) before its numbers.
///
/// It prints as a table, with the warnings below.
#[derive(Debug, Clone)]
pub struct Run<T> {
    outcome: Outcome,
    kept: Kept<T>,
    diagnostics: Shared<Diagnostics>,
    state: State<T>,
}

/// What does not depend on the precision.
#[derive(Debug, Clone)]
pub(super) struct Outcome {
    pub moments: Moments,
    /// Of each chain, in this run.
    pub draws_taken: u64,
    pub steps: u64,
    pub gradients: Gradients,
    pub tally: Tally,
    pub elapsed: Option<Duration>,
    pub backend: Backend,
    pub threads: Option<usize>,
    pub names: Names,
    pub bias: Option<Bias>,
    pub advice: Option<String>,
    /// All but those of the diagnostics.
    pub warnings: Vec<Warning>,
}

/// Over all chains: up to the end of warm-up, and from there on.
#[derive(Debug, Clone, Copy)]
pub(super) struct Gradients {
    pub before: u64,
    pub after: u64,
}

impl Gradients {
    /// Those of a state's steps from `first` on.
    pub fn since(first: u64, state: &Snapshot) -> Self {
        let chains = state.ensemble.len() as u64;
        let of = |steps| state.dynamics.gradients(steps).saturating_mul(chains);
        let warm = state.warmup.clamp(first, state.steps());
        // Fresh exact chains first find U where they are.
        let opening = if first == 0 && state.dynamics.exact.is_some() {
            chains
        } else {
            0
        };
        Self {
            before: opening + of(first..warm),
            after: of(warm..state.steps()),
        }
    }
}

impl<T: Real> Run<T> {
    pub(super) fn new(
        outcome: Outcome,
        kept: Kept<T>,
        diagnostics: Option<Diagnostics>,
        state: State<T>,
    ) -> Self {
        Self {
            outcome,
            kept,
            diagnostics: Shared::new(diagnostics),
            state,
        }
    }

    /// The name of each number of a draw: a [`Model`](crate::Model)'s own, and otherwise `x[1]`, `x[2]`
    /// and so on. Means, sds, diagnostics and the bias are in the same order.
    pub fn names(&self) -> Vec<String> {
        self.outcome.names.labels(self.kept.draws.shape[2])
    }

    /// Where a [`Model`](crate::Model)'s parameter or derived quantity is in a draw, if it has that name.
    pub fn columns(&self, name: &str) -> Option<Range<usize>> {
        self.outcome.names.columns(name)
    }

    /// Each coordinate's mean over all this run's draws, kept or not; empty if it was cancelled
    /// before the first.
    pub fn mean(&self) -> &[f64] {
        &self.outcome.moments.mean
    }

    /// Each coordinate's standard deviation, likewise.
    pub fn sd(&self) -> &[f64] {
        &self.outcome.moments.sd
    }

    /// The draws that were [kept](crate::Keep).
    pub fn draws(&self) -> &Draws<T> {
        &self.kept.draws
    }

    /// The draws that were kept, without a copy.
    pub fn into_draws(self) -> Draws<T> {
        self.kept.draws
    }

    /// One draw in this many was kept. It is above 1 only under [`Keep::AtMost`](crate::Keep::AtMost).
    pub fn spacing(&self) -> u64 {
        self.kept.spacing
    }

    /// Draws that each chain gave in this run, kept or not.
    pub fn draws_taken(&self) -> u64 {
        self.outcome.draws_taken
    }

    /// The diagnostics of the kept draws, if there are any. The first call computes them.
    pub fn diagnostics(&self) -> Option<&Diagnostics> {
        (self.kept.draws.shape[1] > 0).then(|| {
            self.diagnostics.get(self.outcome.threads, |workers| {
                let kinship = self.state.snapshot.kinship();
                Diagnostics::on(&self.kept.draws, kinship, &self.outcome.names, workers)
            })
        })
    }

    /// The gradients that it took on the way to its draws, over all chains: in tuning, a bias check and
    /// warm-up. Those of a stored tuning are not this run's.
    pub fn tuning_gradients(&self) -> u64 {
        self.outcome.gradients.before
    }

    /// The gradients that it took after warm-up, over all chains.
    pub fn gradients(&self) -> u64 {
        self.outcome.gradients.after
    }

    /// The share of an exact run's trajectories that were accepted, after warm-up.
    pub fn acceptance(&self) -> Option<f64> {
        let Tally {
            taken, accepted, ..
        } = self.outcome.tally;
        (taken > 0).then(|| accepted as f64 / taken as f64)
    }

    /// How many of an exact run's trajectories diverged, after warm-up. A few are no fault.
    pub fn divergences(&self) -> u64 {
        self.outcome.tally.divergences
    }

    /// Where they did: the first 1,000, or fewer if a draw has over 1,000 numbers.
    pub fn first_divergences(&self) -> &[Divergence] {
        &self.outcome.tally.places
    }

    /// The step's bias, if the run is not exact, and was tuned or checked it. After a restart with a smaller
    /// step it is still that of the tuned one.
    pub fn bias(&self) -> Option<&Bias> {
        self.outcome.bias.as_ref()
    }

    /// Every reason found not to trust the result: from tuning, the bias, divergences, rounding and the diagnostics.
    pub fn warnings(&self) -> Vec<Warning> {
        [
            &self.outcome.warnings[..],
            self.diagnostics().map_or(&[], Diagnostics::warnings),
        ]
        .concat()
    }

    /// How to make it faster, if it was long and a [`Potential`](crate::Potential) was found to lose its vectors. That is
    /// timed, so it may differ between runs, and it says nothing against the draws.
    pub fn advice(&self) -> Option<&str> {
        self.outcome.advice.as_deref()
    }

    /// The settings that were used, and where the chains ended.
    pub fn state(&self) -> &State<T> {
        &self.state
    }

    /// Whether an observer stopped it before its last draw.
    pub fn is_cancelled(&self) -> bool {
        self.state.draws_owed() > 0
    }

    /// The instruction set that it ran on.
    pub fn backend(&self) -> Backend {
        self.outcome.backend
    }

    /// Steps, or exact trajectories, of all chains together in a second, over warm-up and sampling; `None` without a clock.
    pub fn steps_per_second(&self) -> Option<f64> {
        self.outcome.elapsed.map(|time| {
            self.outcome.steps as f64 * self.state.chains() as f64 / time.as_secs_f64().max(1e-9)
        })
    }
}
