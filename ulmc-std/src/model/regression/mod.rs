//! A log density as a sum over rows, each a function of its data and of a few linear predictors.
//!
//! U(θ) = rest(θ) + Σᵢ f(uᵢ, dataᵢ), and uᵢ = offsetᵢ + Aᵢ·c(θ). The coefficients c are any functions of the free coordinates θ.
//! A single number that the rows use, such as a normal's scale, is a predictor with one coefficient.

// In order: each imports only from those before it.
pub(crate) mod design;

mod copying;

pub(crate) mod row_function;

mod terms;

mod predictors;

pub(crate) mod split;

pub(crate) mod outer;

pub(crate) mod estimator;
