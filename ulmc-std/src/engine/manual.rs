//! Chains that their owner steps by hand, with no tuning and no checks.

use crate::dispatch::calls::Unfused;
use crate::dispatch::transpose::{gather, scatter};
use crate::engine::density::Density;
use crate::engine::evaluator::Evaluator;
use crate::engine::generator::{Generator, XoshiroState};
use crate::engine::lockstep::siblings;
use crate::engine::march::{March, Parts};
use crate::engine::noise::NoiseScratch;
use crate::engine::span::{BlowUp, Span};
use crate::engine::streams::{GeneratorKind, Streams};
use crate::error::Error;
use crate::target::erased::{AnyTarget, Target};
use ulmc_core::internal::State;
use ulmc_core::{Backend, Integrator, Real, Simd, Vector};

/// The vectors that the build has, which are wasm's own.
type Isa = Unfused;
const LANES: usize = Isa::LANES;

/// Vectors for each coordinate in a [`State`].
const PARTS: usize = 4;

/// In lockstep each batch has scratch of its own, for a step of at most so many coordinates. More would not stay in cache.
const SCRATCH_DIM: usize = 8;

/// Chains whose scheme and step may change between any two steps. They march as an ensemble's do, but stay in lanes
/// between calls, so that a single step costs little.
#[expect(missing_debug_implementations, reason = "it is no public API")]
pub struct Manual<T: Real> {
    dim: usize,
    chains: usize,
    first_chain: u64,
    steps: u64,
    /// For each batch: its state, its noise, and scratch for that if it has moved in lockstep.
    buffer: Vec<Vector<T, Isa>>,
    sources: Vec<Source<T>>,
    scratches: Vec<NoiseScratch<T, Isa>>,
    /// For batches that move in turn.
    shared_scratch: NoiseScratch<T, Isa>,
}

#[derive(Clone)]
struct Source<T: Real> {
    generator: Generator<Isa>,
    spare: Option<Vector<T, Isa>>,
}

impl<T: Real> Manual<T> {
    /// At rest at the origin. There must be a chain and a coordinate.
    pub fn new(dim: usize, chains: usize, seed: u64, first_chain: u64) -> Self {
        let streams = Streams {
            seed,
            first_chain,
            generator: GeneratorKind::ChaCha8,
        };
        let source = |first: usize| {
            let states = &[XoshiroState::default(); LANES][..LANES.min(chains - first)];
            Source {
                generator: Generator::resume(
                    Isa::default(),
                    Backend::best(),
                    streams.skip(first),
                    0,
                    states,
                ),
                spare: None,
            }
        };
        Self {
            dim,
            chains,
            first_chain,
            steps: 0,
            buffer: vec![Isa::default().splat(T::default()); chains.div_ceil(LANES) * PARTS * dim],
            sources: (0..chains).step_by(LANES).map(source).collect(),
            scratches: Vec::new(),
            shared_scratch: NoiseScratch::new(Isa::default(), dim, u64::MAX),
        }
    }

    /// The number of coordinates.
    pub fn dim(&self) -> usize {
        self.dim
    }

    /// The number of chains.
    pub fn chains(&self) -> usize {
        self.chains
    }

    /// Steps taken so far.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// In the shape (chains, dim).
    pub fn positions(&self) -> Vec<T> {
        self.part(0)
    }

    /// In the shape (chains, dim).
    pub fn velocities(&self) -> Vec<T> {
        self.part(1)
    }

    fn part(&self, index: usize) -> Vec<T> {
        let (dim, mut all) = (self.dim, vec![T::default(); self.chains * self.dim]);
        for (state, rows) in self
            .buffer
            .chunks(PARTS * dim)
            .zip(all.chunks_mut(LANES * dim))
        {
            scatter(&state[index * dim..][..dim], rows, dim, 0);
        }
        all
    }

