//! Every register has the whole of [`Lanes`].

use crate::float::Float;
use crate::lanes::arithmetic::Lanes;
use crate::lanes::maths;
use crate::lanes::register::Register;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

// The long functions enter the instruction set themselves, so they stay fast when the caller was
// compiled without it.
impl<T: Float, L> Lanes<T> for L
where
    L: Register<Element = T>
        + Neg<Output = L>
        + Add<Output = L>
        + Sub<Output = L>
        + Mul<Output = L>
        + Div<Output = L>
        + Add<T, Output = L>
        + Sub<T, Output = L>
        + Mul<T, Output = L>
        + Div<T, Output = L>
        + AddAssign
        + SubAssign
        + MulAssign
        + DivAssign
        + AddAssign<T>
        + SubAssign<T>
        + MulAssign<T>
        + DivAssign<T>,
{
    const WIDTH: usize = L::COUNT;

    #[inline(always)]
    fn splat(self, value: T) -> Self {
        self.spread(value)
    }
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        self.spread(T::rounded(value))
    }
    #[inline(always)]
    fn lane(self, index: usize) -> Option<T> {
        (index < L::COUNT).then(|| self.read_lane(index))
    }
    #[inline(always)]
    fn map(mut self, mut function: impl FnMut(T) -> T) -> Self {
        for index in 0..L::COUNT {
            self.write_lane(index, function(self.read_lane(index)));
        }
        self
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        if cfg!(feature = "portable") {
            self * factor + addend
        } else {
            self.times_plus(factor, addend)
        }
    }
    #[inline(always)]
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
        self.pick_less(bound, then, otherwise)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        self.bit_xor(self.bit_and(self.constant(-0.0)))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        other.pick_less(self, other, self)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.pick_less(other, other, self)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        self.root()
    }
    #[inline(always)]
    fn exp(self) -> Self {
        self.with_features(
            #[inline(always)]
            || maths::exp(self),
        )
    }
    #[inline(always)]
    fn ln(self) -> Self {
        self.with_features(
            #[inline(always)]
            || maths::ln(self),
        )
    }
    #[inline(always)]
    fn tanh(self) -> Self {
        self.with_features(
            #[inline(always)]
            || maths::tanh(self),
        )
    }
    #[inline(always)]
    fn sigmoid(self) -> Self {
        self.with_features(
            #[inline(always)]
            || maths::sigmoid(self),
        )
    }
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        self.with_features(
            #[inline(always)]
            || maths::sin_cos(self),
        )
    }
}
