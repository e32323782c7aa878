//! A desktop's tuning, run with no allocator.

pub(crate) mod batch;
pub(crate) mod constants;
pub(crate) mod kernel;
pub(crate) mod moments;
mod view;
