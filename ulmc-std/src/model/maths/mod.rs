//! The functions that a model needs beyond those of `Lanes`, on lanes and on plain numbers.

pub(super) mod function;
pub(super) mod special;
pub(super) mod triangular;
