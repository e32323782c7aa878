//! Warm-up that tunes, from the gradient alone.
//!
//! It has 64 chains of its own, so its result depends on the seed and not on the run's chains,
//! shard or threads. `phases` has the order: `search` finds the typical set, `adapt` the
//! preconditioner and the friction, and `step` shrinks the step until the measured bias is within the
//! tolerance.

mod adapt;
mod curvature;
mod fit;
mod flukes;
pub(crate) mod guesses;
mod pace;
pub(crate) mod phases;
mod probe;
mod scatter;
mod search;
pub(crate) mod starts;
mod step;
pub(crate) mod tuned;
mod window;
