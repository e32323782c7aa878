//! A span of a scheme's steps, for batches that are in lanes.

use crate::dispatch::calls::Listed;
use crate::engine::evaluator::Evaluator;
use crate::engine::generator::Generator;
use crate::engine::lockstep::{Marcher, step_jointly};
use crate::engine::rows::Rows;
use crate::engine::span::{BlowUp, Mishaps, Span};
use ulmc_core::internal::{Noise, State, advance, coefficients, first_blown, sum};
use ulmc_core::{Integrator, Lanes, Midpoint, Real, Vector};

/// One batch, as a step takes it.
pub(super) struct Parts<'r, 'a, T: Real, S: Listed> {
    pub evaluator: &'r mut Evaluator<'a, T, S>,
    pub noise: Noise<'r, T, S, Generator<S>>,
    pub state: State<'r, Vector<T, S>>,
}

/// A blow-up ends it, and is counted from the span's first step and the first chain that was given.
pub(super) struct March<T> {
    pub integrator: Integrator<T>,
    /// A draw with |v|² above this counts as thrown.
    pub speed_limit: f64,
    pub span: Span,
}

impl<T: Real> March<T> {
    /// Lets a batch draw its Gaussians ahead, if nothing is drawn between them.
    #[inline(always)]
    fn promise<S: Listed>(&self, batch: &mut Parts<'_, '_, T, S>) {
        let scheme = self.integrator.scheme();
        if scheme.midpoint() != Midpoint::Uniform {
            let count = scheme.gaussians_per_step() * batch.state.x.len();
            batch.noise.promise(self.span.steps, count);
        }
    }

    pub fn take<S: Listed>(&self, mut batch: Parts<'_, '_, T, S>, draws: &mut [T]) -> Mishaps {
        self.promise(&mut batch);
        let Parts {
            evaluator,
            mut noise,
            mut state,
        } = batch;
        let (integrator, span) = (self.integrator, self.span);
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
                mishaps.thrown += self.take_draw(evaluator, &state, draws, drawn);
                next_draw = next_draw.saturating_add(span.thin);
                drawn += 1;
            }
        }
        mishaps
    }

    /// The same for consecutive batches, in lockstep.
    pub fn take_jointly<'r, 'a: 'r, S: Listed>(
        &self,
        batches: impl ExactSizeIterator<Item = Parts<'r, 'a, T, S>>,
        draws: &mut [T],
    ) -> Mishaps {
        let (integrator, scheme, span) = (&self.integrator, self.integrator.scheme(), self.span);
        let mut marchers = Vec::with_capacity(batches.len());
        for mut batch in batches {
            self.promise(&mut batch);
            let simd = batch.evaluator.simd();
            marchers.push(Marcher {
                evaluator: batch.evaluator,
                coefficients: coefficients(simd, integrator, simd.splat(T::default())),
                normals: batch.noise,
                state: batch.state,
            });
        }
        let first = &marchers[0].evaluator;
        let (simd, per_batch) = (first.simd(), S::LANES * span.draws() * first.columns());
        let mut rows = Rows::new(S::LANES * marchers.len(), first.dim());
        let mut mishaps = Mishaps::default();
        let mut drawn = 0;
        for step in 1..=span.steps {
            if scheme.midpoint() == Midpoint::Uniform {
                simd.enter(
                    #[inline(always)]
                    || {
                        for marcher in &mut marchers {
                            marcher.coefficients =
                                coefficients(simd, integrator, marcher.normals.uniform());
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
                        self.take_draw(marcher.evaluator, &marcher.state, draws, drawn);
                }
                drawn += 1;
            }
        }
        mishaps
    }

    /// Sets a batch's draw with this index. Returns how many of its chains were thrown.
    #[inline(always)]
    fn take_draw<S: Listed>(
        &self,
        evaluator: &mut Evaluator<'_, T, S>,
        state: &State<'_, Vector<T, S>>,
        draws: &mut [T],
        index: usize,
    ) -> u64 {
        let chains = evaluator.chains;
        evaluator.write_draw(state.x, draws, index);
        evaluator.simd().enter(
            #[inline(always)]
            || faster_than(self.speed_limit, state.v, chains),
        )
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
