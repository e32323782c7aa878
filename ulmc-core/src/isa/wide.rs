//! The vectors that the build's target features promise, from `wide`.

use crate::isa::baseline::Wide;
use crate::isa::token::{Isa, Words};
use crate::isa::vector::{float_vector, word_vector};
use crate::lanes::pair::Pair;
use crate::lanes::register::{Register, operators};

#[cfg(not(target_feature = "avx2"))]
use wide::{f32x4 as Floats, f64x2 as Doubles, u32x4 as Integers};
#[cfg(all(target_feature = "avx2", not(target_feature = "avx512f")))]
use wide::{f32x8 as Floats, f64x4 as Doubles, u32x8 as Integers};
#[cfg(target_feature = "avx512f")]
use wide::{f32x16 as Floats, f64x8 as Doubles, u32x16 as Integers};

#[cfg(not(target_family = "wasm"))]
macro_rules! splat {
    ($vector:ty, $value:ident) => {
        <$vector>::splat($value)
    };
}

/// `wide` fills an array in a loop, which a build for size leaves as it is: that is nine times slower.
#[cfg(target_family = "wasm")]
macro_rules! splat {
    ($vector:ty, $value:ident) => {{
        let four = [$value, $value, $value, $value];
        <$vector>::from_array(four.as_chunks().0[0])
    }};
}

macro_rules! floats {
    ($name:ident($inner:ty), $element:ty, { $($rest:item)* }) => {
        float_vector!($name($inner), $element, {
            #[inline(always)]
            fn spread(self, value: $element) -> Self {
                Self(splat!($inner, value))
            }
            #[inline(always)]
            fn times_plus(self, factor: Self, addend: Self) -> Self {
                Self(if Wide::FUSED {
                    self.0.mul_add(factor.0, addend.0)
                } else {
                    self.0 * factor.0 + addend.0
                })
            }
            #[inline(always)]
            fn all_less(self, bound: Self) -> bool {
                self.0.simd_lt(bound.0).all()
            }
            $($rest)*
        });
    };
}
floats!(F32(Floats), f32, {
    #[inline(always)]
    fn read_four(&self, group: usize) -> [f32; 4] {
        self.0.as_array().as_chunks().0[group]
    }
    #[inline(always)]
    fn write_four(&mut self, group: usize, values: [f32; 4]) {
        self.0.as_mut_array().as_chunks_mut().0[group] = values;
    }
});
floats!(F64(Doubles), f64, {});
word_vector!(U32(Integers), {
    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        (
            Self(self.0.interleave_low(other.0)),
            Self(self.0.interleave_high(other.0)),
        )
    }
});

impl Isa for Wide {
    type Words = U32;
    type F32 = F32;
    type F64 = Pair<F64>;
    const FUSED: bool = cfg!(any(
        target_feature = "fma",
        all(target_arch = "aarch64", target_feature = "neon")
    ));

    #[inline(always)]
    fn words(self, value: u32) -> U32 {
        U32(splat!(Integers, value))
    }
    #[inline(always)]
    fn f32_from_bits(self, bits: U32) -> F32 {
        F32(Floats::from_bits(bits.0))
    }
    #[inline(always)]
    fn f32_to_bits(self, value: F32) -> U32 {
        U32(value.0.to_bits())
    }
    #[inline(always)]
    fn f64_from_f32(self, value: F32) -> Pair<F64> {
        let [low, high]: [Doubles; 2] = bytemuck::cast(value.0.to_array().map(f64::from));
        Pair(F64(low), F64(high))
    }
    #[inline(always)]
    fn f32_from_integer(self, value: U32) -> F32 {
        F32(value.0.cast_signed().round_float())
    }
    #[inline(always)]
    fn f64_from_bits(self, low: U32, high: U32) -> Pair<F64> {
        let (first, second) = if cfg!(target_endian = "little") {
            low.interleave(high)
        } else {
            high.interleave(low)
        };
        Pair(F64(bytemuck::cast(first.0)), F64(bytemuck::cast(second.0)))
    }
}
