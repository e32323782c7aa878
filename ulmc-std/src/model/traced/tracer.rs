//! A graph that is being traced, and what is known of its nodes.

use crate::error::{Error, MAX_DIM, invalid};
use crate::model::graph::node::{Id, Op, Scan, Size};
use crate::model::graph::store::Graph;
use crate::model::record::array::{Array, checked_size};
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;
use crate::model::traced::range::Range;
use std::cell::RefCell;
use std::collections::HashMap;

#[derive(Debug, Clone, Copy)]
pub(super) struct Knowledge {
    pub range: Range,
    /// Whether a derivative passes through it to a parameter.
    pub has_slope: bool,
}

/// Records operations on flat arrays, which it knows by number. The caller keeps their shapes, and must give
/// operands that fit.
#[derive(Debug)]
pub struct Tracer {
    pub(super) graph: Graph,
    pub(super) inputs: Vec<Id>,
    /// For each node so far, or the first of them.
    knowledge: Vec<Knowledge>,
    /// The two operands of each node that was made as the larger of two.
    pub(super) maxima: HashMap<Id, [Id; 2]>,
    /// The scans whose bodies are being traced, each with its starts and sequences.
    pub(super) open: Vec<(Scan, Vec<Id>)>,
}

impl Default for Tracer {
    fn default() -> Self {
        Self {
            graph: Graph::new(),
            inputs: Vec::new(),
            knowledge: Vec::new(),
            maxima: HashMap::new(),
            open: Vec::new(),
        }
    }
}

impl Tracer {
    /// The next free coordinates.
    ///
    /// # Errors
    /// If they are too many.
    pub fn input(&mut self, shape: &[usize]) -> Result<Id, Error> {
        let size = checked_size(shape)?;
        let start: usize = self.inputs.iter().map(|&id| self.graph.len(id)).sum();
        if (start + size.len) as u64 > MAX_DIM {
            return Err(invalid!(
                "the parameters have {} numbers: give at most {MAX_DIM}",
                start + size.len
            ));
        }
        let input = self.graph.push(Op::Input { start }, &[], size);
        self.inputs.push(input);
        Ok(input)
    }

    /// Data of a shape: all its numbers, or one that it repeats.
    ///
    /// # Errors
    /// If the shape is too large.
    pub fn constant(&mut self, values: &[f64], shape: &[usize]) -> Result<Id, Error> {
        let size = checked_size(shape)?;
        let id = match only_number(values) {
            Some(number) => self.graph.number(number),
            None => self.graph.constant(values.to_vec(), size),
        };
        Ok(self.graph.fill(id, size))
    }

    /// A node's numbers, or the one that it repeats, if they depend on data alone.
    pub fn values(&self, id: Id) -> Option<&[f64]> {
        match &self.graph[self.graph.unfilled(id)].op {
            Op::Constant(values) => Some(values),
            _ => None,
        }
    }

    /// The one number that a node repeats, even if it is data that lists it each time. Any other node as it is.
    pub(super) fn single(&mut self, id: Id) -> Id {
        match self.values(id).and_then(only_number) {
            Some(number) => self.graph.number(number),
            None => self.graph.unfilled(id),
        }
    }

    pub(super) fn is_data(&self, id: Id) -> bool {
        self.values(id).is_some()
    }

    pub(super) fn is_single(&self, id: Id) -> bool {
        self.graph.len(id) == 1
    }

    /// The inputs of a node, if it is this operation on two.
    pub(super) fn pair(&self, op: &Op, id: Id) -> Option<[Id; 2]> {
        let node = &self.graph[id];
        (node.op == *op).then(|| [node.inputs[0], node.inputs[1]])
    }

    pub(super) fn knowledge(&mut self, id: Id) -> Knowledge {
        for next in self.knowledge.len()..=id {
            let node = &self.graph[next];
            let ranges: Vec<Range> = node
                .inputs
                .iter()
                .map(|&input| self.knowledge[input].range)
                .collect();
            let lens: Vec<usize> = node
                .inputs
                .iter()
                .map(|&input| self.graph.len(input))
                .collect();
            let sloping =
                |inputs: &[Id]| inputs.iter().any(|&input| self.knowledge[input].has_slope);
            let has_slope = match node.op {
                Op::Input { .. } | Op::Argument { .. } => true,
                Op::Largest(_) => false,
                Op::Select => sloping(&node.inputs[2..]),
                _ => sloping(&node.inputs),
            };
            self.knowledge.push(Knowledge {
                range: Range::of(node, &ranges, &lens),
                has_slope,
            });
        }
        self.knowledge[id]
    }

    pub(super) fn range(&mut self, id: Id) -> Range {
        self.knowledge(id).range
    }

    /// Says that a scan's argument, which nothing uses yet, is a row of this sequence.
    pub(super) fn is_a_row_of(&mut self, item: Id, sequence: Id) {
        self.knowledge(item);
        self.knowledge[item] = self.knowledge(sequence);
    }

    /// An element-wise function as a [`ModelBuilder`](crate::model::ModelBuilder) writes it.
    pub(super) fn as_a_builder_does(
        &mut self,
        inputs: &[Id],
        function: for<'m> fn(&[Expr<'m>]) -> Expr<'m>,
    ) -> Id {
        let mut recording = Recording::new();
        recording.open_scopes = self.open.iter().map(|(scan, _)| scan.scope).collect();
        let shape_of = |size: Size| {
            if size.len == 1 {
                Vec::new()
            } else {
                vec![size.len]
            }
        };
        let arrays: Vec<Array> = inputs
            .iter()
            .map(|&id| Array::new(id, &shape_of(self.graph[id].size)))
            .collect();
        std::mem::swap(&mut recording.graph, &mut self.graph);
        let recording = RefCell::new(recording);
        let expression =
            |array: &Array| Expr::blank(&recording).make(&[], &mut |_, _| Ok(array.clone()));
        let result = function(&arrays.iter().map(expression).collect::<Vec<_>>())
            .array()
            .node;
        self.graph = recording.into_inner().graph;
        result
    }
}

/// The number that they all are.
fn only_number(values: &[f64]) -> Option<f64> {
    let first = values.first()?;
    values
        .iter()
        .all(|value| value.to_bits() == first.to_bits())
        .then_some(*first)
}
