//! The program that estimates ∇U from a batch of rows.
//!
//! The rows' gradient in the coefficients is its Taylor expansion about a centre, plus the batch's weighted share of what
//! that leaves out. A batch is the data of the program, so it needs no kernel of its own.

use crate::dispatch::calls::EitherCall;
use crate::dispatch::precision::{Numbers, Precision};
use crate::error::Error;
use crate::linalg::Matrix;
use crate::model::built::programs::ensure_room_for;
use crate::model::compile::lower::compile;
use crate::model::compile::memory::Tables;
use crate::model::graph::node::{Id, Matrices, Op, Size};
use crate::model::graph::store::Graph;
use crate::model::machine::matrices::block_rows;
use crate::model::machine::program::{Preset, Program, Table};
use crate::model::machine::replay::replay;
use crate::model::regression::copying::inputs;
use crate::model::regression::design::{Column, Design, Panel};
use crate::model::regression::row_function::Derivatives;
use crate::model::regression::split::Regression;
use crate::system::memory::ensure_memory;
use crate::target::recorded::Workspace;
use std::ops::Range;

/// A batch is filled up to a multiple of this with rows of no weight. It is a matrix's largest block.
const PADDING: usize = 8;

/// The memory for each number of a batch: it is drawn in f64, and then kept in a program's tables and in each thread's copy.
const BYTES_FOR_A_NUMBER: f64 = 48.0;

/// The sum over all the rows, near some coefficients.
#[derive(Debug, Clone)]
pub struct Expansion {
    pub coefficients: Vec<f64>,
    pub value: f64,
    pub gradient: Vec<f64>,
    pub hessian: Matrix,
}

/// Some rows that were drawn, at the centre.
#[derive(Debug, Clone, Copy)]
pub struct Drawn<'a> {
    pub panel: &'a Panel,
    pub predictors: &'a [Column],
    pub derivatives: &'a Derivatives,
    pub weights: &'a [f64],
}

/// A batch is each predictor's features, as a packed matrix. Then come arrays of the weights, the predictors, the data,
/// and for each predictor its slope and its bend with each.
#[derive(Debug)]
pub struct Estimator {
    pub rows: usize,
    padded: usize,
    precision: Precision,
    program: Program,
    tables: Vec<Table>,
    /// The tables that a batch fills, each with its part of it.
    parts: Vec<(usize, Range<usize>)>,
}

/// One thread's copy of the tables, and its scratch.
#[derive(Debug)]
pub struct Bench {
    tables: Vec<Table>,
    workspace: Workspace,
}

impl Estimator {
    /// With no rows it is the expansion alone.
    pub fn new(
        regression: &Regression<'_>,
        centre: &Expansion,
        rows: usize,
    ) -> Result<Self, Error> {
        let (precision, padded) = (regression.precision, rows.next_multiple_of(PADDING));
        let numbers = padded as f64 * regression.design.coefficients() as f64;
        ensure_memory(BYTES_FOR_A_NUMBER * numbers, |_| {
            "give a smaller batch".into()
        })?;
        let mut builder = Builder::new(regression, centre, padded);
        let (matrices, arrays) = if rows > 0 {
            builder.add_batch()
        } else {
            Default::default()
        };
        let Builder {
            mut graph, total, ..
        } = builder;
        let gradient = regression.gradient(&mut graph, total);
        matrices.iter().for_each(|&matrix| graph.freeze(matrix));

        let mut tables = Tables::new(&graph, precision);
        let mut program = compile(
            &graph,
            regression.dim + arrays * padded,
            &gradient,
            &mut tables,
        );
        ensure_room_for(program.cells, precision)?;
        let (mut parts, mut done) = (Vec::new(), 0);
        for matrix in matrices {
            let len = graph.len(matrix);
            let table = tables.matrix(&graph, matrix, len / padded);
            parts.extend(table.map(|table| (table, done..done + len)));
            done += len;
        }
        let (mut tables, len) = (tables.all, arrays * padded);
        program.fed = Some(Preset {
            table: tables.len(),
            start: regression.dim,
        });
        parts.push((tables.len(), done..done + len));
        tables.push(Table::Own(Numbers::zeros(precision, len)));
        Ok(Self {
            rows,
            padded,
            precision,
            program,
            tables,
            parts,
        })
    }

    pub fn precision(&self) -> Precision {
        self.precision
    }

    /// Numbers in a batch.
    pub fn len(&self) -> usize {
        self.parts.last().map_or(0, |(_, last)| last.end)
    }

