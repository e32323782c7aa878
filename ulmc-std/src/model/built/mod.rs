//! A recording as a target.

mod checks;
mod compiled;
pub(super) mod model;
pub(super) mod programs;
mod unconstrain;
