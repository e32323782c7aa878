//! Logarithms and complements that come from the unconstrained scale, with nothing lost to rounding.

use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{Graph, ONE, ZERO};
use crate::model::maths::function::Function;

/// How far to look through a product. Further, one logarithm is cheaper than the sum of many.
const DEPTH: u32 = 4;

impl Graph {
    /// ln(1 + eˣ).
    pub fn softplus(&mut self, x: Id) -> Id {
        let ratio = self.map(Op::Ratio, &[x, ZERO]);
        self.map(Op::LogAddExp, &[x, ZERO, ratio])
    }

    /// ln x, if it needs no logarithm of a parameter.
    pub fn known_log(&mut self, x: Id) -> Option<Id> {
        self.log_within(x, DEPTH)
    }

    fn log_within(&mut self, x: Id, depth: u32) -> Option<Id> {
        if let Some(log) = self.preferred(Op::Function(Function::Ln), x) {
            return Some(log);
        }
        let depth = depth.checked_sub(1)?;
        let node = self[x].clone();
        Some(match (&node.op, &node.inputs[..]) {
            (Op::Constant(_), _) if node.interval.low > 0.0 => self.apply(Function::Ln, x),
            (Op::Function(Function::Exp), &[u]) => u,
            (Op::Function(Function::Sigmoid), &[u]) => {
                let negated = self.negate(u);
                let loss = self.softplus(negated);
                self.negate(loss)
            }
            (Op::Function(Function::Recip), &[y]) => {
                let log = self.log_within(y, depth)?;
                self.negate(log)
            }
            (Op::Function(Function::Sqrt), &[y]) => {
                let log = self.log_within(y, depth)?;
                self.scale(0.5, log)
            }
            (Op::Add, &[ONE, y]) if self[y].op == Op::Function(Function::Exp) => {
                self.softplus(self[y].inputs[0])
            }
            (Op::Multiply, &[a, b]) => {
                let (a, b) = (self.log_within(a, depth)?, self.log_within(b, depth)?);
                self.add(a, b)
            }
            (Op::Gather(index), &[y]) => {
                let log = self.log_within(y, depth)?;
                self.gather(log, index, node.size)
            }
            _ => return None,
        })
    }

    /// The u of p = sigmoid u.
    pub fn known_logit(&mut self, p: Id) -> Option<Id> {
        let node = self[p].clone();
        match &node.op {
            Op::Function(Function::Sigmoid) => Some(node.inputs[0]),
            Op::Gather(index) => {
                let logit = self.known_logit(node.inputs[0])?;
                Some(self.gather(logit, index, node.size))
            }
            _ => None,
        }
    }

    /// 1 − p, if it can be had without the subtraction.
    pub(super) fn known_complement(&mut self, p: Id) -> Option<Id> {
        let logit = self.known_logit(p)?;
        let negated = self.negate(logit);
        Some(self.apply(Function::Sigmoid, negated))
    }
}
