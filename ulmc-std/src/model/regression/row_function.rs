//! One row's part of U, with its first two derivatives in the predictors.

use crate::error::Error;
use crate::model::built::routine::Routine;
use crate::model::derivative::sweep::pull_back;
use crate::model::graph::node::{Id, Size};
use crate::model::graph::store::{Graph, ONE};
use crate::model::regression::copying::{copy, inputs};
use crate::model::regression::design::{Column, PANEL};
use ulmc_core::Backend;

/// The rows of a panel in each lane, so that the widest vectors take it whole.
const IN_A_LANE: usize = 8;

#[derive(Debug)]
pub struct RowFunction {
    graph: Graph,
    /// The predictors, and then the data.
    arguments: Vec<Id>,
    slopes: Vec<Id>,
    routine: Routine,
}

/// The function and its derivatives, for a panel.
#[derive(Debug)]
pub struct Derivatives {
    predictors: usize,
    columns: Vec<Column>,
}

impl Derivatives {
    pub fn values(&self) -> &Column {
        &self.columns[0]
    }

    /// In one predictor.
    pub fn slopes(&self, first: usize) -> &Column {
        &self.columns[1 + first]
    }

    /// In two.
    pub fn bends(&self, first: usize, second: usize) -> &Column {
        let (larger, smaller) = (first.max(second), first.min(second));
        &self.columns[1 + self.predictors + larger * (larger + 1) / 2 + smaller]
    }
}

impl RowFunction {
    /// That which gives `value` from `leaves`, of which the first so many are predictors.
    pub(super) fn new(
        source: &Graph,
        value: Id,
        leaves: &[Id],
        predictors: usize,
        backend: Backend,
    ) -> Result<Self, Error> {
        let (mut graph, size) = (Graph::new(), Size::flat(IN_A_LANE));
        let arguments = inputs(&mut graph, 0, leaves.len(), size);
        let mut results = copy(source, &[value], leaves, &mut graph, &arguments, size);
        let ones = [graph.fill(ONE, size)];
        let slopes = pull_back(&mut graph, &results, &ones, &arguments[..predictors]);
        results.extend(&slopes);
        for (number, &slope) in slopes.iter().enumerate() {
            results.extend(pull_back(
                &mut graph,
                &[slope],
                &ones,
                &arguments[..=number],
            ));
        }
        Ok(Self {
            routine: Routine::new(&graph, arguments.len() * IN_A_LANE, &results, backend)?,
            graph,
            arguments,
            slopes,
        })
    }

    /// How many arrays of data it takes.
    pub(super) fn data(&self) -> usize {
        self.arguments.len() - self.slopes.len()
    }

    /// The slopes as nodes of another graph, given its predictors and then its data.
    pub(super) fn slopes_in(&self, graph: &mut Graph, arguments: &[Id]) -> Vec<Id> {
        let size = graph[arguments[0]].size;
        copy(
            &self.graph,
            &self.slopes,
            &self.arguments,
            graph,
            arguments,
            size,
        )
    }

    pub fn at(&self, predictors: &[Column], data: &[Column]) -> Derivatives {
        let mut points = Vec::with_capacity(PANEL * self.arguments.len());
        for first in (0..PANEL).step_by(IN_A_LANE) {
            for column in predictors.iter().chain(data) {
                points.extend_from_slice(&column[first..][..IN_A_LANE]);
            }
        }
        let results = self.routine.at(&points);
        let mut columns = vec![[0.0; PANEL]; results.len() / PANEL];
        let lanes = results.as_chunks::<IN_A_LANE>().0.chunks(columns.len());
        for (lane, results) in lanes.enumerate() {
            for (column, &part) in columns.iter_mut().zip(results) {
                column.as_chunks_mut().0[lane] = part;
            }
        }
        Derivatives {
            predictors: predictors.len(),
            columns,
        }
    }
}
