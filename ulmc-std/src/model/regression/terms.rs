//! Parting U into the sums over its rows, and the rest.

use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{Graph, MINUS_ONE, ZERO};

/// Why a model has no minibatches, as the rest of a sentence about it.
pub type Reason = String;

pub struct Terms {
    /// The length of the longest sum.
    pub rows: usize,
    /// Each row's part of U.
    pub each: Id,
    pub rest: Id,
}

/// For each node, whether it takes work for each of so many rows.
pub fn with_rows(graph: &Graph, rows: usize) -> Vec<bool> {
    let mut has_rows: Vec<bool> = Vec::with_capacity(graph.count());
    for id in 0..graph.count() {
        let is_long = graph.len(id) >= rows && graph.len(graph.unfilled(id)) > 1;
        let uses_rows = graph[id].inputs.iter().any(|&input| has_rows[input]);
        has_rows.push(graph.data(id).is_none() && (is_long || uses_rows));
    }
    has_rows
}

impl Terms {
    /// From the addends of a log density.
    pub fn of(graph: &mut Graph, addends: &[Id]) -> Result<Self, Reason> {
        let is_used = graph.reached_from(addends);
        let sums = (0..graph.count()).filter(|&id| is_used[id] && graph[id].op == Op::Sum);
        let rows = sums.map(|id| graph.len(graph[id].inputs[0])).max();
        let rows = rows.ok_or("has no sum over rows")?;
        let has_rows = with_rows(graph, rows);

        let (mut each, mut rest) = (ZERO, ZERO);
        // What multiplies each single number on its way into U.
        let mut factors = vec![ZERO; graph.count()];
        for &addend in addends {
            factors[addend] = graph.add(factors[addend], MINUS_ONE);
        }
        for id in (0..factors.len()).rev() {
            let (node, factor) = (graph[id].clone(), factors[id]);
            match (&node.op, &node.inputs[..]) {
                _ if factor == ZERO => {}
                _ if !has_rows[id] => rest = add_product(graph, rest, factor, id),
                (Op::Sum, &[x]) if graph.len(x) == rows => {
                    each = add_product(graph, each, factor, x)
                }
                (Op::Add, inputs) => {
                    for &input in inputs {
                        factors[input] = graph.add(factors[input], factor);
                    }
                }
                (Op::Multiply, &[a, b]) if has_rows[a] != has_rows[b] => {
                    let (sum, by) = if has_rows[a] { (a, b) } else { (b, a) };
                    factors[sum] = add_product(graph, factors[sum], factor, by);
                }
                // A traced model's check of its rows adds nothing where they pass.
                (Op::Select, &[_, _, then, ZERO])
                    if graph.as_number(then).is_some_and(f64::is_nan) => {}
                _ => {
                    return Err(format!(
                        "does more with its {rows} rows than add up a term for each"
                    ));
                }
            }
        }
        Ok(Self { rows, each, rest })
    }
}

fn add_product(graph: &mut Graph, sum: Id, a: Id, b: Id) -> Id {
    let product = graph.multiply(a, b);
    graph.add(sum, product)
}
