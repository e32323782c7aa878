//! Convergence diagnostics, as Vehtari et al. (2021) define them and ArviZ computes them.

pub(crate) mod draws;
mod ess;
pub(crate) mod mixing;
mod nested;
mod ranks;
pub(crate) mod report;
pub(crate) mod summary;
mod tails;
mod verdict;
