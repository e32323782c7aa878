//! The instruction set that the build itself promises. `wide` or `plain_x86` gives it its vectors.

/// The widest vectors known at compile time: SSE2, NEON or wasm's simd128, and AVX2 or AVX-512
/// if the build enables them.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Wide;
