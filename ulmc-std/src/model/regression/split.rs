//! A target as a regression, or the reason why it is none.

use crate::dispatch::precision::Precision;
use crate::error::{Error, invalid};
use crate::model::built::source::Source;
use crate::model::graph::node::{Id, Size};
use crate::model::graph::store::Graph;
use crate::model::graph::values::Values;
use crate::model::regression::copying::inputs;
use crate::model::regression::design::{Block, Design, Features, Series};
use crate::model::regression::predictors::find;
use crate::model::regression::row_function::RowFunction;
use crate::model::regression::terms::{Reason, Terms};
use crate::target::erased::AnyTarget;
use crate::target::logistic::sweep::Table;
use ulmc_core::{Backend, Real};

/// The most coefficients, and the most coordinates. A step multiplies by a dense matrix of that order, and finding the
/// mode factorises some.
const LARGEST: usize = 2000;

#[derive(Debug)]
pub struct Regression<'a> {
    pub design: Design<'a>,
    pub function: RowFunction,
    /// The number of free coordinates.
    pub dim: usize,
    pub(super) precision: Precision,
    pub(super) backend: Backend,
    pub(super) graph: Graph,
    /// The free coordinates, the coefficients, and the part of U that has no rows.
    pub(super) inputs: Vec<Id>,
    pub(super) coefficients: Vec<Id>,
    pub(super) rest: Id,
}

/// What either kind of target gives.
struct Parts<'a> {
    graph: Graph,
    inputs: Vec<Id>,
    terms: Terms,
    design: Design<'a>,
    leaves: Vec<Id>,
    coefficients: Vec<Id>,
}

impl<'a> Parts<'a> {
    fn of(target: AnyTarget<'a>) -> Result<Self, Reason> {
        let refusal = "gives only a gradient, and is no `Logistic` or model whose rows can be seen";
        let source = target.facts().source().ok_or(refusal)?;
        if let Some(table) = source.downcast_ref::<Table<f32>>() {
            Ok(Self::of_logistic(
                table,
                Features::SingleBlocks(&table.blocks),
            ))
        } else if let Some(table) = source.downcast_ref::<Table<f64>>() {
            Ok(Self::of_logistic(
                table,
                Features::DoubleBlocks(&table.blocks),
            ))
        } else {
            Self::of_model(source.downcast_ref().ok_or(refusal)?)
        }
    }

    fn of_model(source: &Source) -> Result<Self, Reason> {
        let mut graph = source.graph.clone();
        let terms = Terms::of(&mut graph, &source.terms)?;
        let found = find(&mut graph, &terms)?;
        Ok(Self {
            graph,
            inputs: source.inputs.clone(),
            terms,
            design: found.design,
            leaves: found.leaves,
            coefficients: found.coefficients,
        })
    }

    fn of_logistic<T: Real>(table: &Table<T>, features: Features<'a>) -> Self {
        let mut graph = Graph::new();
        let weights = inputs(&mut graph, 0, 1, Size::flat(table.dim));
        let square = graph.dot(weights[0], weights[0]);
        // The rows' function is copied before it is used, so any node can stand for its predictor.
        let terms = Terms {
            rows: table.rows,
            each: graph.softplus(weights[0]),
            rest: graph.scale(table.prior_precision.to_f64() / 2.0, square),
        };
        let block = Block {
            predictor: 0,
            coefficients: 0..table.dim,
            features,
            scale: None,
        };
        let offset = Series(Values::new(vec![0.0]));
        Self {
            graph,
            inputs: weights.clone(),
            terms,
            design: Design::new(table.rows, vec![block], vec![offset], Vec::new()),
            leaves: weights.clone(),
            coefficients: weights,
        }
    }

    fn checked(self, dim: usize) -> Result<Self, Reason> {
        let sizes = [
            (dim, LARGEST, "coordinates"),
            (self.design.coefficients(), LARGEST, "coefficients"),
            (self.design.rows, u32::MAX as usize, "rows"),
        ];
        match sizes.into_iter().find(|(size, most, _)| size > most) {
            Some((size, most, what)) => {
                Err(format!("has {size} {what}, and at most {most} would do"))
            }
            None => Ok(self),
        }
    }
}

impl<'a> Regression<'a> {
    pub fn of(target: AnyTarget<'a>, backend: Backend) -> Result<Self, Error> {
        let dim = target.facts().coordinates();
        let parts = Parts::of(target).and_then(|parts| parts.checked(dim));
        let parts = parts.map_err(|reason| {
            invalid!(
                "minibatches need a sum over rows of a linear predictor, and the target {reason}: leave the batch out"
            )
        })?;
        let predictors = parts.design.predictors.len();
        Ok(Self {
            function: RowFunction::new(
                &parts.graph,
                parts.terms.each,
                &parts.leaves,
                predictors,
                backend,
            )?,
            design: parts.design,
            dim,
            precision: target.precision(),
            backend,
            graph: parts.graph,
            inputs: parts.inputs,
            coefficients: parts.coefficients,
            rest: parts.terms.rest,
        })
    }
}
