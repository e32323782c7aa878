//! A whole run: tune, check the bias, sample, start again if a tuned step blows up, and judge.

use crate::coupled::bias::Bias;
use crate::engine::density::Density;
use crate::engine::progress::Report;
use crate::error::Error;
use crate::sampler::bias_check::Check;
use crate::sampler::job::Job;
use crate::sampler::keeper::{Keep, Keeper};
use crate::sampler::moments::{Moments, RunningMoments};
use crate::sampler::observer::Observer;
use crate::sampler::plan::Plan;
use crate::sampler::run::{Outcome, Run};
use crate::sampler::snapshot::Snapshot;
use crate::sampler::state::State;
use crate::sampler::{rounding, rounds};
use crate::system::clock::Stopwatch;
use crate::tuning::tuned::Tuning;
use crate::warning::{Warning, WarningKind};
use std::ops::ControlFlow;
use ulmc_core::Real;

/// How often a tuned run halves its step before it gives up. Each time doubles its cost.
const RESTARTS: u32 = 5;

pub(super) fn run<T: Real>(
    plan: &Plan<'_>,
    keep: Keep,
    observer: &mut dyn Observer<T>,
) -> Result<Run<T>, Error> {
    let (mut driver, first) =
        Driver::prepare(plan, keep, &mut |progress| observer.progress(progress))?;
    let mut state = State::new(first);
    loop {
        let (clock, first_step, first_draw) =
            (Stopwatch::start(), state.steps(), state.draws_taken());
        let Driver { job, view, .. } = &driver;
        let mut keeper = Keeper::new(keep, job.size);
        let mut moments = RunningMoments::new(job.size);
        let sampled = rounds::sample(job, view, &mut state, observer, &mut |block| {
            keeper.add(block);
            moments.add(block, &job.workers);
        });
        let thrown = match sampled {
            Ok(thrown) => thrown,
            Err(_) if driver.may_restart() && observer.restart() => {
                state = State::new(driver.restart(state.snapshot)?);
                continue;
            }
            Err(error) => return Err(error),
        };

        let draws_taken = state.draws_taken() - first_draw;
        let mut outcome = Outcome {
            elapsed: clock.elapsed(),
            steps: state.steps() - first_step,
            draws_taken,
            moments: moments.finish(draws_taken),
            backend: plan.backend,
            threads: plan.settings.threads,
            names: view.names.clone(),
            bias: None,
            warnings: Vec::new(),
        };
        driver.judge(&mut state.snapshot, &mut outcome, thrown, &mut |progress| {
            observer.progress(progress)
        });
        return Ok(Run::new(outcome, keeper.finish(draws_taken), state));
    }
}

/// Tunes, and takes no draws.
pub(super) fn tune(plan: &Plan<'_>) -> Result<Tuning, Error> {
    Job::new(plan, Keep::Nothing)?.tune(&mut |_| ControlFlow::Continue(()))
}

/// Measures the bias, and takes no draws.
pub(super) fn measure_bias(plan: &Plan<'_>) -> Result<Bias, Error> {
    let report = &mut |_| ControlFlow::Continue(());
    let mut job = Job::new(plan, Keep::Nothing)?;
    let state = job.first_state(report)?;
    Ok(Check::before(&job, &state, report)?.bias)
}

/// The parts of a run that do not depend on its precision.
struct Driver<'a> {
    job: Job<'a>,
    /// The density in the chains' coordinates.
    view: Density<'a>,
    check: Option<Check>,
    restarts: u32,
}

impl<'a> Driver<'a> {
    /// Everything before the first step of warm-up.
    fn prepare(
        plan: &'a Plan<'a>,
        keep: Keep,
        report: Report<'_>,
    ) -> Result<(Self, Snapshot), Error> {
        let mut job = Job::new(plan, keep)?;
        let state = job.first_state(report)?;
        let is_checked = state.tuning.is_some() || plan.checks_bias();
        let check = is_checked
            .then(|| Check::before(&job, &state, report))
            .transpose()?;
        Ok((
            Self {
                view: state.view(&job.density),
                job,
                check,
                restarts: 0,
            },
            state,
        ))
    }

    fn may_restart(&self) -> bool {
        self.job.plan.tunes() && self.restarts < RESTARTS
    }

    /// Fresh chains with half the step of those that blew up.
    fn restart(&mut self, blown: Snapshot) -> Result<Snapshot, Error> {
        self.restarts += 1;
        let message = format!(
            "sampling blew up with the tuned step, so it started again with 1/{} of it. The posterior \
             has regions far stiffer than tuning saw, such as a funnel's neck, and the draws may miss \
             them: reparametrise",
            1 << self.restarts
        );
        let halve = |mut tuning: Tuning| {
            if self.restarts > 1 {
                tuning.warnings.pop();
            }
            tuning
                .warnings
                .push(Warning::new(WarningKind::Unstable, None, message));
            tuning.dynamics.step_size /= 2.0;
            tuning.warmup *= 2;
            tuning.thin *= 2;
            tuning
        };
        self.job.fresh(blown.tuning.map(halve))
    }

    /// Gives the outcome its bias and its warnings, and signs the state.
    fn judge(self, state: &mut Snapshot, outcome: &mut Outcome, thrown: u64, report: Report<'_>) {
        let warnings = &mut outcome.warnings;
        warnings.extend(
            state
                .tuning
                .iter()
                .flat_map(|tuning| tuning.warnings.clone()),
        );
        if let Some(mut check) = self.check {
            if outcome.draws_taken > 0 {
                warnings.extend(check.follow(&self.job, state, report));
            }
            warnings.extend(check.warnings());
            outcome.bias = Some(check.bias);
        }
        if thrown > 0 {
            let message = format!(
                "{thrown} draws are of chains far faster than the true dynamics allow. Either a stiff \
                 region, such as a funnel's neck, threw them out, or warm-up was too short: use a \
                 smaller step, reparametrise, or warm up longer"
            );
            warnings.push(Warning::new(WarningKind::Unstable, None, message));
        }
        warnings.extend(rounding::warning(&self.view, state, &outcome.moments));
        warnings.extend(not_finite(&outcome.moments));
        *warnings = self.view.names.attach(std::mem::take(warnings));
        state.sign(&self.view);
    }
}

/// Chains that blow up end the run, so this is about what a model derives from them.
fn not_finite(moments: &Moments) -> Option<Warning> {
    let badness = moments
        .mean
        .iter()
        .map(|mean| (!mean.is_finite()).then_some(0.0));
    Warning::worst(WarningKind::Degenerate, badness, |_| {
        "it is not finite in some draws, so it has no summary or bias: check its formula, or use f64".into()
    })
}
