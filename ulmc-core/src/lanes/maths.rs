//! Elementary functions on lanes, from polynomials that give the same bits on every platform.

use crate::float::Float;
use crate::lanes::arithmetic::Lanes;
use core::f64::consts::{FRAC_1_PI, FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Past this, tanh is 1 in f64. Past three times this, so is the sigmoid.
const SATURATED: f64 = 20.0;

/// Horner's rule; the coefficients are lowest power first.
#[inline(always)]
pub(crate) fn polynomial<T: Float, L: Lanes<T>>(x: L, coefficients: &[T]) -> L {
    let last = coefficients.len() - 1;
    let mut sum = x.splat(coefficients[last]);
    for k in (0..last).rev() {
        sum = sum.mul_add(x, x.splat(coefficients[k]));
    }
    sum
}

/// Adding this rounds to an integer, and leaves that integer plus the exponent bias in the low bits.
#[inline(always)]
fn rounder<T: Float>() -> f64 {
    1.5 / T::EPS + T::EXPONENT_BIAS
}

/// Splits eˣ into 2ⁿ(1 + p), from a polynomial on |r| ≤ ln 2 / 2. Returns `n + rounder` and p.
#[inline(always)]
fn exp_parts<T: Float, L: Lanes<T>>(x: L) -> (L, L) {
    let rounder = x.constant(rounder::<T>());
    let shifted = x.mul_add(x.constant(LOG2_E), rounder);
    let n = shifted - rounder;
    let r = n.mul_add(x.splat(-T::LN2_PARTS[0]), x);
    let r = n.mul_add(x.splat(-T::LN2_PARTS[1]), r);
    (shifted, (r * r).mul_add(polynomial(r, T::EXPM1), r))
}

#[inline(always)]
pub(crate) fn exp<T: Float, L: Lanes<T>>(x: L) -> L {
    // Beyond this the result is 0 or ∞. 2ⁿ goes on in two halves, so that it gets there by itself.
    let limit = x.constant(1.25 * T::EXPONENT_BIAS * LN_2);
    let (shifted, p) = exp_parts(x.max(-limit).min(limit));
    let rounder = x.constant(rounder::<T>());
    let first = (shifted - rounder).mul_add(x.constant(0.5), rounder);
    let second = (shifted - first) + rounder;
    (p + x.constant(1.0)) * first.int_shl(T::MANTISSA_BITS) * second.int_shl(T::MANTISSA_BITS)
}

/// The bits of `exp`, in fewer steps, for an x whose result is a normal number.
#[inline(always)]
pub fn exp_of_moderate<T: Float, L: Lanes<T>>(x: L) -> L {
    let (shifted, p) = exp_parts(x);
    (p + x.constant(1.0)) * shifted.int_shl(T::MANTISSA_BITS)
}

/// eˣ for x ≤ 0, in fewer steps than `exp`. A subnormal result may become 0.
#[inline(always)]
pub fn exp_below_one<T: Float, L: Lanes<T>>(x: L) -> L {
    // At the limit 2ⁿ is 0.
    let (shifted, p) = exp_parts(x.max(x.constant(-T::EXPONENT_BIAS * LN_2)));
    let scale = shifted.int_shl(T::MANTISSA_BITS);
    scale.mul_add(p, scale)
}

#[inline(always)]
pub(crate) fn sigmoid<T: Float, L: Lanes<T>>(x: L) -> L {
    // At the upper limit 2ⁿ is ∞, and the result 0.
    let high = x.constant((T::EXPONENT_BIAS + 1.0) * LN_2);
    let low = x.constant(-3.0 * SATURATED);
    let (shifted, p) = exp_parts((-x).max(low).min(high));
    let one = x.constant(1.0);
    one / shifted.int_shl(T::MANTISSA_BITS).mul_add(p + one, one)
}

#[inline(always)]
pub(crate) fn tanh<T: Float, L: Lanes<T>>(x: L) -> L {
    let size = x.abs().min(x.constant(SATURATED));
    let (shifted, p) = exp_parts(size + size);
    let scale = shifted.int_shl(T::MANTISSA_BITS);
    let expm1 = scale.mul_add(p, scale - x.constant(1.0));
    (expm1 / (expm1 + x.constant(2.0))).bit_xor(x.bit_and(x.constant(-0.0)))
}

/// Splits a positive normal number into 2ⁿm with √½ ≤ m < √2. Returns n and s = (m − 1)/(m + 1),
/// for which ln m = 2s + s³·`LN`(s²).
#[inline(always)]
pub(crate) fn ln_parts<T: Float, L: Lanes<T>>(x: L) -> (L, L) {
    let (one, low) = (x.constant(1.0), x.constant(FRAC_1_SQRT_2));
    let moved = x.int_add(one.int_sub(low));
    let m = moved.bit_and(x.splat(T::MANTISSA_MASK)).int_add(low);
    let biased = moved
        .int_shr(T::MANTISSA_BITS)
        .bit_or(x.constant(1.0 / T::EPS));
    (
        biased - x.constant(1.0 / T::EPS + T::EXPONENT_BIAS),
        (m - one) / (m + one),
    )
}

#[inline(always)]
pub(crate) fn ln<T: Float, L: Lanes<T>>(x: L) -> L {
    let zero = x.constant(0.0);
    let tiny = x.constant(T::TINY);
    let infinity = x.constant(f64::INFINITY);
    let (n, s) = ln_parts(x.if_less(tiny, x * x.constant(1.0 / T::EPS), x));
    let n = x.if_less(tiny, n - x.constant(f64::from(T::MANTISSA_BITS)), n);
    let square = s * s;
    let small = n.mul_add(
        x.splat(T::LN2_PARTS[1]),
        s * square * polynomial(square, T::LN),
    );
    let value = n.mul_add(x.splat(T::LN2_PARTS[0]), (s + s) + small);
    let at_or_below_zero = x.if_less(zero, x.constant(f64::NAN), -infinity);
    x.if_less(infinity, zero.if_less(x, value, at_or_below_zero), x)
}

/// sin πt and cos πt for |t| ≤ ½.
#[inline(always)]
pub(crate) fn sin_cos_pi<T: Float, L: Lanes<T>>(t: L) -> (L, L) {
    let square = t * t;
    (
        t * polynomial(square, T::SIN_PI),
        square.mul_add(polynomial(square, T::COS_PI), t.constant(1.0)),
    )
}

#[inline(always)]
pub(crate) fn sin_cos<T: Float, L: Lanes<T>>(x: L) -> (L, L) {
    let (size, rounder) = (x.abs(), x.constant(1.5 / T::EPS));
    let shifted = size.mul_add(x.constant(FRAC_1_PI), rounder);
    let mut r = size;
    for part in T::PI_PARTS {
        r = (shifted - rounder).mul_add(x.splat(-part), r);
    }
    let (sin, cos) = sin_cos_pi(r * x.constant(FRAC_1_PI));
    // Below √ε the sine is its argument, and dividing by π would lose a subnormal.
    let sin = (size * size).if_less(x.constant(T::EPS), size, sin);
    let odd = shifted.int_shl(32 * T::WORDS as u32 - 1);
    let (sin, cos) = (sin.bit_xor(odd).bit_xor(x.bit_xor(size)), cos.bit_xor(odd));
    let large = x.constant(T::LARGE_ANGLE);
    if size.all_less(large) {
        return (sin, cos);
    }
    let (slow_sin, slow_cos) = (x.map(|x| x.libm_sin_cos().0), x.map(|x| x.libm_sin_cos().1));
    (
        size.if_less(large, sin, slow_sin),
        size.if_less(large, cos, slow_cos),
    )
}

/// A number in [1, 2) whose mantissa is that of `bits`.
#[inline(always)]
pub fn one_to_two<T: Float, L: Lanes<T>>(bits: L) -> L {
    bits.bit_and(bits.splat(T::MANTISSA_MASK))
        .bit_or(bits.constant(1.0))
}

/// A uniform number strictly between 0 and 1, from random bits.
#[inline(always)]
pub fn uniform<T: Float, L: Lanes<T>>(bits: L) -> L {
    one_to_two(bits) - bits.constant(1.0 - T::EPS / 2.0)
}
