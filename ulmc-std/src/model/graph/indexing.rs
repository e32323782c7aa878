//! Gathers, scatters and sums.

use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Op, Size};
use crate::model::graph::store::{Graph, LOWEST, ZERO, tabulate};

/// How many factors and addends a sum looks through.
const DEPTH: u32 = 8;

/// Some values, and the places that they are added at.
#[derive(Debug, Clone)]
pub struct Part {
    pub values: Id,
    pub index: Index,
}

impl Graph {
    #[inline(never)]
    pub fn gather(&mut self, x: Id, index: &Index, size: Size) -> Id {
        let single = self.unfilled(x);
        if self.len(single) == 1 {
            return self.fill(single, size);
        }
        if index.is_whole(self.len(x)) {
            return self.with_rows(x, size);
        }
        if let Some(data) = self.data(x) {
            return self.constant(tabulate(size.len, &|i| data.get(index.get(i))), size);
        }
        match &self[x].op {
            Op::Gather(inner) => self.gather(self[x].inputs[0], &inner.then(index), size),
            _ => self.push(Op::Gather(index.clone()), &[x], size),
        }
    }

    pub fn slice(&mut self, x: Id, start: usize, size: Size) -> Id {
        self.gather(
            x,
            &Index::Run {
                start,
                len: size.len,
            },
            size,
        )
    }

    #[inline(never)]
    pub fn scatter(&mut self, parts: &[Part], size: Size) -> Id {
        let (mut inputs, mut indices) = (Vec::new(), Vec::new());
        for Part { values, index } in parts {
            if index.len() > 0 && self.as_number(*values) != Some(0.0) {
                inputs.push(*values);
                indices.push(index.clone());
            }
        }
        match (&inputs[..], &indices[..]) {
            ([], _) => return self.fill(ZERO, size),
            (&[x], [index]) if index.is_whole(size.len) => return x,
            (&[x], _) if size.len == 1 => return self.sum(x),
            _ => {}
        }
        if inputs.iter().any(|&id| self.data(id).is_none()) {
            return self.push(Op::Scatter(indices), &inputs, size);
        }
        let mut totals = vec![0.0; size.len];
        for (data, index) in inputs.iter().filter_map(|&id| self.data(id)).zip(&indices) {
            for i in 0..index.len() {
                totals[index.get(i)] += data.get(i);
            }
        }
        self.constant(totals, size)
    }

    /// Each of `values` added at its place.
    pub fn sum_by(&mut self, values: Id, index: Index, size: Size) -> Id {
        self.scatter(&[Part { values, index }], size)
    }

    /// The arrays end to end.
    pub fn concatenate(&mut self, arrays: &[Id], size: Size) -> Id {
        let mut parts = Vec::new();
        let mut start = 0;
        for &values in arrays {
            let len = self.len(values);
            parts.push(Part {
                values,
                index: Index::Run { start, len },
            });
            start += len;
        }
        self.scatter(&parts, size)
    }

    /// For each place, the largest of the values that the index sends there, and at least [`LOWEST`].
    pub fn largest(&mut self, x: Id, index: &Index, size: Size) -> Id {
        let (Some(data), Some(lowest)) = (self.data(x), self.data(LOWEST)) else {
            return self.push(Op::Largest(index.clone()), &[x], size);
        };
        let mut largest = lowest.to_vec(size.len);
        for i in 0..index.len() {
            let place = &mut largest[index.get(i)];
            *place = place.max(data.get(i));
        }
        self.constant(largest, size)
    }

    pub fn sum(&mut self, x: Id) -> Id {
        self.sum_within(x, DEPTH)
    }

    /// Σ aᵢbᵢ.
    pub fn dot(&mut self, a: Id, b: Id) -> Id {
        let products = self.multiply(a, b);
        self.sum(products)
    }

    #[inline(never)]
    fn sum_within(&mut self, x: Id, depth: u32) -> Id {
        let len = self.len(x);
        if len == 1 {
            return x;
        }
        match &self[x].op {
            Op::Constant(values) => self.number(values.iter().fold(0.0, |sum, value| sum + value)),
            Op::Fill => self.scale(len as f64, self[x].inputs[0]),
            _ => depth
                .checked_sub(1)
                .and_then(|depth| self.shorter_sum(x, depth))
                .unwrap_or_else(|| self.push(Op::Sum, &[x], Size::ONE)),
        }
    }

    /// The sum, with what depends on no row taken out of it.
    fn shorter_sum(&mut self, x: Id, depth: u32) -> Option<Id> {
        let node = self[x].clone();
        let (first, last) = (*node.inputs.first()?, *node.inputs.last()?);
        let (short, long) = if self.len(last) == 1 {
            (last, first)
        } else {
            (first, last)
        };
        let is_single = self.len(short) == 1;
        Some(match &node.op {
            Op::Multiply if is_single => {
                let total = self.sum_within(long, depth);
                self.multiply(short, total)
            }
            Op::Weigh if self.len(last) == 1 && self[first].interval.low >= 0.0 => {
                let weight = self.sum_within(first, depth);
                self.map(Op::Weigh, &[weight, last])
            }
            Op::Add if is_single => {
                let total = self.sum_within(long, depth);
                let repeated = self.scale(node.size.len as f64, short);
                self.add(repeated, total)
            }
            Op::Scatter(indices) if indices.len() == 1 => self.sum_within(first, depth),
            Op::Gather(index) => {
                let counts = index.repeats(self.len(first))?;
                let counts = self.constant(counts, self[first].size);
                self.dot(counts, first)
            }
            _ => return None,
        })
    }
}
