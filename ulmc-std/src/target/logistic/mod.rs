//! Bayesian logistic regression.

pub(crate) mod regression;
mod sweep;
