//! Models from another language's array operations.
//!
//! Those come with no distributions and no constraints, only arithmetic and its checks. A tracer finds the fused
//! operations in them again, and drops what it can prove needless. It may regroup sums and products, and its rules may
//! change: a stored model is its listing, which they no longer touch.

// In order: each imports only from those before it.
mod range;

pub(crate) mod tracer;

mod arithmetic;

mod conditions;

pub(crate) mod operations;

mod structure;

mod terms;

pub(crate) mod listing;

pub(crate) mod formula;

pub(crate) mod target;
