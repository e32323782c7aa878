//! A recording as a target.

mod checks;
mod compiled;
pub(super) mod model;
pub(super) mod programs;
pub(super) mod routine;
pub(super) mod source;
mod unconstrain;
