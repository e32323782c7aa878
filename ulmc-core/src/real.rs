//! The two precisions, and their vectors on each instruction set.

use crate::float::Float;
use crate::isa::one_lane::OneLane;
use crate::isa::single::Single;
use crate::isa::token::{Isa, Words};
use crate::lanes::arithmetic::Lanes;
use crate::lanes::maths::uniform;
use crate::lanes::register::Register;
use bytemuck::TransparentWrapper;
use core::fmt::Display;

/// `f32` or `f64`. The trait is sealed.
pub trait Real: Vectorised + Lanes<Self> + PartialOrd + Default + Display {
    /// Rounds an `f64` to this precision.
    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        Self::rounded(value)
    }

    /// Widens to `f64`, exactly.
    fn to_f64(self) -> f64;
}

impl Real for f32 {
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self.into()
    }
}

impl Real for f64 {
    #[inline(always)]
    fn to_f64(self) -> f64 {
        self
    }
}

/// A type that depends on the precision, so that generic code can learn which it has.
pub trait ByPrecision {
    /// The type at precision `T`.
    type Of<T: Real>;
}

/// How one precision gets into and out of lanes.
#[expect(missing_docs, reason = "only `internal` exports it")]
pub trait Vectorised: Float {
    type On<S: Isa>: Lanes<Self>;

    fn splat_on<S: Isa>(simd: S, value: Self) -> Self::On<S>;
    /// `WORDS` words, low first, as the bits of a number.
    fn from_words<S: Isa>(simd: S, words: &[S::Words]) -> Self::On<S>;
    fn from_f32_lanes<S: Isa>(simd: S, value: S::F32) -> Self::On<S>;
    /// A uniform number in (0, 1] that is as fine near 0 as `WORDS` words allow.
    fn fine_uniform<S: Isa>(simd: S, words: &[S::Words]) -> Self::On<S>;
    fn as_singles_mut<S: Isa>(values: &mut [Self]) -> &mut [Self::On<OneLane<S>>];
    fn from_singles<S: Isa>(values: &[Self::On<OneLane<S>>]) -> &[Self];
    fn from_singles_mut<S: Isa>(values: &mut [Self::On<OneLane<S>>]) -> &mut [Self];
    /// The one of the two that is for this precision.
    fn select<F: ByPrecision>(single: F::Of<f32>, double: F::Of<f64>) -> F::Of<Self>
    where
        Self: Real;
}

macro_rules! single_casts {
    () => {
        #[inline(always)]
        fn as_singles_mut<S: Isa>(values: &mut [Self]) -> &mut [Single<Self, S>] {
            Single::wrap_slice_mut(values)
        }
        #[inline(always)]
        fn from_singles<S: Isa>(values: &[Single<Self, S>]) -> &[Self] {
            Single::peel_slice(values)
        }
        #[inline(always)]
        fn from_singles_mut<S: Isa>(values: &mut [Single<Self, S>]) -> &mut [Self] {
            Single::peel_slice_mut(values)
        }
    };
}

impl Vectorised for f32 {
    type On<S: Isa> = S::F32;

    #[inline(always)]
    fn splat_on<S: Isa>(simd: S, value: Self) -> S::F32 {
        simd.f32_from_bits(simd.words(value.to_bits()))
    }
    #[inline(always)]
    fn from_words<S: Isa>(simd: S, words: &[S::Words]) -> S::F32 {
        simd.f32_from_bits(words[0])
    }
    #[inline(always)]
    fn from_f32_lanes<S: Isa>(_: S, value: S::F32) -> S::F32 {
        value
    }
    #[inline(always)]
    fn fine_uniform<S: Isa>(simd: S, words: &[S::Words]) -> S::F32 {
        // (k + ½)/2³¹. The product is exact, so fusing it changes nothing.
        const UNIT: f32 = 1.0 / (1u32 << 31) as f32;
        let k = simd.f32_from_integer(words[0].shift_right(1));
        k.mul_add(k.splat(UNIT), k.splat(0.5 * UNIT))
    }
    single_casts!();
    fn select<F: ByPrecision>(single: F::Of<f32>, _: F::Of<f64>) -> F::Of<f32> {
        single
    }
}

impl Vectorised for f64 {
    type On<S: Isa> = S::F64;

    #[inline(always)]
    fn splat_on<S: Isa>(simd: S, value: Self) -> S::F64 {
        simd.f64_from_bits(simd.words(0), simd.words(0))
            .spread(value)
    }
    #[inline(always)]
    fn from_words<S: Isa>(simd: S, words: &[S::Words]) -> S::F64 {
        simd.f64_from_bits(words[0], words[1])
    }
    #[inline(always)]
    fn from_f32_lanes<S: Isa>(simd: S, value: S::F32) -> S::F64 {
        simd.f64_from_f32(value)
    }
    #[inline(always)]
    fn fine_uniform<S: Isa>(simd: S, words: &[S::Words]) -> S::F64 {
        uniform(Self::from_words(simd, words))
    }
    single_casts!();
    fn select<F: ByPrecision>(_: F::Of<f32>, double: F::Of<f64>) -> F::Of<f64> {
        double
    }
}
