//! The reverse sweep: from some results back to what they are made of.

use crate::model::derivative::adjoint::{Adjoint, Piece};
use crate::model::derivative::element_wise::element_wise;
use crate::model::derivative::matrices::{structured, unless_unselected};
use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Op, Scan, Scope, Size};
use crate::model::graph::store::{Graph, ONE, ZERO};

/// The derivative of the single number `total` in each of `inputs`.
pub fn gradient(graph: &mut Graph, total: Id, inputs: &[Id]) -> Vec<Id> {
    pull_back(graph, &[total], &[ONE], inputs)
}

/// That of the sum of `results` times `adjoints`, with those held constant.
pub fn pull_back(graph: &mut Graph, results: &[Id], adjoints: &[Id], inputs: &[Id]) -> Vec<Id> {
    let mut sweep = Sweep::through(graph, 0, results, adjoints);
    inputs
        .iter()
        .map(|&input| sweep.derivative(input))
        .collect()
}

struct Sweep<'a> {
    graph: &'a mut Graph,
    /// For each node that there was at the start.
    pieces: Vec<Vec<Piece>>,
}

impl<'a> Sweep<'a> {
    /// Takes the results' adjoints through every operation in a scope.
    fn through(graph: &'a mut Graph, scope: Scope, results: &[Id], adjoints: &[Id]) -> Self {
        let pieces = vec![Vec::new(); graph.count()];
        let mut sweep = Self { graph, pieces };
        for (&result, &adjoint) in results.iter().zip(adjoints) {
            sweep.add(result, Adjoint::new(adjoint), None);
        }
        for id in (0..sweep.pieces.len()).rev() {
            let node = &sweep.graph[id];
            if node.scope == scope
                && !node.inputs.is_empty()
                && let Some(adjoint) = sweep.total(id)
            {
                sweep.pass_on(id, adjoint);
            }
        }
        sweep
    }

    fn total(&mut self, id: Id) -> Option<Adjoint> {
        let size = self.graph[id].size;
        let pieces = self.pieces.get(id).filter(|pieces| !pieces.is_empty())?;
        Some(Adjoint::total(self.graph, pieces, size))
    }

    /// Of a node that the sweep stopped at.
    fn derivative(&mut self, id: Id) -> Id {
        let size = self.graph[id].size;
        match self.total(id) {
            Some(adjoint) => adjoint.applied(self.graph),
            None => self.graph.fill(ZERO, size),
        }
    }

    #[inline(never)]
    fn add(&mut self, id: Id, adjoint: Adjoint, index: Option<Index>) {
        if self.graph.data(id).is_none() && self.graph.as_number(adjoint.values) != Some(0.0) {
            self.pieces[id].push(Piece { adjoint, index });
        }
    }

    fn pass_on(&mut self, id: Id, adjoint: Adjoint) {
        let node = self.graph[id].clone();
        if let Op::Scan(scan) = &node.op {
            return self.pass_through_scan(id, scan, adjoint);
        }
        for (position, &input) in node.inputs.iter().enumerate() {
            if self.graph.data(input).is_some() {
                continue;
            }
            let graph = &mut *self.graph;
            let size = graph[input].size;
            let given = match &node.op {
                Op::Gather(index) => return self.add(input, adjoint, Some(index.clone())),
                Op::Scatter(indices) => {
                    Some(adjoint.with(graph.gather(adjoint.values, &indices[position], size)))
                }
                Op::Sum => Some(adjoint.with(graph.fill(adjoint.values, size))),
                op if op.is_element_wise() || *op == Op::Fill => {
                    element_wise(graph, id, position, adjoint)
                }
                _ => structured(graph, id, position, adjoint),
            };
            if let Some(given) = given {
                let given = self.fitted(given, size);
                self.add(input, given, None);
            }
        }
    }

    /// Summed for a single number; and if it repeats one number, with that in its factor.
    fn fitted(&mut self, mut adjoint: Adjoint, size: Size) -> Adjoint {
        let graph = &mut *self.graph;
        if size.len == 1 {
            adjoint.values = graph.sum(adjoint.values);
        }
        let single = graph.unfilled(adjoint.values);
        if graph.len(single) == 1 && !adjoint.is_masked {
            adjoint.factor = graph.multiply(adjoint.factor, single);
            adjoint.values = graph.fill(ONE, size);
        }
        adjoint
    }

    /// A scan that runs backwards, and at each step runs the body again from the state that it had.
    fn pass_through_scan(&mut self, id: Id, scan: &Scan, adjoint: Adjoint) {
        let inputs = self.graph[id].inputs.clone();
        let (starts, rest) = inputs.split_at(scan.states.len());
        let (sequences, outside) = rest.split_at(scan.items.len());
        let graph = &mut *self.graph;
        let mut back = Scan {
            scope: scan.scope,
            steps: scan.steps,
            backwards: true,
            ..Scan::default()
        };
        back.items = scan.items.clone();
        let mut back_starts = Vec::new();
        let mut back_sequences = sequences.to_vec();
        let mut seeds = Vec::new();
        let mut offset = 0;
        for (&state, &start) in scan.states.iter().zip(starts) {
            let row = graph[state].size;
            let all = Size::of(&[scan.steps, row.len]);
            let earlier = graph.slice(id, offset, Size::flat(all.len - row.len));
            // A state's adjoint is what later steps pass back, and that of its own row of the result.
            let passed = graph.argument(scan.scope, row);
            let own = graph.argument(scan.scope, row);
            seeds.push(graph.add(passed, own));
            back.states.push(passed);
            back_starts.push(graph.fill(ZERO, row));
            back.items.extend([state, own]);
            back_sequences.push(graph.concatenate(&[start, earlier], all));
            back_sequences.push(graph.slice(adjoint.values, offset, all));
            offset += all.len;
        }

        let mut receivers = starts.to_vec();
        let mut body = Sweep::through(graph, scan.scope, &scan.next, &seeds);
        for &state in &scan.states {
            back.next.push(body.derivative(state));
        }
        for (&item, &sequence) in scan.items.iter().zip(sequences) {
            if body.graph.data(sequence).is_none() {
                back.stacked.push(body.derivative(item));
                receivers.push(sequence);
            }
        }
        for &used in outside {
            back.summed.push(body.derivative(used));
            receivers.push(used);
        }

        let results = self
            .graph
            .scan(back, &[back_starts, back_sequences].concat());
        for (receiver, result) in receivers.into_iter().zip(results) {
            // A start gets the first row, which is the last that the backward scan makes.
            let values = self.graph.slice(result, 0, self.graph[receiver].size);
            let given = unless_unselected(self.graph, adjoint, values);
            self.add(receiver, given, None);
        }
    }
}
