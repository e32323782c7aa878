//! Sums, products and powers, regrouped so that less is done for each row.
//!
//! Operands here are arrays of one length, or single numbers, and so is a result.

use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{MINUS_ONE, ONE, ZERO};
use crate::model::maths::function::Function;
use crate::model::traced::tracer::Tracer;

impl Tracer {
    pub(super) fn add(&mut self, a: Id, b: Id) -> Id {
        for [first, second] in [[a, b], [b, a]] {
            if let Some(sum) = self
                .as_log_add_exp(first, second)
                .or_else(|| self.regrouped(&Op::Add, first, second))
            {
                return sum;
            }
        }
        self.graph.add(a, b)
    }

    pub(super) fn subtract(&mut self, a: Id, b: Id) -> Id {
        let negated = self.negate(b);
        self.add(a, negated)
    }

    pub(super) fn negate(&mut self, x: Id) -> Id {
        self.multiply(MINUS_ONE, x)
    }

    pub(super) fn multiply(&mut self, a: Id, b: Id) -> Id {
        if a == b {
            return self.square(a);
        }
        for [first, second] in [[a, b], [b, a]] {
            if let Some([factor, _]) = self.as_scaled(first).filter(|&[_, array]| array == second) {
                let square = self.square(second);
                return self.graph.multiply(factor, square);
            }
            if let Some(product) = self.regrouped(&Op::Multiply, first, second) {
                return product;
            }
        }
        self.graph.multiply(a, b)
    }

    /// A node as a single number times an array.
    pub(super) fn as_scaled(&self, id: Id) -> Option<[Id; 2]> {
        let [a, b] = self
            .pair(&Op::Multiply, id)
            .filter(|_| !self.is_single(id))?;
        [[a, b], [b, a]]
            .into_iter()
            .find(|&[factor, _]| self.is_single(factor))
    }

    /// (x ∘ y) ∘ z as x ∘ (y ∘ z), if y ∘ z takes no work for each row.
    fn regrouped(&mut self, op: &Op, inner: Id, z: Id) -> Option<Id> {
        let [a, b] = self.pair(op, inner).filter(|_| !self.is_single(inner))?;
        let is_cheap = |y: Id| {
            (self.is_single(y) && self.is_single(z))
                || (self.is_data(y) && self.is_data(z))
                || self.graph.as_repeats(&[y, z]).is_some()
        };
        let [x, y] = [[a, b], [b, a]].into_iter().find(|&[_, y]| is_cheap(y))?;
        let joined = self.graph.map(op.clone(), &[y, z]);
        Some(self.graph.map(op.clone(), &[x, joined]))
    }

    /// A residual is known by being squared: elsewhere (a − b)·c may be part of a longer product.
    fn square(&mut self, x: Id) -> Id {
        let x = self.as_standardised(x).unwrap_or(x);
        self.graph.multiply(x, x)
    }

    fn as_standardised(&mut self, id: Id) -> Option<Id> {
        let [scale, difference] = self.as_scaled(id)?;
        let [a, b] = self.pair(&Op::Add, difference)?;
        let negates_freely =
            |y: Id| self.is_data(y) || self.is_single(y) || self.as_scaled(y).is_some();
        let orders = [[a, b], [b, a]].into_iter();
        let [x, rest] = orders
            .filter(|&[_, y]| negates_freely(y))
            .max_by_key(|&[_, y]| self.graph.as_negation(y).is_some())?;
        let centre = self.negate(rest);
        Some(self.graph.map(Op::Standardise, &[x, centre, scale]))
    }

    pub(super) fn log_add_exp(&mut self, a: Id, b: Id) -> Id {
        let [a, b] = if a == ZERO { [b, a] } else { [a, b] };
        let ratio = self.graph.map(Op::Ratio, &[a, b]);
        self.graph.map(Op::LogAddExp, &[a, b, ratio])
    }

    /// The x of ln(1 + eˣ).
    pub(super) fn as_softplus(&self, id: Id) -> Option<Id> {
        self.pair(&Op::LogAddExp, id)
            .and_then(|[x, other]| (other == ZERO).then_some(x))
    }

    /// max(a, b) + ln(1 + e^−|a − b|). As written, its derivative is wrong where a is b.
    fn as_log_add_exp(&mut self, larger: Id, rest: Id) -> Option<Id> {
        let [a, b] = *self.maxima.get(&larger)?;
        let gap = &self.graph[self.graph.as_negation(self.as_softplus(rest)?)?];
        let difference = (gap.op == Op::Function(Function::Abs)).then(|| gap.inputs[0])?;
        (self.subtract(a, b) == difference || self.subtract(b, a) == difference)
            .then(|| self.log_add_exp(a, b))
    }

    /// x to a whole power.
    pub(super) fn whole_power(&mut self, x: Id, power: i32) -> Id {
        let size = power.unsigned_abs();
        let mut result = ONE;
        for bit in (0..u32::BITS - size.leading_zeros()).rev() {
            result = self.square(result);
            if size >> bit & 1 == 1 {
                result = self.graph.multiply(result, x);
            }
        }
        if power < 0 {
            self.graph.apply(Function::Recip, result)
        } else {
            result
        }
    }

    pub(super) fn power(&mut self, x: Id, power: Id) -> Id {
        match self.graph.as_number(power) {
            Some(whole) if f64::from(whole as i32) == whole => self.whole_power(x, whole as i32),
            Some(-0.5) => {
                let root = self.graph.apply(Function::Sqrt, x);
                self.graph.apply(Function::Recip, root)
            }
            _ => self.as_a_builder_does(&[x, power], |both| both[0].pow(both[1])),
        }
    }
}
