//! Bounds on the values of a node, which show where a check at run time is needless.

use crate::model::maths::function::Function;

/// All of a node's values that are numbers lie in it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);
    pub const NOT_NEGATIVE: Self = Self::new(0.0, f64::INFINITY);

    pub const fn new(low: f64, high: f64) -> Self {
        Self { low, high }
    }

    #[inline(never)]
    pub fn around(values: &[f64]) -> Self {
        let mut all = Self::new(f64::INFINITY, f64::NEG_INFINITY);
        for &value in values {
            if value.is_nan() {
                return Self::ALL;
            }
            all.low = if value < all.low { value } else { all.low };
            all.high = if value > all.high { value } else { all.high };
        }
        all
    }

    pub fn is_finite(self) -> bool {
        self.low.is_finite() && self.high.is_finite()
    }

    pub fn either(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn both(self, other: Self) -> Self {
        Self::new(self.low.max(other.low), self.high.min(other.high))
    }

    pub fn plus(self, other: Self) -> Self {
        Self::around(&[self.low + other.low, self.high + other.high])
    }

    pub fn times(self, other: Self) -> Self {
        // An infinite end is only approached, so zero times it is zero.
        let times = |a: f64, b: f64| if a == 0.0 || b == 0.0 { 0.0 } else { a * b };
        Self::around(&[
            times(self.low, other.low),
            times(self.low, other.high),
            times(self.high, other.low),
            times(self.high, other.high),
        ])
    }

    /// Of a sum of any number of its values.
    pub fn summed(self) -> Self {
        self.times(Self::NOT_NEGATIVE)
    }

    pub fn through(self, function: Function) -> Self {
        use Function::*;
        let ends = Self::around(&[self.low, self.high].map(function.of_number()));
        match function {
            Exp | Expm1 | Ln | Log1p | Sign | Atan | Tanh | Sigmoid | Erf => ends,
            Recip if self.low > 0.0 => ends,
            Recip if self.low == 0.0 => Self::NOT_NEGATIVE,
            Sqrt => ends.both(Self::NOT_NEGATIVE),
            Abs | Erfcx | Decay => Self::NOT_NEGATIVE,
            Sin | Cos => Self::new(-1.0, 1.0),
            Recip | Lgamma | Digamma => Self::ALL,
        }
    }
}
