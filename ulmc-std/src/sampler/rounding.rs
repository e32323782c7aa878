//! Warnings that rounding is not small beside what a step moves, or beside the posterior's width.

use crate::dispatch::precision::Precision;
use crate::engine::density::Density;
use crate::sampler::moments::Moments;
use crate::sampler::snapshot::Snapshot;
use crate::target::names::Names;
use crate::tuning::tuned::Tuning;
use crate::warning::{COARSE, Warning, WarningKind};

/// The first that applies. `view` is the density in the chains' coordinates.
pub(super) fn warning(view: &Density<'_>, state: &Snapshot, moments: &Moments) -> Option<Warning> {
    let precision = view.precision();
    let cure = match precision {
        Precision::Single => "use f64",
        Precision::Double => "even f64 is too coarse, so centre and scale the model",
    };
    let check = Check {
        names: &view.names,
        epsilon: precision.epsilon(),
        name: precision.name(),
        cure,
    };
    check
        .step(state)
        .or_else(|| match state.dynamics.exact {
            Some(_) => check.energy(state),
            None => check.friction(state),
        })
        // With a given step the chains hold the natural values, and the first check covers those.
        .or_else(|| state.tuning.as_ref().and_then(|_| check.spread(moments)))
        .or_else(|| {
            view.target
                .recorded()
                .and_then(|_| check.free_scale(state.tuning.as_ref()?))
        })
        .or_else(|| check.far_bound(view, moments))
}

struct Check<'a> {
    names: &'a Names,
    epsilon: f64,
    name: &'static str,
    cure: &'static str,
}

fn coarse(ratio: f64) -> Option<f64> {
    (ratio > COARSE).then_some(ratio)
}

impl Check<'_> {
    fn step(&self, state: &Snapshot) -> Option<Warning> {
        let Self {
            epsilon,
            name,
            cure,
            ..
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
        self.worst_coordinate(ratios.collect(), &|i| {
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
            ..
        } = *self;
        let damping = state.dynamics.friction * state.dynamics.step_size;
        coarse(epsilon / damping)?;
        let message = format!(
            "friction × step is {damping:.1e}, which is lost to rounding in {name}: {cure}, or a \
             larger step"
        );
        Some(Warning::new(WarningKind::Precision, None, message))
    }

    /// Exact chains sample the U that they are given, with its rounding.
    fn energy(&self, state: &Snapshot) -> Option<Warning> {
        let sizes = (0..state.ensemble.len()).map(|chain| state.ensemble.value(chain).abs());
        let size = sizes.fold(0.0, f64::max);
        coarse(size * self.epsilon)?;
        let message = format!(
            "U is about {size:.1e}, which {} rounds by {:.1e} or more, so the test of each trajectory is not \
             exact: {}, or take a constant out of U",
            self.name,
            size * self.epsilon / 2.0,
            self.cure
        );
        Some(Warning::new(WarningKind::Precision, None, message))
    }

    fn spread(&self, Moments { mean, sd }: &Moments) -> Option<Warning> {
        let Self {
            epsilon,
            name,
            cure,
            ..
        } = *self;
        // What a model derives may be constant.
        let ratio = |i: usize| {
            self.names
                .coordinate_of(i)
                .and(coarse(mean[i].abs() * epsilon / sd[i]))
        };
        let ratios = (0..mean.len()).map(ratio);
        Warning::worst(WarningKind::Precision, ratios, |i| {
            format!(
                "an sd of {:.1e} at a mean of {:.3e} is near the rounding of {name}: {cure}",
                sd[i], mean[i]
            )
        })
    }

    /// A model's free coordinate, of which its parameter is a function, may itself be too coarse.
    fn free_scale(&self, tuning: &Tuning) -> Option<Warning> {
        let Self {
            epsilon,
            name,
            cure,
            ..
        } = *self;
        let centres = tuning.preconditioner.shift.iter();
        let ratios = centres
            .zip(tuning.scales())
            .map(|(centre, scale)| coarse(centre.abs() * epsilon / scale));
        self.worst_coordinate(ratios.collect(), &|_| {
            format!(
                "its bound is so far away that {name} rounds its values by much of their sd: \
                 give a nearer bound, or none; or {cure}"
            )
        })
    }

    /// A warning that names the column of the worst of the chains' coordinates.
    fn worst_coordinate(
        &self,
        ratios: Vec<Option<f64>>,
        message: &dyn Fn(usize) -> String,
    ) -> Option<Warning> {
        let coordinate = |column: usize| self.names.coordinate_of(column);
        let columns = 0..self.names.count().unwrap_or(ratios.len());
        let by_column = columns.map(|column| ratios[coordinate(column)?]);
        Warning::worst(WarningKind::Precision, by_column, |column| {
            message(coordinate(column).unwrap_or_default())
        })
    }

    fn far_bound(&self, view: &Density<'_>, Moments { mean, sd }: &Moments) -> Option<Warning> {
        let mut centre = Some(mean).filter(|mean| !mean.is_empty())?.clone();
        view.chart.set_free(&mut centre);
        let roundings = view.chart.rounding(&centre);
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
