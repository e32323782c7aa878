//! The core's step on owned buffers, for a target as the chains see it.

mod bounds;
pub(crate) mod chart;
pub(crate) mod cloud;
pub(crate) mod density;
pub(crate) mod directions;
pub(crate) mod dynamics;
pub(crate) mod effort;
pub(crate) mod ensemble;
pub(crate) mod evaluate;
pub(crate) mod evaluator;
mod generator;
pub(crate) mod gradients;
mod joint_trajectories;
pub(crate) mod lockstep;
#[cfg(feature = "bindings")]
pub(crate) mod manual;
mod march;
pub(crate) mod noise;
pub(crate) mod preconditioner;
pub(crate) mod progress;
pub(crate) mod region;
pub(crate) mod rows;
mod share;
pub(crate) mod signature;
pub(crate) mod span;
mod stepping;
pub(crate) mod streams;
pub(crate) mod tally;
mod trajectories;
