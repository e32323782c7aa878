//! The part of a regression that has no rows: its coefficients, and the rest of U.

use crate::error::Error;
use crate::model::built::routine::Routine;
use crate::model::derivative::sweep::pull_back;
use crate::model::graph::node::{Id, Size};
use crate::model::graph::store::{Graph, ONE};
use crate::model::regression::copying::inputs;
use crate::model::regression::split::Regression;

impl Regression<'_> {
    /// The nodes of ∇U, given one for the rows' gradient in the coefficients.
    pub(super) fn gradient(&self, graph: &mut Graph, of_rows: Id) -> Vec<Id> {
        let (mut results, mut adjoints) = (vec![self.rest], vec![ONE]);
        let mut start = 0;
        for &source in &self.coefficients {
            results.push(source);
            adjoints.push(graph.slice(of_rows, start, graph[source].size));
            start += graph.len(source);
        }
        pull_back(graph, &results, &adjoints, &self.inputs)
    }
}

/// That part as a function of plain numbers.
#[derive(Debug)]
pub struct Outer {
    routine: Routine,
    coefficients: usize,
}

/// What it gives at one point.
#[derive(Debug)]
pub struct OuterValues {
    pub rest: f64,
    pub coefficients: Vec<f64>,
    /// ∇U.
    pub gradient: Vec<f64>,
}

impl Outer {
    pub fn new(regression: &Regression<'_>) -> Result<Self, Error> {
        let (dim, coefficients) = (regression.dim, regression.design.coefficients());
        let mut graph = regression.graph.clone();
        let of_rows = inputs(&mut graph, dim, 1, Size::flat(coefficients))[0];
        let gradient = regression.gradient(&mut graph, of_rows);
        let results = [&[regression.rest], &regression.coefficients[..], &gradient].concat();
        Ok(Self {
            routine: Routine::new(&graph, dim + coefficients, &results, regression.backend)?,
            coefficients,
        })
    }

    /// At some free points, with the rows' gradient in the coefficients the same for all.
    pub fn at(&self, points: &[Vec<f64>], of_rows: &[f64]) -> Vec<OuterValues> {
        let inputs: Vec<&[f64]> = points.iter().flat_map(|point| [point, of_rows]).collect();
        let results = self.routine.at(&inputs.concat());
        let values = |results: &[f64]| {
            let (coefficients, gradient) = results[1..].split_at(self.coefficients);
            OuterValues {
                rest: results[0],
                coefficients: coefficients.to_vec(),
                gradient: gradient.to_vec(),
            }
        };
        results
            .chunks(results.len() / points.len())
            .map(values)
            .collect()
    }
}
