//! A whole run: tune, check the bias, sample, start again if a tuned step fails, and judge.

use crate::coupled::bias::Bias;
use crate::coupled::meter::CHAINS;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::gradients::slopes;
use crate::engine::progress::Report;
use crate::engine::span::Mishaps;
use crate::error::{Error, invalid};
use crate::sampler::bias_check::Check;
use crate::sampler::collector::{Collected, Collector};
use crate::sampler::job::Job;
use crate::sampler::keeper::Keep;
use crate::sampler::moments::Moments;
use crate::sampler::observer::Observer;
use crate::sampler::plan::Plan;
use crate::sampler::run::{Gradients, Outcome, Run};
use crate::sampler::snapshot::Snapshot;
use crate::sampler::state::State;
use crate::sampler::{divergences, inlining, rounding, rounds, stiff_starts};
use crate::system::clock::Stopwatch;
use crate::tuning::tuned::Tuning;
use crate::warning::{Warning, WarningKind};
use std::ops::ControlFlow;
use ulmc_core::Real;

/// How often a tuned run halves its step before it gives up. Each time doubles its cost.
const HALVINGS: u32 = 5;

pub(super) fn run<T: Real>(
    plan: &Plan<'_>,
    keep: Keep,
    observer: &mut dyn Observer<T>,
) -> Result<Run<T>, Error> {
    let (mut driver, first) =
        Driver::prepare(plan, keep, &mut |progress| observer.progress(progress))?;
    let mut state = State::new(first);
    let mut wasted = 0;
    loop {
        let (clock, first_step, first_draw) =
            (Stopwatch::start(), state.steps(), state.draws_taken());
        let Driver { job, view, .. } = &driver;
        let mut collector = Collector::new(job, keep);
        let sampled = rounds::sample(job, view, &mut state, observer, &mut collector);
        let gradients = Gradients::since(first_step, &state.snapshot);
        let setback = driver.setback(&sampled, &state.snapshot);
        if let Some(setback) = setback.filter(|_| observer.restart()) {
            wasted += gradients.before + gradients.after;
            state = State::new(driver.restart(state.snapshot, setback)?);
            continue;
        }
        let Mishaps {
            thrown, mut tally, ..
        } = sampled?;

        let draws_taken = state.draws_taken() - first_draw;
        for place in &mut tally.places {
            place.draw = state.snapshot.draws_after(place.trajectory) - first_draw;
        }
        let Collected {
            kept,
            moments,
            diagnostics,
            warning,
        } = collector.finish(draws_taken);
        let mut outcome = Outcome {
            gradients: Gradients {
                before: gradients.before + wasted + driver.job.gradients(),
                ..gradients
            },
            tally,
            elapsed: clock.elapsed(),
            steps: state.steps() - first_step,
            draws_taken,
            moments,
            backend: plan.backend,
            threads: plan.settings.threads,
            names: view.names.clone(),
            bias: None,
            advice: None,
            warnings: warning.into_iter().collect(),
        };
        driver.judge(&mut state.snapshot, &mut outcome, thrown, &mut |progress| {
            observer.progress(progress)
        });
        return Ok(Run::new(outcome, kept, diagnostics, state));
    }
}

/// Tunes, and takes no draws.
pub(super) fn tune(plan: &Plan<'_>, report: Report<'_>) -> Result<Tuning, Error> {
    Job::new(plan, Keep::Nothing)?.tune(report)
}

/// Measures the bias, and takes no draws.
pub(super) fn measure_bias(plan: &Plan<'_>) -> Result<Bias, Error> {
    let report = &mut |_| ControlFlow::Continue(());
    // A model is exact only by default, and this asks about a scheme.
    let mut plan = plan.clone();
    if plan.tunes() {
        plan.settings.exact.get_or_insert(false);
    }
    if plan.is_exact() {
        return Err(invalid!(
            "exact draws have no bias to measure: leave out `exact`, and any exact tuning or state"
        ));
    }
    let mut job = Job::new(&plan, Keep::Nothing)?;
    let state = job.first_state(report)?;
    Ok(Check::before(&job, &state, report)?.bias)
}

#[derive(Clone, Copy, PartialEq)]
enum Setback {
    BlownUp,
    Thrown,
}

