//! Random words on lanes, and Gaussians from them.

mod chacha;
mod noise;
mod stream;
mod xoshiro;

pub use chacha::ChaCha8;
pub use noise::Noise;
pub(crate) use noise::{chunk, scratch, uniform};
pub use stream::ChaCha8Stream;
pub use xoshiro::Xoshiro;

use crate::Simd;

/// One random stream for each lane: [`ChaCha8`] or [`Xoshiro`]. The trait is sealed.
pub trait Generator<S: Simd>: Source<S> {
    /// The instruction set that it runs on.
    fn simd(&self) -> S;
    /// The number of the chain in lane 0.
    fn first_chain(&self) -> u64;
}

/// Anything that gives random words for the lanes of `S`.
#[doc(hidden)]
pub trait Source<S: Simd> {
    fn fill(&mut self, words: &mut [S::Words]);
}
