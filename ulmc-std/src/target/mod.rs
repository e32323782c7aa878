//! What a sampler samples, and where its parameters may lie.

#[cfg(feature = "bindings")]
pub(crate) mod batched;
pub(crate) mod closure;
pub(crate) mod erased;
pub(crate) mod gradient_check;
pub(crate) mod logistic;
pub(crate) mod names;
pub(crate) mod recorded;
pub(crate) mod support;