    /// Puts a drawn row in a batch that began as zeros, at this place. The last also gives the padding its arguments.
    pub fn put(
        &self,
        design: &Design<'_>,
        drawn: Drawn<'_>,
        row: usize,
        batch: &mut [f64],
        place: usize,
    ) {
        let (features, arrays) = batch.split_at_mut(self.padded * design.coefficients());
        let block = block_rows(self.precision.bytes());
        for (&slot, values) in design.slots.iter().zip(&drawn.panel.values) {
            let own = &design.predictors[slot.predictor];
            let start = own.start * self.padded
                + (place & !(block - 1)) * own.len()
                + (place & (block - 1));
            features[start + (drawn.panel.coefficient(slot, row) - own.start) * block] +=
                values[row];
        }
        arrays[place] = drawn.weights[row];
        let end = if place + 1 == self.rows {
            self.padded
        } else {
            place + 1
        };
        let mut start = 0;
        let mut add = |column: &Column| {
            start += self.padded;
            arrays[start + place..start + end].fill(column[row]);
        };
        drawn
            .predictors
            .iter()
            .chain(&drawn.panel.data)
            .for_each(&mut add);
        for first in 0..drawn.predictors.len() {
            add(drawn.derivatives.slopes(first));
            (0..drawn.predictors.len())
                .for_each(|second| add(drawn.derivatives.bends(first, second)));
        }
    }

    pub fn bench(&self) -> Bench {
        Bench {
            tables: self.tables.clone(),
            workspace: Workspace::default(),
        }
    }

    /// Answers a call for the gradient, with the batch of this number among some that lie end to end.
    pub fn replay(
        &self,
        batches: &Numbers,
        number: usize,
        call: EitherCall<'_>,
        bench: &mut Bench,
    ) {
        let bytes = self.precision.bytes();
        let batch = &batches.bytes()[number * self.len() * bytes..];
        for (table, part) in &self.parts {
            if let Table::Own(numbers) = &mut bench.tables[*table] {
                numbers
                    .bytes_mut()
                    .copy_from_slice(&batch[part.start * bytes..part.end * bytes]);
            }
        }
        replay(&self.program, &bench.tables, call, &mut bench.workspace);
    }
}

struct Builder<'a> {
    regression: &'a Regression<'a>,
    graph: Graph,
    rows: usize,
    /// The coefficients less those of the centre.
    shift: Id,
    /// The rows' gradient in them.
    total: Id,
}

impl<'a> Builder<'a> {
    fn new(regression: &'a Regression<'a>, centre: &Expansion, rows: usize) -> Self {
        let mut graph = regression.graph.clone();
        let count = centre.coefficients.len();
        let size = Size::flat(count);
        let coefficients = graph.concatenate(&regression.coefficients, size);
        let origin = graph.constant(centre.coefficients.clone(), size);
        let shift = graph.subtract(coefficients, origin);
        let hessian = graph.constant(
            centre.hessian.as_slice().to_vec(),
            Size::of(&[count, count]),
        );
        let change = graph.product(hessian, shift, by_a_vector(count, count));
        let gradient = graph.constant(centre.gradient.clone(), size);
        Self {
            regression,
            total: graph.add(gradient, change),
            graph,
            rows,
            shift,
        }
    }

    /// Returns the nodes of the batch's matrices, and how many arrays it has.
    fn add_batch(&mut self) -> (Vec<Id>, usize) {
        let Regression {
            design,
            function,
            dim,
            ..
        } = self.regression;
        let (graph, count) = (&mut self.graph, design.predictors.len());
        let taken = count + function.data();
        let arrays = inputs(
            graph,
            *dim,
            1 + taken + count * (1 + count),
            Size::flat(self.rows),
        );
        let (weights, mut arguments, expansions) =
            (arrays[0], arrays[1..=taken].to_vec(), &arrays[1 + taken..]);

        let (mut matrices, mut shifts) = (Vec::new(), Vec::new());
        for (own, argument) in design.predictors.iter().zip(&mut arguments) {
            let start = dim + (arrays.len() + own.start) * self.rows;
            let matrix = graph.push(Op::Input { start }, &[], Size::of(&[self.rows, own.len()]));
            let coefficients = graph.slice(self.shift, own.start, Size::flat(own.len()));
            let shift = graph.product(matrix, coefficients, by_a_vector(self.rows, own.len()));
            *argument = graph.add(*argument, shift);
            matrices.push(matrix);
            shifts.push(shift);
        }
        let mut sums = Vec::new();
        for (number, slope) in function
            .slopes_in(graph, &arguments)
            .into_iter()
            .enumerate()
        {
            let expansion = &expansions[number * (1 + count)..][..=count];
            let mut expected = expansion[0];
            for (&bend, &shift) in expansion[1..].iter().zip(&shifts) {
                let change = graph.multiply(bend, shift);
                expected = graph.add(expected, change);
            }
            let remainder = graph.subtract(slope, expected);
            let weighted = graph.multiply(weights, remainder);
            let shape = by_a_vector(self.rows, design.predictors[number].len());
            sums.push(graph.contraction(matrices[number], weighted, shape));
        }
        let sums = graph.concatenate(&sums, Size::flat(design.coefficients()));
        self.total = graph.add(self.total, sums);
        (matrices, arrays.len())
    }
}

fn by_a_vector(rows: usize, inner: usize) -> Matrices {
    Matrices {
        rows,
        inner,
        columns: 1,
    }
}
