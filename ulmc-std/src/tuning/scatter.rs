//! The running mean and covariance of some vectors.

use crate::dispatch::plain::vectorised;
use crate::linalg::{Matrix, add_scaled};

/// Up to this dimension the preconditioner is always dense: beyond it, that costs more than a cheap gradient.
pub(super) const MAX_DENSE: usize = 128;

/// Vectors whose products are added in one pass over the matrix, which is as many as a vector of f64 has numbers.
const TOGETHER: usize = 4;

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

    fn add(&mut self, vector: &[f64]) {
        self.count += 1;
        add_scaled(&mut self.sum, 1.0, vector);
        self.squares
            .iter_mut()
            .zip(vector)
            .for_each(|(square, x)| *square += x * x);
    }

    /// Adds vectors that lie end to end.
    pub fn add_all(&mut self, vectors: &[f64]) {
        let dim = self.sum.len();
        vectors.chunks(dim).for_each(|vector| self.add(vector));
        let Some(products) = &mut self.products else {
            return;
        };
        for group in vectors.chunks(TOGETHER * dim) {
            // Vectors that the last group lacks count for nothing.
            let vector = |k: usize| group.get(k * dim..(k + 1) * dim);
            let vectors = std::array::from_fn(|k| vector(k).unwrap_or(&group[..dim]));
            let weights = std::array::from_fn(|k| f64::from(vector(k).is_some()));
            vectorised(
                #[inline(always)]
                || add_products(products.as_mut_slice(), vectors, weights),
            );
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

/// A column starts up to three entries above the diagonal, so that it is whole vectors long.
#[inline(always)]
fn add_products(matrix: &mut [f64], vectors: [&[f64]; TOGETHER], weights: [f64; TOGETHER]) {
    let dim = vectors[0].len();
    let [a, b, c, d] = vectors.map(|vector| &vector[..dim]);
    for (j, column) in matrix.chunks_exact_mut(dim).enumerate() {
        let factors = [
            weights[0] * a[j],
            weights[1] * b[j],
            weights[2] * c[j],
            weights[3] * d[j],
        ];
        for i in dim.saturating_sub((dim - j).next_multiple_of(TOGETHER))..dim {
            column[i] = column[i]
                + factors[0] * a[i]
                + factors[1] * b[i]
                + factors[2] * c[i]
                + factors[3] * d[i];
        }
    }
}
