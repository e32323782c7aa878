//! Element-wise operations, and what simplifies them.
//!
//! What depends only on data is computed here, once. Sums and products are never regrouped, so a
//! formula overflows and cancels only where it does as written.

use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Op, Size};
use crate::model::graph::store::{Graph, MINUS_ONE, ONE, ZERO, tabulate};
use crate::model::maths::function::Function;
use crate::model::maths::special::{log_add_exp, ratio};

impl Graph {
    #[inline(never)]
    pub fn map(&mut self, op: Op, inputs: &[Id]) -> Id {
        let whole = self.common_size(inputs);
        if whole.len == 0 {
            return self.constant(Vec::new(), whole);
        }
        let mut inputs: Vec<Id> = inputs.iter().map(|&id| self.unfilled(id)).collect();
        if matches!(op, Op::Add | Op::Multiply) && self.rank(inputs[0]) > self.rank(inputs[1]) {
            inputs.swap(0, 1);
        }
        let size = self.common_size(&inputs);
        let simpler = self
            .folded(&op, &inputs, size)
            .or_else(|| self.simplified(&op, &inputs))
            .or_else(|| self.before_gather(&op, &inputs));
        let result = simpler.unwrap_or_else(|| self.push(op, &inputs, size));
        self.fill(result, whole)
    }

    pub fn apply(&mut self, function: Function, x: Id) -> Id {
        self.map(Op::Function(function), &[x])
    }

    pub fn add(&mut self, a: Id, b: Id) -> Id {
        self.map(Op::Add, &[a, b])
    }

    pub fn multiply(&mut self, a: Id, b: Id) -> Id {
        self.map(Op::Multiply, &[a, b])
    }

    pub fn negate(&mut self, x: Id) -> Id {
        self.multiply(MINUS_ONE, x)
    }

    pub fn subtract(&mut self, a: Id, b: Id) -> Id {
        let negated = self.negate(b);
        self.add(a, negated)
    }

    pub fn scale(&mut self, factor: f64, x: Id) -> Id {
        let factor = self.number(factor);
        self.multiply(factor, x)
    }

    /// `then` where a < b.
    pub fn select(&mut self, [a, b]: [Id; 2], then: Id, otherwise: Id) -> Id {
        self.map(Op::Select, &[a, b, then, otherwise])
    }

    /// The order of a sum's or a product's inputs: constant numbers come first.
    fn rank(&self, id: Id) -> (bool, Id) {
        (self.as_number(id).is_none(), id)
    }

    /// The size of the inputs that are not single numbers, in the longest rows that any has.
    pub fn common_size(&self, inputs: &[Id]) -> Size {
        let sizes = inputs.iter().map(|&id| self[id].size);
        sizes
            .filter(|size| size.len != 1)
            .min_by_key(|size| size.rows)
            .unwrap_or(Size::ONE)
    }

    fn folded(&mut self, op: &Op, inputs: &[Id], size: Size) -> Option<Id> {
        let mut data = [self.data(inputs[0])?; 4];
        for (data, &input) in data.iter_mut().zip(inputs) {
            *data = self.data(input)?;
        }
        let [a, b, c, d] = data;
        let values = match op {
            Op::Function(function) => {
                let function = function.of_number();
                tabulate(size.len, &|i| function(a.get(i)))
            }
            Op::Add => tabulate(size.len, &|i| a.get(i) + b.get(i)),
            Op::Multiply => tabulate(size.len, &|i| a.get(i) * b.get(i)),
            Op::Weigh => tabulate(size.len, &|i| {
                if a.get(i) == 0.0 {
                    0.0
                } else {
                    a.get(i) * b.get(i)
                }
            }),
            Op::Ratio => tabulate(size.len, &|i| ratio(a.get(i), b.get(i))),
            Op::LogAddExp => tabulate(size.len, &|i| log_add_exp(a.get(i), b.get(i), c.get(i))),
            Op::Standardise => tabulate(size.len, &|i| (a.get(i) - b.get(i)) * c.get(i)),
            Op::Select => tabulate(size.len, &|i| {
                if a.get(i) < b.get(i) {
                    c.get(i)
                } else {
                    d.get(i)
                }
            }),
            _ => return None,
        };
        Some(self.constant(values, size))
    }

    fn simplified(&mut self, op: &Op, inputs: &[Id]) -> Option<Id> {
        match (op, inputs) {
            (Op::Add, &[a, b]) => self.simpler_sum(a, b),
            (Op::Multiply, &[a, b]) => self.simpler_product(a, b),
            (Op::Weigh, &[weight, x]) => self.simpler_weighing(weight, x),
            (Op::Standardise, &[x, centre, scale]) => self.simpler_standardising(x, centre, scale),
            (Op::Select, &[a, b, then, otherwise]) => {
                self.simpler_selection([a, b], then, otherwise)
            }
            (Op::Ratio, &[x, ZERO] | &[ZERO, x]) => Some(self.apply(Function::Decay, x)),
            (Op::Function(function), &[x]) => self.simpler_function(*function, x),
            _ => None,
        }
    }

