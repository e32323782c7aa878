//! Comparisons and selections. A truth is 0 or 1, and NaN compares as IEEE says.
//!
//! Libraries check every argument of a distribution. Most such checks follow from the ranges, and cost nothing here.

use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{MINUS_ONE, ONE, ZERO};
use crate::model::maths::function::Function;
use crate::model::traced::tracer::Tracer;

/// Libraries clip a probability this near to 0 or 1, to keep its logarithm finite. Ours comes from the logit, which such a
/// clip would hide.
const NEAR_ZERO: f64 = 2.0 * f32::MIN_POSITIVE as f64;
const NEAR_ONE: f64 = 1.0 - 2.0 * f32::EPSILON as f64;

/// How many operations a selection by data looks through.
const DEPTH: u32 = 8;

impl Tracer {
    /// `then` where a < b. The graph's own rules would take NaN for a number.
    fn if_less(&mut self, [a, b]: [Id; 2], then: Id, otherwise: Id) -> Id {
        let (left, right) = (self.range(a), self.range(b));
        let inputs = [a, b, then, otherwise];
        if then == otherwise || (left.high < right.low && !left.may_be_nan && !right.may_be_nan) {
            then
        } else if left.low >= right.high {
            otherwise
        } else if inputs.iter().all(|&id| self.is_data(id)) {
            self.graph.map(Op::Select, &inputs)
        } else {
            self.graph
                .push(Op::Select, &inputs, self.graph.common_size(&inputs))
        }
    }

    pub(super) fn less(&mut self, a: Id, b: Id) -> Id {
        self.if_less([a, b], ONE, ZERO)
    }

    pub(super) fn at_most(&mut self, a: Id, b: Id) -> Id {
        let mut truth = self.if_less([b, a], ZERO, ONE);
        for operand in [a, b] {
            let is_number = self.is_number(operand);
            truth = self.and(truth, is_number);
        }
        truth
    }

    pub(super) fn equal(&mut self, a: Id, b: Id) -> Id {
        if a == b {
            return self.is_number(a);
        }
        let (below, above) = (self.at_most(a, b), self.at_most(b, a));
        self.and(below, above)
    }

    fn is_number(&mut self, x: Id) -> Id {
        if !self.range(x).may_be_nan {
            return ONE;
        }
        let size = self.graph.apply(Function::Abs, x);
        self.less(MINUS_ONE, size)
    }

    pub(super) fn is_finite(&mut self, x: Id) -> Id {
        let (size, infinity) = (
            self.graph.apply(Function::Abs, x),
            self.graph.number(f64::INFINITY),
        );
        self.less(size, infinity)
    }

    pub(super) fn not(&mut self, truth: Id) -> Id {
        self.select(truth, ZERO, ONE)
    }

    pub(super) fn and(&mut self, a: Id, b: Id) -> Id {
        if a == b { a } else { self.graph.multiply(a, b) }
    }

    pub(super) fn or(&mut self, a: Id, b: Id) -> Id {
        let [a, b] = if self.is_data(b) { [b, a] } else { [a, b] };
        if b == ONE {
            ONE
        } else {
            self.select(a, ONE, b)
        }
    }

    pub(super) fn max(&mut self, a: Id, b: Id) -> Id {
        for [x, bound] in [[a, b], [b, a]] {
            let (range, limit) = (self.range(x), self.range(bound));
            let is_a_guard = self.is_data(bound) && limit.high <= NEAR_ZERO && range.low > 0.0;
            if !limit.may_be_nan && (range.low >= limit.high || is_a_guard) {
                return x;
            }
        }
        let larger = self.either(a, b, |[x, other]| [x, other]);
        self.maxima.insert(larger, [a, b]);
        larger
    }

    pub(super) fn min(&mut self, a: Id, b: Id) -> Id {
        for [x, bound] in [[a, b], [b, a]] {
            let (range, limit) = (self.range(x), self.range(bound));
            let is_a_guard = self.is_data(bound) && limit.low >= NEAR_ONE && range.high < 1.0;
            if !limit.may_be_nan && (range.high <= limit.low || is_a_guard) {
                return x;
            }
        }
        self.either(a, b, |[x, other]| [other, x])
    }

