//! Numbers in lanes, whatever the instruction set.

pub mod arithmetic;
pub mod maths;
pub mod pair;
pub mod register;
mod registers_as_lanes;
mod scalar;
