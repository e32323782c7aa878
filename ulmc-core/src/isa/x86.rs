//! AVX2 and AVX-512, found at run time, from `fearless_simd`.

macro_rules! detected {
    ($module:ident, $name:ident, $detect:ident, $floats:ident, $doubles:ident, $words:ident) => {
        pub use $module::$name;

        mod $module {
            use crate::isa::fearless::fearless_vectors;
            use fearless_simd::{Level, x86::$name as Proof};

            /// Proof that this processor has the instruction set.
            #[derive(Debug, Clone, Copy)]
            pub struct $name(Proof);

            impl $name {
                /// The proof, if it has.
                #[inline]
                pub fn detect() -> Option<Self> {
                    Level::new().$detect().map(Self)
                }

                #[inline(always)]
                fn proof(self) -> Proof {
                    self.0
                }

                #[inline(always)]
                fn run_with<R>(proof: Proof, body: impl FnOnce() -> R) -> R {
                    proof.vectorize(body)
                }
            }

            fearless_vectors!($name(Proof), $floats, $doubles, $words, fused: true);
        }
    };
}
detected!(avx2, Avx2, as_avx2, f32x8, f64x4, u32x8);
detected!(avx512, Avx512, as_avx512, f32x16, f64x8, u32x16);
