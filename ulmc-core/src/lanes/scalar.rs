//! Registers of one lane.

use super::{Register, operators};
use crate::Real;
use crate::simd::Isa;
use bytemuck::TransparentWrapper;
use core::marker::PhantomData;

macro_rules! scalar {
    ($t:ty, $libm_sqrt:path) => {
        impl Register for $t {
            type Element = $t;
            const COUNT: usize = 1;

            #[inline(always)]
            fn spread(self, value: $t) -> Self {
                value
            }
            #[inline(always)]
            fn read_lane(&self, _: usize) -> $t {
                *self
            }
            #[inline(always)]
            fn write_lane(&mut self, _: usize, value: $t) {
                *self = value
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                self + other
            }
            #[inline(always)]
            fn minus(self, other: Self) -> Self {
                self - other
            }
            #[inline(always)]
            fn times(self, other: Self) -> Self {
                self * other
            }
            #[inline(always)]
            fn over(self, other: Self) -> Self {
                self / other
            }
            #[inline(always)]
            fn negated(self) -> Self {
                -self
            }
            #[inline(always)]
            fn times_plus(self, factor: Self, addend: Self) -> Self {
                self * factor + addend
            }
            #[inline(always)]
            fn root(self) -> Self {
                #[cfg(feature = "std")]
                return <$t>::sqrt(self);
                #[cfg(not(feature = "std"))]
                $libm_sqrt(self)
            }
            #[inline(always)]
            fn pick_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
                if self < bound { then } else { otherwise }
            }
            #[inline(always)]
            fn all_less(self, bound: Self) -> bool {
                self < bound
            }
            #[inline(always)]
            fn bit_and(self, other: Self) -> Self {
                Self::from_bits(self.to_bits() & other.to_bits())
            }
            #[inline(always)]
            fn bit_or(self, other: Self) -> Self {
                Self::from_bits(self.to_bits() | other.to_bits())
            }
            #[inline(always)]
            fn bit_xor(self, other: Self) -> Self {
                Self::from_bits(self.to_bits() ^ other.to_bits())
            }
            #[inline(always)]
            fn int_add(self, other: Self) -> Self {
                Self::from_bits(self.to_bits().wrapping_add(other.to_bits()))
            }
            #[inline(always)]
            fn int_sub(self, other: Self) -> Self {
                Self::from_bits(self.to_bits().wrapping_sub(other.to_bits()))
            }
            #[inline(always)]
            fn int_shl(self, bits: u32) -> Self {
                Self::from_bits(self.to_bits() << bits)
            }
            #[inline(always)]
            fn int_shr(self, bits: u32) -> Self {
                Self::from_bits(self.to_bits() >> bits)
            }
            // The compiler may reorder an integer reduction, and so vectorise it, but not a sum.
            #[inline(always)]
            fn taint(self, a: Self, b: Self) -> Self {
                self.bit_or(a * b * 0.0)
            }
        }
    };
}
scalar!(f32, libm::sqrtf);
scalar!(f64, libm::sqrt);

/// One lane of `S`: a scalar that fuses a multiply-add exactly when `S`'s vectors do.
#[derive(Debug, Clone, Copy, TransparentWrapper)]
#[repr(transparent)]
#[transparent(T)]
pub struct Single<T, S>(pub(crate) T, PhantomData<S>);

impl<T, S> Single<T, S> {
    #[inline(always)]
    pub(crate) fn new(value: T) -> Self {
        Self(value, PhantomData)
    }
}

macro_rules! forward {
    ($($method:ident($($argument:ident),*))*) => {$(
        #[inline(always)]
        fn $method(self $(, $argument: Self)*) -> Self {
            Self::new(self.0.$method($($argument.0),*))
        }
    )*};
}

impl<T: Real, S: Isa> Register for Single<T, S> {
    type Element = T;
    const COUNT: usize = 1;

    forward! {
        plus(other) minus(other) times(other) over(other) negated() root() taint(a, b)
        pick_less(bound, then, otherwise)
        bit_and(other) bit_or(other) bit_xor(other) int_add(other) int_sub(other)
    }
    #[inline(always)]
    fn spread(self, value: T) -> Self {
        Self::new(value)
    }
    #[inline(always)]
    fn read_lane(&self, _: usize) -> T {
        self.0
    }
    #[inline(always)]
    fn write_lane(&mut self, _: usize, value: T) {
        self.0 = value;
    }
    #[inline(always)]
    fn times_plus(self, factor: Self, addend: Self) -> Self {
        Self::new(if S::FUSED { self.0.fused(factor.0, addend.0) } else { self.0 * factor.0 + addend.0 })
    }
    #[inline(always)]
    fn all_less(self, bound: Self) -> bool {
        self.0 < bound.0
    }
    #[inline(always)]
    fn int_shl(self, bits: u32) -> Self {
        Self::new(self.0.int_shl(bits))
    }
    #[inline(always)]
    fn int_shr(self, bits: u32) -> Self {
        Self::new(self.0.int_shr(bits))
    }
}
operators!([T: Real, S: Isa] Single<T, S>, T);
