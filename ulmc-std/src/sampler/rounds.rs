//! The sampling loop. A round takes every chain through the same steps, a slab of chains at a time,
//! so that a run can stop between rounds with all its chains level.

use super::moments::GROUP;
use super::{Block, Phase, Progress, State};
use crate::engine::{Mishaps, Model, Span};
use crate::workers::Workers;
use crate::{Error, Observer, Real};
use std::time::{Duration, Instant};

/// Numbers in the buffer between the threads and the observers, where a slab's draws allow it.
const BUFFER: usize = 1 << 20;

/// The most draws in a round, and the chains in a slab.
fn layout(chains: usize, draws: u64, dim: usize, threads: usize) -> (usize, usize) {
    // A round loads and stores the chains, so it should hold many steps even if the buffer grows.
    let least = chains.min(GROUP * threads);
    let roomy = (BUFFER / dim / chains).max(64).min((BUFFER / dim / least).max(4));
    let draws = draws.clamp(1, roomy as u64) as usize;
    (draws, (BUFFER / dim / draws).max(1).next_multiple_of(GROUP * threads).min(chains))
}

pub(super) fn buffer_length(chains: usize, draws: u64, dim: usize, threads: usize) -> usize {
    let (draws, slab) = layout(chains, draws, dim, threads);
    (draws * slab).saturating_mul(dim)
}

/// Measures time where there is a clock: wasm has none.
#[derive(Clone, Copy)]
pub(super) struct Stopwatch(Option<Instant>);

impl Stopwatch {
    pub fn start() -> Self {
        Self((!cfg!(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now))
    }

    pub fn elapsed(self) -> Option<Duration> {
        self.0.map(|start| start.elapsed())
    }
}

/// Steps until the last draw, or until the observer cancels. `collect` sees each block first. Returns
/// how many draws were of chains at an impossible speed.
pub(super) fn sample<T: Real>(
    bare: &Model<'_, T>,
    state: &mut State<T>,
    workers: &Workers,
    observer: &mut dyn Observer<T>,
    mut collect: impl FnMut(Block<'_, T>),
) -> Result<u64, Error> {
    let model = &state.view(bare);
    let (integrator, dim, chains) = (state.dynamics.integrator()?, model.dim, state.chains());
    let (first_step, first_draw, last_step) = (state.steps(), state.draws_taken(), state.last_step());
    let (most_draws, slab) = layout(chains, state.draws_owed(), dim, workers.threads());
    let (mut buffer, mut pace) = (vec![T::default(); most_draws * slab * dim], 16);
    let mut mishaps = Mishaps::default();
    while state.steps() < last_step {
        let (clock, done, taken) = (Stopwatch::start(), state.steps(), state.draws_taken());
        let lead = state.warmup + (taken + 1) * state.thin - done;
        let steps = (last_step - done)
            .min(pace)
            .min(lead.saturating_add((most_draws as u64 - 1).saturating_mul(state.thin)));
        let span = Span { steps, lead, thin: state.thin };
        let (draws, mut cancelled) = (span.draws(), false);
        if draws > 0 && taken == first_draw {
            state.sign(bare);
            observer.checkpoint(state);
        }
        let slab = if draws == 0 { chains } else { slab };
        for first_chain in (0..chains).step_by(slab) {
            let count = slab.min(chains - first_chain);
            let values = &mut buffer[..count * draws * dim];
            let outcome = state.ensemble.advance(
                model,
                &integrator,
                first_chain..first_chain + count,
                span,
                values,
                workers,
            );
            mishaps = mishaps.and(outcome);
            if draws > 0 && mishaps.blown.is_none() {
                let block =
                    Block { first_chain, first_draw: taken - first_draw, shape: [count, draws, dim], values };
                collect(block);
                cancelled |= observer.draws(block).is_break();
            }
        }
        if let Some((step, chain)) = mishaps.blown {
            return Err(Error::BlowUp { chain, step });
        }
        state.ensemble.steps += steps;
        let phase = if state.steps() <= state.warmup { Phase::Warmup } else { Phase::Sampling };
        if observer
            .progress(Progress::new(phase, state.steps() - first_step, Some(last_step - first_step)))
            .is_break()
            || cancelled
        {
            break;
        }
        // Rounds grow to a fifth of a second, since threads wait for each other at the end of one, and
        // further while loading the chains is much of one.
        let wanted = if pace < 256 { 1.0 } else { 0.2 };
        let growth = clock.elapsed().map_or(256.0 / pace as f64, |time| wanted / time.as_secs_f64());
        if growth > 1.0 && steps == pace {
            pace = (pace as f64 * growth.min(16.0)) as u64;
        }
    }
    Ok(mishaps.thrown)
}
