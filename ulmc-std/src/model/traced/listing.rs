//! A traced function's nodes, and no others. A model is always built from one, so a stored copy gives the same bits.

use crate::model::graph::index::Index;
use crate::model::graph::node::{Id, Matrices, Op, Scan, Size};
use crate::model::graph::store::Graph;
use crate::model::graph::values::Values;
use crate::model::maths::function::Function;
use crate::model::maths::triangular::System;
use crate::model::traced::tracer::Tracer;
use std::sync::Arc;

/// A function from free coordinates to some arrays.
#[derive(Debug, Clone)]
pub struct Listing {
    pub(super) graph: Graph,
    pub(crate) inputs: Vec<Id>,
    pub(crate) results: Vec<Id>,
}

/// A node as plain numbers. `docs/python.md` describes them.
#[derive(Debug, Default)]
pub(crate) struct Entry {
    pub kind: u8,
    pub len: usize,
    pub rows: usize,
    pub inputs: Vec<Id>,
    pub details: Vec<usize>,
    pub lists: Vec<Vec<u32>>,
    pub values: Vec<f64>,
}

/// The operations that have no details, each with its kind. Kinds are those of a stored state's checksum.
const PLAIN: [(u8, Op); 9] = [
    (3, Op::Fill),
    (5, Op::Add),
    (6, Op::Multiply),
    (7, Op::Weigh),
    (8, Op::LogAddExp),
    (9, Op::Standardise),
    (10, Op::Select),
    (14, Op::Sum),
    (21, Op::Ratio),
];

impl Tracer {
    /// What these nodes need.
    pub fn listing(&self, results: &[Id]) -> Listing {
        let mut roots = [results, &self.inputs].concat();
        for (id, _) in self
            .graph
            .reached_from(results)
            .iter()
            .enumerate()
            .filter(|(_, is_needed)| **is_needed)
        {
            if let Op::Scan(scan) = &self.graph[id].op {
                roots.extend(scan.states.iter().chain(&scan.items));
            }
        }
        let mut graph = Graph::new();
        let mut moved = vec![0; self.graph.count()];
        let renumbered =
            |ids: &[Id], moved: &[Id]| ids.iter().map(|&id| moved[id]).collect::<Vec<_>>();
        for (id, _) in self
            .graph
            .reached_from(&roots)
            .iter()
            .enumerate()
            .filter(|(_, is_needed)| **is_needed)
        {
            let node = &self.graph[id];
            let op = match &node.op {
                &Op::Argument { scope, .. } => Op::Argument {
                    scope,
                    number: graph.count(),
                },
                Op::Scan(scan) => Op::Scan(Arc::new(Scan {
                    states: renumbered(&scan.states, &moved),
                    items: renumbered(&scan.items, &moved),
                    next: renumbered(&scan.next, &moved),
                    ..Scan::clone(scan)
                })),
                op => op.clone(),
            };
            moved[id] = graph.push(op, &renumbered(&node.inputs, &moved), node.size);
        }
        Listing {
            graph,
            inputs: renumbered(&self.inputs, &moved),
            results: renumbered(results, &moved),
        }
    }
}

impl Listing {
    /// The number of free coordinates.
    pub fn dim(&self) -> usize {
        self.len(&self.inputs)
    }

    /// The numbers in some nodes.
    pub(super) fn len(&self, nodes: &[Id]) -> usize {
        nodes.iter().map(|&id| self.graph.len(id)).sum()
    }

    /// Every node, in order.
    pub(crate) fn entries(&self) -> impl ExactSizeIterator<Item = Entry> {
        (0..self.graph.count()).map(|id| {
            let node = &self.graph[id];
            Entry {
                len: node.size.len,
                rows: node.size.rows,
                inputs: node.inputs.clone(),
                ..described(&node.op)
            }
        })
    }

