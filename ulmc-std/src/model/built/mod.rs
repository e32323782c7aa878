//! A recording as a target.

mod checks;
mod compiled;
pub(super) mod model;
mod unconstrain;
