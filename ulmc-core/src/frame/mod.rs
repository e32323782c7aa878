//! From the chains' coordinates to a model's: a preconditioner, and then the bounds.

pub(crate) mod bounds;
pub(crate) mod interval;
pub(crate) mod transform;
pub(crate) mod triangle;
