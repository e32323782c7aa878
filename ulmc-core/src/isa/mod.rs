//! Instruction sets, as tokens that name their vector types.

pub mod baseline;
#[cfg(all(
    target_arch = "x86_64",
    target_feature = "sse2",
    any(feature = "dispatch", not(target_feature = "avx"))
))]
mod fearless;
pub mod one_lane;
pub mod single;
pub mod token;
mod vector;
#[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
pub mod x86;

// A plain x86-64 build has `fearless_simd` anyway. Taking SSE2 from it saves building `wide`, which is
// an eighth of a user's first build.
#[cfg(all(
    target_arch = "x86_64",
    target_feature = "sse2",
    not(target_feature = "avx")
))]
mod plain_x86;
#[cfg(not(all(
    target_arch = "x86_64",
    target_feature = "sse2",
    not(target_feature = "avx")
)))]
mod wide;
