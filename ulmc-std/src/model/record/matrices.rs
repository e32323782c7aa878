//! Linear algebra on expressions.

use crate::error::invalid;
use crate::model::graph::node::Matrices;
use crate::model::graph::store::tabulate;
use crate::model::maths::triangular::System;
use crate::model::record::array::{Array, checked_size};
use crate::model::record::arrays::order;
use crate::model::record::builder::ModelBuilder;
use crate::model::record::expr::Expr;
use crate::model::record::recording::Recording;

/// Data that were rounded to f32 are symmetric within this share of their diagonal.
const ASYMMETRY: f64 = 1e-6;

impl Expr<'_> {
    /// The dot product of two vectors, or the product of a matrix with a vector or a matrix. The last
    /// axis of `self` meets the first of `other`.
    pub fn dot(self, other: Self) -> Self {
        self.make(&[self, other], &mut |Recording { graph, .. }, arrays| {
            let (a, b) = (&arrays[0], &arrays[1]);
            let last = a.shape.len().saturating_sub(1);
            let [rows, inner, _] = a.around(last)?;
            let [_, len, columns] = b.around(0)?;
            if inner != len {
                return Err(invalid!(
                    "{}, and {}: for their product, give the first's last axis the length of the second's first",
                    a.with_shape(),
                    b.with_shape()
                ));
            }
            let shape = [&a.shape[..last], &b.shape[1..]].concat();
            checked_size(&shape)?;
            Ok(Array::new(graph.product(a.node, b.node, Matrices { rows, inner, columns }), &shape))
        })
    }

    /// The lower triangular L with L·Lᵀ equal to this symmetric matrix, of which only the lower triangle
    /// is read. Where the matrix is not positive definite, L holds NaN.
    pub fn cholesky(self) -> Self {
        self.transform(&|graph, matrix| {
            let order = order(matrix)?;
            let factor = graph.cholesky(matrix.node, order);
            if let (Some(data), Some(lower)) = (graph.data(matrix.node), graph.data(factor)) {
                let entry = |i: usize, j: usize| data.get(i * order + j);
                let is_symmetric = (0..matrix.len()).all(|at| {
                    let (i, j) = (at / order, at % order);
                    (entry(i, j) - entry(j, i)).abs() <= ASYMMETRY * (entry(i, i) * entry(j, j)).sqrt()
                });
                if !is_symmetric || lower.position(&|x| !x.is_finite()).is_some() {
                    return Err(invalid!("{matrix} has no Cholesky factor: give a symmetric, positive definite matrix"));
                }
            }
            Ok(Array::new(factor, &matrix.shape))
        })
    }

    /// L⁻¹·`sides`, for this lower triangular L and a vector or a matrix.
    pub fn solve_lower(self, sides: Self) -> Self {
        self.solve(sides, false)
    }

    /// L⁻ᵀ·`sides`, for this lower triangular L and a vector or a matrix.
    pub fn solve_lower_transposed(self, sides: Self) -> Self {
        self.solve(sides, true)
    }

    fn solve(self, sides: Self, transposed: bool) -> Self {
        self.make(&[self, sides], &mut |Recording { graph, .. }, arrays| {
            let (lower, sides) = (&arrays[0], &arrays[1]);
            let order = order(lower)?;
            if sides.shape.first() != Some(&order) {
                return Err(invalid!(
                    "{}, and {}: to solve, give {order} rows",
                    lower.with_shape(),
                    sides.with_shape()
                ));
            }
            if let Some(data) = graph.data(lower.node)
                && let Some(place) =
                    (0..lower.len()).find(|at| at / order < at % order && data.get(*at) != 0.0)
            {
                let (element, value) = (lower.element(place), data.get(place));
                return Err(invalid!(
                    "{element} is {value}, above the diagonal: give a lower triangular matrix"
                ));
            }
            Ok(Array::new(
                graph.solve(lower.node, sides.node, System { order, transposed }),
                &sides.shape,
            ))
        })
    }

    pub(in crate::model) fn identity(self, order: usize) -> Self {
        self.make(&[], &mut |Recording { graph, .. }, _| {
            let size = checked_size(&[order, order])?;
            let values = tabulate(size.len, &|at| f64::from(at / order == at % order));
            Ok(Array::new(graph.constant(values, size), &[order, order]))
        })
    }
}

impl ModelBuilder {
    /// The identity matrix.
    pub fn identity(&self, order: usize) -> Expr<'_> {
        self.blank().identity(order)
    }
}
