//! The operations.

use crate::model::graph::index::Index;
use crate::model::graph::interval::Interval;
use crate::model::graph::values::Values;
use crate::model::maths::function::Function;
use crate::model::maths::triangular::System;
use std::sync::Arc;

/// A node's place in its graph.
pub type Id = usize;

/// The body of a scan that a node is in, numbered as they were opened; 0 is outside them all.
pub type Scope = usize;

/// An element-wise operation's inputs have its length, or are single numbers.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub enum Op {
    /// Some of the free coordinates.
    Input {
        start: usize,
    },
    /// What a scan's body gets at each step. The number only tells them apart.
    Argument {
        scope: Scope,
        number: usize,
    },
    Constant(Values<f64>),

    /// One number, repeated.
    Fill,
    Function(Function),
    Add,
    Multiply,
    /// a·b, but 0 where a is, even if b is not finite.
    Weigh,
    /// e^−|a − b|. It has no derivative: it is the one exponential that the next two share.
    Ratio,
    /// ln(eᵃ + eᵇ), given their ratio.
    LogAddExp,
    /// eᵃ/(eᵃ + eᵇ), given their ratio. Only derivatives hold it.
    Share,
    /// (a − b)·c, for a single c.
    Standardise,
    /// c where a < b, and otherwise d.
    Select,

    Gather(Index),
    /// Zeros, with each input added at the places of its index.
    Scatter(Vec<Index>),
    /// For each place, the largest value that the index sends there. It has no derivative.
    Largest(Index),
    Sum,

    /// A·B.
    Product(Matrices),
    /// Aᵀ·C, which has the shape of B.
    Contraction(Matrices),
    Cholesky {
        order: usize,
    },
    /// X, from L and B.
    Solve(System),

    /// xₜ = aₜ·xₜ₋₁ + bₜ, from a, b and the row before the first. Its transpose, which runs backwards,
    /// is xₜ = aₜ₊₁·xₜ₊₁ + bₜ.
    Linear {
        transposed: bool,
    },
    /// Its inputs are its states' starts, its items' sequences, and what its body uses from outside.
    Scan(Arc<Scan>),
}

/// The shapes in A·B = C: A is `rows` × `inner`, and C is `rows` × `columns`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Matrices {
    pub rows: usize,
    pub inner: usize,
    pub columns: usize,
}

/// A body that runs once for each step. The scan's value is that of each result, end to end: a
/// state's or a stacked one's at every step, and a summed one's total.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub struct Scan {
    pub scope: Scope,
    pub steps: usize,
    pub backwards: bool,
    /// Arguments that get the last step's `next`.
    pub states: Vec<Id>,
    /// Arguments that get this step's row of a sequence.
    pub items: Vec<Id>,
    pub next: Vec<Id>,
    pub stacked: Vec<Id>,
    pub summed: Vec<Id>,
}

impl Scan {
    pub fn results(&self) -> Vec<Id> {
        [&self.next[..], &self.stacked, &self.summed].concat()
    }

    /// How many rows the result at this position has in the scan's value.
    pub fn rows_of(&self, position: usize) -> usize {
        if position < self.next.len() + self.stacked.len() {
            self.steps
        } else {
            1
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Size {
    pub len: usize,
    /// Where it is best cut into tiles. This divides `len`, and never changes what a node means.
    pub rows: usize,
}

impl Size {
    pub const ONE: Self = Self::flat(1);

    pub const fn flat(len: usize) -> Self {
        Self { len, rows: len }
    }

    /// Its rows are those of the first axis that has several.
    pub fn of(shape: &[usize]) -> Self {
        Self {
            len: shape.iter().product(),
            rows: shape.iter().copied().find(|&len| len > 1).unwrap_or(1),
        }
    }
}

/// All that makes a node what it is.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Definition {
    pub op: Op,
    pub inputs: Vec<Id>,
    pub size: Size,
}

#[derive(Debug, Clone)]
pub struct Node {
    pub op: Op,
    pub inputs: Vec<Id>,
    pub size: Size,
    pub scope: Scope,
    pub interval: Interval,
}

impl Op {
    pub fn is_element_wise(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Function(_) | Add | Multiply | Weigh | Ratio | LogAddExp | Share | Standardise | Select
        )
    }
}
