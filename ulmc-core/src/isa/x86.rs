//! AVX2 and AVX-512, found at run time, from `fearless_simd`.

use crate::isa::token::{Isa, Words};
use crate::isa::vector::{float_vector, word_vector};
use crate::lanes::pair::Pair;
use crate::lanes::register::{Register, operators};
use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8, f32x16, f64x4, f64x8, u32x8, u32x16};

macro_rules! floats {
    ($name:ident($inner:ty), $element:ty) => {
        float_vector!($name($inner), $element, {
            #[inline(always)]
            fn spread(self, value: $element) -> Self {
                Self(<$inner>::splat(self.0.simd, value))
            }
            #[inline(always)]
            fn times_plus(self, factor: Self, addend: Self) -> Self {
                Self(self.0.mul_add(factor.0, addend.0))
            }
            #[inline(always)]
            fn all_less(self, bound: Self) -> bool {
                self.0.simd_lt(bound.0).all_true()
            }
            #[inline(always)]
            fn with_features<R>(self, body: impl FnOnce() -> R) -> R {
                self.0.simd.vectorize(body)
            }
        });
    };
}

macro_rules! instruction_set {
    ($module:ident, $name:ident, $detect:ident, $floats:ident, $doubles:ident, $words:ident) => {
        pub use $module::$name;

        mod $module {
            use super::*;
            use fearless_simd::x86::$name as Proof;

            /// Proof that this processor has the instruction set.
            #[derive(Debug, Clone, Copy)]
            pub struct $name(Proof);

            impl $name {
                pub(crate) fn detect() -> Option<Self> {
                    Level::new().$detect().map(Self)
                }
            }

            floats!(F32($floats<Proof>), f32);
            floats!(F64($doubles<Proof>), f64);
            word_vector!(U32($words<Proof>), {
                #[inline(always)]
                fn interleave(self, other: Self) -> (Self, Self) {
                    let (first, second) = self.0.interleave(other.0);
                    (Self(first), Self(second))
                }
            });

            impl Isa for $name {
                type Words = U32;
                type F32 = F32;
                type F64 = Pair<F64>;
                const FUSED: bool = true;

                #[inline(always)]
                fn words(self, value: u32) -> U32 {
                    U32($words::splat(self.0, value))
                }
                #[inline(always)]
                fn f32_from_bits(self, bits: U32) -> F32 {
                    F32(bits.0.bitcast())
                }
                #[inline(always)]
                fn f32_from_integer(self, value: U32) -> F32 {
                    F32(value.0.cast_signed().to_float())
                }
                #[inline(always)]
                fn f64_from_bits(self, low: U32, high: U32) -> Pair<F64> {
                    let (first, second) = low.interleave(high);
                    Pair(F64(first.0.bitcast()), F64(second.0.bitcast()))
                }
                #[inline(always)]
                fn enter<R>(self, body: impl FnOnce() -> R) -> R {
                    self.0.vectorize(body)
                }
            }
        }
    };
}
instruction_set!(avx2, Avx2, as_avx2, f32x8, f64x4, u32x8);
instruction_set!(avx512, Avx512, as_avx512, f32x16, f64x8, u32x16);
