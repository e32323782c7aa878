//! What every instruction set supplies.

use crate::lanes::arithmetic::Lanes;
use core::fmt::Debug;

/// What an instruction set supplies.
#[expect(missing_docs, reason = "only `internal` exports it")]
pub trait Isa: Copy + Debug + Send + Sync + 'static {
    type Words: Words;
    type F32: Lanes<f32>;
    type F64: Lanes<f64>;
    /// Whether its multiply-add rounds once.
    const FUSED: bool;

    fn words(self, value: u32) -> Self::Words;
    fn f32_from_bits(self, bits: Self::Words) -> Self::F32;
    fn f32_to_bits(self, value: Self::F32) -> Self::Words;
    /// Converts signed integers.
    fn f32_from_integer(self, value: Self::Words) -> Self::F32;
    fn f64_from_bits(self, low: Self::Words, high: Self::Words) -> Self::F64;
    fn f64_from_f32(self, value: Self::F32) -> Self::F64;

    /// Runs `body` where these instructions can be inlined.
    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

/// One `u32` for each lane.
#[expect(missing_docs, reason = "only `internal` exports it")]
pub trait Words: Copy + Debug + Send + Sync + 'static {
    fn as_words(&self) -> &[u32];
    fn as_words_mut(&mut self) -> &mut [u32];
    fn wrapping_plus(self, other: Self) -> Self;
    fn wrapping_times(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    fn rotate(self, bits: u32) -> Self;
    /// The same by whole bytes. `order` may say where each byte comes from, within sixteen. AVX2 then shuffles by that,
    /// since the compiler makes two shuffles of one whose order it can see.
    #[inline(always)]
    fn rotate_bytes(self, bytes: u32, _order: Option<Self>) -> Self {
        self.rotate(8 * bytes)
    }
    /// Lanes of `self` and `other` in turn: the first half of that sequence, then the second.
    fn interleave(self, other: Self) -> (Self, Self);
}
