//! An x86 instruction set on `fearless_simd`'s vectors.

/// Defines the vectors of `$isa`, and makes it an instruction set. It needs two functions of its own:
/// `proof` gives a `$proof`, and `run_with` runs a body where that proof's instructions can be inlined.
macro_rules! fearless_vectors {
    ($isa:ident($proof:ty), $floats:ident, $doubles:ident, $words:ident, fused: $fused:literal) => {
        use fearless_simd::{$doubles, $floats, $words, prelude::*};
        use $crate::isa::token::{Isa, Words};
        use $crate::isa::vector::{float_vector, word_vector};
        use $crate::lanes::pair::Pair;
        use $crate::lanes::register::{Register, operators};

        fearless_vectors!(@floats F32($floats<$proof>), f32, $isa);
        fearless_vectors!(@floats F64($doubles<$proof>), f64, $isa);
        word_vector!(U32($words<$proof>), {
            #[inline(always)]
            fn interleave(self, other: Self) -> (Self, Self) {
                let (first, second) = self.0.interleave(other.0);
                (Self(first), Self(second))
            }
            #[inline(always)]
            fn rotate_bytes(self, bytes: u32, order: Option<Self>) -> Self {
                match order {
                    Some(order) if size_of::<Self>() == 32 => Self(self.0.swizzle_dyn_within_blocks(order.0.to_bytes())),
                    _ => self.rotate(8 * bytes),
                }
            }
        });

        impl Isa for $isa {
            type Words = U32;
            type F32 = F32;
            type F64 = Pair<F64>;
            const FUSED: bool = $fused;

            #[inline(always)]
            fn words(self, value: u32) -> U32 {
                U32($words::splat(self.proof(), value))
            }
            #[inline(always)]
            fn f32_from_bits(self, bits: U32) -> F32 {
                F32(bits.0.bitcast())
            }
            #[inline(always)]
            fn f32_to_bits(self, value: F32) -> U32 {
                U32(value.0.to_bits())
            }
            #[inline(always)]
            fn f64_from_f32(self, value: F32) -> Pair<F64> {
                let (low, high) = value.0.widen();
                Pair(F64(low), F64(high))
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
                $isa::run_with(self.proof(), body)
            }
        }
    };
    (@floats $name:ident($inner:ty), $element:ty, $isa:ident) => {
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
                $isa::run_with(self.0.simd, body)
            }
        });
    };
}
pub(super) use fearless_vectors;
