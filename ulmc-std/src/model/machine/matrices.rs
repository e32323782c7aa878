//! Kernels for matrices and linear recurrences.

use crate::model::graph::node::Matrices;
use crate::model::machine::operands::Tile;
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

/// The rows of a block of packed data. So many sums keep the multiply-add units busy, and fit in the
/// registers, of which an f64 takes two.
pub const fn block_rows(bytes: usize) -> usize {
    if bytes == size_of::<f32>() { 8 } else { 4 }
}

/// A matrix a block of rows at a time, and within that column by column. Zeros fill the last block.
pub fn packed(values: &[f64], inner: usize, block: usize) -> Vec<f64> {
    let rows = values.len() / inner;
    let mut packed = vec![0.0; rows.next_multiple_of(block) * inner];
    for (row, values) in values.chunks(inner).enumerate() {
        let first = (row - row % block) * inner + row % block;
        for (k, &value) in values.iter().enumerate() {
            packed[first + k * block] = value;
        }
    }
    packed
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
    let Matrices { inner, columns, .. } = matrices;
    let b = tile.cells(b, inner * columns);
    c[0].get().with_features(
        #[inline(always)]
        move || {
            let zero = c[0].get().constant(0.0);
            if side == Side::Contraction && tile.first_row == 0 {
                for total in b {
                    total.set(zero);
                }
            }
            match a {
                Source::Data(table, a) => {
                    let a = &tile.tables[table].typed::<T>()[a.at(tile.first_row)..];
                    if const { size_of::<T>() == size_of::<f32>() } {
                        by_data::<T, L, { block_rows(4) }>(side, a.as_chunks().0, b, c, matrices);
                    } else {
                        by_data::<T, L, { block_rows(8) }>(side, a.as_chunks().0, b, c, matrices);
                    }
                }
                Source::Cells(a) => {
                    by_cells(side, &tile.cells[a.at(tile.first_row)..], b, c, matrices)
                }
                Source::Uniform(_) => unreachable!("a matrix is never one repeated cell"),
            }
        },
    );
}

/// A block of C's rows stays in registers.
#[inline(always)]
#[expect(
    clippy::needless_range_loop,
    reason = "the index is into several arrays"
)]
fn by_data<T: Real, L: Lanes<T>, const BLOCK: usize>(
    side: Side,
    a: &[[T; BLOCK]],
    b: &[Cell<L>],
    c: &[Cell<L>],
    matrices: Matrices,
) {
    let Matrices { inner, columns, .. } = matrices;
    let zero = c[0].get().constant(0.0);
    let blocks = c.chunks(BLOCK * columns).zip(a.chunks_exact(inner));
    if side == Side::Product {
        for (c, a) in blocks {
            for column in 0..columns {
                let mut block = [zero; BLOCK];
                for k in 0..inner {
                    // With no way out of this loop but its end, the sums stay in their registers.
                    let weight = b[(k * columns + column).min(b.len() - 1)].get();
                    for r in 0..BLOCK {
                        block[r] = zero.splat(a[k][r]).mul_add(weight, block[r]);
                    }
                }
                let (mut r, mut at) = (0, column);
                while at < c.len() {
                    c[at].set(block[r]);
                    (r, at) = (r + 1, at + columns);
                }
            }
        }
        return;
    }
    for (c, a) in blocks {
        for column in 0..columns {
            let mut block = [zero; BLOCK];
            for r in 0..BLOCK {
                if let Some(cell) = c.get(r * columns + column) {
                    block[r] = cell.get();
                }
            }
            for k in 0..inner {
                let total = &b[k * columns + column];
                let mut sum = total.get();
                for r in 0..BLOCK {
                    sum = zero.splat(a[k][r]).mul_add(block[r], sum);
                }
                total.set(sum);
            }
        }
    }
}

/// Row by row, along whichever of B's axes is contiguous.
#[inline(always)]
fn by_cells<T: Real, L: Lanes<T>>(
    side: Side,
    a: &[Cell<L>],
    b: &[Cell<L>],
    c: &[Cell<L>],
    matrices: Matrices,
) {
    let Matrices { inner, columns, .. } = matrices;
    let zero = c[0].get().constant(0.0);
    for row in 0..c.len() / columns {
        let (a, c) = (&a[row * inner..][..inner], &c[row * columns..][..columns]);
        match (side, columns) {
            (Side::Product, 1) => c[0].set(triangular::dot(a, b, zero)),
            (Side::Contraction, 1) => triangular::add_scaled(b, c[0].get(), a),
            _ => {
                for cell in c.iter().filter(|_| side == Side::Product) {
                    cell.set(zero);
                }
                for (k, factor) in a.iter().enumerate() {
                    let b = &b[k * columns..][..columns];
                    let (total, row) = if side == Side::Product {
                        (c, b)
                    } else {
                        (b, c)
                    };
                    triangular::add_scaled(total, factor.get(), row);
                }
            }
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