    /// Takes one point for all the chains, or one for each.
    pub fn place(&mut self, points: &[T]) {
        let batches = points.chunks(LANES * self.dim).cycle();
        for (state, rows) in self.buffer.chunks_mut(PARTS * self.dim).zip(batches) {
            gather(&mut state[..self.dim], rows, self.dim);
        }
    }

    /// Takes `steps` steps if `draws` is empty. Otherwise it fills that, in the shape (chains, draws, dim), with draws that
    /// are `steps` apart.
    ///
    /// # Errors
    /// If a chain blows up. All are then as they were before.
    pub fn advance(
        &mut self,
        target: &dyn Target<T>,
        integrator: Integrator<T>,
        steps: u64,
        draws: &mut [T],
    ) -> Result<(), Error> {
        let span = match draws.len() / (self.chains * self.dim) {
            0 => Span::without_draws(steps),
            count => Span {
                steps: steps.saturating_mul(count as u64),
                lead: steps,
                thin: steps,
                is_watched: false,
            },
        };
        let march = March {
            integrator,
            speed_limit: f64::INFINITY,
            span,
        };
        let density = Density::bare(AnyTarget::of(target), Backend::best());
        let mut evaluator = Evaluator::new(&density, target.evaluation(), Isa::default());
        let before = (self.buffer.clone(), self.sources.clone());
        let blow_up = if density.takes_all_chains() {
            self.together(&march, &evaluator, draws)
        } else {
            self.in_turn(&march, &mut evaluator, draws)
        };
        if let Some(BlowUp { step, chain }) = blow_up {
            (self.buffer, self.sources) = before;
            return Err(Error::BlowUp {
                chain: self.first_chain + chain,
                step: self.steps + step,
            });
        }
        self.steps += span.steps;
        Ok(())
    }

    fn in_turn(
        &mut self,
        march: &March<T>,
        evaluator: &mut Evaluator<'_, T, Isa>,
        mut draws: &mut [T],
    ) -> Option<BlowUp> {
        let batches = self
            .buffer
            .chunks_mut(PARTS * self.dim)
            .zip(&mut self.sources);
        let blow_ups = batches
            .zip((0..).step_by(LANES))
            .filter_map(|((buffer, source), first)| {
                evaluator.chains = LANES.min(self.chains - first);
                let count = evaluator.chains * march.span.draws() * self.dim;
                let parts = source.parts(evaluator, &mut self.shared_scratch, buffer);
                let mut blow_up = march
                    .take(parts, draws.split_off_mut(..count)?)
                    .first_blow_up?;
                blow_up.chain += first as u64;
                Some(blow_up)
            });
        blow_ups.min()
    }

    fn together(
        &mut self,
        march: &March<T>,
        evaluator: &Evaluator<'_, T, Isa>,
        draws: &mut [T],
    ) -> Option<BlowUp> {
        let new_scratch = || NoiseScratch::new(Isa::default(), self.dim.min(SCRATCH_DIM), 1);
        self.scratches.resize_with(self.sources.len(), new_scratch);
        let mut evaluators = siblings(evaluator, self.chains);
        let batches = self
            .buffer
            .chunks_mut(PARTS * self.dim)
            .zip(&mut self.sources);
        let batches = batches.zip(evaluators.iter_mut().zip(&mut self.scratches));
        let parts = batches.map(|((buffer, source), (evaluator, scratch))| {
            source.parts(evaluator, scratch, buffer)
        });
        march.take_jointly(parts, draws).first_blow_up
    }
}

impl<T: Real> Source<T> {
    fn parts<'r, 'a>(
        &'r mut self,
        evaluator: &'r mut Evaluator<'a, T, Isa>,
        scratch: &'r mut NoiseScratch<T, Isa>,
        buffer: &'r mut [Vector<T, Isa>],
    ) -> Parts<'r, 'a, T, Isa> {
        Parts {
            evaluator,
            noise: scratch.noise(&mut self.generator, &mut self.spare),
            state: State::split(buffer),
        }
    }
}
