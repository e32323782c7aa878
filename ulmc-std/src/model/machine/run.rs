//! The machine's loop.

use crate::model::machine::matrices::Side;
use crate::model::machine::operands::{Tile, with_operand};
use crate::model::machine::program::{Instruction, Kernel, Stage, Table};
use crate::model::machine::{arithmetic, functions, indexing, matrices};
use std::cell::Cell;
use std::ops::Range;
use ulmc_core::{Lanes, Real};

pub fn run<T: Real, L: Lanes<T>>(stages: &[Stage], cells: &[Cell<L>], tables: &[Table]) {
    for stage in stages {
        match stage {
            Stage::Loop {
                rows,
                tile,
                instructions,
            } => run_tiles(instructions, cells, tables, 0..*rows, *tile),
            Stage::Scan {
                steps,
                backwards,
                load,
                body,
                store,
            } => {
                for done in 0..*steps {
                    let step = if *backwards { steps - 1 - done } else { done };
                    run_tiles(load, cells, tables, step..step + 1, 1);
                    run(body, cells, tables);
                    run_tiles(store, cells, tables, step..step + 1, 1);
                }
            }
        }
    }
}

#[inline(never)]
fn run_tiles<T: Real, L: Lanes<T>>(
    instructions: &[Instruction],
    cells: &[Cell<L>],
    tables: &[Table],
    rows: Range<usize>,
    most_rows: usize,
) {
    cells[0].get().with_features(
        #[inline(always)]
        move || {
            let mut first_row = rows.start;
            while first_row < rows.end {
                let rows = most_rows.min(rows.end - first_row);
                let tile = Tile {
                    cells,
                    tables,
                    first_row,
                    rows,
                };
                for instruction in instructions {
                    execute(&tile, instruction);
                }
                first_row += rows;
            }
        },
    );
}

#[inline(always)]
fn execute<T: Real, L: Lanes<T>>(tile: &Tile<'_, L>, instruction: &Instruction) {
    let Instruction { kernel, width, to } = instruction;
    let len = tile.rows * width;
    let all = tile.cells;
    let origin = to.at(tile.first_row);
    let cells = |place| tile.cells(place, len);
    let own = tile.first_row * width..tile.first_row * width + len;
    match kernel {
        Kernel::MulAdd(sources) => arithmetic::mul_add(tile, sources, cells(*to)),
        Kernel::Standardise(sources, scale) => {
            arithmetic::standardise(tile, sources, all[*scale].get(), cells(*to))
        }
        Kernel::Dot(a, b) => {
            let total = &all[origin];
            let zero = total.get().constant(0.0);
            let sum = with_operand!(b = *b, tile, len => arithmetic::dot(cells(*a), b, zero));
            total.set(if tile.first_row == 0 {
                sum
            } else {
                total.get() + sum
            });
        }
        Kernel::Gather(index) => {
            let from = index.from.at(tile.first_row);
            indexing::gather(all, from, &index.places[own], cells(*to));
        }
        Kernel::Scatter(index) => {
            indexing::scatter(all, origin, &index.places[own], cells(index.from))
        }
        Kernel::ScatterRuns(index) => {
            indexing::scatter_runs(all, origin, &index.places[own], cells(index.from))
        }
        Kernel::Largest(index) => {
            indexing::largest(all, origin, &index.places[own], cells(index.from))
        }
        Kernel::Function(function, x) => functions::function(*function, cells(*x), cells(*to)),
        Kernel::Weigh([weight, x]) => functions::weigh(cells(*weight), cells(*x), cells(*to)),
        Kernel::LogAddExp([a, b]) => functions::log_add_exp(cells(*a), cells(*b), cells(*to)),
        Kernel::Select([a, b, c, d]) => {
            functions::select([cells(*a), cells(*b), cells(*c), cells(*d)], cells(*to))
        }
        Kernel::Product(a, b, shapes) => {
            matrices::multiply(tile, Side::Product, *a, *b, cells(*to), *shapes)
        }
        Kernel::Contraction(a, c, shapes) => {
            matrices::multiply(tile, Side::Contraction, *a, *to, cells(*c), *shapes)
        }
        Kernel::Cholesky(matrix, order) => matrices::cholesky(cells(*matrix), cells(*to), *order),
        Kernel::Solve(lower, system) => matrices::solve(&all[lower.start..], cells(*to), *system),
        Kernel::Linear(linear) => matrices::linear(all, linear, cells(*to)),
    }
}