    /// The other of two where `test` of the one and the other is in increasing order. It is NaN if either is.
    fn either(&mut self, a: Id, b: Id, test: fn([Id; 2]) -> [Id; 2]) -> Id {
        let [x, other] = if self.range(b).may_be_nan {
            [b, a]
        } else {
            [a, b]
        };
        let chosen = self.if_less(test([x, other]), other, x);
        let is_number = self.is_number(other);
        self.select(is_number, chosen, other)
    }

    pub(super) fn select(&mut self, truth: Id, then: Id, otherwise: Id) -> Id {
        let truth = self.single(truth);
        if truth == ONE || truth == ZERO {
            return if truth == ONE { then } else { otherwise };
        }
        if self.is_data(truth) {
            return self.by_data(truth, [then, otherwise], DEPTH);
        }
        if self.guards_a_log_sum(truth, then, otherwise) {
            return otherwise;
        }
        match (&self.graph[truth].op, &self.graph[truth].inputs[..]) {
            (Op::Select, &[a, b, ONE, ZERO]) => self.if_less([a, b], then, otherwise),
            (Op::Select, &[a, b, ZERO, ONE]) => self.if_less([a, b], otherwise, then),
            _ => self.if_less([ZERO, truth], then, otherwise),
        }
    }

    /// Whether it takes a + b for ln(eᵃ + eᵇ) where a − b is NaN, which the fused operation does by itself.
    fn guards_a_log_sum(&mut self, truth: Id, then: Id, otherwise: Id) -> bool {
        let Some([a, b]) = self.pair(&Op::LogAddExp, otherwise) else {
            return false;
        };
        let difference = self.subtract(a, b);
        let is_number = self.is_number(difference);
        self.add(a, b) == then && self.is_negation(truth, is_number)
    }

    fn is_negation(&self, truth: Id, of: Id) -> bool {
        let (truth, of) = (&self.graph[truth], &self.graph[of]);
        truth.op == Op::Select
            && of.op == Op::Select
            && truth.inputs == [of.inputs[0], of.inputs[1], ZERO, ONE]
    }

    /// What both branches do is done once, after the selection. A Bernoulli's two softpluses are then one.
    fn by_data(&mut self, mask: Id, [then, otherwise]: [Id; 2], depth: u32) -> Id {
        if then == otherwise || (self.is_data(then) && self.is_data(otherwise)) {
            return self.if_less([ZERO, mask], then, otherwise);
        }
        if let Some(merged) = depth
            .checked_sub(1)
            .and_then(|depth| self.merged(mask, [then, otherwise], depth))
        {
            return merged;
        }
        if !(self.range(then).is_finite() && self.range(otherwise).is_finite()) {
            return self.if_less([ZERO, mask], then, otherwise);
        }
        let rest = self.not(mask);
        let (then, otherwise) = (self.multiply(mask, then), self.multiply(rest, otherwise));
        let (then, otherwise) = (self.single(then), self.single(otherwise));
        self.graph.add(then, otherwise)
    }

    fn merged(&mut self, mask: Id, [then, otherwise]: [Id; 2], depth: u32) -> Option<Id> {
        if self.is_single(then) || self.is_single(otherwise) {
            return None;
        }
        if self.negate(then) == otherwise {
            let signs = self.if_less([ZERO, mask], ONE, MINUS_ONE);
            return Some(self.multiply(signs, then));
        }
        if let (Some(a), Some(b)) = (self.as_softplus(then), self.as_softplus(otherwise)) {
            let inner = self.by_data(mask, [a, b], depth);
            return Some(self.graph.softplus(inner));
        }
        if let (Some([factor, a]), Some([other, b])) =
            (self.as_scaled(then), self.as_scaled(otherwise))
        {
            let inner = (factor == other).then(|| self.by_data(mask, [a, b], depth))?;
            return Some(self.multiply(factor, inner));
        }
        let (a, b) = (&self.graph[then], &self.graph[otherwise]);
        let Op::Function(function) = a.op else {
            return None;
        };
        let inputs = (a.op == b.op).then(|| [a.inputs[0], b.inputs[0]])?;
        let inner = self.by_data(mask, inputs, depth);
        Some(self.graph.apply(function, inner))
    }
}
