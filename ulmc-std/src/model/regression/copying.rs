//! Element-wise formulas, from one graph into another.

use crate::model::graph::node::{Id, Op, Size};
use crate::model::graph::store::Graph;

/// For each node, whether `results` need it, if the search ends at the nodes that `is_leaf` names.
pub fn needed(graph: &Graph, results: &[Id], is_leaf: &dyn Fn(Id) -> bool) -> Vec<bool> {
    let mut is_needed = vec![false; graph.count()];
    results.iter().for_each(|&id| is_needed[id] = true);
    for id in (0..graph.count()).rev() {
        if is_needed[id] && !is_leaf(id) {
            let inputs = graph[id].inputs.iter();
            inputs.for_each(|&input| is_needed[input] = true);
        }
    }
    is_needed
}

/// Makes `results` again in `to`, with this size, from nodes that stand in for `leaves`.
pub fn copy(
    from: &Graph,
    results: &[Id],
    leaves: &[Id],
    to: &mut Graph,
    stand_ins: &[Id],
    size: Size,
) -> Vec<Id> {
    let is_needed = needed(from, results, &|id| leaves.contains(&id));
    let mut copies = vec![0; from.count()];
    for id in (0..from.count()).filter(|&id| is_needed[id]) {
        let inputs: Vec<Id> = from[id].inputs.iter().map(|&id| copies[id]).collect();
        let leaf = leaves.iter().position(|&leaf| leaf == id);
        copies[id] = match (leaf, &from[id].op) {
            (Some(position), _) => stand_ins[position],
            (None, Op::Constant(values)) => to.number(values[0]),
            (None, Op::Fill) => inputs[0],
            (None, op) => to.map(op.clone(), &inputs),
        };
    }
    results
        .iter()
        .map(|&id| to.fill(copies[id], size))
        .collect()
}

/// Inputs of one size, end to end from `start`.
pub fn inputs(graph: &mut Graph, start: usize, count: usize, size: Size) -> Vec<Id> {
    let starts = (0..count).map(|number| start + number * size.len);
    starts
        .map(|start| graph.push(Op::Input { start }, &[], size))
        .collect()
}
