//! A scheme's steps: each batch is loaded once, and stepped while it is in cache.

use crate::dispatch::calls::Listed;
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::evaluator::{Evaluator, Kernel};
use crate::engine::generator::Generator;
use crate::engine::lockstep::{Lockstep, siblings};
use crate::engine::march::{March, Parts};
use crate::engine::noise::{Aligned, NoiseScratch};
use crate::engine::share::{Record, Share};
use crate::engine::span::{Mishaps, Span};
use crate::error::Error;
use ulmc_core::internal::State;
use ulmc_core::{Midpoint, Real, Vector};

impl Share<'_> {
    fn march<T: Real>(&self, dim: usize) -> Result<March<T>, Error> {
        Ok(March {
            integrator: self.dynamics.integrator()?,
            speed_limit: self.dynamics.impossible_speed(dim),
            span: self.span,
        })
    }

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
        let history = self.history(dim);
        let march = self.march(dim)?;
        let mut stepper = Stepper::new(self.span, evaluator);
        let record = stepper.record();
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
            let mut outcome = march.take(stepper.parts(&mut generator), draws);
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

impl Kernel for Lockstep<Share<'_>> {
    type Output = Result<Mishaps, Error>;

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let Self(share) = self;
        let (simd, backend) = (evaluator.simd(), evaluator.backend());
        let history = share.history(evaluator.dim());
        let march = share.march(evaluator.dim())?;
        let mut steppers = Vec::new();
        for evaluator in siblings(&evaluator, share.xoshiro_states.len()) {
            steppers.push(Stepper::new(share.span, evaluator));
        }
        let mut generators = share.generators(simd, backend, history.numbers * T::WORDS as u64);
        let (records, per_batch) = (
            share.records.typed::<T>(),
            S::LANES * steppers[0].record().length(),
        );
        for (stepper, records) in steppers.iter_mut().zip(records.chunks(per_batch)) {
            stepper.load(records, history.has_spare);
        }
        let batches = steppers.iter_mut().zip(&mut generators);
        let batches = batches.map(|(stepper, generator)| stepper.parts(generator));
        let mut mishaps = march.take_jointly(batches, share.draws.typed());
        for (stepper, records) in steppers.iter_mut().zip(records.chunks_mut(per_batch)) {
            stepper.store(records);
        }
        for (generator, states) in generators
            .iter()
            .zip(share.xoshiro_states.chunks_mut(S::LANES))
        {
            generator.store(states);
        }
        if let Some(blow_up) = &mut mishaps.first_blow_up {
            blow_up.step += share.done;
            blow_up.chain += share.streams.first_chain;
        }
        Ok(mishaps)
    }
}

/// One batch of chains in lanes.
struct Stepper<'a, T: Real, S: Listed> {
    evaluator: Evaluator<'a, T, S>,
    /// The four parts of a [`State`].
    buffer: Aligned<Vector<T, S>>,
    scratch: NoiseScratch<T, S>,
    spare: Option<Vector<T, S>>,
}

impl<'a, T: Real, S: Listed> Stepper<'a, T, S> {
    fn new(span: Span, evaluator: Evaluator<'a, T, S>) -> Self {
        let (simd, dim) = (evaluator.simd(), evaluator.dim());
        Self {
            evaluator,
            buffer: Aligned::new(simd.splat(T::default()), 4 * dim),
            scratch: NoiseScratch::new(simd, dim, span.steps),
            spare: None,
        }
    }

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
        self.evaluator.begin(records.len() / record.length());
    }

    fn store(&mut self, records: &mut [T]) {
        let record = self.record();
        let buffer = &mut self.buffer.as_mut_slice()[..record.length()];
        buffer[record.spare()] = self
            .spare
            .unwrap_or(self.evaluator.simd().splat(T::default()));
        scatter(buffer, records, record.length(), 0);
    }

    #[inline(always)]
    fn parts<'r>(&'r mut self, generator: &'r mut Generator<S>) -> Parts<'r, 'a, T, S> {
        Parts {
            evaluator: &mut self.evaluator,
            noise: self.scratch.noise(generator, &mut self.spare),
            state: State::split(self.buffer.as_mut_slice()),
        }
    }
}
