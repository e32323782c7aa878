//! The running mean and covariance of some vectors.

use crate::linalg::{Matrix, add_scaled};

/// Up to this dimension the preconditioner is always dense: beyond it, that costs more than a cheap gradient.
pub(super) const MAX_DENSE: usize = 128;

pub(super) struct Scatter {
    count: usize,
    sum: Vec<f64>,
    squares: Vec<f64>,
    /// For a dense fit, the lower triangle of the sum of outer products.
    products: Option<Matrix>,
}

impl Scatter {
    pub fn new(dim: usize) -> Self {
        Self::with_products(dim, dim <= MAX_DENSE)
    }

    pub fn with_products(dim: usize, is_dense: bool) -> Self {
        let products = is_dense.then(|| Matrix::zeros(dim, dim));
        Self {
            count: 0,
            sum: vec![0.0; dim],
            squares: vec![0.0; dim],
            products,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn add(&mut self, vector: &[f64]) {
        self.count += 1;
        add_scaled(&mut self.sum, 1.0, vector);
        self.squares
            .iter_mut()
            .zip(vector)
            .for_each(|(square, x)| *square += x * x);
        if let Some(products) = &mut self.products {
            for (j, &x) in vector.iter().enumerate() {
                add_scaled(&mut products.col_slice_mut(j)[j..], x, &vector[j..]);
            }
        }
    }

    pub fn mean(&self) -> Vec<f64> {
        self.sum.iter().map(|sum| sum / self.count as f64).collect()
    }

    pub fn variances(&self) -> Vec<f64> {
        let variance =
            |(square, mean): (&f64, f64)| (square / self.count as f64 - mean * mean).max(0.0);
        self.squares.iter().zip(self.mean()).map(variance).collect()
    }

    pub fn covariance(&self) -> Option<Matrix> {
        let (products, mean) = (self.products.as_ref()?, self.mean());
        let entry = |i: usize, j: usize| {
            products[(i.max(j), i.min(j))] / self.count as f64 - mean[i] * mean[j]
        };
        Some(Matrix::from_fn(mean.len(), mean.len(), entry))
    }
}
