//! Non-negative numbers that do not overflow.

use std::f64::consts::{LN_2, LN_10};
use std::{cmp::Ordering, fmt, ops};

/// A non-negative number with its logarithm's whole part held apart, so that e^(10⁶) fits.
///
/// It prints like an `f64` in scientific notation.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Magnitude(pub(super) Big);

impl Magnitude {
    /// The nearest `f64`, which may be 0 or ∞.
    pub fn to_f64(self) -> f64 {
        libm::ldexp(self.0.mantissa, self.0.exponent as i32)
    }

    /// The natural logarithm.
    pub fn ln(self) -> f64 {
        self.0.mantissa.ln() + self.0.exponent * LN_2
    }

    /// The logarithm to base 10.
    pub fn log10(self) -> f64 {
        self.ln() / LN_10
    }
}

impl fmt::Display for Magnitude {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, log) = (formatter.precision().unwrap_or(3), self.log10());
        if self.0.mantissa == 0.0 || log.abs() < 300.0 {
            write!(formatter, "{:.digits$e}", self.to_f64())
        } else if log.abs() < 1e9 {
            write!(
                formatter,
                "{:.digits$}e{}",
                10f64.powf(log - log.floor()),
                log.floor()
            )
        } else {
            write!(formatter, "10^({log:.digits$e})")
        }
    }
}

/// A magnitude with arithmetic. That is private, so users cannot make a negative one.
///
/// The operations are not inlined: the theory has hundreds of them, and none is hot.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Big {
    /// In [½, 1), or 0.
    mantissa: f64,
    /// A whole power of 2; −∞ for zero.
    exponent: f64,
}

impl Big {
    #[inline(never)]
    pub(super) fn new(value: f64) -> Self {
        Self::scaled(value, 0.0)
    }

    fn scaled(value: f64, exponent: f64) -> Self {
        let (mantissa, more) = libm::frexp(value);
        Self {
            mantissa,
            exponent: if value == 0.0 {
                f64::NEG_INFINITY
            } else {
                exponent + f64::from(more)
            },
        }
    }

    #[inline(never)]
    pub(super) fn exp(power: f64) -> Self {
        let twos = power / LN_2;
        if twos == f64::NEG_INFINITY {
            return Self::new(0.0);
        }
        Self::scaled((twos - twos.floor()).exp2(), twos.floor())
    }

    #[inline(never)]
    pub(super) fn pow(self, power: f64) -> Self {
        let twos = self.exponent * power;
        if self.mantissa == 0.0 {
            self
        } else {
            Self::scaled(
                self.mantissa.powf(power) * (twos - twos.floor()).exp2(),
                twos.floor(),
            )
        }
    }

    pub(super) fn squared(self) -> Self {
        self * self
    }

    #[inline(never)]
    pub(super) fn max(self, other: impl Into<Operand>) -> Self {
        let Operand(other) = other.into();
        if other > self { other } else { self }
    }

    #[inline(never)]
    pub(super) fn min(self, other: impl Into<Operand>) -> Self {
        let Operand(other) = other.into();
        if other < self { other } else { self }
    }
}

/// The right-hand side of an operation.
#[derive(Debug)]
pub(super) struct Operand(Big);

impl From<Big> for Operand {
    fn from(value: Big) -> Self {
        Self(value)
    }
}

impl From<f64> for Operand {
    fn from(value: f64) -> Self {
        Self(Big::new(value))
    }
}

impl<R: Into<Operand>> ops::Add<R> for Big {
    type Output = Self;
    #[inline(never)]
    fn add(self, other: R) -> Self {
        let Operand(other) = other.into();
        let (large, small) = (self.max(other), self.min(other));
        Self::scaled(
            large.mantissa + libm::ldexp(small.mantissa, (small.exponent - large.exponent) as i32),
            large.exponent,
        )
    }
}

impl<R: Into<Operand>> ops::Mul<R> for Big {
    type Output = Self;
    #[inline(never)]
    fn mul(self, other: R) -> Self {
        let Operand(other) = other.into();
        Self::scaled(
            self.mantissa * other.mantissa,
            self.exponent + other.exponent,
        )
    }
}

impl<R: Into<Operand>> ops::Div<R> for Big {
    type Output = Self;
    #[inline(never)]
    fn div(self, other: R) -> Self {
        let Operand(other) = other.into();
        Self::scaled(
            self.mantissa / other.mantissa,
            self.exponent - other.exponent,
        )
    }
}

impl PartialOrd for Big {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.exponent, self.mantissa).partial_cmp(&(other.exponent, other.mantissa))
    }
}
