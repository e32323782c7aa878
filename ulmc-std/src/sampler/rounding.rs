//! Warnings that rounding is not small beside what a step moves, or beside the posterior's width.

use crate::dispatch::precision::Precision;
use crate::engine::density::Density;
use crate::sampler::moments::Moments;
use crate::sampler::snapshot::Snapshot;
use crate::warning::{COARSE, Warning, WarningKind};

/// The first that applies. `view` is the density in the chains' coordinates.
pub(super) fn warning(view: &Density<'_>, state: &Snapshot, moments: &Moments) -> Option<Warning> {
    let precision = view.precision();
    let cure = match precision {
        Precision::Single => "use f64",
        Precision::Double => "even f64 is too coarse, so centre and scale the model",
    };
    let check = Check {
        epsilon: precision.epsilon(),
        name: precision.name(),
        cure,
    };
    check
        .step(state)
        .or_else(|| check.friction(state))
        // With a given step the chains hold the natural values, and the first check covers those.
        .or_else(|| state.tuning.as_ref().and_then(|_| check.spread(moments)))
        .or_else(|| check.far_bound(view, moments))
}

struct Check {
    epsilon: f64,
    name: &'static str,
    cure: &'static str,
}

fn coarse(ratio: f64) -> Option<f64> {
    (ratio > COARSE).then_some(ratio)
}

impl Check {
    fn step(&self, state: &Snapshot) -> Option<Warning> {
        let Self {
            epsilon,
            name,
            cure,
        } = *self;
        let mut largest = vec![0.0f64; state.ensemble.dim];
        for chain in 0..state.ensemble.len() {
            let position = state.ensemble.position(chain);
            largest
                .iter_mut()
                .zip(position)
                .for_each(|(largest, z)| *largest = largest.max(z.abs()));
        }
        let step = state.dynamics.step_size;
        let stride = step * state.dynamics.alpha.sqrt();
        let ratios = largest.iter().map(|size| coarse(size * epsilon / stride));
        Warning::worst(WarningKind::Precision, ratios, |i| {
            format!(
                "a step of {step:e} is too small to move a value of {:.3e} accurately in {name}: \
                 {cure}, or a larger step",
                largest[i]
            )
        })
    }

    fn friction(&self, state: &Snapshot) -> Option<Warning> {
        let Self {
            epsilon,
            name,
            cure,
        } = *self;
        let damping = state.dynamics.friction * state.dynamics.step_size;
        coarse(epsilon / damping)?;
        let message = format!(
            "friction × step is {damping:.1e}, which is lost to rounding in {name}: {cure}, or a \
             larger step"
        );
        Some(Warning::new(WarningKind::Precision, None, message))
    }

    fn spread(&self, Moments { mean, sd }: &Moments) -> Option<Warning> {
        let Self {
            epsilon,
            name,
            cure,
        } = *self;
        let ratios = mean
            .iter()
            .zip(sd)
            .map(|(mean, sd)| coarse(mean.abs() * epsilon / sd));
        Warning::worst(WarningKind::Precision, ratios, |i| {
            format!(
                "an sd of {:.1e} at a mean of {:.3e} is near the rounding of {name}: {cure}",
                sd[i], mean[i]
            )
        })
    }

    fn far_bound(&self, view: &Density<'_>, Moments { mean, sd }: &Moments) -> Option<Warning> {
        let mut centre = Some(mean).filter(|mean| !mean.is_empty())?.clone();
        view.set_free(&mut centre);
        let roundings = view.rounding(&centre);
        let ratios = roundings
            .iter()
            .zip(sd)
            .map(|(rounding, sd)| coarse(rounding.natural / sd));
        Warning::worst(WarningKind::Precision, ratios, |i| {
            format!(
                "its bound is so far away that its values are rounded to about {:.1e}, beside an sd \
                 of {:.1e}: give a nearer bound, or none; or {}",
                roundings[i].natural, sd[i], self.cure
            )
        })
    }
}
