//! Refusing settings that contradict a stored tuning or state.

use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::error::{Error, invalid};
use crate::minibatch::size::BatchSize;
use crate::sampler::plan::Plan;
use crate::sampler::settings::Settings;
use crate::sampler::snapshot::Snapshot;
use crate::tuning::tuned::Tuning;
use std::fmt::Display;

/// What the settings are compared with, by the name that messages give it.
struct Store(&'static str);

impl Store {
    fn agrees<V: PartialEq + Display>(
        &self,
        name: &str,
        given: Option<V>,
        stored: V,
    ) -> Result<(), Error> {
        match given.filter(|given| *given != stored) {
            Some(given) => Err(invalid!(
                "{name} is {given}, but the {} has {stored}: leave it out",
                self.0
            )),
            None => Ok(()),
        }
    }

    fn agrees_on_dynamics(
        &self,
        settings: &Settings,
        dynamics: &Dynamics,
        tuning: Option<&Tuning>,
    ) -> Result<(), Error> {
        let is_exact = dynamics.exact.is_some();
        let mode = |is_exact| if is_exact { "exact" } else { "unadjusted" };
        let needs_a_scheme = settings.scheme.is_some() || settings.batch.is_some();
        let asked = settings.exact.or(needs_a_scheme.then_some(false));
        if let Some(asked) = asked.filter(|&asked| asked != is_exact) {
            let (asked, stored) = (mode(asked), mode(is_exact));
            return Err(invalid!(
                "the settings ask for {asked} draws, but the {} is for {stored} ones: leave out `exact`, the \
                 scheme and the batch",
                self.0
            ));
        }
        self.agrees("the scheme", settings.scheme, dynamics.scheme)?;
        self.agrees("the step size", settings.step_size, dynamics.step_size)?;
        self.agrees("the friction", settings.friction, dynamics.friction)?;
        self.agrees("alpha", settings.alpha, dynamics.alpha)?;
        if let Some(BatchSize::Rows(rows)) = settings.batch {
            let stored = dynamics
                .batch
                .map_or("full gradients".into(), |batch| batch.rows.to_string());
            self.agrees("the batch", Some(rows.to_string()), stored)?;
        }
        tuning.map_or(Ok(()), |tuning| {
            self.agrees("the tolerance", settings.tolerance, tuning.tolerance)
        })
    }
}

pub(super) fn check_tuning(
    settings: &Settings,
    density: &Density<'_>,
    tuning: &Tuning,
) -> Result<(), Error> {
    let store = Store("tuning");
    tuning.signature.check(density, store.0)?;
    store.agrees_on_dynamics(settings, &tuning.dynamics, Some(tuning))
}

pub(super) fn check_state(
    plan: &Plan<'_>,
    density: &Density<'_>,
    state: &Snapshot,
) -> Result<(), Error> {
    let (store, settings, streams) = (Store("saved state"), &plan.settings, state.ensemble.streams);
    state.signature.check(density, store.0)?;
    store.agrees_on_dynamics(settings, &state.dynamics, state.tuning.as_ref())?;
    store.agrees(
        "the number of chains",
        settings.chains,
        state.ensemble.len(),
    )?;
    store.agrees("the first chain", settings.first_chain, streams.first_chain)?;
    store.agrees("the seed", settings.seed, streams.seed)?;
    store.agrees("the generator", settings.generator, streams.generator)?;
    store.agrees("the thinning", settings.thin, state.thin)?;
    // Once the warm-up is over, asking for none is no contradiction.
    let warmup = settings
        .warmup
        .filter(|&steps| steps > 0 || state.steps() < state.warmup);
    store.agrees("the warm-up", warmup, state.warmup)?;
    if plan
        .tuning()
        .is_some_and(|tuning| Some(tuning) != state.tuning.as_ref())
    {
        return Err(invalid!(
            "the tuning is not that of the saved state: leave it out"
        ));
    }
    Ok(())
}
