//! A graph as instructions on one array of cells. A cell holds a number for each lane.

use crate::dispatch::precision::{Numbers, Precision};
use crate::model::graph::node::Matrices;
use crate::model::graph::values::Values;
use crate::model::maths::function::Function;
use crate::model::maths::triangular::System;
use std::ops::Range;
use ulmc_core::Real;

/// Data, in the working precision. They stay plain numbers until an instruction uses them.
#[derive(Debug, Clone)]
pub enum Table {
    Own(Numbers),
    /// The graph's own, in f64.
    Shared(Values<f64>),
}

impl Table {
    pub fn new(values: &Values<f64>, precision: Precision) -> Self {
        match precision {
            Precision::Single => Self::Own(Numbers::rounded(precision, values)),
            Precision::Double => Self::Shared(values.clone()),
        }
    }

    /// For an inner loop, whose `T` is the working precision.
    #[inline]
    pub fn typed<T: Real>(&self) -> &[T] {
        match self {
            Self::Own(numbers) => numbers.typed(),
            Self::Shared(values) => bytemuck::cast_slice(values),
        }
    }
}

/// Where an array is, for the tile that begins at any row.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Place {
    pub start: usize,
    /// How far it moves for each row. It wraps, so it can move back.
    pub advance: usize,
}

impl Place {
    pub fn fixed(start: usize) -> Self {
        Self { start, advance: 0 }
    }

    #[inline(always)]
    pub fn at(self, row: usize) -> usize {
        self.start.wrapping_add(row.wrapping_mul(self.advance))
    }
}

/// Where an operand comes from. Kernels take two that commute in this order.
#[derive(Debug, Clone, Copy)]
pub enum Source {
    Cells(Place),
    /// In the table with this number.
    Data(usize, Place),
    /// One cell, for every element.
    Uniform(usize),
}

/// Places to gather from or scatter to, with an operand's cells as their origin.
#[derive(Debug, Clone)]
pub struct Indexed {
    pub places: Values<u32>,
    pub from: Place,
}

/// The c of a·b + c, which may be gathered on the way.
#[derive(Debug, Clone)]
pub enum Addend {
    Direct(Source),
    Gathered(Indexed),
}

/// (response − (feature·slope + intercept))·scale: a regression's standardised residual, in one pass.
#[derive(Debug, Clone)]
pub struct Residual {
    /// Tables, which move alike.
    pub response: usize,
    pub feature: usize,
    /// Cells.
    pub slope: usize,
    pub scale: usize,
    pub intercept: Addend,
}

/// An operation of the graph, with its operands.
#[derive(Debug, Clone)]
pub enum Kernel {
    /// a·b + c. With constants among them it is also every sum, product, copy and fill.
    MulAdd([Source; 2], Addend),
    /// The same on single cells, which is most of a small model and of a scan's body.
    Single([Place; 3]),
    Standardise([Source; 2], usize),
    Residual(Residual),
    Function(Function, Place),
    Weigh([Place; 2]),
    Ratio([Place; 2]),
    LogAddExp([Place; 3]),
    Share([Place; 3]),
    Select([Place; 4]),
    Gather(Indexed),
    /// Adds to what is there.
    Scatter(Indexed),
    /// The same, where most places repeat the last.
    ScatterRuns(Indexed),
    Largest(Indexed),
    /// Sets its result in the first tile, and adds to it in the others; so does a contraction.
    Dot(Place, Source),
    /// The same for the sum of a `LogAddExp`.
    LogSum([Place; 3]),
    Product(Source, Place, Matrices),
    Contraction(Source, Place, Matrices),
    Cholesky(Place, usize),
    /// In place.
    Solve(Place, System),
    Linear(Linear),
}

#[derive(Debug, Clone, Copy)]
pub struct Linear {
    pub factor: usize,
    /// 0 if there is one factor for all.
    pub factor_stride: usize,
    pub drive: usize,
    pub start: usize,
    /// Numbers in a state.
    pub width: usize,
    pub transposed: bool,
}

#[derive(Debug, Clone)]
pub struct Instruction {
    pub kernel: Kernel,
    /// Elements that it works through for each row.
    pub width: usize,
    pub to: Place,
    /// Whether it is of a scan's body, and so works on whole arrays at each of the loop's rows.
    pub is_repeated: bool,
}

#[derive(Debug, Clone)]
pub enum Stage {
    /// All the instructions on one tile of rows, then on the next.
    Loop {
        rows: usize,
        tile: usize,
        /// Only with tiles of one row.
        backwards: bool,
        instructions: Vec<Instruction>,
    },
    /// The same one row at a time, around a body that has loops of its own.
    Scan {
        steps: usize,
        backwards: bool,
        load: Vec<Instruction>,
        body: Vec<Stage>,
        store: Vec<Instruction>,
    },
}

/// A table that is spread over some cells.
#[derive(Debug, Clone, Copy)]
pub struct Preset {
    pub table: usize,
    pub start: usize,
}

/// The free coordinates go in the first cells.
#[derive(Debug, Clone, Default)]
pub struct Program {
    pub cells: usize,
    /// Those that are spread once, and one that changes between runs.
    pub presets: Vec<Preset>,
    pub fed: Option<Preset>,
    pub stages: Vec<Stage>,
    /// The cells of each result.
    pub results: Vec<Range<usize>>,
}
