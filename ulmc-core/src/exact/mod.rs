//! Exact sampling: short Langevin trajectories, each accepted or rejected (MALT; Riou-Durand and Vogrinc,
//! 2022).

pub(crate) mod batch;
pub(crate) mod kernel;
pub(crate) mod local;
pub(crate) mod settings;
pub(crate) mod trajectories;
