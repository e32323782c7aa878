//! Distributions, with Stan's parameters.
//!
//! Each argument is an `f64` or an [`Expr`](crate::model::Expr), and broadcasts. An argument or an
//! outcome that is out of range is a mistake when the model is built, if data or a parameter's
//! declaration show it. Otherwise the density and its gradient are NaN wherever it is.

mod continuous;
mod discrete;
mod distribution;
mod formula;
mod multivariate;

pub use continuous::{
    beta, cauchy, exponential, gamma, inverse_gamma, laplace, log_normal, logistic, normal,
    student_t, uniform, weibull,
};
pub use discrete::{
    bernoulli, bernoulli_logit, binomial, binomial_logit, categorical, categorical_logit,
    negative_binomial, negative_binomial_log, poisson, poisson_log,
};
pub use distribution::Distribution;
pub use multivariate::{
    dirichlet, lkj_cholesky, multivariate_normal, multivariate_normal_cholesky,
};
