//! A whole run: prepare, check the bias, sample, and start again if a tuned step blows up.

use super::bias_check::Check;
use super::keeper::Keeper;
use super::moments::Moments;
use super::prepare::Job;
use super::rounds::{self, Stopwatch};
use super::{Keep, Observer, Run, Sampler, State};
use crate::engine::{COARSE, Model};
use crate::workers::Shared;
use crate::{Error, Real, Warning, WarningKind};

/// How often a tuned run halves its step before it gives up.
const RESTARTS: usize = 5;

pub(super) fn run<T: Real>(
    sampler: &Sampler<'_, T>,
    keep: Keep,
    observer: &mut dyn Observer<T>,
) -> Result<Run<T>, Error> {
    let (job, settings) = (Job::new(sampler, keep)?, &sampler.settings);
    let report = &mut |progress| observer.progress(progress);
    let (mut state, starts) = job.first_state(report)?;
    let checked = state.tuning.is_some() || settings.check_bias == Some(true);
    let mut check = checked.then(|| Check::before(&job, &state, report)).transpose()?;
    let (model, mut restarts) = (state.view(&job.model), 0);
    loop {
        let (clock, first_step, first_draw) = (Stopwatch::start(), state.steps(), state.draws_taken());
        let mut keeper = Keeper::new(keep, state.chains(), job.draws, model.dim);
        let mut moments = Moments::new(state.chains(), model.dim);
        let outcome = rounds::sample(&job.model, &mut state, &job.workers, observer, |block| {
            keeper.add(block);
            moments.add(block, &job.workers);
        });
        if let Err(error) = outcome {
            let again = job.tunes() && restarts < RESTARTS && observer.restart();
            let Some(mut tuning) = state.tuning.filter(|_| again) else { return Err(error) };
            let message = format!(
                "sampling blew up with the tuned step, so it started again with 1/{} of it. The posterior has regions far \
                 stiffer than tuning saw, such as a funnel's neck, and the draws may miss them: reparametrise",
                2 << restarts
            );
            tuning.warnings.truncate(tuning.warnings.len() - usize::from(restarts > 0));
            tuning.warnings.push(Warning::new(WarningKind::Unstable, None, message));
            tuning.dynamics.step_size /= 2.0;
            (tuning.warmup, tuning.thin, restarts) = (2 * tuning.warmup, 2 * tuning.thin, restarts + 1);
            state = job.fresh(Some(tuning), &starts)?;
            continue;
        }
        let (elapsed, draws_taken) = (clock.elapsed(), state.draws_taken() - first_draw);
        let ((mean, sd), (draws, spacing)) = (moments.finish(draws_taken), keeper.finish(draws_taken));
        let mut warnings = state.tuning.as_ref().map_or(Vec::new(), |tuning| tuning.warnings.clone());
        if let Some(check) = &mut check {
            if draws_taken > 0 {
                warnings.extend(check.follow(&job, &state, &mut |progress| observer.progress(progress)));
            }
            warnings.extend(check.bias.warnings(state.tolerance(settings)));
        }
        if let Ok(thrown @ 1..) = outcome {
            let message = format!(
                "{thrown} draws are of chains far faster than the true dynamics allow. Either a stiff region, such as a \
                 funnel's neck, threw them out, or warm-up was too short: use a smaller step, reparametrise, or warm up longer"
            );
            warnings.push(Warning::new(WarningKind::Unstable, None, message));
        }
        warnings.extend(rounding(&model, &state, &mean, &sd));
        state.sign(&job.model);
        let (steps, backend, threads) = (state.steps() - first_step, sampler.backend, settings.threads);
        return Ok(Run {
            mean,
            sd,
            draws,
            spacing,
            draws_taken,
            steps,
            elapsed,
            backend,
            threads,
            bias: check.map(|check| check.bias),
            warnings,
            diagnostics: Shared::new(),
            state,
        });
    }
}

/// Warns where rounding is not small beside what a step moves, or beside the posterior's width.
fn rounding<T: Real>(model: &Model<'_, T>, state: &State<T>, mean: &[f64], sd: &[f64]) -> Option<Warning> {
    let cure =
        if T::WORDS == 1 { "use f64" } else { "even f64 is too coarse, so centre and scale the model" };
    let mut largest = vec![0.0f64; model.dim];
    for position in state.ensemble.positions() {
        largest.iter_mut().zip(position).for_each(|(largest, z)| *largest = largest.max(z.to_f64().abs()));
    }
    let (step, stride) = (state.step_size(), state.step_size() * state.alpha().sqrt());
    let above = |ratio: f64| (ratio > COARSE).then_some(ratio);
    Warning::worst(WarningKind::Precision, largest.iter().map(|size| above(size * T::EPS / stride)), |i| {
        format!("a step of {step:e} is too small to move a value of {:.3e} accurately in {}: {cure}, or a larger step", largest[i], T::NAME)
    })
    .or_else(|| {
        let message = format!("friction × step is {:.1e}, which is lost to rounding in {}: {cure}, or a larger step", state.friction() * step, T::NAME);
        above(T::EPS / (state.friction() * step)).map(|_| Warning::new(WarningKind::Precision, None, message))
    })
    .or_else(|| {
        let spread = mean.iter().zip(sd).map(|(mean, sd)| above(mean.abs() * T::EPS / sd).filter(|_| state.tuning.is_some()));
        Warning::worst(WarningKind::Precision, spread, |i| format!("an sd of {:.1e} at a mean of {:.3e} is near the rounding of {}: {cure}", sd[i], mean[i], T::NAME))
    })
    .or_else(|| {
        let centre: Vec<T> = mean.iter().map(|&mean| T::from_f64(mean)).collect();
        let roundings = (!mean.is_empty()).then(|| model.rounding(&model.free(&centre)))?;
        let spread = roundings.iter().zip(sd).map(|([_, natural], sd)| above(natural / sd));
        Warning::worst(WarningKind::Precision, spread, |i| format!("its bound is so far away that its values are rounded to about {:.1e}, beside an sd of {:.1e}: give a nearer bound, or none; or {cure}", roundings[i][1], sd[i]))
    })
}
