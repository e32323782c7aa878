//! Write only the log density: the gradient comes by itself, on lanes.
//!
//! Code that uses a [`ModelBuilder`] runs once, and records array operations. Building simplifies and
//! differentiates them, and gives a [`Model`] that any [`Sampler`](crate::Sampler) takes.
//!
//! ```
//! use ulmc_std::Sampler;
//! use ulmc_std::model::{ModelBuilder, distributions::*};
//!
//! let m = ModelBuilder::new();
//! let rate = m.positive("rate", []).follows(gamma(2.0, 1.0));
//! m.data("count", [3, 5, 4]).follows(poisson(rate));
//! m.derived("wait", 1.0 / rate);
//!
//! let run = Sampler::new(&m.build::<f64>()?).run()?;
//! assert_eq!(run.names(), ["rate", "wait"]);
//! assert!((run.mean()[0] - 14.0 / 4.0).abs() < 0.05);
//! # Ok::<(), ulmc_std::Error>(())
//! ```

// In order: each imports only from those before it.
mod maths;

mod graph;

mod derivative;

mod machine;

mod compile;

mod record;

pub mod distributions;

mod built;

pub(crate) mod regression;

#[cfg(feature = "bindings")]
pub(crate) mod traced;

pub use built::model::Model;
pub use record::builder::{Datum, ModelBuilder};
pub use record::expr::{Expr, Operand};
