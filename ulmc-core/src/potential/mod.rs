//! The trait for a potential written over lanes, and the paper's potentials.

pub mod gaussian;
pub mod gradient;
pub mod mixture;
pub mod student_t;
pub mod sum;
