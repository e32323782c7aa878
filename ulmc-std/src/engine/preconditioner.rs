//! The linear map from the chains' coordinates to the model's.

use crate::engine::cloud::Cloud;
use crate::linalg::{add_scaled, dot, norm};

/// u = shift + A·z, with A lower triangular or diagonal.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Preconditioner {
    pub shift: Vec<f64>,
    /// The diagonal of A if it has `dim` entries; otherwise its lower triangle, row by row.
    pub factor: Vec<f64>,
}

impl Preconditioner {
    pub fn identity(dim: usize) -> Self {
        Self {
            shift: vec![0.0; dim],
            factor: vec![1.0; dim],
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
        (0..self.shift.len()).map(|i| norm(self.row(i).0)).collect()
    }

    /// Turns z into u.
    pub fn apply(&self, point: &mut [f64]) {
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
    }

    pub fn invert_all(&self, points: &mut Cloud) {
        points.iter_mut().for_each(|point| self.invert(point));
    }

    /// The map that applies `inner`, then `self`.
    pub fn after(&self, inner: &Self) -> Self {
        let mut shift = inner.shift.clone();
        self.apply(&mut shift);
        if !self.is_dense() && !inner.is_dense() {
            return Self {
                shift,
                factor: self
                    .factor
                    .iter()
                    .zip(&inner.factor)
                    .map(|(a, b)| a * b)
                    .collect(),
            };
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
        Self { shift, factor }
    }
}
