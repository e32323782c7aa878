//! Instruction sets and their vectors, as users see them.

use crate::isa::token::Isa;
use crate::lanes::arithmetic::Lanes;
use crate::real::{Real, Vectorised};

/// A microcontroller has little stack and flash, and no pipeline to fill.
pub(crate) const SMALL: bool = cfg!(target_os = "none");

/// An instruction set that this processor has: [`Scalar`](crate::Scalar), [`Wide`](crate::Wide),
/// or one that [`Backend::run`](crate::Backend::run) hands over. The trait is sealed.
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
pub type Vector<T, S> = <T as Vectorised>::On<S>;
