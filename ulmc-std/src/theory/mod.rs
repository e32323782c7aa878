//! What the paper guarantees, and what a step size really costs on a Gaussian.
//!
//! [`Theory`] evaluates the constants of the paper's proofs. They are far too cautious to choose a
//! step by; [`GaussianAnalysis`] gives the number to act on.
//!
//! ```
//! use ulmc_std::theory::{GaussianAnalysis, HasConstants, Theory};
//! use ulmc_std::{Gaussian, Scheme};
//!
//! let constants = Gaussian::<f64>::new(1).constants();
//! let theory = Theory::new(Scheme::LC_UBU, 3.0, 1.0, &constants)?;
//! let exact = GaussianAnalysis::new(Scheme::LC_UBU, 3.0, 1.0, 1.0)?;
//! // The step that biases the sd by 1% is some fifty times h⋆.
//! assert!(exact.step_for_bias(0.01)? > 40.0 * theory.h_star().value().to_f64());
//! # Ok::<(), ulmc_std::Error>(())
//! ```

mod bound;
pub(crate) mod constants;
pub(crate) mod gaussian;
pub(crate) mod kernels;
mod lemmas;
mod magnitude;
mod moments;
mod theorem;

pub use bound::{Bound, Framework, MixingTime, Unknowns};
pub use constants::{Constants, HasConstants};
pub use gaussian::{GaussianAnalysis, Rmse, Stationary};
pub use lemmas::{Limit, Theory};
pub use magnitude::Magnitude;
pub use theorem::{Metric, Theorem};
