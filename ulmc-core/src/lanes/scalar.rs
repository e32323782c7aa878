//! `f32` and `f64` as registers of one lane.

use crate::lanes::register::Register;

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
