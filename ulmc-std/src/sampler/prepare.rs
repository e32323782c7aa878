//! From a builder to a first state: checks, memory, tuning and starting points.

use super::moments::GROUP;
use super::observer::{Effort, Report};
use super::{Keep, Phase, Sampler, State, rounds};
use crate::engine::{Ensemble, Model};
use crate::error::invalid;
use crate::memory::ensure_memory;
use crate::stored::Signature;
use crate::tuning::{self, CHAINS, DEFAULT_SCHEME, Dynamics, Request};
use crate::workers::Workers;
use crate::{Error, Real, Tuning};
use std::fmt::Display;

/// A sampler whose settings have been checked.
pub(super) struct Job<'a, T: Real> {
    pub sampler: &'a Sampler<'a, T>,
    pub model: Model<'a, T>,
    pub workers: Workers,
    chains: usize,
    /// Draws that this run adds to each chain.
    pub draws: u64,
}

/// Refuses a setting that contradicts a stored one.
fn agree<V: PartialEq + Display>(name: &str, given: Option<V>, stored: V, store: &str) -> Result<(), Error> {
    match given.filter(|given| *given != stored) {
        Some(given) => Err(invalid!("{name} is {given}, but the {store} has {stored}: leave it out")),
        None => Ok(()),
    }
}

impl<'a, T: Real> Job<'a, T> {
    pub fn new(sampler: &'a Sampler<'a, T>, keep: Keep) -> Result<Self, Error> {
        let settings = &sampler.settings;
        let (chains, draws) = sampler.planned()?;
        let model = Model::new(sampler.target, &settings.supports, sampler.backend)?;

        let job = Self { sampler, workers: Workers::new(settings.threads)?, model, chains, draws };
        job.check_memory(keep)?;
        if let Some(start) = &sampler.start {
            let dim = job.model.dim;
            if start.len() != dim && Some(start.len()) != dim.checked_mul(chains) {
                return Err(invalid!(
                    "the start has length {}: give {dim} numbers, or {dim} for each of the {chains} chains",
                    start.len()
                ));
            }
            job.model.check_starts(start, settings.first_chain.unwrap_or(0), &job.workers)?;
        }
        Ok(job)
    }

    pub fn tunes(&self) -> bool {
        self.sampler.settings.step_size.is_none()
            && self.sampler.tuning.is_none()
            && self.sampler.resume.is_none()
    }

    fn check_memory(&self, keep: Keep) -> Result<(), Error> {
        let (size, threads) = (size_of::<T>() as f64, self.workers.threads());
        let width = Ensemble::width(&self.model, self.chains);
        let bytes = |chains: usize, draws: u64, dim: usize| {
            let kept = keep
                .choose(chains, draws.max(1), dim)
                .map_or(0.0, |(chains, spacing)| chains as f64 * draws.div_ceil(spacing) as f64);
            let (d, busy) = (dim as f64, threads.min(chains.div_ceil(width)) as f64);
            // The state, the running moments, each thread's scratch, the stream buffer, and results.
            let sampling = chains as f64 * ((2.0 * d + 1.0) * size + 16.0)
                + chains.div_ceil(GROUP) as f64 * 24.0 * d
                + busy * width as f64 * 7.0 * d * size
                + rounds::buffer_length(chains, draws, dim, threads) as f64 * size
                + 200.0 * d;
            // Diagnostics sort one coordinate at a time on each thread.
            let results = kept * (d * size + 8.0 + 56.0 * threads.min(dim) as f64);
            let measures = self.tunes() || self.sampler.settings.check_bias == Some(true);
            let tuning =
                CHAINS as f64 * d * (56.0 + 14.0 * size) + threads.min(4) as f64 * 16.0 * 20.0 * d * size;
            let positions = if self.sampler.settings.check_bias == Some(true) {
                8.0 * chains as f64 * (d + 1.0)
            } else {
                0.0
            };
            sampling + results + positions + if measures { tuning } else { 0.0 }
        };
        let (chains, draws, dim) = (self.chains, self.draws, self.model.dim);
        ensure_memory(bytes(chains, draws, dim), |free| {
            let most = |limit: u64, cost: &dyn Fn(u64) -> f64| {
                (0..41).rev().fold(0, |n, bit| {
                    if n + (1 << bit) <= limit && cost(n + (1 << bit)) <= free { n + (1 << bit) } else { n }
                })
            };
            let options = [
                (most(draws, &|draws| bytes(chains, draws, dim)), "draws (or stream them, and keep none)"),
                (most(chains as u64, &|chains| bytes(chains as usize, draws, dim)), "chains"),
                (most(dim as u64, &|dim| bytes(chains, draws, dim as usize)), "coordinates"),
            ];
            let fits: Vec<_> = options
                .iter()
                .filter(|(most, _)| *most > 0)
                .map(|(most, what)| format!("{most} {what}"))
                .collect();
            if fits.is_empty() {
                "give fewer chains, draws and coordinates".into()
            } else {
                format!("what would fit is at most {}", fits.join(", or "))
            }
        })
    }

    /// The free values of the given starting points.
    fn starts(&self) -> Vec<f64> {
        let points = self.sampler.start.as_deref().unwrap_or_default().chunks(self.model.dim);
        points.flat_map(|point| self.model.free(point)).collect()
    }

