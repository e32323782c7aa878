#![doc = include_str!("../README.md")]
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod backend;
mod batch;
mod chain;
mod coefficients;
mod error;
mod exact;
mod float;
mod frame;
mod integrator;
mod isa;
mod lanes;
mod potential;
mod random;
mod real;
pub mod rows;
mod scheme;
mod scheme_input;
mod simd;
mod step;
mod tuned;

pub use backend::{Backend, Task};
pub use batch::Batch;
pub use chain::Chain;
pub use error::Error;
pub use exact::{batch::ExactBatch, trajectories::Trajectories};
pub use integrator::Integrator;
pub use isa::{baseline::Wide, one_lane::Scalar};
pub use lanes::arithmetic::Lanes;
pub use potential::{
    gaussian::Gaussian, gradient::Potential, mixture::Mixture, student_t::StudentT,
};
pub use rand_core;
pub use random::{
    chacha::ChaCha8, fast::FastNoise, generator::Generator, stream::ChaCha8Stream, xoshiro::Xoshiro,
};
pub use real::Real;
pub use scheme::{Family, Midpoint, Scheme};
pub use simd::{Simd, Vector};
pub use tuned::kernel::{ExactKernel, Kernel};
pub use tuned::{batch::TunedBatch, constants::Tuned, moments::Moments};

#[doc(hidden)]
pub mod exported;

#[doc(hidden)]
pub mod internal;
