//! From settings to a run. `drive` is the only module that knows the order of the phases.

mod agreement;
mod bias_check;
pub(crate) mod builder;
mod collector;
mod divergences;
mod drive;
mod footprint;
mod goal;
mod inlining;
mod job;
pub(crate) mod keeper;
mod layout;
mod minibatches;
mod moments;
pub(crate) mod observer;
mod plan;
mod rounding;
mod rounds;
pub(crate) mod run;
pub(crate) mod settings;
pub(crate) mod snapshot;
pub(crate) mod state;
mod stiff_starts;
mod table;
