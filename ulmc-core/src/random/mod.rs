//! Random words on lanes, and Gaussians from them.

pub mod chacha;
pub mod generator;
pub mod noise;
pub mod stream;
pub mod xoshiro;
