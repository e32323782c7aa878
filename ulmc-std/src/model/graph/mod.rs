//! A graph of operations on flat arrays, which simplifies each one as it is added.
//!
//! Shapes are gone here: broadcasting, slicing and transposing are all a gather by an index, and their
//! derivatives a scatter. A node's inputs come before it, and equal nodes are one.

mod arithmetic;
mod identity;
pub(super) mod index;
pub(super) mod indexing;
pub(super) mod interval;
mod logarithms;
mod matrices;
pub(super) mod node;
mod recurrence;
pub(super) mod store;
pub(super) mod values;