/// The parts of a run that do not depend on its precision.
struct Driver<'a> {
    job: Job<'a>,
    /// The density in the chains' coordinates.
    view: Density<'a>,
    check: Option<Check>,
    stiff_starts: Option<Warning>,
    has_restarted: bool,
    halvings: u32,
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
        let is_checked = (state.tuning.is_some() && !plan.is_exact())
            || plan.checks_bias()
            || state.dynamics.batch.is_some();
        let check = is_checked
            .then(|| Check::before(&job, &state, report))
            .transpose()?;
        Ok((
            Self {
                view: state.view(&job.density),
                stiff_starts: stiff_starts::warning(&job, &state, report)?,
                job,
                check,
                has_restarted: false,
                halvings: 0,
            },
            state,
        ))
    }

    /// What went wrong, if starting again could help.
    fn setback(&self, sampled: &Result<Mishaps, Error>, state: &Snapshot) -> Option<Setback> {
        let tuning = state
            .tuning
            .as_ref()
            .filter(|tuning| self.job.plan.tunes() && !tuning.is_exact())?;
        match sampled {
            Err(_) if self.halvings < HALVINGS => Some(Setback::BlownUp),
            Ok(mishaps) if mishaps.thrown > 0 && !tuning.is_tamed && state.draws_owed() == 0 => {
                Some(Setback::Thrown)
            }
            _ => None,
        }
    }

    /// Fresh chains with tamed kicks, and half the step of those that blew up.
    fn restart(&mut self, failed: Snapshot, setback: Setback) -> Result<Snapshot, Error> {
        let slowing = if setback == Setback::BlownUp { 2 } else { 1 };
        self.halvings += u32::from(setback == Setback::BlownUp);
        let what = match setback {
            Setback::BlownUp => format!(
                "blew up with the tuned step, so it started again with 1/{} of it",
                1 << self.halvings
            ),
            Setback::Thrown => {
                "threw chains far out, so it started again with a limit on their kicks".into()
            }
        };
        let message = format!(
            "sampling {what}. The posterior has regions far stiffer than tuning saw, such as a funnel's neck, and \
             the draws may miss them: give U for exact draws, or reparametrise"
        );
        let has_restarted = std::mem::replace(&mut self.has_restarted, true);
        let tame = |mut tuning: Tuning| {
            if has_restarted {
                tuning.warnings.pop();
            }
            tuning.is_tamed = true;
            tuning
                .warnings
                .push(Warning::new(WarningKind::Unstable, None, message));
            tuning.dynamics.step_size /= slowing as f64;
            tuning.warmup *= slowing;
            tuning.thin *= slowing;
            tuning
        };
        let state = self.job.fresh(failed.tuning.map(tame))?;
        self.view = state.view(&self.job.density);
        Ok(state)
    }

    /// Gives the outcome its bias, warnings and advice, and signs the state.
    fn judge(self, state: &mut Snapshot, outcome: &mut Outcome, thrown: u64, report: Report<'_>) {
        let warnings = &mut outcome.warnings;
        warnings.extend(
            state
                .tuning
                .iter()
                .flat_map(|tuning| tuning.warnings.clone()),
        );
        warnings.extend(self.stiff_starts);
        if let Some(mut check) = self.check {
            if outcome.draws_taken > 0 {
                let before = self.job.gradients();
                warnings.extend(check.follow(&self.job, state, report));
                outcome.gradients.after += self.job.gradients() - before;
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
        warnings.extend(divergences::warning(
            &outcome.tally,
            &state.dynamics,
            &outcome.moments,
        ));
        warnings.extend(rounding::warning(&self.view, state, &outcome.moments));
        warnings.extend(outside_the_model(&self.view, state, &self.job));
        warnings.extend(not_finite(&outcome.moments));
        *warnings = self.view.names.attach(std::mem::take(warnings));
        state.sign(&self.view);
        let (position, taken) = (state.ensemble.position(0), outcome.gradients);
        outcome.advice = inlining::advice(
            &self.view,
            &position,
            outcome.elapsed,
            taken.before.saturating_add(taken.after),
        );
    }
}

/// A gradient can be finite where the density is not, as that of ln x is below 0. Only an exact chain notices.
fn outside_the_model(view: &Density<'_>, state: &Snapshot, job: &Job<'_>) -> Option<Warning> {
    let model = view
        .target
        .recorded()
        .filter(|_| state.dynamics.exact.is_none())?;
    let mut points = Cloud::empty(view.dim());
    (0..state.ensemble.len().min(CHAINS))
        .for_each(|chain| points.push(&state.ensemble.position(chain)));
    let found = slopes(&view.in_full(), &points, &job.workers);
    let chain = (0..points.len()).find(|&chain| !found.value(chain).is_finite())?;
    let message = format!(
        "chains went where {}: declare the parameter's bounds, or take exact draws",
        model.fault(&view.chart.natural(&points[chain]))
    );
    Some(Warning::new(WarningKind::Degenerate, None, message))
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
