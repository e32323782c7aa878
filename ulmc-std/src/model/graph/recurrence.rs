//! Recurrences: a linear one as a single operation, and any other as a body that runs at each step.

use crate::model::graph::node::{Id, Op, Scan, Size};
use crate::model::graph::store::{Graph, ONE, ZERO};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A node of a body at all steps at once, as `slope` times the state plus `offset`.
#[derive(Clone, Copy)]
struct Affine {
    slope: Id,
    offset: Id,
}

impl Graph {
    /// xₜ = factorₜ·xₜ₋₁ + driveₜ, in rows as long as `start`.
    pub fn linear(&mut self, [factor, drive, start]: [Id; 3]) -> Id {
        let size = self[drive].size;
        let (Some(a), Some(b), Some(first)) =
            (self.data(factor), self.data(drive), self.data(start))
        else {
            let inputs = [self.unfilled(factor), drive, start];
            return self.push(Op::Linear { transposed: false }, &inputs, size);
        };
        let width = self.len(start);
        let mut values = b.to_vec(size.len);
        for i in 0..size.len {
            let before = if i < width {
                first.get(i)
            } else {
                values[i - width]
            };
            values[i] += a.get(i) * before;
        }
        self.constant(values, size)
    }

    /// Each of a scan's results. `given` has its states' starts, then its items' sequences.
    pub fn scan(&mut self, scan: Scan, given: &[Id]) -> Vec<Id> {
        if let Some(states) = self.as_linear(&scan, given) {
            return vec![states];
        }
        let results = scan.results();
        let mut inputs = given.to_vec();
        for id in self.body(&scan) {
            if self[id].scope != scan.scope && !matches!(self[id].op, Op::Constant(_)) {
                inputs.push(id);
            }
        }
        let size_of = |(position, &id)| Size::of(&[scan.rows_of(position), self.len(id)]);
        let sizes: Vec<Size> = results.iter().enumerate().map(size_of).collect();
        let len = sizes.iter().map(|size| size.len).sum();
        let whole = self.push(Op::Scan(Arc::new(scan)), &inputs, Size::flat(len));
        let mut start = 0;
        let mut values = Vec::new();
        for size in sizes {
            values.push(self.slice(whole, start, size));
            start += size.len;
        }
        values
    }

    /// The nodes of a scan's body and those that it uses from outside, in order.
    pub(super) fn body(&self, scan: &Scan) -> Vec<Id> {
        let mut waiting = BTreeSet::new();
        waiting.extend(&scan.results());
        let mut found = Vec::new();
        while let Some(id) = waiting.pop_last() {
            found.push(id);
            if self[id].scope == scan.scope {
                waiting.extend(&self[id].inputs);
            }
        }
        found.reverse();
        found
    }

    /// The states, if the scan is of one number that each step scales and adds to.
    fn as_linear(&mut self, scan: &Scan, given: &[Id]) -> Option<Id> {
        let (&[state], false) = (&scan.states[..], scan.backwards) else {
            return None;
        };
        let body = self.body(scan);
        let mut forms: Vec<Affine> = Vec::new();
        for &id in &body {
            let node = self[id].clone();
            let free = |offset| Affine {
                slope: ZERO,
                offset,
            };
            let form = if node.size.len != 1 {
                return None;
            } else if node.scope != scan.scope {
                free(id)
            } else if id == state {
                Affine {
                    slope: ONE,
                    offset: ZERO,
                }
            } else if let Some(item) = scan.items.iter().position(|&item| item == id) {
                free(given[1 + item])
            } else {
                let form_of = |input: &Id| forms[body.partition_point(|id| id < input)];
                let inputs: Vec<Affine> = node.inputs.iter().map(form_of).collect();
                self.affine(node.op, &inputs)?
            };
            forms.push(form);
        }
        let Affine { slope, offset } = forms.pop()?;
        let drive = self.fill(offset, Size::flat(scan.steps));
        Some(self.linear([slope, drive, given[0]]))
    }

    fn affine(&mut self, op: Op, inputs: &[Affine]) -> Option<Affine> {
        let is_free = |form: &Affine| self.as_number(form.slope) == Some(0.0);
        let slope = match (&op, inputs) {
            _ if op.is_element_wise() && inputs.iter().all(is_free) => ZERO,
            (Op::Add, [a, b]) => self.add(a.slope, b.slope),
            (Op::Multiply, [a, b]) if is_free(a) => self.multiply(a.offset, b.slope),
            (Op::Multiply, [a, b]) if is_free(b) => self.multiply(b.offset, a.slope),
            _ => return None,
        };
        let offsets: Vec<Id> = inputs.iter().map(|form| form.offset).collect();
        let offset = self.map(op, &offsets);
        Some(Affine { slope, offset })
    }
}
