//! The gradient, as more nodes of the same graph. So it is simplified like the rest, and the machine
//! needs no backward kernels.

mod adjoint;
mod element_wise;
mod matrices;
pub(super) mod sweep;
