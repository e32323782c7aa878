//! The machine's loop.

use crate::model::machine::matrices::Side;
use crate::model::machine::operands::{Operand, Tile, with_operand};
use crate::model::machine::program::{Instruction, Kernel, Place, Source, Stage, Table};
use crate::model::machine::{arithmetic, functions, indexing, matrices};
use std::cell::Cell;
use std::ops::Range;
use ulmc_core::{Lanes, Real};

pub fn run<T: Real, L: Lanes<T>>(stages: &[Stage], cells: &[Cell<L>], tables: &[Table]) {
    for stage in stages {
        match *stage {
            Stage::Loop {
                rows,
                tile,
                backwards,
                ref instructions,
            } => {
                let tiles = Tiles {
                    rows: 0..rows,
                    most_rows: tile,
                    backwards,
                };
                run_tiles(instructions, cells, tables, tiles);
            }
            Stage::Scan {
                steps,
                backwards,
                ref load,
                ref body,
                ref store,
            } => {
                for done in 0..steps {
                    let step = if backwards { steps - 1 - done } else { done };
                    let row = || Tiles {
                        rows: step..step + 1,
                        most_rows: 1,
                        backwards: false,
                    };
                    run_tiles(load, cells, tables, row());
                    run(body, cells, tables);
                    run_tiles(store, cells, tables, row());
                }
            }
        }
    }
}

struct Tiles {
    rows: Range<usize>,
    most_rows: usize,
    backwards: bool,
}

#[inline(never)]
fn run_tiles<T: Real, L: Lanes<T>>(
    instructions: &[Instruction],
    cells: &[Cell<L>],
    tables: &[Table],
    tiles: Tiles,
) {
    let Tiles {
        rows: all,
        most_rows,
        backwards,
    } = tiles;
    cells[0].get().with_features(
        #[inline(always)]
        move || {
            let mut done = all.start;
            while done < all.end {
                let rows = most_rows.min(all.end - done);
                let row = if backwards { all.end - 1 - done } else { done };
                for instruction in instructions {
                    if let Kernel::Single([a, b, c]) = &instruction.kernel {
                        let value = cells[a.at(row)]
                            .get()
                            .mul_add(cells[b.at(row)].get(), cells[c.at(row)].get());
                        cells[instruction.to.at(row)].set(value);
                        continue;
                    }
                    let first_row = if instruction.is_repeated { 0 } else { row };
                    let first = first_row * instruction.width;
                    execute(
                        &Tile {
                            cells,
                            tables,
                            first_row,
                            first,
                        },
                        instruction,
                        rows * instruction.width,
                    );
                }
                done += rows;
            }
        },
    );
}

/// `len` is the number of elements that the instruction has in this tile.
#[inline(always)]
fn execute<'a, T: Real, L: Lanes<T>>(tile: &Tile<'a, L>, instruction: &'a Instruction, len: usize) {
    let Instruction { kernel, to, .. } = instruction;
    let all = tile.cells;
    let origin = to.at(tile.first_row);
    let cells = |place: &Place| tile.cells(*place, len);
    match kernel {
        // The loop has done it.
        Kernel::Single(_) => {}
        Kernel::MulAdd(factors, addend) => arithmetic::mul_add(tile, factors, addend, cells(to)),
        Kernel::Standardise(sources, scale) => {
            arithmetic::standardise(tile, sources, all[*scale].get(), cells(to))
        }
        Kernel::Residual(residual) => arithmetic::residual(tile, residual, cells(to)),
        Kernel::Dot(a, b) => {
            let total = &all[origin];
            let zero = total.get().constant(0.0);
            let sum = match *b {
                Source::Cells(b) if b == *a => {
                    arithmetic::dot::<T, L, true>(cells(a), cells(a), zero)
                }
                b => {
                    with_operand!(b = b, tile, len => arithmetic::dot::<T, L, false>(cells(a), b, zero))
                }
            };
            total.set(if tile.first_row == 0 {
                sum
            } else {
                total.get() + sum
            });
        }
        Kernel::LogSum([a, b, ratio]) => {
            let total = &all[origin];
            if tile.first_row == 0 {
                total.set(total.get().constant(0.0));
            }
            functions::log_sum(cells(a), cells(b), cells(ratio), total);
        }
        Kernel::Gather(index) => {
            let (source, out) = (tile.gathered(index, len), cells(to));
            (0..len).for_each(
                #[inline(always)]
                |i| out[i].set(source.at(i)),
            );
        }
        Kernel::Scatter(index) => {
            indexing::scatter(all, origin, tile.places(index, len), cells(&index.from))
        }
        Kernel::ScatterRuns(index) => {
            indexing::scatter_runs(all, origin, tile.places(index, len), cells(&index.from))
        }
        Kernel::Largest(index) => {
            indexing::largest(all, origin, tile.places(index, len), cells(&index.from))
        }
        Kernel::Function(function, x) => functions::function(*function, cells(x), cells(to)),
        Kernel::Weigh([weight, x]) => functions::weigh(cells(weight), cells(x), cells(to)),
        Kernel::Ratio([a, b]) => functions::ratio(cells(a), cells(b), cells(to)),
        Kernel::LogAddExp([a, b, ratio]) => {
            functions::log_add_exp(cells(a), cells(b), cells(ratio), cells(to))
        }
        Kernel::Share([a, b, ratio]) => {
            functions::share(cells(a), cells(b), cells(ratio), cells(to))
        }
        Kernel::Select([a, b, c, d]) => {
            functions::select(cells(a), cells(b), cells(c), cells(d), cells(to))
        }
        Kernel::Product(a, b, shapes) => {
            matrices::multiply(tile, Side::Product, *a, *b, cells(to), *shapes)
        }
        Kernel::Contraction(a, c, shapes) => {
            matrices::multiply(tile, Side::Contraction, *a, *to, cells(c), *shapes)
        }
        Kernel::Cholesky(matrix, order) => matrices::cholesky(cells(matrix), cells(to), *order),
        Kernel::Solve(lower, system) => matrices::solve(&all[lower.start..], cells(to), *system),
        Kernel::Linear(linear) => matrices::linear(all, linear, cells(to)),
    }
}
