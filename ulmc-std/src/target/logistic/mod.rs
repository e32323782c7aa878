//! Bayesian logistic regression.

pub(crate) mod regression;
pub(crate) mod sweep;
