//! A log density as a weighted sum of terms, as a builder would have recorded it.
//!
//! Weights are data, and pass down through all that is linear. So constants drop out, what depends on no row leaves the
//! sums, and the y·(Xβ) of a regression becomes (Xᵀy)·β.

use crate::model::graph::node::{Id, Op, Size};
use crate::model::graph::store::{ONE, ZERO};
use crate::model::traced::tracer::Tracer;

/// Weights pass through a gather that lists at least this share of its source. Otherwise most would be 0.
const MOST_OF_IT: f64 = 0.5;

struct Terms<'a> {
    tracer: &'a mut Tracer,
    /// For each node up to the total: one weight for all its numbers, or one for each.
    weights: Vec<Id>,
    is_used: Vec<bool>,
    sum: Id,
    constant: f64,
    /// How many of the conditions fail under which the log density is finite.
    failures: Id,
}

impl Tracer {
    /// A single number, as a node and a constant that is to be added to it. Where a selection would make it −∞, that node
    /// and its gradient are NaN, since a sampler that sees only the gradient would not notice.
    pub fn log_density(&mut self, total: Id) -> (Id, f64) {
        let mut terms = Terms {
            weights: vec![ZERO; total + 1],
            is_used: self.graph.reached_from(&[total]),
            tracer: self,
            sum: ZERO,
            constant: 0.0,
            failures: ZERO,
        };
        terms.weights[total] = ONE;
        for id in (0..=total).rev() {
            let weight = terms.tracer.single(terms.weights[id]);
            if terms.tracer.graph.as_number(weight) != Some(0.0)
                && terms.pass_down(id, weight).is_none()
            {
                terms.keep(id, weight);
            }
        }
        let Terms {
            sum,
            constant,
            failures,
            ..
        } = terms;
        let nan = self.graph.number(f64::NAN);
        let guard = self.graph.select([ZERO, failures], nan, ZERO);
        let coordinate = self
            .inputs
            .first()
            .map_or(ZERO, |&input| self.graph.slice(input, 0, Size::ONE));
        let guard = self.graph.multiply(guard, coordinate);
        (self.graph.add(sum, guard), constant)
    }
}

impl Terms<'_> {
    /// Gives `input` the weight that its user, of this size, has.
    fn give(&mut self, input: Id, weight: Id, size: Size) {
        let graph = &mut self.tracer.graph;
        let weight = if graph.len(input) == 1 {
            let each = graph.fill(weight, size);
            graph.sum(each)
        } else {
            weight
        };
        self.weights[input] = graph.add(self.weights[input], weight);
    }

    /// `None` if the node is not linear in its inputs.
    fn pass_down(&mut self, id: Id, weight: Id) -> Option<()> {
        let node = self.tracer.graph[id].clone();
        let tracer = &mut *self.tracer;
        let each = tracer.graph.fill(weight, node.size);
        match (&node.op, &node.inputs[..]) {
            (Op::Constant(_), _) => {
                let total = tracer.graph.dot(each, id);
                self.constant += tracer.graph.as_number(total)?;
            }
            (Op::Add | Op::Fill, inputs) => inputs
                .iter()
                .for_each(|&input| self.give(input, weight, node.size)),
            (Op::Sum, &[x]) => self.give(x, weight, Size::ONE),
            (Op::Multiply, &[a, b]) => {
                let [data, x] = [[a, b], [b, a]]
                    .into_iter()
                    .find(|&[data, _]| tracer.is_data(data))?;
                let weight = tracer.graph.multiply(weight, data);
                self.give(x, weight, node.size);
            }
            (Op::Gather(index), &[x]) => {
                let size = tracer.graph[x].size;
                let is_dense = index.len() as f64 >= MOST_OF_IT * size.len as f64
                    && tracer.range(x).is_finite();
                (is_dense || index.repeats(size.len).is_some()).then_some(())?;
                let weight = tracer.graph.sum_by(each, index.clone(), size);
                self.give(x, weight, size);
            }
            (Op::Scatter(indices), parts) => {
                for (&part, index) in parts.iter().zip(indices) {
                    let size = self.tracer.graph[part].size;
                    let weight = self.tracer.graph.gather(each, index, size);
                    self.give(part, weight, size);
                }
            }
            (Op::Product(matrices), &[a, b]) if tracer.is_data(a) => {
                let weight = tracer.graph.contraction(a, each, *matrices);
                self.give(b, weight, Size::ONE);
            }
            (Op::Select, &[a, b, then, otherwise]) => {
                self.guard([a, b], [then, otherwise], weight, node.size)?
            }
            (Op::LogAddExp, _) => self.mirror(id, weight)?,
            _ => return None,
        }
        Some(())
    }

    /// A selection of which one branch is not finite is the other, under a condition.
    fn guard(
        &mut self,
        test: [Id; 2],
        [then, otherwise]: [Id; 2],
        weight: Id,
        size: Size,
    ) -> Option<()> {
        let graph = &mut self.tracer.graph;
        let is_barred = |id: Id| {
            graph
                .as_number(id)
                .is_some_and(|number| !number.is_finite())
        };
        let (kept, [if_less, if_not]) = match (is_barred(then), is_barred(otherwise)) {
            (true, false) => (otherwise, [ONE, ZERO]),
            (false, true) => (then, [ZERO, ONE]),
            _ => return None,
        };
        let [a, b] = test;
        let failures = graph.push(
            Op::Select,
            &[a, b, if_less, if_not],
            graph.common_size(&test),
        );
        let failures = graph.sum(failures);
        self.failures = graph.add(self.failures, failures);
        self.give(kept, weight, size);
        Some(())
    }

    /// ln(1 + eˣ) is x + ln(1 + e⁻ˣ). If that is needed anyway, as for a binomial, one exponential serves both.
    fn mirror(&mut self, id: Id, weight: Id) -> Option<()> {
        let x = self
            .tracer
            .as_softplus(id)
            .filter(|&x| self.tracer.graph.len(x) > 1)?;
        self.tracer.range(x).is_finite().then_some(())?;
        let negated = self.tracer.negate(x);
        let twin = self.tracer.graph.softplus(negated);
        (twin < id && self.is_used[twin]).then_some(())?;
        self.give(twin, weight, Size::ONE);
        self.give(x, weight, Size::ONE);
        Some(())
    }

    fn keep(&mut self, id: Id, weight: Id) {
        let [factor, x] = self.tracer.as_scaled(id).unwrap_or([ONE, id]);
        let graph = &mut self.tracer.graph;
        let total = graph.dot(weight, x);
        let term = graph.multiply(factor, total);
        self.sum = graph.add(self.sum, term);
    }
}
