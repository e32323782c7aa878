//! Instruction sets, as tokens that name their vector types.

mod one_lane;
mod vector;
mod wide;
#[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
mod x86;

pub use self::wide::Wide;
pub use one_lane::{OneLane, Scalar};
#[cfg(all(feature = "dispatch", target_arch = "x86_64"))]
pub use x86::{Avx2, Avx512};

use crate::real::Float;
use crate::{Lanes, Real};
use core::fmt::Debug;

/// An instruction set that this processor has: [`Scalar`], [`Wide`], or one that
/// [`Backend::run`](crate::Backend::run) hands over. The trait is sealed.
pub trait Simd: Isa {
    /// Chains in one [`Vector`], in either precision.
    const LANES: usize = <Self::F32 as Lanes<f32>>::WIDTH;

    /// `value` in every lane.
    #[inline(always)]
    fn splat<T: Real>(self, value: T) -> Vector<T, Self> {
        T::splat_on(self, value)
    }
}

impl<S: Isa> Simd for S {}

/// The [`Lanes`] of precision `T` on instruction set `S`.
pub type Vector<T, S> = <T as Float>::On<S>;

/// What an instruction set supplies.
#[doc(hidden)]
pub trait Isa: Copy + Debug + Send + Sync + 'static {
    type Words: Words;
    type F32: Lanes<f32>;
    type F64: Lanes<f64>;
    /// Whether its multiply-add rounds once.
    const FUSED: bool;

    fn words(self, value: u32) -> Self::Words;
    fn f32_from_bits(self, bits: Self::Words) -> Self::F32;
    /// Converts integers below 2³¹.
    fn f32_from_integer(self, value: Self::Words) -> Self::F32;
    fn f64_from_bits(self, low: Self::Words, high: Self::Words) -> Self::F64;

    /// Runs `body` where these instructions can be inlined.
    #[inline(always)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

/// One `u32` for each lane.
#[doc(hidden)]
pub trait Words: Copy + Debug + Send + Sync + 'static {
    fn as_words(&self) -> &[u32];
    fn as_words_mut(&mut self) -> &mut [u32];
    fn wrapping_plus(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    fn rotate(self, bits: u32) -> Self;
    /// Lanes of `self` and `other` in turn: the first half of that sequence, then the second.
    fn interleave(self, other: Self) -> (Self, Self);
}
