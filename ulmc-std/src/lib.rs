#![doc = include_str!("../README.md")]

mod bias;
mod cgroup;
mod convergence;
mod destination;
mod diagnostics;
mod draws;
mod engine;
mod error;
mod gradient_check;
mod kernels;
mod logistic;
mod memory;
mod sampler;
mod staged;
mod stored;
mod support;
mod target;
pub mod theory;
mod tuning;
mod warning;
mod workers;

pub use bias::{Bias, Estimate};
pub use convergence::{Convergence, StrongError};
pub use diagnostics::{Diagnostics, Summary};
pub use draws::Draws;
pub use engine::GeneratorKind;
pub use error::Error;
pub use gradient_check::check_gradient;
pub use logistic::Logistic;
pub use sampler::{Block, Keep, Observer, Phase, Progress, Run, Sampler, Settings, State};
pub use support::Support;
pub use target::{FromFn, Target, from_fn};
pub use tuning::Tuning;
pub use ulmc_core::{
    self, Backend, Batch, ChaCha8, ChaCha8Stream, Chain, Family, Gaussian, Generator, Integrator, Lanes,
    Midpoint, Mixture, Potential, Real, Scalar, Scheme, Simd, StudentT, Task, Vector, Wide, Xoshiro,
    rand_core, rows,
};
pub use warning::{Warning, WarningKind};

/// What the command line builds on. It is not public API and changes without notice.
#[doc(hidden)]
pub mod internal {
    pub use crate::destination::{Destination, Stream, folder_of};
    pub use crate::memory::ensure_memory;
    pub use crate::staged::{Staged, remove_abandoned};
}
