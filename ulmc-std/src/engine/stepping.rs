//! A scheme's steps: each batch is loaded once, and stepped while it is in cache.

use crate::dispatch::calls::Listed;
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::evaluator::{Evaluator, Kernel};
use crate::engine::generator::Generator;
use crate::engine::lockstep::{Lockstep, Marcher, siblings, step_jointly};
use crate::engine::noise::{Aligned, NoiseScratch};
use crate::engine::rows::Rows;
use crate::engine::share::{Record, Share};
use crate::engine::span::{BlowUp, Mishaps, Span};
use crate::error::Error;
use ulmc_core::internal::{Noise, State, advance, coefficients, first_blown, sum};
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
        let history = self.history(dim);
        let mut stepper = Stepper::new(&self, evaluator)?;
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

impl Kernel for Lockstep<Share<'_>> {
    type Output = Result<Mishaps, Error>;

    fn run<T: Real, S: Listed>(self, evaluator: Evaluator<'_, T, S>) -> Self::Output {
        let Self(share) = self;
        let (simd, backend) = (evaluator.simd(), evaluator.backend());
        let history = share.history(evaluator.dim());
        let mut steppers = Vec::new();
        for evaluator in siblings(&evaluator, share.xoshiro_states.len()) {
            steppers.push(Stepper::new(&share, evaluator)?);
        }
        let mut generators = share.generators(simd, backend, history.numbers * T::WORDS as u64);
        let (records, per_batch) = (
            share.records.typed::<T>(),
            S::LANES * steppers[0].record().length(),
        );
        for (stepper, records) in steppers.iter_mut().zip(records.chunks(per_batch)) {
            stepper.load(records, history.has_spare);
        }
        let mut mishaps = take_jointly(
            &mut steppers,
            share.span,
            &mut generators,
            share.draws.typed(),
        );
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

/// [`Stepper::take`] for several batches.
fn take_jointly<T: Real, S: Listed>(
    steppers: &mut [Stepper<'_, T, S>],
    span: Span,
    generators: &mut [Generator<S>],
    draws: &mut [T],
) -> Mishaps {
    let Stepper {
        integrator,
        speed_limit,
        ref evaluator,
        ..
    } = steppers[0];
    let (simd, scheme) = (evaluator.simd(), integrator.scheme());
    let per_batch = S::LANES * span.draws() * evaluator.columns();
    let mut rows = Rows::new(S::LANES * steppers.len(), evaluator.dim());
    let mut marchers = Vec::new();
    for (stepper, generator) in steppers.iter_mut().zip(generators) {
        let (evaluator, normals, state) = stepper.parts(span, generator);
        let coefficients = coefficients(simd, &integrator, simd.splat(T::default()));
        marchers.push(Marcher {
            evaluator,
            coefficients,
            normals,
            state,
        });
    }
    let mut mishaps = Mishaps::default();
    let mut drawn = 0;
    for step in 1..=span.steps {
        if scheme.midpoint() == Midpoint::Uniform {
            simd.enter(
                #[inline(always)]
                || {
                    for marcher in &mut marchers {
                        marcher.coefficients =
                            coefficients(simd, &integrator, marcher.normals.uniform());
                    }
                },
            );
        }
        let healths = step_jointly(scheme, &mut rows, &mut marchers);
        for (batch, &health) in healths.iter().enumerate() {
            if let Some(lane) = simd.enter(
                #[inline(always)]
                || first_blown(health),
            ) {
                let chain = (batch * S::LANES + lane) as u64;
                mishaps.first_blow_up = Some(BlowUp { step, chain });
                return mishaps;
            }
        }
        if span.is_draw(step, drawn) {
            for (marcher, draws) in marchers.iter_mut().zip(draws.chunks_mut(per_batch)) {
                mishaps.thrown +=
                    take_draw(marcher.evaluator, &marcher.state, speed_limit, draws, drawn);
            }
            drawn += 1;
        }
    }
    mishaps
}

/// Sets a batch's draw with this index. Returns how many of its chains have |v|² above `speed_limit`.
#[inline(always)]
fn take_draw<T: Real, S: Listed>(
    evaluator: &mut Evaluator<'_, T, S>,
    state: &State<'_, Vector<T, S>>,
    speed_limit: f64,
    draws: &mut [T],
    index: usize,
) -> u64 {
    let chains = evaluator.chains;
    evaluator.write_draw(state.x, draws, index);
    evaluator.simd().enter(
        #[inline(always)]
        || faster_than(speed_limit, state.v, chains),
    )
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

/// A batch's evaluator, noise and state.
type Parts<'r, 'a, T, S> = (
    &'r mut Evaluator<'a, T, S>,
    Noise<'r, T, S, Generator<S>>,
    State<'r, Vector<T, S>>,
);

impl<'a, T: Real, S: Listed> Stepper<'a, T, S> {
    fn new(share: &Share<'_>, evaluator: Evaluator<'a, T, S>) -> Result<Self, Error> {
        let (simd, dim) = (evaluator.simd(), evaluator.dim());
        Ok(Self {
            integrator: share.dynamics.integrator()?,
            speed_limit: share.dynamics.impossible_speed(dim),
            evaluator,
            buffer: Aligned::new(simd.splat(T::default()), 4 * dim),
            scratch: NoiseScratch::new(simd, dim, share.span.steps),
            spare: None,
        })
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

    #[inline(always)]
    fn parts<'r>(&'r mut self, span: Span, generator: &'r mut Generator<S>) -> Parts<'r, 'a, T, S> {
        let mut noise = self.scratch.noise(generator, &mut self.spare);
        let state = State::split(self.buffer.as_mut_slice());
        let scheme = self.integrator.scheme();
        if scheme.midpoint() != Midpoint::Uniform {
            noise.promise(span.steps, scheme.gaussians_per_step() * state.x.len());
        }
        (&mut self.evaluator, noise, state)
    }

    /// A blow-up ends it, and is counted from the span's first step and the batch's first chain.
    fn take(&mut self, span: Span, generator: &mut Generator<S>, draws: &mut [T]) -> Mishaps {
        let (integrator, speed_limit) = (self.integrator, self.speed_limit);
        let (evaluator, mut noise, mut state) = self.parts(span, generator);
        let mut mishaps = Mishaps::default();
        let mut taken = 0;
        let mut drawn = 0;
        let mut next_draw = span.lead;
        while taken < span.steps {
            let steps = next_draw.min(span.steps) - taken;
            let gradient = &mut |z: &[_], g: &mut [_]| evaluator.gradient(z, g);
            if let Err((step, lane)) = advance(&integrator, &mut noise, &mut state, gradient, steps)
            {
                mishaps.first_blow_up = Some(BlowUp {
                    step: taken + step,
                    chain: lane as u64,
                });
                break;
            }
            taken += steps;
            if taken == next_draw {
                mishaps.thrown += take_draw(evaluator, &state, speed_limit, draws, drawn);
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
