//! The exact kernel's trajectories: each batch is loaded once, and moved while it is in cache.

use crate::dispatch::calls::Listed;
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::evaluator::{Evaluator, Kernel};
use crate::engine::generator::Generator;
use crate::engine::noise::{Aligned, NoiseScratch};
use crate::engine::share::{Record, Share};
use crate::engine::span::{Mishaps, Span};
use crate::engine::tally::{Attempt, Divergence, Mark, Tally};
use crate::error::Error;
use ulmc_core::internal::{
    DIVERGENT, Exact, Landscape, Noise, Places, Register, Verdict, numbers_read, prepare,
    trajectory,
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
        let per_chain = share.span.draws() * evaluator.columns();
        let trajectories = share.dynamics.trajectories(exact)?;
        let mut mover = Mover::new(exact, evaluator);
        let length = mover.record_length();
        let numbers = numbers_read(&trajectories, share.done, dim);
        let (records, draws) = (share.records.typed::<T>(), share.draws.typed::<T>());

        let mut mishaps = Mishaps::default();
        for (batch, states) in share.xoshiro_states.chunks_mut(S::LANES).enumerate() {
            let (start, chains) = (batch * S::LANES, states.len());
            let records = &mut records[start * length..][..chains * length];
            let draws = &mut draws[start * per_chain..][..chains * per_chain];
            let streams = share.streams.skip(start);
            let words = numbers * T::WORDS as u64;
            let mut generator = Generator::resume(simd, backend, streams, words, states);
            let mut counter = Counter::new(share.span, share.done, streams.first_chain);

            mover.load(records);
            mover
                .moving(&mut generator)
                .take(&trajectories, &mut counter, draws);
            mover.store(records);
            generator.store(states);
            mishaps.tally.add(counter.tally);
        }
        Ok(mishaps)
    }
}

/// The buffers of one batch of chains in lanes.
pub(super) struct Mover<'a, T: Real, S: Listed> {
    evaluator: Evaluator<'a, T, S>,
    /// The [`Places`], which begin with a record.
    buffer: Aligned<Vector<T, S>>,
    scratch: NoiseScratch<T, S>,
    spare: Option<Vector<T, S>>,
}

/// The same, as a trajectory takes them.
pub(super) struct Moving<'r, 'a, T: Real, S: Listed> {
    pub evaluator: &'r mut Evaluator<'a, T, S>,
    pub noise: Noise<'r, T, S, Generator<S>>,
    pub places: Places<'r, Vector<T, S>>,
}

impl<'a, T: Real, S: Listed> Mover<'a, T, S> {
    pub fn new(exact: Exact, evaluator: Evaluator<'a, T, S>) -> Self {
        let (simd, dim) = (evaluator.simd(), evaluator.dim());
        Self {
            evaluator,
            buffer: Aligned::new(simd.splat(T::default()), Places::<T>::length(dim)),
            scratch: NoiseScratch::new(simd, dim, exact.steps as u64),
            spare: None,
        }
    }

    pub fn record_length(&self) -> usize {
        Record {
            dim: self.evaluator.dim(),
            is_exact: true,
        }
        .length()
    }

    pub fn load(&mut self, records: &[T]) {
        let length = self.record_length();
        self.evaluator.chains = records.len() / length;
        gather(&mut self.buffer.as_mut_slice()[..length], records, length);
    }

    pub fn store(&mut self, records: &mut [T]) {
        let length = self.record_length();
        scatter(&self.buffer.as_mut_slice()[..length], records, length, 0);
    }

    #[inline(always)]
    pub fn moving<'r>(&'r mut self, generator: &'r mut Generator<S>) -> Moving<'r, 'a, T, S> {
        Moving {
            evaluator: &mut self.evaluator,
            noise: self.scratch.noise(generator, &mut self.spare),
            places: Places::split(self.buffer.as_mut_slice()),
        }
    }
}

impl<T: Real, S: Listed> Moving<'_, '_, T, S> {
    fn take(mut self, trajectories: &Trajectories<T>, counter: &mut Counter, draws: &mut [T]) {
        let simd = self.evaluator.simd();
        if counter.done == 0 && counter.span.steps > 0 {
            prepare(simd, trajectories, &mut self.places, self.evaluator);
        }
        for taken in 0..counter.span.steps {
            let number = counter.done + taken;
            let verdict = simd.enter(
                #[inline(always)]
                || {
                    trajectory(
                        trajectories,
                        number,
                        &mut self.noise,
                        &mut self.places,
                        self.evaluator,
                    )
                },
            );
            self.record(taken, &verdict, counter, draws);
        }
    }

    /// Counts the span's trajectory with this index, and takes a draw if one is due.
    #[inline(always)]
    pub fn record(
        &mut self,
        taken: u64,
        verdict: &Verdict<Vector<T, S>>,
        counter: &mut Counter,
        draws: &mut [T],
    ) {
        let (evaluator, span) = (&mut *self.evaluator, counter.span);
        // Warm-up is not counted.
        if taken.saturating_add(span.thin) < span.lead {
            return;
        }
        let position = &self.places.here[..evaluator.dim()];
        let Verdict {
            error,
            moved,
            scale,
            limit,
        } = verdict;
        for lane in 0..evaluator.chains {
            let [error, moved, scale, limit] =
                [error, moved, scale, limit].map(|all| all.read_lane(lane).to_f64());
            if counter.count(
                Attempt {
                    error,
                    scale,
                    limit,
                },
                moved > 0.0,
            ) && counter.mark(taken, lane, evaluator.columns())
            {
                let start = evaluator.draw(position).iter();
                counter.place(
                    taken,
                    lane,
                    start.map(|x| x.read_lane(lane).to_f64()).collect(),
                );
            }
        }
        if span.is_draw(taken + 1, counter.drawn) {
            evaluator.write_draw(position, draws, counter.drawn);
            counter.drawn += 1;
        }
    }
}

/// Keeps a batch's tally.
pub(super) struct Counter {
    pub tally: Tally,
    span: Span,
    done: u64,
    first_chain: u64,
    /// Draws so far in the span.
    drawn: usize,
}

impl Counter {
    /// For chains that have `done` trajectories behind them.
    pub fn new(span: Span, done: u64, first_chain: u64) -> Self {
        Self {
            tally: Tally::default(),
            span,
            done,
            first_chain,
            drawn: 0,
        }
    }

    /// Returns whether it is a divergence that is to be reported.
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
        has_diverged
    }

    /// Returns whether there is room for its place, of so many numbers.
    #[inline(never)]
    fn mark(&mut self, taken: u64, lane: usize, columns: usize) -> bool {
        self.tally.marks.push(Mark {
            trajectory: self.done + taken,
            chain: self.first_chain + lane as u64,
        });
        self.tally.places.len() < Tally::room(columns)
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
