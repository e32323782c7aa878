//! One thread's share of the chains: each batch is loaded once, and stepped while it is in cache.

use super::erasure::{Job, Listed, on_lanes, on_one_lane};
use super::model::Evaluator;
use super::{GeneratorKind, Mishaps, Model, Span, chunk, gather, precompiled, scatter};
use crate::{Integrator, Lanes, Midpoint, Real, Vector, Xoshiro};
use ulmc_core::internal::{Noise, Source, State, Words, advance, sum};

pub(super) struct Share<'a, T: Real> {
    pub model: &'a Model<'a, T>,
    pub integrator: &'a Integrator<T>,
    pub one_lane: bool,
    pub seed: u64,
    pub generator: GeneratorKind,
    pub first_chain: u64,
    /// Steps taken before this span.
    pub done: u64,
    pub span: Span,
    pub records: &'a mut [T],
    pub words: &'a mut [[u32; 4]],
    pub draws: &'a mut [T],
}

pub(super) fn advance_share<T: Real>() -> fn(Share<'_, T>) -> Mishaps {
    precompiled!(entry = dispatch(share: Share<'_, T>) -> Mishaps);
    entry()
}

fn dispatch<T: Real>(share: Share<'_, T>) -> Mishaps {
    let backend = share.model.backend;
    if share.one_lane { on_one_lane(backend, share) } else { on_lanes(backend, share) }
}

enum Either<S: Listed> {
    ChaCha(S::ChaCha),
    Xoshiro(Xoshiro<S>),
}

impl<S: Listed> Source<S> for Either<S> {
    #[inline(always)]
    fn fill(&mut self, words: &mut [S::Words]) {
        match self {
            Self::ChaCha(source) => source.fill(words),
            Self::Xoshiro(source) => source.fill(words),
        }
    }
}

impl<T: Real> Share<'_, T> {
    /// Gaussians that each chain has used.
    fn gaussians(&self) -> u64 {
        self.done * (self.integrator.scheme().gaussians_per_step() * self.model.dim) as u64
    }

    /// The generator of the `chains` chains from index `start`, where they left off.
    fn source<S: Listed>(&self, simd: S, start: usize, chains: usize) -> Either<S> {
        let first = self.first_chain + start as u64;
        let chacha = |position| simd.chacha(self.model.backend, self.seed, first, chains, position);
        if self.generator == GeneratorKind::ChaCha8 {
            let taus = if self.integrator.scheme().midpoint() == Midpoint::Uniform { self.done } else { 0 };
            return Either::ChaCha(chacha((taus + self.gaussians().next_multiple_of(2)) * T::WORDS as u64));
        }
        let mut state = [simd.words(0); 4];
        if self.done == 0 {
            chacha(0).fill(&mut state);
        } else {
            for (i, lane) in (0..4).flat_map(|i| (0..S::LANES).map(move |lane| (i, lane))) {
                state[i].as_words_mut()[lane] = self.words[start + lane.min(chains - 1)][i];
            }
        }
        Either::Xoshiro(Xoshiro::resume(simd, first, state))
    }
}

/// `length` copies of `value` that start on a cache line: one chain's numbers would not by themselves.
fn aligned<V: Clone>(storage: &mut Vec<V>, value: V, length: usize) -> &mut [V] {
    let slack = 64 / size_of::<V>();
    storage.resize(length + slack, value);
    let start = storage.as_ptr().align_offset(64).min(slack);
    &mut storage[start..start + length]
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
    (0..chains).filter(|&lane| squared.read_lane(lane).to_f64() >= limit).count() as u64
}

impl<T: Real> Job for Share<'_, T> {
    type Output = Mishaps;

    fn run<S: Listed>(self, simd: S) -> Self::Output {
        let (dim, span, zero) = (self.model.dim, self.span, simd.splat(T::default()));
        let (stride, per_chain) = (2 * dim + 1, span.draws() * dim);
        let chunk = chunk(S::LANES).min(6 * dim);
        let mut storage = (Vec::new(), Vec::new(), Vec::new());
        let (buffer, normals) =
            (aligned(&mut storage.0, zero, 4 * dim), aligned(&mut storage.1, zero, 2 * chunk + 1));
        let (words, mut evaluator) =
            (aligned(&mut storage.2, simd.words(0), 2 * chunk), Evaluator::new(self.model, simd));
        // |v|²/α is χ² with d degrees of freedom; this is far beyond its tail, and any useful step's bias.
        let (mut mishaps, limit) =
            (Mishaps::default(), self.integrator.alpha() * (10.0 * dim as f64 + 200.0));
        for start in (0..self.words.len()).step_by(S::LANES) {
            let chains = S::LANES.min(self.words.len() - start);
            let (mut source, odd) = (self.source(simd, start, chains), self.gaussians() % 2 == 1);
            let records = &mut self.records[start * stride..][..chains * stride];
            let draws = &mut self.draws[start * per_chain..][..chains * per_chain];
            // The spare Gaussian follows the velocity, so it passes through the scratch.
            gather(&mut buffer[..stride], records, stride, 0);
            let mut spare = odd.then_some(buffer[2 * dim]);
            let mut noise = Noise { simd, source: &mut source, spare: &mut spare, normals, words };
            let mut state = State::split(buffer);
            evaluator.chains = chains;

            let (mut taken, mut next_draw, mut drawn) = (0, span.lead, 0);
            while taken < span.steps {
                let steps = next_draw.min(span.steps) - taken;
                let gradient = &mut |z: &[Vector<T, S>], g: &mut [Vector<T, S>]| evaluator.gradient(z, g);
                if let Err((step, lane)) = advance(self.integrator, &mut noise, &mut state, gradient, steps) {
                    let this = (self.done + taken + step, self.first_chain + (start + lane) as u64);
                    mishaps = mishaps.and(Mishaps { blown: Some(this), thrown: 0 });
                    break;
                }
                taken += steps;
                if taken == next_draw {
                    scatter(evaluator.natural(state.x), draws, per_chain, drawn * dim);
                    mishaps.thrown += simd.enter(
                        #[inline(always)]
                        || faster_than(limit, state.v, chains),
                    );
                    (next_draw, drawn) = (next_draw.saturating_add(span.thin), drawn + 1);
                }
            }

            buffer[2 * dim] = spare.unwrap_or(zero);
            scatter(&buffer[..stride], records, stride, 0);
            if let Either::Xoshiro(source) = &source {
                for (lane, words) in self.words[start..start + chains].iter_mut().enumerate() {
                    *words = source.state().map(|word| word.as_words()[lane]);
                }
            }
        }
        mishaps
    }
}
