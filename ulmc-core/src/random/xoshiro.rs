//! xoshiro128++ with one generator in each lane.

use crate::isa::token::Words;
use crate::random::box_muller;
use crate::random::chacha::ChaCha8;
use crate::random::generator::{Generator, Source};
use crate::random::pairs::Pairs;
use crate::real::Real;
use crate::simd::{Simd, Vector};

/// With this many lanes there are registers for Box–Muller's first pass as well, which then fills the time that each word
/// waits for the last.
const ROOMY: usize = 16;

/// xoshiro128++ with one generator for each chain: faster than [`ChaCha8`], and not cryptographic.
///
/// A chain's state is the first four words of its `ChaCha8` stream. From there it reads the words
/// of `rand_xoshiro::Xoshiro128PlusPlus`.
#[derive(Debug, Clone)]
pub struct Xoshiro<S: Simd> {
    simd: S,
    first_chain: u64,
    pub(super) state: [S::Words; 4],
}

impl<S: Simd> Xoshiro<S> {
    /// The generators of chains `first_chain`, `first_chain + 1` and so on, one for each lane.
    pub fn new(simd: S, seed: u64, first_chain: u64) -> Self {
        let mut state = [simd.words(0); 4];
        ChaCha8::new(simd, seed, first_chain).fill(&mut state);
        resume_xoshiro(simd, first_chain, state)
    }
}

/// Carries on from what [`xoshiro_state`] gave.
pub fn resume_xoshiro<S: Simd>(simd: S, first_chain: u64, state: [S::Words; 4]) -> Xoshiro<S> {
    Xoshiro {
        simd,
        first_chain,
        state,
    }
}

/// The four words of each lane.
pub fn xoshiro_state<S: Simd>(generator: &Xoshiro<S>) -> &[S::Words; 4] {
    &generator.state
}

impl<S: Simd> Generator<S> for Xoshiro<S> {
    fn simd(&self) -> S {
        self.simd
    }
    fn first_chain(&self) -> u64 {
        self.first_chain
    }
}

impl<S: Simd> Source<S> for Xoshiro<S> {
    #[inline]
    fn fill(&mut self, words: &mut [S::Words]) {
        self.simd.enter(
            #[inline(always)]
            || {
                let mut state = self.state;
                for word in words {
                    *word = next(&mut state);
                }
                self.state = state;
            },
        );
    }

    #[inline(always)]
    fn gaussians<T: Real>(
        &mut self,
        simd: S,
        scratch: &mut [S::Words],
        pairs: &mut Pairs<'_, Vector<T, S>>,
    ) {
        let words = &mut scratch[..2 * T::WORDS * pairs.len()];
        if const { S::LANES < ROOMY } {
            self.fill(words);
            return box_muller::from_words::<T, S>(simd, words, pairs);
        }
        self.begin::<T>(words, pairs);
        box_muller::passes::<T, S>(simd, words, pairs, true);
    }
}

impl<S: Simd> Xoshiro<S> {
    /// Box–Muller's first pass, on words as they are made.
    #[inline(never)]
    fn begin<T: Real>(&mut self, words: &mut [S::Words], pairs: &mut Pairs<'_, Vector<T, S>>) {
        let simd = self.simd;
        simd.enter(
            #[inline(always)]
            move || {
                let mut state = self.state;
                pairs.update(
                    #[inline(always)]
                    |i, _| {
                        let words = &mut words[2 * T::WORDS * i..][..2 * T::WORDS];
                        for word in &mut *words {
                            *word = next(&mut state);
                        }
                        box_muller::begin::<T, S>(simd, words)
                    },
                );
                self.state = state;
            },
        );
    }
}

#[inline(always)]
pub(super) fn next<W: Words>(state: &mut [W; 4]) -> W {
    let [a, b, c, d] = *state;
    let (ca, db) = (c.xor(a), d.xor(b));
    *state = [a.xor(db), b.xor(ca), ca.xor(b.shift_left(9)), db.rotate(11)];
    a.wrapping_plus(d).rotate(7).wrapping_plus(a)
}
