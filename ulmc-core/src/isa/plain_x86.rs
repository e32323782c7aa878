//! The vectors of a build for plain x86-64: SSE2, from `fearless_simd`.

use crate::isa::baseline::Wide;
use crate::isa::fearless::fearless_vectors;
use fearless_simd::{Level, x86::Sse2};

impl Wide {
    #[inline(always)]
    fn proof(self) -> Sse2 {
        let level = const { Level::baseline() };
        level
            .as_sse2()
            .expect("this module is built only with SSE2")
    }

    #[inline(always)]
    fn run_with<R>(_: Sse2, body: impl FnOnce() -> R) -> R {
        body()
    }
}

fearless_vectors!(Wide(Sse2), f32x4, f64x2, u32x4, fused: false);
