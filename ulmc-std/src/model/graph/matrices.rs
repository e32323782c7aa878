//! Matrix products, Cholesky factors and triangular solves.

use crate::model::graph::index::{Axis, Index};
use crate::model::graph::node::{Id, Matrices, Op, Size};
use crate::model::graph::store::{Graph, ZERO, tabulate};
use crate::model::maths::triangular::{System, cholesky, solve};
use std::cell::Cell;

fn cells(values: &mut [f64]) -> &[Cell<f64>] {
    Cell::from_mut(values).as_slice_of_cells()
}

impl Graph {
    /// Of a matrix with this shape.
    pub fn transpose(&mut self, x: Id, [rows, columns]: [usize; 2]) -> Id {
        let axes = [
            Axis {
                len: columns,
                stride: 1,
            },
            Axis {
                len: rows,
                stride: columns,
            },
        ];
        self.gather(x, &Index::strided(0, &axes), Size::of(&[columns, rows]))
    }

    /// A square constant with 1 below its diagonal, `diagonal` on it and 0 above.
    pub fn triangle(&mut self, order: usize, diagonal: f64) -> Id {
        let entry = |at: usize| {
            if at / order == at % order {
                diagonal
            } else {
                f64::from(at / order > at % order)
            }
        };
        self.constant(tabulate(order * order, &entry), Size::of(&[order, order]))
    }

    pub fn product(&mut self, a: Id, b: Id, matrices: Matrices) -> Id {
        let Matrices {
            rows,
            inner,
            columns,
        } = matrices;
        let size = Size::of(&[rows, columns]);
        if inner == 0 || size.len == 0 {
            return self.fill(ZERO, size);
        }
        if size.len == 1 {
            return self.dot(a, b);
        }
        match (self.data(a), self.data(b)) {
            (Some(a), Some(b)) => {
                let entry = |at: usize| {
                    let (i, j) = (at / columns, at % columns);
                    (0..inner).fold(0.0, |sum, k| {
                        sum + a.get(i * inner + k) * b.get(k * columns + j)
                    })
                };
                self.constant(tabulate(size.len, &entry), size)
            }
            // Data on the left stay plain numbers, and on the right they would be spread over lanes.
            (None, Some(_)) if rows < columns => {
                let left = self.transpose(b, [inner, columns]);
                let right = self.transpose(a, [rows, inner]);
                let turned = self.product(
                    left,
                    right,
                    Matrices {
                        rows: columns,
                        inner,
                        columns: rows,
                    },
                );
                self.transpose(turned, [columns, rows])
            }
            _ => self.push(Op::Product(matrices), &[a, b], size),
        }
    }

    /// Aᵀ·C.
    pub fn contraction(&mut self, a: Id, c: Id, matrices: Matrices) -> Id {
        let Matrices {
            rows,
            inner,
            columns,
        } = matrices;
        if self.data(a).is_some() && self.data(c).is_some() {
            let turned = self.transpose(a, [rows, inner]);
            return self.product(
                turned,
                c,
                Matrices {
                    rows: inner,
                    inner: rows,
                    columns,
                },
            );
        }
        self.push(
            Op::Contraction(matrices),
            &[a, c],
            Size::of(&[inner, columns]),
        )
    }

    pub fn cholesky(&mut self, matrix: Id, order: usize) -> Id {
        let size = Size::of(&[order, order]);
        let Some(data) = self.data(matrix).filter(|_| order > 0) else {
            return self.push(Op::Cholesky { order }, &[matrix], size);
        };
        let mut factor = vec![0.0; size.len];
        cholesky(cells(&mut data.to_vec(size.len)), cells(&mut factor), order);
        self.constant(factor, size)
    }

    pub fn solve(&mut self, lower: Id, sides: Id, system: System) -> Id {
        let size = self[sides].size;
        let (Some(factor), Some(data), 1..) = (self.data(lower), self.data(sides), size.len) else {
            return self.push(Op::Solve(system), &[lower, sides], size);
        };
        let mut solution = data.to_vec(size.len);
        solve(
            cells(&mut factor.to_vec(self.len(lower))),
            cells(&mut solution),
            system,
        );
        self.constant(solution, size)
    }
}
