//! A preconditioner from the scatter of points and of their gradients.
//!
//! On a Gaussian with Hessian H, Cov g = H·Cov z·H wherever the points are. So the Σ that solves
//! Σ·Cov g·Σ = Cov z is H⁻¹, long before the chains have mixed. Elsewhere it is the Gaussian nearest
//! in Fisher divergence.

use crate::engine::Preconditioner;
use nalgebra::{DMatrix, DVector};

/// Up to this dimension the preconditioner is dense: beyond it, it costs more than a cheap gradient.
pub(super) const DENSE: usize = 128;

/// The most that one update may shrink or grow a variance.
const RANGE: (f64, f64) = (1e-6, 1e3);

/// Sums of vectors and of their outer products, or of their squares past [`DENSE`].
pub(super) struct Scatter {
    count: f64,
    sum: DVector<f64>,
    products: DMatrix<f64>,
}

impl Scatter {
    pub fn new(dim: usize) -> Self {
        Self {
            count: 0.0,
            sum: DVector::zeros(dim),
            products: DMatrix::zeros(dim, if dim <= DENSE { dim } else { 1 }),
        }
    }

    pub fn add(&mut self, vector: &[f64]) {
        let dense = self.products.is_square();
        self.count += 1.0;
        self.sum.iter_mut().zip(vector).for_each(|(sum, x)| *sum += x);
        for (column, &other) in self.products.as_mut_slice().chunks_mut(vector.len()).zip(vector) {
            column.iter_mut().zip(vector).for_each(|(sum, &x)| *sum += x * if dense { other } else { x });
        }
    }

    pub fn mean(&self) -> Vec<f64> {
        self.sum.iter().map(|sum| sum / self.count).collect()
    }

    pub fn variances(&self) -> Vec<f64> {
        let square = |i: usize| self.products[(i, i.min(self.products.ncols() - 1))] / self.count;
        self.mean().iter().enumerate().map(|(i, mean)| (square(i) - mean * mean).max(0.0)).collect()
    }

    pub fn covariance(&self) -> Option<DMatrix<f64>> {
        let mean = &self.sum / self.count;
        self.products.is_square().then(|| &self.products / self.count - &mean * mean.transpose())
    }
}

/// Applies `f` to a symmetric matrix's eigenvalues.
fn spectral(matrix: DMatrix<f64>, f: impl FnMut(f64) -> f64) -> Option<DMatrix<f64>> {
    let mut eigen =
        matrix.iter().all(|x| x.is_finite()).then_some(matrix)?.try_symmetric_eigen(f64::EPSILON, 10_000)?;
    eigen.eigenvalues = eigen.eigenvalues.map(f);
    Some(eigen.recompose())
}

/// A change of coordinates.
pub(super) struct Update {
    /// From the new coordinates to the old.
    pub map: Preconditioner,
    /// The least and the greatest factor by which it stretches a direction.
    pub stretch: (f64, f64),
}

impl Update {
    /// `current` is the map so far. Once it is vast it may not grow, or a flat direction would overflow.
    pub fn new(points: &Scatter, gradients: &Scatter, centre: Vec<f64>, current: &Preconditioner) -> Self {
        let most = if current.scales().iter().any(|&scale| scale > 1e12) { 1.0 } else { RANGE.1 };
        let ratio = |(z, g): (&f64, f64)| if *z > 0.0 { (z / g).sqrt() } else { 1.0 };
        let ratios: Vec<f64> = points.variances().iter().zip(gradients.variances()).map(ratio).collect();
        let range = |values: &[f64]| {
            values.iter().fold((f64::INFINITY, 0.0f64), |(low, high), &x| (low.min(x), high.max(x)))
        };
        let (low, high) = range(&ratios);
        // Scales far apart are evened out first: the dense solution would lose the small ones.
        let dense = (high < 1e3 * low).then(|| Self::dense(points, gradients, most)).flatten();
        let (factor, scales) = dense.unwrap_or_else(|| {
            let scales: Vec<f64> = ratios.iter().map(|ratio| ratio.max(RANGE.0).min(most).sqrt()).collect();
            (scales.clone(), scales)
        });
        Self { map: Preconditioner { shift: centre, factor }, stretch: range(&scales) }
    }

    /// Σ's Cholesky factor, packed, and the square roots of its eigenvalues.
    fn dense(points: &Scatter, gradients: &Scatter, most: f64) -> Option<(Vec<f64>, Vec<f64>)> {
        let mut covariance = points.covariance()?;
        covariance.set_diagonal(&(covariance.diagonal() * (1.0 + 1e-9)));
        let root = covariance.cholesky()?.unpack();
        let inner = root.transpose() * gradients.covariance()? * &root;
        let floor = 1e-14 * inner.trace();
        let solution = &root * spectral(inner, |value| 1.0 / value.max(floor).sqrt())? * root.transpose();
        let mut scales = Vec::new();
        let clamped = spectral(solution, |value| {
            scales.push(value.clamp(RANGE.0, most).sqrt());
            value.clamp(RANGE.0, most)
        })?;
        let factor = clamped.cholesky()?.unpack();
        Some((
            (0..factor.nrows()).flat_map(|i| (0..=i).map(move |j| (i, j))).map(|at| factor[at]).collect(),
            scales,
        ))
    }
}
