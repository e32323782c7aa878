//! Sources of random words.

use crate::random::box_muller;
use crate::random::pairs::Pairs;
use crate::real::Real;
use crate::simd::{Simd, Vector};

/// One random stream for each lane: [`ChaCha8`](crate::ChaCha8), [`Xoshiro`](crate::Xoshiro) or
/// [`FastNoise`](crate::FastNoise). The trait is sealed.
pub trait Generator<S: Simd>: Source<S> {
    /// The instruction set that it runs on.
    fn simd(&self) -> S;
    /// The number of the chain in lane 0.
    fn first_chain(&self) -> u64;
}

/// Anything that gives random words for the lanes of `S`.
#[expect(missing_docs, reason = "only `internal` exports it")]
pub trait Source<S: Simd> {
    fn fill(&mut self, words: &mut [S::Words]);

    /// Fills `pairs` with Gaussians. `scratch` has four words for each.
    #[inline(always)]
    fn gaussians<T: Real>(
        &mut self,
        simd: S,
        scratch: &mut [S::Words],
        pairs: &mut Pairs<'_, Vector<T, S>>,
    ) {
        let words = &mut scratch[..2 * T::WORDS * pairs.len()];
        self.fill(words);
        box_muller::from_words::<T, S>(simd, words, pairs);
    }
}
