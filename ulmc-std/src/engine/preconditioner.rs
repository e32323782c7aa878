//! The linear map from the chains' coordinates to the model's.

use crate::engine::cloud::Cloud;
use crate::engine::directions::Directions;
use crate::linalg::{Matrix, add_scaled, cholesky, dot, norm};

/// u = shift + A·z, with A lower triangular or diagonal. Before a diagonal, z may be stretched in some directions.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Preconditioner {
    pub shift: Vec<f64>,
    /// The diagonal of A if it has `dim` entries; otherwise its lower triangle, row by row.
    pub factor: Vec<f64>,
    pub directions: Directions,
}

impl Preconditioner {
    pub fn identity(dim: usize) -> Self {
        Self::new(vec![0.0; dim], vec![1.0; dim])
    }

    /// With no directions.
    pub fn new(shift: Vec<f64>, factor: Vec<f64>) -> Self {
        Self {
            shift,
            factor,
            directions: Directions::default(),
        }
    }

    pub fn is_dense(&self) -> bool {
        self.factor.len() != self.shift.len()
    }

    /// Row i of A, and the column of its first entry.
    fn row(&self, i: usize) -> (&[f64], usize) {
        if self.is_dense() {
            (&self.factor[i * (i + 1) / 2..][..=i], 0)
        } else {
            (&self.factor[i..=i], i)
        }
    }

    /// The sd that a unit Gaussian z gives each u.
    pub fn scales(&self) -> Vec<f64> {
        let scale = |i| norm(self.row(i).0) * self.directions.variance(i).sqrt();
        (0..self.shift.len()).map(scale).collect()
    }

    /// Turns z into u.
    pub fn apply(&self, point: &mut [f64]) {
        self.directions.stretch(point);
        for i in (0..point.len()).rev() {
            let (row, first) = self.row(i);
            point[i] = self.shift[i] + dot(row, &point[first..]);
        }
    }

    /// Turns u into z.
    pub fn invert(&self, point: &mut [f64]) {
        for i in 0..point.len() {
            let (row, first) = self.row(i);
            let known = dot(row, &point[first..i]);
            point[i] = (point[i] - self.shift[i] - known) / row[i - first];
        }
        self.directions.shrink(point);
    }

    pub fn invert_all(&self, points: &mut Cloud) {
        points.iter_mut().for_each(|point| self.invert(point));
    }

    /// A dense one of the same covariance, for one that is not dense. Its z is rotated.
    pub fn as_dense(&self) -> Option<Self> {
        let dim = self.shift.len();
        let mut covariance = Matrix::from_fn(dim, dim, |i, j| f64::from(u8::from(i == j)));
        for column in 0..dim {
            (0..2).for_each(|_| self.directions.stretch(covariance.col_slice_mut(column)));
        }
        let lower = cholesky(&covariance)?;
        let entries = (0..dim).flat_map(|i| (0..=i).map(move |j| (i, j)));
        let factor = entries.map(|(i, j)| self.factor[i] * lower[(i, j)]);
        Some(Self::new(self.shift.clone(), factor.collect()))
    }

    /// The map that applies `inner`, then `self`. Neither may have directions.
    pub fn after(&self, inner: &Self) -> Self {
        let mut shift = inner.shift.clone();
        self.apply(&mut shift);
        if !self.is_dense() && !inner.is_dense() {
            let scales = self.factor.iter().zip(&inner.factor);
            return Self::new(shift, scales.map(|(a, b)| a * b).collect());
        }
        let mut factor = Vec::new();
        for i in 0..shift.len() {
            let start = factor.len();
            let (row, first) = self.row(i);
            factor.resize(start + i + 1, 0.0);
            for (k, a) in (first..).zip(row) {
                let (other, from) = inner.row(k);
                add_scaled(&mut factor[start + from..], *a, other);
            }
        }
        Self::new(shift, factor)
    }
}
