//! The functions of one number that a graph can hold.

use crate::model::maths::special;

/// A new one goes at the end: stored states know each by its place.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Function {
    Exp,
    Expm1,
    Ln,
    Log1p,
    Sqrt,
    Recip,
    Abs,
    /// −1 below zero, and otherwise 1.
    Sign,
    Sin,
    Cos,
    Atan,
    Tanh,
    Sigmoid,
    Lgamma,
    Digamma,
    Erf,
    /// exp(x²)·erfc x, for x ≥ 0.
    Erfcx,
    /// e^−|x|: the ratio of x and 0, which like any ratio has no derivative.
    Decay,
}

impl Function {
    /// In the order of their numbers.
    #[cfg(feature = "bindings")]
    pub const ALL: [Self; 18] = {
        use Function::*;
        [
            Exp, Expm1, Ln, Log1p, Sqrt, Recip, Abs, Sign, Sin, Cos, Atan, Tanh, Sigmoid, Lgamma,
            Digamma, Erf, Erfcx, Decay,
        ]
    };

    /// On a plain number, with the same bits on every platform.
    pub fn of_number(self) -> fn(f64) -> f64 {
        match self {
            Self::Exp => libm::exp,
            Self::Expm1 => libm::expm1,
            Self::Ln => libm::log,
            Self::Log1p => libm::log1p,
            Self::Sqrt => f64::sqrt,
            Self::Recip => f64::recip,
            Self::Abs => f64::abs,
            Self::Sign => |x| if x < 0.0 { -1.0 } else { 1.0 },
            Self::Sin => libm::sin,
            Self::Cos => libm::cos,
            Self::Atan => libm::atan,
            Self::Tanh => libm::tanh,
            Self::Sigmoid => |x| 1.0 / (1.0 + libm::exp(-x)),
            Self::Lgamma => libm::lgamma,
            Self::Digamma => special::digamma_of_number,
            Self::Erf => libm::erf,
            Self::Erfcx => special::erfcx,
            Self::Decay => special::decay,
        }
    }
}
