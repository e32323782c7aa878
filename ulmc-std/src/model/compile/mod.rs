//! From a graph to a program.
//!
//! Long arrays are cut into tiles of rows. All that can be done to a tile is done while it is in the
//! first-level cache, forward and backward alike, and a long array is stored only if something needs
//! it whole. So the memory for independent observations does not grow with their number.

mod emit;
pub(super) mod lower;
pub(super) mod memory;
mod schedule;
mod tasks;