    fn simpler_sum(&mut self, a: Id, b: Id) -> Option<Id> {
        match self.as_number(a)? {
            0.0 => Some(b),
            1.0 => self.known_complement(self.as_negation(b)?),
            _ => None,
        }
    }

    /// The x of −x.
    pub fn as_negation(&self, id: Id) -> Option<Id> {
        match (&self[id].op, &self[id].inputs[..]) {
            (Op::Multiply, &[MINUS_ONE, x]) => Some(x),
            _ => None,
        }
    }

    fn simpler_product(&mut self, a: Id, b: Id) -> Option<Id> {
        let factor = self.as_number(a)?;
        if factor == 0.0 || factor == 1.0 {
            return Some(if factor == 0.0 { ZERO } else { b });
        }
        // A sign joins another constant factor, which changes no bit.
        let (Op::Multiply, &[inner, x]) = (&self[b].op, &self[b].inputs[..]) else {
            return None;
        };
        let inner = self.as_number(inner)?;
        (factor == -1.0 || inner == -1.0).then(|| self.scale(factor * inner, x))
    }

    fn simpler_weighing(&mut self, weight: Id, x: Id) -> Option<Id> {
        let is_never_zero = self
            .data(weight)
            .is_some_and(|data| data.position(&|w| w == 0.0).is_none());
        let is_finite = self.data(x).is_some() && self[x].interval.is_finite();
        (is_never_zero || is_finite || self.as_number(weight) == Some(0.0))
            .then(|| self.multiply(weight, x))
    }

    /// The fused form is for arrays with one scale. In it data come first, and a single number last.
    fn simpler_standardising(&mut self, x: Id, centre: Id, scale: Id) -> Option<Id> {
        let order = |id: Id| (self.len(id) == 1, self.data(id).is_none());
        let are_single = self.len(x) == 1 && self.len(centre) == 1;
        let are_data = self.data(x).is_some() && self.data(centre).is_some();
        if self.len(scale) > 1 || are_single || are_data || self.as_number(centre) == Some(0.0) {
            let difference = self.subtract(x, centre);
            return Some(self.multiply(difference, scale));
        }
        (order(x) > order(centre)).then(|| {
            let scale = self.negate(scale);
            self.map(Op::Standardise, &[centre, x, scale])
        })
    }

    fn simpler_selection(&mut self, [a, b]: [Id; 2], then: Id, otherwise: Id) -> Option<Id> {
        let (left, right) = (self[a].interval, self[b].interval);
        if left.high < right.low || then == otherwise {
            return Some(then);
        }
        if left.low >= right.high {
            return Some(otherwise);
        }
        // A comparison's 0 or 1 need not be made only to be tested.
        match (a, &self[b].op, &self[b].inputs[..]) {
            (ZERO, Op::Select, &[a, b, ONE, ZERO]) => Some(self.select([a, b], then, otherwise)),
            _ => None,
        }
    }

    fn simpler_function(&mut self, function: Function, x: Id) -> Option<Id> {
        let inner = self[x].inputs.first().copied();
        match (function, &self[x].op) {
            (Function::Abs, _) if self[x].interval.low >= 0.0 => Some(x),
            (Function::Recip, Op::Function(Function::Recip)) => inner,
            (Function::Recip, Op::Function(Function::Exp)) => {
                let negated = self.negate(inner?);
                Some(self.apply(Function::Exp, negated))
            }
            (Function::Ln, _) => self.known_log(x),
            (Function::Log1p, _) => {
                let sum = self.add(ONE, x);
                self.known_log(sum)
            }
            _ => None,
        }
    }

    /// An operation on values that an index repeats is done on each of them once.
    fn before_gather(&mut self, op: &Op, inputs: &[Id]) -> Option<Id> {
        let (sources, index, size) = self.as_repeats(inputs)?;
        let few = self.map(op.clone(), &sources);
        Some(self.gather(few, &index, size))
    }

    /// What the inputs repeat, if all that are arrays do so by one index; with that index, and their size.
    pub fn as_repeats(&self, inputs: &[Id]) -> Option<(Vec<Id>, Index, Size)> {
        let array = &self[*inputs.iter().find(|&&id| self.len(id) > 1)?];
        let Op::Gather(index) = &array.op else {
            return None;
        };
        let source_len = self.len(array.inputs[0]);
        let mut sources = inputs.to_vec();
        for id in sources.iter_mut().filter(|id| self.len(**id) > 1) {
            if self[*id].op != array.op || self.len(self[*id].inputs[0]) != source_len {
                return None;
            }
            *id = self[*id].inputs[0];
        }
        // A value that the index leaves out might be outside the operation's domain.
        index.repeats(source_len)?;
        Some((sources, index.clone(), array.size))
    }
}
