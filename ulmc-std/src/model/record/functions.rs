//! Functions of each number of an expression.

use crate::model::graph::interval::Interval;
use crate::model::graph::node::Op;
use crate::model::graph::store::Graph;
use crate::model::maths::function::Function;
use crate::model::record::expr::{Expr, Operand};
use std::f64::consts::FRAC_1_SQRT_2;

/// Stands for ln 0 in a power. It gives 0 as −∞ would, but 0 times it is not NaN.
const LOG_OF_ZERO: f64 = -1e30;

macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident: $function:ident,)*) => {$(
        $(#[$doc])*
        pub fn $name(self) -> Self {
            self.apply(Function::$function)
        }
    )*};
}

impl<'m> Expr<'m> {
    #[inline(never)]
    fn apply(self, function: Function) -> Self {
        Self::map(Op::Function(function), &[self])
    }

    functions! {
        /// eˣ.
        exp: Exp,
        /// eˣ − 1, accurate near 0.
        expm1: Expm1,
        /// The natural logarithm. That of a constrained parameter comes from its unconstrained value.
        ln: Ln,
        /// ln(1 + x), accurate near 0.
        log1p: Log1p,
        /// The square root.
        sqrt: Sqrt,
        /// The absolute value.
        abs: Abs,
        /// The sine.
        sin: Sin,
        /// The cosine.
        cos: Cos,
        /// The arc tangent. It runs one chain at a time, and so is slower than the others.
        atan: Atan,
        /// The hyperbolic tangent.
        tanh: Tanh,
        /// 1/(1 + e⁻ˣ), the inverse of the logit.
        sigmoid: Sigmoid,
        /// ln |Γ(x)|.
        lgamma: Lgamma,
        /// The error function.
        erf: Erf,
    }

    /// x².
    pub fn square(self) -> Self {
        self * self
    }

    /// The tangent.
    pub fn tan(self) -> Self {
        self.sin() / self.cos()
    }

    /// The hyperbolic sine.
    pub fn sinh(self) -> Self {
        0.5 * (self.expm1() - (-self).expm1())
    }

    /// The hyperbolic cosine.
    pub fn cosh(self) -> Self {
        0.5 * (self.exp() + (-self).exp())
    }

    /// ln(x/(1 − x)).
    pub fn logit(self) -> Self {
        self.known(Graph::known_logit)
            .unwrap_or_else(|| self.ln() - (-self).log1p())
    }

    /// ln(1 + eˣ), with no overflow.
    pub fn softplus(self) -> Self {
        self.log_add_exp(0.0)
    }

    /// ln(eˣ + eʸ), with no overflow: the log density of a mixture of two.
    pub fn log_add_exp(self, other: impl Into<Operand<'m>>) -> Self {
        let other = self.lift(other.into());
        let ratio = Self::map(Op::Ratio, &[self, other]);
        Self::map(Op::LogAddExp, &[self, other, ratio])
    }

    /// 1 − erf x. It and its logarithm are accurate far into the tail.
    pub fn erfc(self) -> Self {
        let scaled = self.abs().apply(Function::Erfcx);
        let tail = (-self.square()).exp() * scaled;
        let zero = self.number(0.0);
        let value = self.if_less(zero, 2.0 - tail, tail);
        value.narrow(Interval::new(0.0, 2.0));
        let log = self.if_less(zero, (2.0 - tail).ln(), scaled.ln() - self.square());
        value.ln().prefer(log);
        value
    }

    /// Φ(x), the standard normal's distribution function. Φ, 1 − Φ and their logarithms are accurate far
    /// into both tails.
    pub fn normal_cdf(self) -> Self {
        let scaled = self * FRAC_1_SQRT_2;
        let below = 0.5 * (-scaled).erfc();
        let above = 0.5 * scaled.erfc();
        (1.0 - below).prefer(above);
        below
    }

    /// x to a whole power, for x of any sign.
    pub fn powi(self, power: i32) -> Self {
        let size = power.unsigned_abs();
        let mut result = self.number(1.0).spread(&self.shape(), &"a power");
        for bit in (0..u32::BITS - size.leading_zeros()).rev() {
            result = result.square();
            if size >> bit & 1 == 1 {
                result *= self;
            }
        }
        if power < 0 { 1.0 / result } else { result }
    }

    /// x to any power. Unless that is a whole number, x must not be negative.
    pub fn pow(self, power: impl Into<Operand<'m>>) -> Self {
        self.raised_to(self.lift(power.into()))
    }

    fn raised_to(self, power: Self) -> Self {
        match power
            .values()
            .filter(|_| power.shape().is_empty())
            .as_deref()
        {
            Some(&[0.5]) => self.sqrt(),
            Some(&[whole]) if f64::from(whole as i32) == whole => self.powi(whole as i32),
            _ => {
                let log = self
                    .known(Graph::known_log)
                    .unwrap_or_else(|| self.ln().max(LOG_OF_ZERO));
                (power * log).exp()
            }
        }
    }

    /// `then` where x is below `bound`, and elsewhere `otherwise`.
    pub(in crate::model) fn if_less(self, bound: Self, then: Self, otherwise: Self) -> Self {
        Self::map(Op::Select, &[self, bound, then, otherwise])
    }

    /// 1 where x is below `other`, and elsewhere 0.
    pub fn less_than(self, other: impl Into<Operand<'m>>) -> Self {
        self.if_less(self.lift(other.into()), self.number(1.0), self.number(0.0))
    }

    /// 1 where x is above `other`, and elsewhere 0.
    pub fn greater_than(self, other: impl Into<Operand<'m>>) -> Self {
        self.lift(other.into()).less_than(self)
    }

    /// `then` where x is above 0, and elsewhere `otherwise`. What is not selected may be NaN or
    /// infinite: it reaches neither the value nor the gradient.
    pub fn select(self, then: impl Into<Operand<'m>>, otherwise: impl Into<Operand<'m>>) -> Self {
        self.number(0.0)
            .if_less(self, self.lift(then.into()), self.lift(otherwise.into()))
    }

    /// The smaller of two.
    pub fn min(self, other: impl Into<Operand<'m>>) -> Self {
        let other = self.lift(other.into());
        other.if_less(self, other, self)
    }

    /// The larger of two.
    pub fn max(self, other: impl Into<Operand<'m>>) -> Self {
        let other = self.lift(other.into());
        self.if_less(other, other, self)
    }

    /// x·y, but 0 where x is, whatever y is.
    pub(in crate::model) fn weigh(self, other: Self) -> Self {
        Self::map(Op::Weigh, &[self, other])
    }

    /// Records that its numbers lie in an interval.
    pub(in crate::model) fn narrow(self, interval: Interval) {
        self.act(&[self], &mut |recording, arrays| {
            recording.graph.narrow(arrays[0].node, interval);
            Ok(())
        });
    }
}
