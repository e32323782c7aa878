//! The nodes, each stored once.

use crate::model::graph::interval::Interval;
use crate::model::graph::node::{Definition, Id, Node, Op, Scope, Size};
use crate::model::graph::values::Values;
use std::collections::HashMap;

/// Constants that every graph has.
pub const ZERO: Id = 0;
pub const ONE: Id = 1;
pub const MINUS_ONE: Id = 2;
/// Adding this changes no number, not even −0.
pub const MINUS_ZERO: Id = 3;
/// The lowest number that both precisions have.
pub const LOWEST: Id = 4;
const CONSTANTS: [f64; 5] = [0.0, 1.0, -1.0, -0.0, f32::MIN as f64];

#[derive(Debug, Clone)]
pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<Definition, Id>,
    scopes: Scope,
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id]
    }
}

impl Graph {
    pub fn new() -> Self {
        let mut graph = Self {
            nodes: Vec::new(),
            known: HashMap::new(),
            scopes: 0,
        };
        for value in CONSTANTS {
            graph.number(value);
        }
        graph
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    #[inline(never)]
    pub fn len(&self, id: Id) -> usize {
        self[id].size.len
    }

    /// Adds a node as it is.
    #[inline(never)]
    pub fn push(&mut self, op: Op, inputs: &[Id], size: Size) -> Id {
        if size.len == 0 && !matches!(op, Op::Constant(_)) {
            return self.constant(Vec::new(), size);
        }
        let inputs = inputs.to_vec();
        let definition = Definition { op, inputs, size };
        if let Some(&id) = self.known.get(&definition) {
            return id;
        }
        let Definition { op, inputs, size } = definition.clone();
        let scope = match op {
            Op::Argument { scope, .. } => scope,
            _ => inputs.iter().map(|&id| self[id].scope).max().unwrap_or(0),
        };
        let interval = self.interval_of(&op, &inputs);
        self.nodes.push(Node {
            op,
            inputs,
            size,
            scope,
            interval,
        });
        self.known.insert(definition, self.count() - 1);
        self.count() - 1
    }

    fn interval_of(&self, op: &Op, inputs: &[Id]) -> Interval {
        let of = |position: usize| self[inputs[position]].interval;
        match op {
            Op::Constant(values) => Interval::around(values),
            Op::Fill | Op::Gather(_) => of(0),
            Op::Function(function) => of(0).through(*function),
            Op::Add => of(0).plus(of(1)),
            Op::Multiply if inputs[0] == inputs[1] => Interval::NOT_NEGATIVE,
            Op::Multiply | Op::Weigh => of(0).times(of(1)),
            Op::LogAddExp => Interval::new(of(0).low.max(of(1).low), f64::INFINITY),
            Op::Select => of(2).either(of(3)),
            Op::Sum | Op::Scatter(_) => (0..inputs.len())
                .map(of)
                .fold(of(0), Interval::either)
                .summed(),
            Op::Product(_) => of(0).times(of(1)).summed(),
            _ => Interval::ALL,
        }
    }

    /// Records that a node's values lie in `interval`.
    pub fn narrow(&mut self, id: Id, interval: Interval) {
        self.nodes[id].interval = self[id].interval.both(interval);
    }

    /// From now on, whoever makes the node `plain` gets `better`, which has the same values.
    pub fn prefer(&mut self, plain: Id, better: Id) {
        let Node {
            op, inputs, size, ..
        } = self[plain].clone();
        if !inputs.is_empty() && size.len == self.len(better) {
            self.known.insert(Definition { op, inputs, size }, better);
        }
    }

    /// What is preferred to an element-wise operation on one input, if anything is.
    pub fn preferred(&self, op: Op, input: Id) -> Option<Id> {
        let definition = Definition {
            op,
            inputs: vec![input],
            size: self[input].size,
        };
        let id = *self.known.get(&definition)?;
        (self[id].op != definition.op || self[id].inputs != definition.inputs).then_some(id)
    }

    #[inline(never)]
    pub fn constant(&mut self, values: Vec<f64>, size: Size) -> Id {
        self.push(Op::Constant(Values::new(values)), &[], size)
    }

    #[inline(never)]
    pub fn number(&mut self, value: f64) -> Id {
        self.constant(vec![value], Size::ONE)
    }

    /// The same values, cut into other rows if they are data.
    pub fn with_rows(&mut self, id: Id, size: Size) -> Id {
        match &self[id].op {
            constant @ Op::Constant(_) => self.push(constant.clone(), &[], size),
            _ => id,
        }
    }

    /// Makes an input into data, which no simplification has seen, so that a program's table of it may change. Nothing may
    /// be added after that.
    pub fn freeze(&mut self, id: Id) {
        self.nodes[id].op = Op::Constant(Values::new(vec![0.0; self.len(id)]));
    }

    pub fn open_scope(&mut self) -> Scope {
        self.scopes += 1;
        self.scopes
    }

    pub fn argument(&mut self, scope: Scope, size: Size) -> Id {
        let number = self.count();
        self.push(Op::Argument { scope, number }, &[], size)
    }

    /// A node that is one number, repeated to `size`; any other as it is.
    #[inline(never)]
    pub fn fill(&mut self, id: Id, size: Size) -> Id {
        if self.len(id) == size.len {
            id
        } else {
            self.push(Op::Fill, &[id], size)
        }
    }

    /// The number that a node repeats; any other node as it is.
    #[inline(never)]
    pub fn unfilled(&self, id: Id) -> Id {
        if matches!(self[id].op, Op::Fill) {
            self[id].inputs[0]
        } else {
            id
        }
    }

    /// A node's values, if they depend on data alone.
    #[inline(never)]
    pub fn data(&self, id: Id) -> Option<Data<'_>> {
        match &self[self.unfilled(id)].op {
            Op::Constant(values) => Some(Data(values)),
            _ => None,
        }
    }

