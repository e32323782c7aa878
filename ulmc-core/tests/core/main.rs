//! The core's tests, in one binary so that each kernel is compiled once.

mod coefficients;
mod exact;
mod fast_noise;
mod faults;
mod maths;
mod noise;
mod same_draws;
mod stationary;
mod support;
