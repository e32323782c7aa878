//! Some points of one dimension.

use std::ops::{Index, IndexMut};
use std::slice::{ChunksExact, ChunksExactMut};

/// Points, or a vector for each of some points. `cloud[i]` is the i-th.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Cloud {
    dim: usize,
    values: Vec<f64>,
}

impl Cloud {
    /// From points that lie end to end.
    pub fn new(dim: usize, values: Vec<f64>) -> Self {
        Self { dim, values }
    }

    pub fn empty(dim: usize) -> Self {
        Self::new(dim, Vec::new())
    }

    pub fn dim(&self) -> usize {
        self.dim
    }

    pub fn len(&self) -> usize {
        self.values.len() / self.dim
    }

    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// The points, end to end.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    pub fn iter(&self) -> ChunksExact<'_, f64> {
        self.values.chunks_exact(self.dim)
    }

    pub fn iter_mut(&mut self) -> ChunksExactMut<'_, f64> {
        self.values.chunks_exact_mut(self.dim)
    }

    /// One coordinate of every point.
    pub fn column(&self, coordinate: usize) -> Vec<f64> {
        self.iter().map(|point| point[coordinate]).collect()
    }

    pub fn push(&mut self, point: &[f64]) {
        self.values.extend_from_slice(point);
    }

    /// Moves one point to where another is.
    pub fn copy_point(&mut self, from: usize, to: usize) {
        self.values
            .copy_within(from * self.dim..(from + 1) * self.dim, to * self.dim);
    }

    pub fn select(&self, indices: &[usize]) -> Self {
        let mut chosen = Self::empty(self.dim);
        indices.iter().for_each(|&index| chosen.push(&self[index]));
        chosen
    }

    /// `count` points: these, over and over.
    pub fn cycled(&self, count: usize) -> Self {
        self.select(
            &(0..count)
                .map(|index| index % self.len())
                .collect::<Vec<_>>(),
        )
    }
}

impl Index<usize> for Cloud {
    type Output = [f64];

    fn index(&self, index: usize) -> &[f64] {
        &self.values[index * self.dim..][..self.dim]
    }
}

impl IndexMut<usize> for Cloud {
    fn index_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.dim..][..self.dim]
    }
}

/// The indices of some values, from the smallest on. NaN comes last.
pub(crate) fn ascending(values: &[f64]) -> Vec<usize> {
    let key = |index: usize| {
        if values[index].is_nan() {
            f64::NAN.abs()
        } else {
            values[index]
        }
    };
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| key(a).total_cmp(&key(b)).then(a.cmp(&b)));
    order
}

/// The middle one of some values, or the upper of two.
pub(crate) fn median(values: &[f64]) -> f64 {
    values[ascending(values)[values.len() / 2]]
}

/// The mean and the sum of squared distances from it.
pub(crate) fn mean_and_scatter(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    (mean, values.iter().map(|x| (x - mean).powi(2)).sum())
}