    /// The one number that a node holds, or repeats.
    #[inline(never)]
    pub fn as_number(&self, id: Id) -> Option<f64> {
        match self.data(id)?.0 {
            &[value] => Some(value),
            _ => None,
        }
    }

    /// Lets go of the data and indices that none of `roots` needs.
    pub fn keep_only(&mut self, roots: &[Id]) {
        let is_needed =
            self.reached_from(&[roots, &[ZERO, ONE, MINUS_ONE, MINUS_ZERO, LOWEST]].concat());
        self.known
            .retain(|definition, id| is_needed[*id] && definition.op == self.nodes[*id].op);
        for (node, _) in self
            .nodes
            .iter_mut()
            .zip(is_needed)
            .filter(|(_, is_needed)| !is_needed)
        {
            // Parameters stay, since a gradient is asked for in each.
            if !matches!(node.op, Op::Input { .. } | Op::Argument { .. }) {
                node.op = Op::Fill;
                node.inputs = vec![ZERO];
            }
        }
    }

    /// For each node, whether any of `roots` depends on it.
    pub fn reached_from(&self, roots: &[Id]) -> Vec<bool> {
        let mut is_reached = vec![false; self.count()];
        for &root in roots {
            is_reached[root] = true;
        }
        for id in (0..self.count()).rev() {
            if is_reached[id] {
                for &input in &self[id].inputs {
                    is_reached[input] = true;
                }
                if let Op::Scan(scan) = &self[id].op {
                    for result in scan.results() {
                        is_reached[result] = true;
                    }
                }
            }
        }
        is_reached
    }
}

/// A node's constant values. One number stands for any count of them.
#[derive(Debug, Clone, Copy)]
pub struct Data<'a>(&'a [f64]);

impl Data<'_> {
    pub fn get(self, i: usize) -> f64 {
        self.0[if self.0.len() == 1 { 0 } else { i }]
    }

    /// The first place whose value passes a test.
    #[inline(never)]
    pub fn position(self, test: &dyn Fn(f64) -> bool) -> Option<usize> {
        self.0.iter().position(|&value| test(value))
    }

    pub fn to_vec(self, len: usize) -> Vec<f64> {
        tabulate(len, &|i| self.get(i))
    }
}

/// One copy of this loop serves everything that is computed from data alone.
#[inline(never)]
pub fn tabulate(len: usize, value: &dyn Fn(usize) -> f64) -> Vec<f64> {
    (0..len).map(value).collect()
}
