//! The sampling loop. A round takes every chain through the same steps, a slab of chains at a time,
//! so that a run can stop between rounds with all its chains level.

use crate::dispatch::precision::NumbersMut;
use crate::engine::density::Density;
use crate::engine::ensemble::Motion;
use crate::engine::progress::{Phase, Progress};
use crate::engine::span::{BlowUp, Mishaps, Span};
use crate::error::Error;
use crate::minibatch::reel::best_count;
use crate::sampler::collector::Collector;
use crate::sampler::job::Job;
use crate::sampler::layout::{Layout, Size};
use crate::sampler::observer::{Block, Observer};
use crate::sampler::snapshot::Snapshot;
use crate::sampler::state::State;
use crate::system::clock::Stopwatch;
use std::ops::ControlFlow;
use ulmc_core::Real;

/// Steps in the first round, and the most that one round grows over the last.
const FIRST_PACE: u64 = 16;
const MAX_GROWTH: f64 = 16.0;

/// Rounds grow to this many seconds, since threads wait for each other at the end of one…
const ROUND_SECONDS: f64 = 0.2;

/// …and to this many while they have fewer than this many steps, since loading the chains is then much
/// of one. Without a clock they grow to those steps.
const SHORT_ROUND_SECONDS: f64 = 1.0;
const SHORT_ROUND: u64 = 256;

/// Decides each round's steps.
struct Schedule {
    layout: Layout,
    /// The most steps in a round.
    pace: u64,
    /// The same for the minibatches' sake.
    longest: u64,
    /// [`SHORT_ROUND`], in trajectories if the run is exact.
    short_round: u64,
    first_step: u64,
    first_draw: u64,
}

impl Schedule {
    fn new(job: &Job<'_>, state: &Snapshot) -> Result<Self, Error> {
        let longest = match job.density.pool().zip(state.dynamics.batch) {
            Some((pool, batch)) => {
                best_count(pool, batch.rows)?.div_ceil(state.dynamics.gradients_per_step())
            }
            None => u64::MAX,
        };
        let draws = job.goal.map_or(job.size.draws, |goal| goal.most_draws);
        let layout = Layout::new(Size { draws, ..job.size }, job.footprint.threads);
        Ok(Self {
            layout,
            longest,
            pace: (FIRST_PACE as f64 / state.dynamics.length()).ceil() as u64,
            short_round: (SHORT_ROUND as f64 / state.dynamics.length()).ceil() as u64,
            first_step: state.steps(),
            first_draw: state.draws_taken(),
        })
    }

    /// `None` after the last step.
    fn next_span(&self, state: &Snapshot) -> Option<Span> {
        let left = Some(state.last_step() - state.steps()).filter(|&left| left > 0)?;
        let lead = state.warmup + (state.draws_taken() + 1) * state.thin - state.steps();
        let to_fill_the_buffer =
            lead.saturating_add((self.layout.draws as u64 - 1).saturating_mul(state.thin));
        Some(Span {
            steps: left
                .min(self.pace)
                .min(self.longest)
                .min(to_fill_the_buffer),
            lead,
            thin: state.thin,
            is_watched: false,
        })
    }

    fn learn(&mut self, span: Span, clock: Stopwatch) {
        let wanted = if self.pace < self.short_round {
            SHORT_ROUND_SECONDS
        } else {
            ROUND_SECONDS
        };
        let growth = match clock.elapsed() {
            Some(time) => wanted / time.as_secs_f64(),
            None => self.short_round as f64 / self.pace as f64,
        };
        if growth > 1.0 && span.steps == self.pace {
            self.pace = (self.pace as f64 * growth.min(MAX_GROWTH)) as u64;
        }
    }

    fn progress(&self, state: &Snapshot) -> Progress {
        let phase = if state.steps() <= state.warmup {
            Phase::Warmup
        } else {
            Phase::Sampling
        };
        Progress::new(
            phase,
            state.steps() - self.first_step,
            Some(state.last_step() - self.first_step),
        )
    }
}

/// Steps until the last draw, or until the observer cancels. The collector sees each block first.
pub(super) fn sample<T: Real>(
    job: &Job<'_>,
    view: &Density<'_>,
    state: &mut State<T>,
    observer: &mut dyn Observer<T>,
    collector: &mut Collector<'_, T>,
) -> Result<Mishaps, Error> {
    let mut schedule = Schedule::new(job, &state.snapshot)?;
    let buffer = vec![T::default(); schedule.layout.points() * job.size.dim];
    let mut rounds = Rounds {
        job,
        view,
        buffer,
        slab: schedule.layout.chains,
        mishaps: Mishaps::default(),
    };
    while let Some(span) = schedule.next_span(&state.snapshot) {
        let first_draw = state.draws_taken() - schedule.first_draw;
        if first_draw == 0 && span.draws() > 0 {
            state.snapshot.sign(view);
            observer.checkpoint(state);
        }
        let clock = Stopwatch::start();
        let flow = rounds.take(&mut state.snapshot, span, first_draw, &mut |block| {
            collector.add(block);
            observer.draws(block)
        })?;
        for mark in std::mem::take(&mut rounds.mishaps.tally.marks) {
            let draw = state.snapshot.draws_after(mark.trajectory) - schedule.first_draw;
            observer.diverged((mark.chain - state.first_chain()) as usize, draw);
        }
        schedule.learn(span, clock);
        if state.draws_owed() == 0 {
            let taken = state.draws_taken() - schedule.first_draw;
            collector.extend(&mut state.snapshot, taken);
        }
        if observer
            .progress(schedule.progress(&state.snapshot))
            .is_break()
            || flow.is_break()
        {
            break;
        }
    }
    Ok(rounds.mishaps)
}

struct Rounds<'a, T> {
    job: &'a Job<'a>,
    view: &'a Density<'a>,
    buffer: Vec<T>,
    /// The chains whose draws fit in it.
    slab: usize,
    mishaps: Mishaps,
}

impl<T: Real> Rounds<'_, T> {
    /// Every chain finishes the round, even if `deliver` cancels.
    fn take(
        &mut self,
        state: &mut Snapshot,
        span: Span,
        first_draw: u64,
        deliver: &mut dyn FnMut(Block<'_, T>) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>, Error> {
        let motion = Motion {
            density: self.view,
            dynamics: state.dynamics,
        };
        let (all, draws, dim) = (self.job.size.chains, span.draws(), self.job.size.dim);
        let slab = if draws == 0 { all } else { self.slab };
        let mut mishaps = Mishaps::default();
        let mut flow = ControlFlow::Continue(());
        for first_chain in (0..all).step_by(slab) {
            let chains = first_chain..all.min(first_chain + slab);
            let shape = [chains.len(), draws, dim];
            let values = &mut self.buffer[..shape.iter().product()];
            mishaps.add(state.ensemble.advance(
                motion,
                chains,
                span,
                NumbersMut::of(values),
                &self.job.workers,
            )?);
            let is_sound = draws > 0 && mishaps.first_blow_up.is_none();
            if is_sound
                && deliver(Block {
                    first_chain,
                    first_draw,
                    shape,
                    values,
                })
                .is_break()
            {
                flow = ControlFlow::Break(());
            }
        }
        if let Some(BlowUp { step, chain }) = mishaps.first_blow_up {
            return Err(Error::BlowUp { chain, step });
        }
        state.ensemble.steps += span.steps;
        self.mishaps.add(mishaps);
        Ok(flow)
    }
}
