#![doc = include_str!("../README.md")]

// The floors, in order: a module imports only from those listed before it.
mod error;

mod warning;

mod linalg;

mod eigen;

pub mod system;

pub mod theory;

mod dispatch;

mod target;

pub mod model;

mod minibatch;

mod engine;

mod diagnostics;

mod coupled;

mod tuning;

mod sampler;

mod stored;

/// What the Python and JavaScript packages need. None of it is public API, and it changes without notice.
#[cfg(feature = "bindings")]
#[doc(hidden)]
pub mod internal {
    pub use crate::engine::manual::Manual;
    pub use crate::model::traced::{listing::Listing, target::Traced, tracer::Tracer};
    pub use crate::system::page::{Work, on_pause};
    pub use crate::target::batched::{BatchFunction, Batched};
}

pub use coupled::bias::{Bias, Estimate};
pub use coupled::{convergence::Convergence, strong_error::StrongError};
pub use diagnostics::{draws::Draws, report::Diagnostics, summary::Summary};
pub use engine::evaluate::{Evaluated, evaluate};
pub use engine::progress::{Phase, Progress};
pub use engine::streams::GeneratorKind;
pub use engine::tally::Divergence;
pub use error::Error;
pub use minibatch::size::BatchSize;
pub use model::Model;
pub use sampler::observer::{Block, Observer};
pub use sampler::{builder::Sampler, keeper::Keep, run::Run, settings::Settings, state::State};
pub use target::closure::{FromFn, from_fn};
pub use target::{
    erased::Target, gradient_check::check_gradient, logistic::regression::Logistic,
    support::Support,
};
pub use tuning::tuned::Tuning;
pub use ulmc_core::{
    self, Backend, Batch, ChaCha8, ChaCha8Stream, Chain, ExactBatch, Family, FastNoise, Gaussian,
    Generator, Integrator, Lanes, Midpoint, Mixture, Potential, Real, Scalar, Scheme, Simd,
    StudentT, Task, Trajectories, Tuned, TunedBatch, Vector, Wide, Xoshiro, rand_core, rows,
};
pub use warning::{Warning, WarningKind};
