//! A batch's random words, from where its chains left off.

use crate::dispatch::calls::{Listed, StreamPosition};
use crate::engine::streams::{GeneratorKind, Streams};
use ulmc_core::internal::{Source, Words, resume_xoshiro, xoshiro_state};
use ulmc_core::{Backend, Xoshiro};

pub(super) type XoshiroState = [u32; 4];

/// A batch's generator. One type for both kinds keeps the step from being compiled twice.
pub(super) enum Generator<S: Listed> {
    ChaCha(S::ChaCha),
    Xoshiro(Xoshiro<S>),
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
        Self::Xoshiro(resume_xoshiro(simd, first_chain, state))
    }

    #[inline(never)]
    pub fn store(&self, states: &mut [XoshiroState]) {
        let Self::Xoshiro(generator) = self else {
            return;
        };
        for (lane, state) in states.iter_mut().enumerate() {
            *state = xoshiro_state(generator).map(|vector| vector.as_words()[lane]);
        }
    }
}

impl<S: Listed> Source<S> for Generator<S> {
    #[inline(always)]
    fn fill(&mut self, words: &mut [S::Words]) {
        match self {
            Self::ChaCha(source) if const { !S::FUSED } => fill_apart::<S>(source, words),
            Self::ChaCha(source) => source.fill(words),
            Self::Xoshiro(source) => source.fill(words),
        }
    }
}

/// Inlined, ChaCha's rounds take registers from the step. With AVX they are a call anyway.
#[inline(never)]
fn fill_apart<S: Listed>(source: &mut S::ChaCha, words: &mut [S::Words]) {
    source.fill(words);
}
