//! The library's tests, in one binary.

mod bias;
mod convergence;
mod diagnostics;
mod faults;
mod posteriors;
mod sampler;
mod stored;
mod support;
mod theory;
mod tuning;
