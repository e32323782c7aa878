//! Kernels for matrices and linear recurrences.

use crate::model::graph::node::Matrices;
use crate::model::machine::operands::{Operand, Tile};
use crate::model::machine::program::{Linear, Place, Source};
use crate::model::maths::triangular::{self, System};
use std::cell::Cell;
use ulmc_core::{Lanes, Real};

/// Which of A·B and Aᵀ·C a kernel computes.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Product,
    Contraction,
}

/// The rows of a tile in A·B = C.
#[derive(Clone, Copy)]
struct Operands<'a, A, L> {
    a: A,
    b: &'a [Cell<L>],
    c: &'a [Cell<L>],
    matrices: Matrices,
}

/// `c` has the tile's rows of C.
#[inline(never)]
pub fn multiply<T: Real, L: Lanes<T>>(
    tile: &Tile<'_, L>,
    side: Side,
    a: Source,
    b: Place,
    c: &[Cell<L>],
    matrices: Matrices,
) {
    let matrices = Matrices {
        rows: c.len() / matrices.columns,
        ..matrices
    };
    let b = tile.cells(b, matrices.inner * matrices.columns);
    let len = matrices.rows * matrices.inner;
    let is_first = tile.first_row == 0;
    c[0].get().with_features(
        #[inline(always)]
        || {
            if side == Side::Contraction && is_first {
                for total in b {
                    total.set(c[0].get().constant(0.0));
                }
            }
            match a {
                Source::Data(table, a) => {
                    let operands = Operands {
                        a: tile.data(table, a, len),
                        b,
                        c,
                        matrices,
                    };
                    // Eight sums keep the multiply-add units busy, and an f64 takes two registers.
                    if T::WORDS == 1 {
                        operands.run::<T, 8>(side)
                    } else {
                        operands.run::<T, 4>(side)
                    }
                }
                Source::Cells(a) => Operands {
                    a: tile.cells(a, len),
                    b,
                    c,
                    matrices,
                }
                .run::<T, 4>(side),
                Source::Uniform(_) => unreachable!("a matrix is never one repeated cell"),
            }
        },
    );
}

#[expect(
    clippy::needless_range_loop,
    reason = "the index is into several arrays"
)]
impl<A: Operand<L>, L: Copy> Operands<'_, A, L> {
    /// `BLOCK` rows at a time, in registers. The last row stands in for any that a block lacks. Every
    /// sum is in the order of its terms, so `BLOCK` changes no bit.
    #[inline(always)]
    fn run<T: Real, const BLOCK: usize>(self, side: Side)
    where
        L: Lanes<T>,
    {
        let Self { a, b, c, matrices } = self;
        let Matrices {
            rows,
            inner,
            columns,
        } = matrices;
        let zero = c[0].get().constant(0.0);
        let mut first = 0;
        while first < rows {
            let mut lines = [a; BLOCK];
            for r in 0..BLOCK {
                lines[r] = a.part((first + r).min(rows - 1) * inner, inner);
            }
            for column in 0..columns {
                let mut block = [zero; BLOCK];
                if side == Side::Product {
                    for k in 0..inner {
                        let weight = b[k * columns + column].get();
                        for r in 0..BLOCK {
                            block[r] = lines[r].at(k).mul_add(weight, block[r]);
                        }
                    }
                    for r in 0..BLOCK {
                        c[(first + r).min(rows - 1) * columns + column].set(block[r]);
                    }
                } else {
                    for r in 0..BLOCK {
                        if let Some(cell) = c.get((first + r) * columns + column) {
                            block[r] = cell.get();
                        }
                    }
                    for k in 0..inner {
                        let total = &b[k * columns + column];
                        let mut sum = total.get();
                        for r in 0..BLOCK {
                            sum = lines[r].at(k).mul_add(block[r], sum);
                        }
                        total.set(sum);
                    }
                }
            }
            first += BLOCK;
        }
    }
}

#[inline(never)]
pub fn cholesky<T: Real, L: Lanes<T>>(matrix: &[Cell<L>], factor: &[Cell<L>], order: usize) {
    matrix[0].get().with_features(
        #[inline(always)]
        || triangular::cholesky(matrix, factor, order),
    );
}

#[inline(never)]
pub fn solve<T: Real, L: Lanes<T>>(lower: &[Cell<L>], sides: &[Cell<L>], system: System) {
    lower[0].get().with_features(
        #[inline(always)]
        || triangular::solve(lower, sides, system),
    );
}

/// Each step waits for the last, which leaves time for the checks of bounds.
#[inline(never)]
pub fn linear<T: Real, L: Lanes<T>>(cells: &[Cell<L>], linear: &Linear, out: &[Cell<L>]) {
    let Linear {
        factor,
        factor_stride,
        drive,
        start,
        width,
        transposed,
    } = *linear;
    let drive = &cells[drive..][..out.len()];
    drive[0].get().with_features(
        #[inline(always)]
        || {
            for column in 0..width {
                let mut state = cells[start + column].get();
                // The transpose begins in the last row, and has each factor one step late.
                let mut i = if transposed {
                    out.len() - width + column
                } else {
                    column
                };
                let stride = if transposed {
                    width.wrapping_neg()
                } else {
                    width
                };
                let mut last = i;
                while i < out.len() {
                    let at = if transposed { last } else { i };
                    state = cells[factor + at * factor_stride]
                        .get()
                        .mul_add(state, drive[i].get());
                    out[i].set(state);
                    last = i;
                    i = i.wrapping_add(stride);
                }
            }
        },
    );
}
