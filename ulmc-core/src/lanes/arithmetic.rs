//! Numbers in lanes: the trait that potentials and kernels are written against.

use crate::lanes::register::Register;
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
