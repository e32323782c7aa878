//! Bayesian logistic regression.

pub(crate) mod regression;
mod relay;
mod scales;
pub(crate) mod sweep;
