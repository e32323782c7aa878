//! Random words on lanes, and Gaussians from them.

pub mod box_muller;
pub mod chacha;
pub mod fast;
pub mod generator;
pub mod noise;
pub mod pairs;
pub mod stream;
pub mod xoshiro;
