//! Convergence diagnostics, as Vehtari et al. (2021) define them and ArviZ computes them.

mod autocovariance;
pub(crate) mod columns;
pub(crate) mod draws;
mod ess;
mod indicator;
pub(crate) mod kinship;
mod median;
pub(crate) mod mixing;
mod nested;
mod ranks;
pub(crate) mod report;
mod sorted;
mod spread;
pub(crate) mod summary;
mod tails;
mod verdict;
