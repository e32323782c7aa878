#![doc = include_str!("../README.md")]
#![no_std]

#[cfg(feature = "std")]
extern crate std;

mod backend;
mod batch;
mod chain;
mod coefficients;
mod error;
mod integrator;
mod lanes;
mod potential;
mod random;
mod real;
pub mod rows;
mod scheme;
mod simd;
mod step;

pub use backend::{Backend, Task};
pub use batch::Batch;
pub use chain::Chain;
pub use error::Error;
pub use integrator::Integrator;
pub use lanes::Lanes;
pub use potential::{Gaussian, Mixture, Potential, StudentT};
pub use rand_core;
pub use random::{ChaCha8, ChaCha8Stream, Generator, Xoshiro};
pub use real::Real;
pub use scheme::{Family, Midpoint, Scheme};
pub use simd::{Scalar, Simd, Vector, Wide};

/// What `ulmc-std` and the tests build on. It is not public API and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::backend::Token;
    pub use crate::coefficients::{Coefficients, Parameters};
    pub use crate::error::{length, positive};
    pub use crate::lanes::Register;
    pub use crate::potential::sum;
    pub use crate::random::{Noise, Source};
    pub use crate::real::{ByPrecision, Float};
    #[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
    pub use crate::simd::{Avx2, Avx512};
    pub use crate::simd::{Isa, OneLane, Words};
    pub use crate::step::{Normals, State, advance, correct, first_blown, predict, step};
}
