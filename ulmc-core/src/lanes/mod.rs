//! Numbers in lanes: the trait that potentials and kernels are written against.

pub(crate) mod maths;
mod pair;
mod register;
mod scalar;

pub use pair::Pair;
pub use register::Register;
pub(crate) use register::operators;
pub use scalar::Single;

use crate::Real;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

/// One number for each of several chains, with the arithmetic of a single `T`.
///
/// The operators take another `Lanes` value or a plain `T` on the right: write `x * 2.0`, not
/// `2.0 * x`. `f32` and `f64` are themselves `Lanes`, of width one. The trait is sealed.
///
/// No lane's result depends on another lane or on the width. NaN, ±∞, zeros and subnormals give
/// what `libm` gives. The error bounds are against `libm`, in units of `T::EPSILON`.
///
/// ```
/// use ulmc_core::Lanes;
///
/// #[inline(always)]
/// fn softplus<L: Lanes<f32>>(x: L) -> L {
///     x.max(x.splat(0.0)) + ((-x.abs()).exp() + 1.0).ln()
/// }
/// assert!((softplus(0.0) - core::f32::consts::LN_2).abs() < 1e-6);
/// ```
pub trait Lanes<T>:
    Register<Element = T>
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<T, Output = Self>
    + Sub<T, Output = Self>
    + Mul<T, Output = Self>
    + Div<T, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + AddAssign<T>
    + SubAssign<T>
    + MulAssign<T>
    + DivAssign<T>
{
    /// How many lanes there are.
    const WIDTH: usize;

    /// `value` in every lane. `self` lends only its type.
    fn splat(self, value: T) -> Self;
    /// An `f64` constant, rounded to `T`, in every lane: `splat` for code generic over precision.
    fn constant(self, value: f64) -> Self;
    /// The number in one lane, or `None` past the last.
    fn lane(self, index: usize) -> Option<T>;
    /// Applies a scalar function lane by lane, at scalar speed: for what this trait lacks.
    fn map(self, function: impl FnMut(T) -> T) -> Self;
    /// `self * factor + addend`, fused where the back end does so.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    /// `if self < bound { then } else { otherwise }`, lane by lane.
    fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The smaller of two; NaN if `self` is.
    fn min(self, other: Self) -> Self;
    /// The larger of two; NaN if `self` is.
    fn max(self, other: Self) -> Self;
    /// The square root, correctly rounded.
    fn sqrt(self) -> Self;
    /// eˣ, within 2 ε relative, or one step where the result is subnormal.
    fn exp(self) -> Self;
    /// The natural logarithm, within 2 ε relative.
    fn ln(self) -> Self;
    /// The hyperbolic tangent, within 3 ε relative.
    fn tanh(self) -> Self;
    /// 1/(1 + e⁻ˣ), within 3 ε relative; a subnormal result may become 0.
    fn sigmoid(self) -> Self;
    /// Sine and cosine, each within 3 ε absolute. Past 2¹³ (f32) or 2²⁰ (f64) it runs at scalar speed.
    fn sin_cos(self) -> (Self, Self);
}

// The long functions enter the instruction set themselves, so they stay fast when the caller was
// compiled without it.
impl<T: Real, L> Lanes<T> for L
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
        self.spread(T::from_f64(value))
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
        if cfg!(feature = "portable") { self * factor + addend } else { self.times_plus(factor, addend) }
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
