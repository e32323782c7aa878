//! Chains on one Brownian path: the bias of a step, and a scheme's strong error.

pub(crate) mod bias;
pub(crate) mod convergence;
mod coupling;
mod extrapolation;
mod level;
pub(crate) mod meter;
mod path;
mod projection;
pub(crate) mod strong_error;
mod walk;
