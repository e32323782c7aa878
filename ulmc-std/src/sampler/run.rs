//! What a run returns.

use super::State;
use crate::workers::Shared;
use crate::{Backend, Bias, Diagnostics, Draws, Real, Warning};
use std::time::Duration;

/// The result of sampling. Read its [`warnings`](Self::warnings) before its numbers.
#[derive(Debug, Clone)]
pub struct Run<T> {
    pub(super) mean: Vec<f64>,
    pub(super) sd: Vec<f64>,
    pub(super) draws: Draws<T>,
    pub(super) spacing: u64,
    pub(super) draws_taken: u64,
    pub(super) steps: u64,
    pub(super) elapsed: Option<Duration>,
    pub(super) backend: Backend,
    pub(super) threads: Option<usize>,
    pub(super) bias: Option<Bias>,
    pub(super) warnings: Vec<Warning>,
    pub(super) diagnostics: Shared<Diagnostics>,
    pub(super) state: State<T>,
}

impl<T: Real> Run<T> {
    /// Each coordinate's mean over all this run's draws, kept or not; empty if it was cancelled
    /// before the first.
    pub fn mean(&self) -> &[f64] {
        &self.mean
    }

    /// Each coordinate's standard deviation, likewise.
    pub fn sd(&self) -> &[f64] {
        &self.sd
    }

    /// The draws that were [kept](crate::Keep).
    pub fn draws(&self) -> &Draws<T> {
        &self.draws
    }

    /// The draws that were kept, without a copy.
    pub fn into_draws(self) -> Draws<T> {
        self.draws
    }

    /// One draw in this many was kept. It is above 1 only under [`Keep::AtMost`](crate::Keep::AtMost).
    pub fn spacing(&self) -> u64 {
        self.spacing
    }

    /// Draws that each chain gave in this run, kept or not.
    pub fn draws_taken(&self) -> u64 {
        self.draws_taken
    }

    /// The diagnostics of the kept draws, if there are any. The first call computes them.
    pub fn diagnostics(&self) -> Option<&Diagnostics> {
        (self.draws.shape[1] > 0)
            .then(|| self.diagnostics.get(self.threads, |workers| Diagnostics::on(&self.draws, workers)))
    }

    /// The step's bias, if the run was tuned or checked it. After a restart with a smaller step it is
    /// still that of the tuned one.
    pub fn bias(&self) -> Option<&Bias> {
        self.bias.as_ref()
    }

    /// Every reason found not to trust the result: from tuning, the bias, rounding and the diagnostics.
    pub fn warnings(&self) -> Vec<Warning> {
        [&self.warnings[..], self.diagnostics().map_or(&[], Diagnostics::warnings)].concat()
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
        self.backend
    }

    /// Steps of all chains together in a second, over warm-up and sampling; `None` without a clock.
    pub fn steps_per_second(&self) -> Option<f64> {
        self.elapsed.map(|time| self.steps as f64 * self.state.chains() as f64 / time.as_secs_f64().max(1e-9))
    }
}
