//! Instruction sets, as tokens that name their vector types.

pub mod one_lane;
pub mod single;
pub mod token;
mod vector;
pub mod wide;
#[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
pub mod x86;
