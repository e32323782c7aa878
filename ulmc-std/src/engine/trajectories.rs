//! The exact kernel's trajectories: each batch is loaded once, and moved while it is in cache.

use crate::dispatch::calls::Listed;
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::dynamics::Exact;
use crate::engine::evaluator::{Evaluator, Kernel};
use crate::engine::generator::Generator;
use crate::engine::noise::{Aligned, NoiseScratch};
use crate::engine::share::{Record, Share};
use crate::engine::span::{Mishaps, Span};
use crate::engine::tally::{Attempt, Divergence, Tally};
use crate::error::Error;
use ulmc_core::internal::{
    DIVERGENT, Landscape, Places, Register, Verdict, numbers_read, prepare, trajectory,
};
use ulmc_core::{Real, Trajectories, Vector};

/// A divergence at less than this share of the usual step is stubborn: a shorter step was no cure.
const FAR_SHORTER: f64 = 0.125;

/// A share of exact chains.
pub(super) struct ExactShare<'a>(pub Share<'a>, pub Exact);

impl<T: Real, S: Listed> Landscape<Vector<T, S>> for Evaluator<'_, T, S> {
    fn gradient(&mut self, z: &[Vector<T, S>], gradient: &mut [Vector<T, S>]) {
        Evaluator::gradient(self, z, gradient);
    }

    fn gradient_and_value(&mut self, z: &[Vector<T, S>], out: &mut [Vector<T, S>]) {
        Evaluator::gradient_and_value(self, z, out);
    }
}

impl Kernel for ExactShare<'_> {
    type Output = Result<Mishaps, Error>;

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let Self(share, exact) = self;
        let (simd, dim, backend) = (evaluator.simd(), evaluator.dim(), evaluator.backend());
        let length = Record {
            dim,
            is_exact: true,
        }
        .length();
        let per_chain = share.span.draws() * evaluator.columns();
        let mut mover = Mover {
            trajectories: share.dynamics.trajectories(exact)?,
            evaluator,
            buffer: Aligned::new(simd.splat(T::default()), Places::<T>::length(dim)),
            scratch: NoiseScratch::new(simd, dim, exact.steps as u64),
        };
        let numbers = numbers_read(&mover.trajectories, share.done, dim);
        let (records, draws) = (share.records.typed::<T>(), share.draws.typed::<T>());

        let mut mishaps = Mishaps::default();
        for (batch, states) in share.xoshiro_states.chunks_mut(S::LANES).enumerate() {
            let (start, chains) = (batch * S::LANES, states.len());
            let records = &mut records[start * length..][..chains * length];
            let draws = &mut draws[start * per_chain..][..chains * per_chain];
            let streams = share.streams.skip(start);
            let words = numbers * T::WORDS as u64;
            let mut generator = Generator::resume(simd, backend, streams, words, states);
            let mut counter = Counter {
                tally: Tally::default(),
                span: share.span,
                done: share.done,
                first_chain: streams.first_chain,
                room: Tally::room(mover.evaluator.columns()),
            };

            mover.evaluator.chains = chains;
            gather(&mut mover.buffer.as_mut_slice()[..length], records, length);
            mover.take(&mut counter, &mut generator, draws);
            scatter(&mover.buffer.as_mut_slice()[..length], records, length, 0);
            generator.store(states);
            mishaps.tally.add(counter.tally);
        }
        Ok(mishaps)
    }
}

/// One batch of chains in lanes.
struct Mover<'a, T: Real, S: Listed> {
    trajectories: Trajectories<T>,
    evaluator: Evaluator<'a, T, S>,
    /// The [`Places`], which begin with a record.
    buffer: Aligned<Vector<T, S>>,
    scratch: NoiseScratch<T, S>,
}

impl<T: Real, S: Listed> Mover<'_, T, S> {
    fn take(&mut self, counter: &mut Counter, generator: &mut Generator<S>, draws: &mut [T]) {
        let (evaluator, span) = (&mut self.evaluator, counter.span);
        let (simd, dim, columns) = (evaluator.simd(), evaluator.dim(), evaluator.columns());
        let mut spare = None;
        let mut noise = self.scratch.noise(generator, &mut spare);
        let mut places = Places::split(self.buffer.as_mut_slice());
        if counter.done == 0 && span.steps > 0 {
            prepare(simd, &self.trajectories, &mut places, evaluator);
        }
        let mut drawn = 0;
        for taken in 0..span.steps {
            let number = counter.done + taken;
            let Verdict {
                error,
                moved,
                scale,
                limit,
            } = simd.enter(
                #[inline(always)]
                || {
                    trajectory(
                        &self.trajectories,
                        number,
                        &mut noise,
                        &mut places,
                        evaluator,
                    )
                },
            );
            // Warm-up is not counted.
            if taken.saturating_add(span.thin) < span.lead {
                continue;
            }
            let position = &places.here[..dim];
            for lane in 0..evaluator.chains {
                let [error, moved, scale, limit] =
                    [&error, &moved, &scale, &limit].map(|all| all.read_lane(lane).to_f64());
                if counter.count(
                    Attempt {
                        error,
                        scale,
                        limit,
                    },
                    moved > 0.0,
                ) {
                    let start = evaluator.draw(position).iter();
                    counter.place(
                        taken,
                        lane,
                        start.map(|x| x.read_lane(lane).to_f64()).collect(),
                    );
                }
            }
            if taken + 1 == span.lead + drawn * span.thin {
                let row = draws.len() / evaluator.chains;
                scatter(
                    evaluator.draw(position),
                    draws,
                    row,
                    drawn as usize * columns,
                );
                drawn += 1;
            }
        }
    }
}

/// Keeps a batch's tally.
struct Counter {
    tally: Tally,
    span: Span,
    done: u64,
    first_chain: u64,
    /// For the places of divergences.
    room: usize,
}

impl Counter {
    /// Returns whether it is a divergence whose place is wanted.
    fn count(&mut self, attempt: Attempt, has_moved: bool) -> bool {
        let tally = &mut self.tally;
        let has_diverged = attempt.error > DIVERGENT;
        tally.taken += 1;
        tally.accepted += u64::from(has_moved);
        tally.divergences += u64::from(has_diverged);
        tally.stubborn += u64::from(has_diverged && attempt.scale < FAR_SHORTER);
        if self.span.is_watched {
            tally.attempts.push(attempt);
            return false;
        }
        has_diverged && tally.places.len() < self.room
    }

    /// The run works out its draw.
    #[inline(never)]
    fn place(&mut self, taken: u64, lane: usize, start: Vec<f64>) {
        self.tally.places.push(Divergence {
            trajectory: self.done + taken,
            chain: self.first_chain + lane as u64,
            draw: 0,
            start,
        });
    }
}
