//! What a user's code calls. It checks shapes and names, and adds to the graph.

pub(super) mod array;
pub(super) mod arrays;
pub(super) mod builder;
pub(super) mod conditions;
pub(super) mod expr;
mod functions;
mod matrices;
mod operators;
pub(super) mod parameters;
pub(super) mod recording;
mod recurrences;
mod reductions;
