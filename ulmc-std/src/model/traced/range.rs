//! What is known of a node's values, as if nothing overflowed or was rounded to a bound.
//!
//! The graph's own intervals cannot tell x > 0 from x ≥ 0, or that x is a number, and stored states depend on them.

use crate::model::graph::index::Index;
use crate::model::graph::interval::Interval;
use crate::model::graph::node::{Node, Op};
use crate::model::maths::function::Function;

/// A closed range. An end that is only approached is the nearest number inside it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
    pub may_be_nan: bool,
}

/// Stand for "above 0" and "below 1".
const TINY: f64 = f64::MIN_POSITIVE;
const BELOW_ONE: f64 = 1.0 - f64::EPSILON;

impl Range {
    pub const ANY: Self = Self {
        low: f64::NEG_INFINITY,
        high: f64::INFINITY,
        may_be_nan: true,
    };
    const FINITE: Self = Self::new(f64::MIN, f64::MAX);

    const fn new(low: f64, high: f64) -> Self {
        Self {
            low,
            high,
            may_be_nan: false,
        }
    }

    pub fn is_finite(self) -> bool {
        !self.may_be_nan && self.low.is_finite() && self.high.is_finite()
    }

    fn holds_zero(self) -> bool {
        self.low <= 0.0 && self.high >= 0.0
    }

    fn is_unbounded(self) -> bool {
        self.low.is_infinite() || self.high.is_infinite()
    }

    /// That of some possible ends. An end that is NaN could be anything.
    fn around(ends: &[f64]) -> Self {
        let Interval { low, high } = Interval::around(ends);
        Self {
            low,
            high,
            may_be_nan: ends.iter().any(|end| end.is_nan()),
        }
    }

    fn or_nan(self, may_be_nan: bool) -> Self {
        Self {
            may_be_nan: self.may_be_nan || may_be_nan,
            ..self
        }
    }

    fn within(self, low: f64, high: f64) -> Self {
        Self {
            low: self.low.clamp(low, high),
            high: self.high.clamp(low, high),
            ..self
        }
    }

    /// An overflow is no infinity, if what it came from had none.
    fn finite_if(self, is_finite: bool) -> Self {
        if is_finite {
            self.within(f64::MIN, f64::MAX)
        } else {
            self
        }
    }

    fn either(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
            .or_nan(self.may_be_nan || other.may_be_nan)
    }

    fn negated(self) -> Self {
        Self {
            low: -self.high,
            high: -self.low,
            ..self
        }
    }

    fn plus(self, other: Self) -> Self {
        // What is added to an end moves it, however little that is.
        let lower_end = |a: f64, b: f64| match a + b {
            sum if sum.is_finite() && ((sum == a && b > 0.0) || (sum == b && a > 0.0)) => {
                sum.next_up()
            }
            sum => sum,
        };
        let ends = [
            lower_end(self.low, other.low),
            -lower_end(-self.high, -other.high),
        ];
        let may_cancel = (self.low + other.high).is_nan() || (self.high + other.low).is_nan();
        Self::around(&ends)
            .or_nan(self.may_be_nan || other.may_be_nan || may_cancel)
            .finite_if(!self.is_unbounded() && !other.is_unbounded())
    }

    fn times(self, other: Self) -> Self {
        let product = |a: f64, b: f64| match a * b {
            _ if a == 0.0 || b == 0.0 => 0.0,
            product => product.abs().max(TINY).copysign(product),
        };
        let (a, b) = (self, other);
        let ends = [
            product(a.low, b.low),
            product(a.low, b.high),
            product(a.high, b.low),
            product(a.high, b.high),
        ];
        let is_undefined =
            (a.holds_zero() && b.is_unbounded()) || (b.holds_zero() && a.is_unbounded());
        Self::around(&ends)
            .or_nan(a.may_be_nan || b.may_be_nan || is_undefined)
            .finite_if(!a.is_unbounded() && !b.is_unbounded())
    }

    fn absolute(self) -> Self {
        let low = if self.holds_zero() {
            0.0
        } else {
            self.low.abs().min(self.high.abs())
        };
        Self {
            low,
            high: self.low.abs().max(self.high.abs()),
            ..self
        }
    }

    /// Of a sum of from `fewest` to `most` of its values.
    fn summed(self, fewest: f64, most: f64) -> Self {
        let may_cancel = most > 1.0 && (self.low + self.high).is_nan();
        let sum = self.times(Self::new(fewest, most));
        Self {
            may_be_nan: self.may_be_nan || may_cancel,
            ..sum
        }
    }

