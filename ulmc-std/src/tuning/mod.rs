//! Warm-up that tunes.
//!
//! It has 64 chains of its own, so its result depends on the seed and not on the run's chains,
//! shard or threads. `phases` has the order: `search` finds the typical set, and windows of
//! the real dynamics then fit a `frame` to it. For a scheme, `adapt` runs those and `step` shrinks the step
//! until the measured bias is within the tolerance. For the exact kernel, `exact` runs them and follows the
//! acceptance. `minibatches` chooses a batch between the phases of a scheme.

mod adapt;
mod calm;
pub(crate) mod curvature;
pub(crate) mod exact;
mod fit;
mod flukes;
mod frame;
pub(crate) mod guesses;
mod low_rank;
pub(crate) mod minibatches;
mod pace;
pub(crate) mod phases;
pub(crate) mod probe;
mod scatter;
mod search;
pub(crate) mod starts;
mod steering;
mod step;
mod stragglers;
mod strays;
mod swarm;
pub(crate) mod tuned;
mod value_check;
mod watch;
pub(crate) mod window;
