//! xoshiro128++ with one generator in each lane.

use crate::isa::token::Words;
use crate::random::chacha::ChaCha8;
use crate::random::generator::{Generator, Source};
use crate::simd::Simd;

/// xoshiro128++ with one generator for each chain: faster than [`ChaCha8`], and not cryptographic.
///
/// A chain's state is the first four words of its `ChaCha8` stream. From there it reads the words
/// of `rand_xoshiro::Xoshiro128PlusPlus`.
#[derive(Debug, Clone)]
pub struct Xoshiro<S: Simd> {
    simd: S,
    first_chain: u64,
    state: [S::Words; 4],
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
                let [mut a, mut b, mut c, mut d] = self.state;
                for word in words {
                    *word = a.wrapping_plus(d).rotate(7).wrapping_plus(a);
                    let (ca, db) = (c.xor(a), d.xor(b));
                    (a, b, c, d) = (a.xor(db), b.xor(ca), ca.xor(b.shift_left(9)), db.rotate(11));
                }
                self.state = [a, b, c, d];
            },
        );
    }
}
