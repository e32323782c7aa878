//! What a run does with its draws as they come.

use crate::diagnostics::report::Diagnostics;
use crate::sampler::goal::Least;
use crate::sampler::job::Job;
use crate::sampler::keeper::{Keep, Keeper, Kept};
use crate::sampler::layout::Size;
use crate::sampler::moments::{Moments, RunningMoments};
use crate::sampler::observer::Block;
use crate::sampler::settings::MAX_WORK;
use crate::sampler::snapshot::Snapshot;
use crate::warning::Warning;
use ulmc_core::Real;

pub(super) struct Collector<'a, T> {
    job: &'a Job<'a>,
    keep: Keep,
    keeper: Keeper<T>,
    moments: RunningMoments,
    /// From the last stage whose draws were kept without gaps.
    rate: Option<f64>,
    /// If the run has a goal and has taken its last stage.
    verdict: Option<(Diagnostics, Least)>,
}

pub(super) struct Collected<T> {
    pub kept: Kept<T>,
    pub moments: Moments,
    /// Those of the kept draws, if they are known already.
    pub diagnostics: Option<Diagnostics>,
    pub warning: Option<Warning>,
}

impl<'a, T: Real> Collector<'a, T> {
    pub fn new(job: &'a Job<'a>, keep: Keep) -> Self {
        Self {
            job,
            keep,
            keeper: Keeper::new(job.footprint.keep, job.size),
            moments: RunningMoments::new(job.size),
            rate: None,
            verdict: None,
        }
    }

    pub fn add(&mut self, block: Block<'_, T>) {
        self.keeper.add(block, &self.job.workers);
        self.moments.add(block, &self.job.workers);
    }

    /// Once the `taken` draws of each chain are all that were asked of it, asks for more if the goal needs them and they fit.
    pub fn extend(&mut self, state: &mut Snapshot, taken: u64) {
        let Job {
            goal: Some(goal),
            workers,
            density,
            footprint,
            size,
            ..
        } = self.job
        else {
            return;
        };
        let Kept { draws, spacing } = self.keeper.kept();
        let diagnostics = Diagnostics::on(draws, state.kinship(), &density.names, workers);
        let mut least = goal.least(&diagnostics, draws.shape()[0], state.kinship());
        // Spaced draws are worth no more than their number, however long the run.
        if *spacing == 1 {
            self.rate = goal.rate(least, taken);
        } else if let Some(rate) = self.rate {
            least.ess = least.ess.max(rate * taken as f64);
        }
        let next = goal
            .next_stage(least, taken)
            .map(|draws| Size { draws, ..*size });
        match next.filter(|&size| {
            footprint.check(size).is_ok() && state.work(size.draws - taken) <= MAX_WORK
        }) {
            Some(size) => {
                self.keeper.refit(footprint.keep, size);
                state.draws += size.draws - taken;
            }
            None => self.verdict = Some((diagnostics, least)),
        }
    }

    /// After `taken` draws of each chain.
    pub fn finish(mut self, taken: u64) -> Collected<T> {
        let (diagnostics, least) = self.verdict.unzip();
        let is_wanted = self.keep == self.job.footprint.keep;
        if !is_wanted {
            let size = Size {
                draws: taken.max(1),
                ..self.job.size
            };
            self.keeper.refit(self.keep, size);
        }
        Collected {
            kept: self.keeper.finish(taken),
            moments: self.moments.finish(taken),
            diagnostics: diagnostics.filter(|_| is_wanted),
            warning: self
                .job
                .goal
                .zip(least)
                .and_then(|(goal, least)| goal.warning(least, taken)),
        }
    }
}
