//! A scheme's steps: each batch is loaded once, and stepped while it is in cache.

use crate::dispatch::calls::Listed;
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::evaluator::{Evaluator, Kernel};
use crate::engine::generator::Generator;
use crate::engine::noise::{Aligned, NoiseScratch};
use crate::engine::share::{Record, Share};
use crate::engine::span::{BlowUp, Mishaps, Span};
use crate::error::Error;
use ulmc_core::internal::{State, advance, sum};
use ulmc_core::{Integrator, Lanes, Midpoint, Real, Vector};

impl Share<'_> {
    /// The numbers that each chain has read: a τ for each step if it is random, and its Gaussians.
    fn history(&self, dim: usize) -> History {
        let scheme = self.dynamics.scheme;
        let gaussians = self.done * (scheme.gaussians_per_step() * dim) as u64;
        let taus = if scheme.midpoint() == Midpoint::Uniform {
            self.done
        } else {
            0
        };
        History {
            numbers: taus + gaussians.next_multiple_of(2),
            has_spare: gaussians % 2 == 1,
        }
    }
}

#[derive(Clone, Copy)]
struct History {
    numbers: u64,
    has_spare: bool,
}

impl Kernel for Share<'_> {
    type Output = Result<Mishaps, Error>;

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let (simd, dim, backend) = (evaluator.simd(), evaluator.dim(), evaluator.backend());
        let record = Record {
            dim,
            is_exact: false,
        };
        let history = self.history(dim);
        let mut stepper = Stepper {
            integrator: self.dynamics.integrator()?,
            speed_limit: self.dynamics.impossible_speed(dim),
            evaluator,
            buffer: Aligned::new(simd.splat(T::default()), 4 * dim),
            scratch: NoiseScratch::new(simd, dim, self.span.steps),
            spare: None,
        };
        let (records, draws) = (self.records.typed::<T>(), self.draws.typed::<T>());
        let per_chain = self.span.draws() * stepper.evaluator.columns();

        let mut mishaps = Mishaps::default();
        for (batch, states) in self.xoshiro_states.chunks_mut(S::LANES).enumerate() {
            let (start, chains) = (batch * S::LANES, states.len());
            let records = &mut records[start * record.length()..][..chains * record.length()];
            let draws = &mut draws[start * per_chain..][..chains * per_chain];
            let streams = self.streams.skip(start);
            let words = history.numbers * T::WORDS as u64;
            let mut generator = Generator::resume(simd, backend, streams, words, states);

            stepper.load(records, history.has_spare);
            let mut outcome = stepper.take(self.span, &mut generator, draws);
            stepper.store(records);
            generator.store(states);
            if let Some(blow_up) = &mut outcome.first_blow_up {
                blow_up.step += self.done;
                blow_up.chain += streams.first_chain;
            }
            mishaps.add(outcome);
        }
        Ok(mishaps)
    }
}

/// One batch of chains in lanes.
struct Stepper<'a, T: Real, S: Listed> {
    integrator: Integrator<T>,
    speed_limit: f64,
    evaluator: Evaluator<'a, T, S>,
    /// The four parts of a [`State`].
    buffer: Aligned<Vector<T, S>>,
    scratch: NoiseScratch<T, S>,
    spare: Option<Vector<T, S>>,
}

impl<T: Real, S: Listed> Stepper<'_, T, S> {
    fn record(&self) -> Record {
        Record {
            is_exact: false,
            dim: self.evaluator.dim(),
        }
    }

    // A record's position and velocity are the buffer's first two parts, so its spare Gaussian passes
    // through the third, which is scratch.
    fn load(&mut self, records: &[T], has_spare: bool) {
        let record = self.record();
        let buffer = &mut self.buffer.as_mut_slice()[..record.length()];
        gather(buffer, records, record.length());
        self.spare = has_spare.then_some(buffer[record.spare()]);
        self.evaluator.chains = records.len() / record.length();
    }

    fn store(&mut self, records: &mut [T]) {
        let record = self.record();
        let buffer = &mut self.buffer.as_mut_slice()[..record.length()];
        buffer[record.spare()] = self
            .spare
            .unwrap_or(self.evaluator.simd().splat(T::default()));
        scatter(buffer, records, record.length(), 0);
    }

    /// A blow-up ends it, and is counted from the span's first step and the batch's first chain.
    fn take(&mut self, span: Span, generator: &mut Generator<S>, draws: &mut [T]) -> Mishaps {
        let evaluator = &mut self.evaluator;
        let (simd, columns, chains) = (evaluator.simd(), evaluator.columns(), evaluator.chains);
        let mut noise = self.scratch.noise(generator, &mut self.spare);
        let mut state = State::split(self.buffer.as_mut_slice());
        let scheme = self.integrator.scheme();
        if scheme.midpoint() != Midpoint::Uniform {
            noise.promise(span.steps, scheme.gaussians_per_step() * state.x.len());
        }
        let mut mishaps = Mishaps::default();
        let mut taken = 0;
        let mut drawn = 0;
        let mut next_draw = span.lead;
        while taken < span.steps {
            let steps = next_draw.min(span.steps) - taken;
            let gradient = &mut |z: &[_], g: &mut [_]| evaluator.gradient(z, g);
            if let Err((step, lane)) =
                advance(&self.integrator, &mut noise, &mut state, gradient, steps)
            {
                mishaps.first_blow_up = Some(BlowUp {
                    step: taken + step,
                    chain: lane as u64,
                });
                break;
            }
            taken += steps;
            if taken == next_draw {
                scatter(
                    evaluator.draw(state.x),
                    draws,
                    draws.len() / chains,
                    drawn * columns,
                );
                mishaps.thrown += simd.enter(
                    #[inline(always)]
                    || faster_than(self.speed_limit, state.v, chains),
                );
                next_draw = next_draw.saturating_add(span.thin);
                drawn += 1;
            }
        }
        mishaps
    }
}

/// How many of the first `chains` lanes have |v|² above `limit`.
#[inline(always)]
fn faster_than<T: Real, L: Lanes<T>>(limit: f64, velocity: &[L], chains: usize) -> u64 {
    let squared = sum(
        velocity,
        velocity[0].constant(0.0),
        #[inline(always)]
        |total, v| v.mul_add(v, total),
    );
    if squared.all_less(squared.constant(limit)) {
        return 0;
    }
    (0..chains)
        .filter(|&lane| squared.read_lane(lane).to_f64() >= limit)
        .count() as u64
}
