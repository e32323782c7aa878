//! Finding the linear predictors in the formula of a row.

use crate::model::graph::node::{Id, Op};
use crate::model::graph::store::{Graph, ONE, ZERO};
use crate::model::graph::values::Values;
use crate::model::regression::copying::needed;
use crate::model::regression::design::{Block, Design, Features, Series};
use crate::model::regression::terms::{Reason, Terms, with_rows};

/// Each row's second derivatives grow as the square of this. A location, a scale and a shape take about half of it.
const MOST_PREDICTORS: usize = 12;

pub struct Found {
    pub design: Design<'static>,
    /// The nodes that the formula takes: its predictors, and then its data.
    pub leaves: Vec<Id>,
    /// The nodes of the coefficients, in order.
    pub coefficients: Vec<Id>,
}

pub fn find(graph: &mut Graph, terms: &Terms) -> Result<Found, Reason> {
    let roots = roots(graph, terms)?;
    let is_predictor = |id: Id| roots[id] == Some(id);
    let is_needed = needed(graph, &[terms.each], &is_predictor);
    let used = (0..graph.count()).filter(|&id| is_needed[id]);
    let predictors: Vec<Id> = used.clone().filter(|&id| is_predictor(id)).collect();
    let is_series = |&id: &Id| matches!(graph[id].op, Op::Constant(_)) && graph.len(id) > 1;
    let data: Vec<Id> = used.filter(is_series).collect();
    if !(1..=MOST_PREDICTORS).contains(&predictors.len()) {
        return Err(format!(
            "has {} separate linear predictors in a row, and from 1 to {MOST_PREDICTORS} would do",
            predictors.len()
        ));
    }
    let mut layout = Layout::default();
    for &predictor in &predictors {
        layout.add_predictor(graph, predictor);
    }
    let series = data.iter().map(|&id| series(graph, id)).collect();
    Ok(Found {
        design: Design::new(terms.rows, layout.blocks, layout.offsets, series),
        leaves: [predictors, data].concat(),
        coefficients: layout.sources,
    })
}

/// Whether a node reads coefficients: it is a single number, a product with data, or a choice by group.
fn is_source(graph: &Graph, id: Id) -> bool {
    graph.data(id).is_none()
        && (graph.len(id) == 1 || matches!(graph[id].op, Op::Product(_) | Op::Gather(_)))
}

/// For each node of the formula that is linear in the coefficients, the earliest of which it is a function with data alone.
fn roots(graph: &Graph, terms: &Terms) -> Result<Vec<Option<Id>>, Reason> {
    let has_rows = with_rows(graph, terms.rows);
    let is_needed = needed(graph, &[terms.each], &|id| is_source(graph, id));
    let is_data = |id: Id| graph.data(id).is_some();
    let mut roots = vec![None; graph.count()];
    for id in (0..graph.count()).filter(|&id| is_needed[id] && !is_data(id)) {
        roots[id] = match (&graph[id].op, &graph[id].inputs[..]) {
            _ if graph.len(id) == 1 && !has_rows[id] => Some(id),
            (Op::Product(shape), &[a, b]) if is_data(a) && !has_rows[b] && shape.columns == 1 => {
                Some(id)
            }
            (Op::Gather(_), &[x]) if !has_rows[x] => Some(id),
            _ if graph.len(id) == 1 => return Err(obstacle(&Op::Sum, terms.rows)),
            (Op::Fill, &[x]) => roots[x],
            (Op::Add | Op::Multiply, &[a, b]) if is_data(a) || is_data(b) => roots[a].or(roots[b]),
            (Op::Add, &[a, b]) => roots[a]
                .zip(roots[b])
                .map(|(a, b)| if a == b { a } else { id }),
            (op, _) if op.is_element_wise() => None,
            (op, _) => return Err(obstacle(op, terms.rows)),
        };
    }
    Ok(roots)
}

fn obstacle(op: &Op, rows: usize) -> Reason {
    match op {
        Op::Input { .. } => {
            format!(
                "has a parameter for each of the {rows} terms of its longest sum (rows that differ only by \
                 their group are summed in advance, and need no batch)"
            )
        }
        Op::Scatter(_) | Op::Largest(_) => {
            "joins or sums arrays within its rows, where a matrix product would give a predictor"
                .into()
        }
        Op::Product(_) => "has a matrix product that is not of data and a shorter vector".into(),
        Op::Gather(_) => format!(
            "picks the terms of its longest sum from {rows} or more numbers that depend on parameters"
        ),
        _ => "has rows that depend on each other".into(),
    }
}

fn series(graph: &Graph, id: Id) -> Series {
    match &graph[graph.unfilled(id)].op {
        Op::Constant(values) => Series(values.clone()),
        _ => unreachable!("only data are offsets and scales"),
    }
}

/// The predictors so far.
#[derive(Default)]
struct Layout {
    blocks: Vec<Block<'static>>,
    offsets: Vec<Series>,
    sources: Vec<Id>,
    coefficients: usize,
}

impl Layout {
    /// Multiplies out the sums and the products with data that lead to a node.
    fn add_predictor(&mut self, graph: &mut Graph, predictor: Id) {
        let mut scales = vec![ZERO; predictor + 1];
        scales[predictor] = ONE;
        let mut offset = ZERO;
        // Long data are not copied only to have 0 added, or to be multiplied by 1.
        let plus = |graph: &mut Graph, a, b| if a == ZERO { b } else { graph.add(a, b) };
        let times = |graph: &mut Graph, a, b| if a == ONE { b } else { graph.multiply(a, b) };
        for id in (0..=predictor).rev() {
            let (node, scale) = (graph[id].clone(), scales[id]);
            match (&node.op, &node.inputs[..]) {
                _ if scale == ZERO => {}
                _ if graph.data(id).is_some() => {
                    let more = times(graph, scale, id);
                    offset = plus(graph, offset, more);
                }
                _ if is_source(graph, id) => self.add_block(graph, id, scale),
                (Op::Multiply, &[a, b]) => {
                    let (data, x) = if graph.data(a).is_some() {
                        (a, b)
                    } else {
                        (b, a)
                    };
                    let more = times(graph, scale, data);
                    scales[x] = plus(graph, scales[x], more);
                }
                (_, inputs) => {
                    for &input in inputs {
                        scales[input] = plus(graph, scales[input], scale);
                    }
                }
            }
        }
        // Its parts can cancel, and it must still have a coefficient.
        if self
            .blocks
            .last()
            .is_none_or(|last| last.predictor < self.offsets.len())
        {
            self.add_block(graph, ZERO, ONE);
        }
        self.offsets.push(series(graph, offset));
    }

    fn add_block(&mut self, graph: &Graph, id: Id, scale: Id) {
        let (source, features) = match (&graph[id].op, &graph[id].inputs[..]) {
            _ if graph.len(id) == 1 => (id, Features::One),
            (Op::Gather(index), &[x]) => (x, Features::Groups(index.clone())),
            (_, inputs) => {
                let values = match series(graph, inputs[0]).0 {
                    one if one.len() == 1 => Values::new(vec![one[0]; graph.len(inputs[0])]),
                    all => all,
                };
                (inputs[1], Features::Matrix(values))
            }
        };
        let start = self.coefficients;
        self.coefficients += graph.len(source);
        self.sources.push(source);
        self.blocks.push(Block {
            predictor: self.offsets.len(),
            coefficients: start..self.coefficients,
            features,
            scale: (scale != ONE).then(|| series(graph, scale)),
        });
    }
}
