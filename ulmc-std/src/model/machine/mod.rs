//! Runs programs on lanes. This is the only part of a model that is compiled for each vector type.

mod arithmetic;
mod functions;
mod indexing;
pub(super) mod matrices;
mod operands;
pub(super) mod program;
pub(super) mod replay;
mod run;
