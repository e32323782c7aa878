//! A batch's random words, from where its chains left off.

use crate::dispatch::calls::{Listed, StreamPosition};
use crate::engine::streams::{GeneratorKind, Streams};
use ulmc_core::internal::{Pairs, Source, Words, fast_gaussians, resume_xoshiro, xoshiro_state};
use ulmc_core::{Backend, Real, Vector, Xoshiro};

pub(super) type XoshiroState = [u32; 4];

/// A batch's generator. One type for all kinds keeps the step from being compiled for each.
#[derive(Clone)]
pub(super) enum Generator<S: Listed> {
    ChaCha(S::ChaCha),
    Xoshiro(Xoshiro<S>),
    Fast(Xoshiro<S>),
}

impl<S: Listed> Generator<S> {
    /// Where the chains left off: after so many words, or at these states.
    #[inline(never)]
    pub fn resume(
        simd: S,
        backend: Backend,
        streams: Streams,
        words: u64,
        states: &[XoshiroState],
    ) -> Self {
        let Streams {
            seed,
            first_chain,
            generator,
        } = streams;
        let chacha = || {
            simd.chacha(
                backend,
                StreamPosition {
                    seed,
                    first_chain,
                    chains: states.len(),
                    words,
                },
            )
        };
        if generator == GeneratorKind::ChaCha8 {
            return Self::ChaCha(chacha());
        }
        let mut state = [simd.words(0); 4];
        if words == 0 {
            Self::ChaCha(chacha()).fill(&mut state);
        } else {
            for (index, vector) in state.iter_mut().enumerate() {
                for (lane, word) in vector.as_words_mut().iter_mut().enumerate() {
                    *word = states[lane.min(states.len() - 1)][index];
                }
            }
        }
        let source = resume_xoshiro(simd, first_chain, state);
        if generator == GeneratorKind::Fast {
            Self::Fast(source)
        } else {
            Self::Xoshiro(source)
        }
    }

    #[inline(never)]
    pub fn store(&self, states: &mut [XoshiroState]) {
        let (Self::Xoshiro(generator) | Self::Fast(generator)) = self else {
            return;
        };
        for (lane, state) in states.iter_mut().enumerate() {
            *state = xoshiro_state(generator).map(|vector| vector.as_words()[lane]);
        }
    }
}

impl<S: Listed> Source<S> for Generator<S> {
    #[inline(never)]
    fn fill(&mut self, words: &mut [S::Words]) {
        match self {
            Self::ChaCha(source) => source.fill(words),
            Self::Xoshiro(source) | Self::Fast(source) => source.fill(words),
        }
    }

    #[inline(never)]
    fn gaussians<T: Real>(
        &mut self,
        simd: S,
        scratch: &mut [S::Words],
        pairs: &mut Pairs<'_, Vector<T, S>>,
    ) {
        match self {
            Self::ChaCha(source) => source.gaussians::<T>(simd, scratch, pairs),
            Self::Xoshiro(source) => source.gaussians::<T>(simd, scratch, pairs),
            Self::Fast(source) => fast_gaussians::<T, S>(source, scratch, pairs),
        }
    }
}