    fn through(self, function: Function) -> Self {
        use Function::*;
        let of = function.of_number();
        let from = |least: f64| {
            let inside = self.within(least, f64::INFINITY);
            Self::around(&[of(inside.low), of(inside.high)]).or_nan(self.low < least)
        };
        let ends = from(f64::NEG_INFINITY);
        let is_bounded = !self.is_unbounded();
        let range = match function {
            Exp if is_bounded => ends.within(TINY, f64::MAX),
            Expm1 if is_bounded => ends.within(-BELOW_ONE, f64::MAX),
            Sigmoid if is_bounded => ends.within(TINY, BELOW_ONE),
            Tanh | Erf if is_bounded => ends.within(-BELOW_ONE, BELOW_ONE),
            Exp | Expm1 | Sigmoid | Tanh | Erf | Sign | Atan => ends,
            // An end that stands for "above 0" or "finite" has a logarithm that is only that too.
            Ln | Log1p => {
                let least = if function == Ln { 0.0 } else { -1.0 };
                let ends = from(least);
                let low = if self.low <= least + f64::EPSILON {
                    ends.low.min(f64::MIN)
                } else {
                    ends.low
                };
                let high = if self.high >= f64::MAX.sqrt() {
                    ends.high.max(f64::MAX)
                } else {
                    ends.high
                };
                Self { low, high, ..ends }
            }
            Sqrt => from(0.0),
            Recip if !self.holds_zero() && is_bounded => {
                ends.times(Self::new(1.0, 1.0)).finite_if(true)
            }
            Recip if self.low >= 0.0 => Self::new(0.0, f64::INFINITY),
            Abs => self.absolute(),
            Sin | Cos => Self::new(-1.0, 1.0).or_nan(!is_bounded),
            Lgamma | Digamma if self.low > 0.0 && is_bounded => Self::FINITE,
            Erfcx if self.low >= 0.0 && is_bounded => Self::new(TINY, 1.0),
            Decay => Self::new(0.0, 1.0),
            Recip | Lgamma | Digamma | Erfcx => Self::ANY,
        };
        range.or_nan(self.may_be_nan)
    }

    /// That of a node, from those of its inputs, whose lengths are `lens`.
    pub fn of(node: &Node, inputs: &[Self], lens: &[usize]) -> Self {
        let all_are_finite = inputs.iter().all(|input| input.is_finite());
        let range = match (&node.op, inputs) {
            (Op::Input { .. }, _) => Self::FINITE,
            (Op::Constant(values), _) => return Self::around(values),
            (Op::Fill | Op::Gather(_), &[x]) => x,
            (Op::Function(function), &[x]) => x.through(*function),
            (Op::Add, &[a, b]) => a.plus(b),
            (Op::Multiply, &[a, _]) if node.inputs[0] == node.inputs[1] => Self {
                may_be_nan: a.may_be_nan,
                ..a.absolute().times(a.absolute())
            },
            (Op::Multiply, &[a, b]) => a.times(b),
            (Op::Standardise, &[x, centre, scale]) => x.plus(centre.negated()).times(scale),
            (Op::LogAddExp, &[a, b, _]) => {
                let larger = Self::new(a.low.max(b.low), a.high.max(b.high))
                    .or_nan(a.may_be_nan || b.may_be_nan);
                larger.plus(Self::new(
                    if a.is_finite() && b.is_finite() {
                        TINY
                    } else {
                        0.0
                    },
                    1.0,
                ))
            }
            (Op::Select, &[.., then, otherwise]) => then.either(otherwise),
            (Op::Sum, &[x]) => x.summed(lens[0] as f64, lens[0] as f64),
            (Op::Scatter(indices), _) => {
                let Interval { low, high } = counts(indices, node.size.len);
                inputs
                    .iter()
                    .fold(inputs[0], |all, &part| all.either(part))
                    .summed(low, high)
            }
            // It is only subtracted from what it is the largest of. If that is not finite, nor is the difference.
            (Op::Largest(_), _) => Self::FINITE,
            (Op::Product(matrices), &[a, b]) => a
                .times(b)
                .summed(matrices.inner as f64, matrices.inner as f64),
            (Op::Linear { .. }, _) if all_are_finite => Self::FINITE,
            _ => Self::ANY,
        };
        Self {
            low: range.low.max(node.interval.low),
            high: range.high.min(node.interval.high),
            ..range
        }
    }
}

/// How often the indices list a place of an array of `len`.
fn counts(indices: &[Index], len: usize) -> Interval {
    let mut counts = vec![0.0; len];
    indices
        .iter()
        .for_each(|index| index.count_into(&mut counts));
    Interval::around(&counts)
}