    pub fn tune(&self, report: Report<'_>) -> Result<Tuning, Error> {
        let settings = &self.sampler.settings;
        if let Some(step) = settings.step_size {
            return Err(invalid!("the step size is {step}, which turns tuning off: leave it out"));
        }
        let request = Request {
            scheme: settings.scheme.unwrap_or(DEFAULT_SCHEME),
            friction: settings.friction,
            alpha: settings.alpha.unwrap_or(1.0),
            tolerance: settings.tolerance(),
            seed: settings.seed.unwrap_or(0),
        };
        tuning::tune(
            &self.model,
            request,
            &self.starts(),
            &mut Effort::new(&self.workers, Phase::Tuning, settings.budget, report),
        )
    }

    fn agree_with(&self, dynamics: &Dynamics, tuning: Option<&Tuning>, store: &str) -> Result<(), Error> {
        let settings = &self.sampler.settings;
        agree("the scheme", settings.scheme, dynamics.scheme, store)?;
        agree("the step size", settings.step_size, dynamics.step_size, store)?;
        agree("the friction", settings.friction, dynamics.friction, store)?;
        agree("alpha", settings.alpha, dynamics.alpha, store)?;
        tuning.map_or(Ok(()), |tuning| agree("the tolerance", settings.tolerance, tuning.tolerance, store))
    }

    fn resumed(&self, state: &State<T>) -> Result<State<T>, Error> {
        let (settings, store) = (&self.sampler.settings, "saved state");
        state.signature.check(&self.model, store)?;
        self.agree_with(&state.dynamics, state.tuning(), store)?;
        agree("the number of chains", settings.chains, state.chains(), store)?;
        agree("the first chain", settings.first_chain, state.first_chain(), store)?;
        agree("the seed", settings.seed, state.seed(), store)?;
        agree("the generator", settings.generator, state.generator(), store)?;
        agree("the thinning", settings.thin, state.thin, store)?;
        agree(
            "the warm-up",
            settings.warmup.filter(|&steps| steps > 0 || state.steps() < state.warmup),
            state.warmup,
            store,
        )?;
        if self.sampler.tuning.is_some_and(|tuning| Some(tuning) != state.tuning()) {
            return Err(invalid!("the tuning is not that of the saved state: leave it out"));
        } else if self.draws == 0 {
            return Err(invalid!(
                "the saved run finished its {} draws: say how many more draws to take",
                state.draws
            ));
        }
        Ok(State { draws: state.draws_taken() + self.draws, ..state.clone() })
    }

    /// The state that the run starts from, and the points for [`fresh`](Self::fresh) that gave it.
    /// This is where it tunes.
    pub fn first_state(&self, report: Report<'_>) -> Result<(State<T>, Vec<f64>), Error> {
        let (dim, mut starts) = (self.model.dim, self.starts());
        let state = match (self.sampler.resume, self.sampler.tuning) {
            (Some(state), _) => self.resumed(state)?,
            (None, Some(tuning)) => {
                tuning.signature.check(&self.model, "tuning")?;
                self.agree_with(&tuning.dynamics, Some(tuning), "tuning")?;
                starts.chunks_mut(dim).for_each(|point| tuning.preconditioner.invert(point));
                self.fresh(Some(tuning.clone()), &starts)?
            }
            (None, None) if self.tunes() => {
                let (settings, mut tuning) = (&self.sampler.settings, self.tune(report)?);
                let effort = &mut Effort::new(&self.workers, Phase::Tuning, settings.budget, report);
                starts = if starts.len() > dim {
                    tuning::arrivals(&self.model, &mut tuning, &starts, settings.seed.unwrap_or(0), effort)?
                } else {
                    Vec::new()
                };
                self.fresh(Some(tuning), &starts)?
            }
            (None, None) => self.fresh(None, &starts)?,
        };
        let steps = state.warmup as f64 + state.draws as f64 * state.thin as f64;
        if steps * self.model.dim as f64 > 1e18 {
            return Err(invalid!(
                "(warm-up + draws × thinning) × dimension is {:e}: give at most 1e18",
                steps * self.model.dim as f64
            ));
        }
        Ok((state, starts))
    }

    /// Chains that have taken no step, at `starts` in their own coordinates, or by default if it is empty.
    pub fn fresh(&self, tuning: Option<Tuning>, starts: &[f64]) -> Result<State<T>, Error> {
        let (settings, dim) = (&self.sampler.settings, self.model.dim);
        let given = Dynamics {
            scheme: settings.scheme.unwrap_or_default(),
            step_size: settings.step_size.unwrap_or_default(),
            friction: settings.friction.unwrap_or(1.0),
            alpha: settings.alpha.unwrap_or(1.0),
        };
        let (dynamics, warmup, thin) =
            tuning.as_ref().map_or((given, 1000, 1), |tuning| (tuning.dynamics, tuning.warmup, tuning.thin));
        dynamics.integrator::<T>()?;
        let first_chain = settings.first_chain.unwrap_or(0);
        let mut ensemble = Ensemble::new(
            dim,
            self.chains,
            settings.seed.unwrap_or(0),
            first_chain,
            settings.generator.unwrap_or_default(),
        );
        match &tuning {
            Some(tuning) if starts.is_empty() => ensemble.place(&tuning.points, first_chain),
            None if starts.is_empty() => self.model.check_starts(
                &self.model.natural(&vec![T::default(); dim]),
                first_chain,
                &self.workers,
            )?,
            _ => ensemble.place(starts, 0),
        }
        let (warmup, thin) = (settings.warmup.unwrap_or(warmup), settings.thin.unwrap_or(thin));
        Ok(State {
            signature: Signature::default(),
            dynamics,
            warmup,
            thin,
            draws: self.draws,
            tuning,
            ensemble,
        })
    }
}
