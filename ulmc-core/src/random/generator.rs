//! Sources of random words.

use crate::simd::Simd;

/// One random stream for each lane: [`ChaCha8`](crate::ChaCha8) or [`Xoshiro`](crate::Xoshiro).
/// The trait is sealed.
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
}