    /// `None` unless each entry is a new operation on earlier ones.
    pub(crate) fn from_entries(
        entries: Vec<Entry>,
        inputs: Vec<Id>,
        results: Vec<Id>,
    ) -> Option<Self> {
        let mut graph = Graph::new();
        for (id, mut entry) in entries.into_iter().enumerate() {
            let size = Size {
                len: entry.len,
                rows: entry.rows,
            };
            let operands = std::mem::take(&mut entry.inputs);
            let op = operation(entry, id)?;
            let is_sound =
                operands.iter().all(|&operand| operand < id) && size.len.is_multiple_of(size.rows);
            (is_sound && graph.push(op, &operands, size) == id).then_some(())?;
        }
        let are_nodes = inputs.iter().chain(&results).all(|&id| id < graph.count());
        are_nodes.then_some(Self {
            graph,
            inputs,
            results,
        })
    }
}

fn described(op: &Op) -> Entry {
    let listed = |index: &Index| index.listed().to_vec();
    let narrowed = |ids: &Vec<Id>| ids.iter().map(|&id| id as u32).collect();
    let (kind, details, lists) = match op {
        Op::Input { start } => (0, vec![*start], Vec::new()),
        Op::Argument { scope, .. } => (1, vec![*scope], Vec::new()),
        Op::Constant(values) => {
            return Entry {
                kind: 2,
                values: values.to_vec(),
                ..Entry::default()
            };
        }
        Op::Function(function) => (4, vec![*function as usize], Vec::new()),
        Op::Gather(index) => (11, Vec::new(), vec![listed(index)]),
        Op::Scatter(indices) => (12, Vec::new(), indices.iter().map(listed).collect()),
        Op::Largest(index) => (13, Vec::new(), vec![listed(index)]),
        Op::Product(matrices) => (
            15,
            vec![matrices.rows, matrices.inner, matrices.columns],
            Vec::new(),
        ),
        Op::Cholesky { order } => (17, vec![*order], Vec::new()),
        Op::Solve(system) => (18, vec![system.order, system.transposed.into()], Vec::new()),
        Op::Linear { transposed: false } => (19, Vec::new(), Vec::new()),
        Op::Scan(scan) => (
            20,
            vec![scan.scope, scan.steps],
            [&scan.states, &scan.items, &scan.next].map(narrowed).into(),
        ),
        op => {
            let kind = PLAIN
                .iter()
                .find(|(_, plain)| plain == op)
                .map(|&(kind, _)| kind);
            (
                kind.expect("only derivatives hold other operations"),
                Vec::new(),
                Vec::new(),
            )
        }
    };
    Entry {
        kind,
        details,
        lists,
        ..Entry::default()
    }
}

/// That of the entry for the node `id`.
fn operation(entry: Entry, id: Id) -> Option<Op> {
    let Entry {
        kind,
        details,
        mut lists,
        values,
        len,
        ..
    } = entry;
    let earlier = |list: &[u32]| {
        list.iter()
            .map(|&node| ((node as Id) < id).then_some(node as Id))
            .collect::<Option<_>>()
    };
    Some(match (kind, &details[..]) {
        (0, &[start]) => Op::Input { start },
        (1, &[scope]) => Op::Argument { scope, number: id },
        (2, []) if values.len() == len => Op::Constant(Values::new(values)),
        (4, &[function]) => Op::Function(*Function::ALL.get(function)?),
        (11, []) => Op::Gather(Index::new(lists.pop()?)),
        (12, []) => Op::Scatter(lists.into_iter().map(Index::new).collect()),
        (13, []) => Op::Largest(Index::new(lists.pop()?)),
        (15, &[rows, inner, columns]) => Op::Product(Matrices {
            rows,
            inner,
            columns,
        }),
        (17, &[order]) => Op::Cholesky { order },
        (18, &[order, transposed]) => Op::Solve(System {
            order,
            transposed: transposed != 0,
        }),
        (19, []) => Op::Linear { transposed: false },
        (20, &[scope, steps]) => {
            let [states, items, next] = &lists[..] else {
                return None;
            };
            let (states, items, next) = (earlier(states)?, earlier(items)?, earlier(next)?);
            Op::Scan(Arc::new(Scan {
                scope,
                steps,
                states,
                items,
                next,
                ..Scan::default()
            }))
        }
        _ => PLAIN.iter().find(|(plain, _)| *plain == kind)?.1.clone(),
    })
}
