//! Instruction sets with one chain in a register.

use crate::isa::single::Single;
use crate::isa::token::{Isa, Words};

/// Plain `f32` and `f64`, one chain at a time, never fused: for processors without SIMD.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Scalar;

impl Isa for Scalar {
    type Words = u32;
    type F32 = f32;
    type F64 = f64;
    const FUSED: bool = false;

    #[inline(always)]
    fn words(self, value: u32) -> u32 {
        value
    }
    #[inline(always)]
    fn f32_from_bits(self, bits: u32) -> f32 {
        f32::from_bits(bits)
    }
    #[inline(always)]
    fn f32_to_bits(self, value: f32) -> u32 {
        value.to_bits()
    }
    #[inline(always)]
    fn f64_from_f32(self, value: f32) -> f64 {
        value.into()
    }
    #[inline(always)]
    fn f32_from_integer(self, value: u32) -> f32 {
        value.cast_signed() as f32
    }
    #[inline(always)]
    fn f64_from_bits(self, low: u32, high: u32) -> f64 {
        f64::from_bits(u64::from(high) << 32 | u64::from(low))
    }
}

/// A single chain with the arithmetic of one lane of `S`. The kernels' loops have no branch and
/// carry nothing from one coordinate to the next, so here they vectorise across coordinates.
#[derive(Debug, Clone, Copy, Default)]
pub struct OneLane<S>(pub S);

impl<S: Isa> Isa for OneLane<S> {
    type Words = u32;
    type F32 = Single<f32, S>;
    type F64 = Single<f64, S>;
    const FUSED: bool = S::FUSED;

    #[inline(always)]
    fn words(self, value: u32) -> u32 {
        value
    }
    #[inline(always)]
    fn f32_from_bits(self, bits: u32) -> Self::F32 {
        Single::new(Scalar.f32_from_bits(bits))
    }
    #[inline(always)]
    fn f32_to_bits(self, value: Self::F32) -> u32 {
        value.0.to_bits()
    }
    #[inline(always)]
    fn f64_from_f32(self, value: Self::F32) -> Self::F64 {
        Single::new(value.0.into())
    }
    #[inline(always)]
    fn f32_from_integer(self, value: u32) -> Self::F32 {
        Single::new(Scalar.f32_from_integer(value))
    }
    #[inline(always)]
    fn f64_from_bits(self, low: u32, high: u32) -> Self::F64 {
        Single::new(Scalar.f64_from_bits(low, high))
    }
    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        self.0.enter(body)
    }
}

impl Words for u32 {
    #[inline(always)]
    fn as_words(&self) -> &[u32] {
        core::slice::from_ref(self)
    }
    #[inline(always)]
    fn as_words_mut(&mut self) -> &mut [u32] {
        core::slice::from_mut(self)
    }
    #[inline(always)]
    fn wrapping_plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
    #[inline(always)]
    fn wrapping_times(self, other: Self) -> Self {
        self.wrapping_mul(other)
    }
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }
    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        self << bits
    }
    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        self >> bits
    }
    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        self.rotate_left(bits)
    }
    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        (self, other)
    }
}
