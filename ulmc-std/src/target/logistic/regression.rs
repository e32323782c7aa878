//! A logistic regression as a target: its data, its prior and its constants.

use crate::eigen::largest_eigenvalue;
use crate::error::Error;
use crate::linalg::{self, Matrix};
use crate::system::memory::{can_reserve, ensure_memory};
use crate::target::logistic::scales::Scales;
use crate::target::logistic::sweep::{ROWS, Table};
use crate::theory::constants::{Constants, HasConstants};
use std::any::Any;
use std::f64::consts::LN_2;
use ulmc_core::internal::positive;
use ulmc_core::{Lanes, Potential, Real, Simd, Vector};

/// Past this many coordinates the trace stands in for the largest eigenvalue of XᵀX, which it bounds.
const MOST_FOR_EIGENVALUES: usize = 500;

/// Features are freed in so many parts, and only one is in memory twice.
const FREEINGS: usize = 32;

/// The posterior of a logistic regression, with independent N(0, sd²) priors on all weights.
///
/// Each feature is standardised with its mean and population sd. The coordinates are the features'
/// weights, then the intercept.
///
/// ```
/// use ulmc_std::{Logistic, Sampler};
///
/// let (dose, died) = ([0.0, 1.0, 2.0, 3.0, 4.0], [false, false, true, false, true]);
/// let model = Logistic::<f32>::new(&dose, &died)?.with_prior_sd(2.5)?;
/// assert!(Sampler::new(&model).run()?.mean()[0] > 0.0);
/// # Ok::<(), ulmc_std::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Logistic<T = f64> {
    table: Table<T>,
    prior_sd: f64,
}

impl<T: Real> Logistic<T> {
    /// Takes the features row by row, and one response for each row. The prior sd is 1.
    ///
    /// # Errors
    /// If there are no rows, the lengths disagree, a feature is constant or not finite, or the rows do not fit in memory.
    pub fn new(features: &[f64], response: &[bool]) -> Result<Self, Error> {
        let scales = Scales::of(features, response.len())?;
        let mut model = Self::blank(response.len(), scales.len(), 0)?;
        model.set_rows(0, features, response, &scales);
        Ok(model)
    }

    /// The same from features that it frees as it goes, so that they are never in memory twice.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn from_vec(mut features: Vec<f64>, response: &[bool]) -> Result<Self, Error> {
        let scales = Scales::of(&features, response.len())?;
        let mut model = Self::blank(response.len(), scales.len(), features.len())?;
        let step = response.len().div_ceil(FREEINGS);
        for first in (0..response.len()).step_by(step).rev() {
            let kept = first * scales.len();
            let end = response.len().min(first + step);
            model.set_rows(first, &features[kept..], &response[first..end], &scales);
            features.truncate(kept);
            features.shrink_to_fit();
        }
        Ok(model)
    }

    /// Zeros, which take no memory until they are set. By then so many numbers will have been freed.
    fn blank(rows: usize, width: usize, freed: usize) -> Result<Self, Error> {
        let (dim, blocks) = (width + 1, rows.div_ceil(ROWS));
        let bytes = blocks as f64 * dim as f64 * size_of::<[T; ROWS]>() as f64;
        // The addresses are needed at once, whatever is freed later.
        let freed = if can_reserve(bytes) {
            freed * size_of::<f64>()
        } else {
            0
        };
        ensure_memory(bytes - freed as f64, |_| {
            "give fewer rows or features, or use f32".into()
        })?;
        Ok(Self {
            table: Table {
                dim,
                rows,
                blocks: vec![[T::default(); ROWS]; blocks * dim],
                prior_precision: T::from_f64(1.0),
            },
            prior_sd: 1.0,
        })
    }

    fn set_rows(&mut self, first: usize, features: &[f64], response: &[bool], scales: &Scales) {
        let mut values = vec![1.0; self.table.dim];
        for (done, &yes) in response.iter().enumerate() {
            let row = first + done;
            scales.standardise(&features[done * scales.len()..], &mut values);
            let blocks = &mut self.table.blocks[row / ROWS * self.table.dim..];
            let sign = if yes { -1.0 } else { 1.0 };
            for (block, &value) in blocks.iter_mut().zip(&values) {
                block[row % ROWS] = T::from_f64(sign * value);
            }
        }
    }

    /// Sets the prior's standard deviation.
    ///
    /// # Errors
    /// If it is not finite and above 0.
    pub fn with_prior_sd(self, sd: f64) -> Result<Self, Error> {
        let prior_sd = positive("the prior sd", sd)?;
        Ok(Self {
            prior_sd,
            table: Table {
                prior_precision: T::from_f64(1.0 / (sd * sd)),
                ..self.table
            },
        })
    }

    /// The prior's standard deviation.
    pub fn prior_sd(&self) -> f64 {
        self.prior_sd
    }

    /// The standardised rows, with the response's sign.
    fn signed_rows(&self) -> impl Iterator<Item = Vec<f64>> {
        (0..self.table.rows).map(|row| {
            self.table.blocks[row / ROWS * self.table.dim..][..self.table.dim]
                .iter()
                .map(|b| b[row % ROWS].to_f64())
                .collect()
        })
    }
}

impl<T: Real> Potential for Logistic<T> {
    type Scalar = T;

    fn dim(&self) -> usize {
        self.table.dim
    }

    #[inline(always)]
    fn gradient<L: Lanes<T>>(&self, x: &[L], gradient: &mut [L]) {
        self.table.sweep(x, gradient, false);
    }

    #[inline(always)]
    fn potential_value<L: Lanes<T>>(&self, x: &[L]) -> Option<L> {
        self.table.sweep(x, &mut [], true)
    }

    fn gradient_on<S: Simd>(&self, simd: S, x: &[Vector<T, S>], gradient: &mut [Vector<T, S>]) {
        self.table.pass_on(simd, x, gradient, false);
    }

    fn gradient_and_value_on<S: Simd>(
        &self,
        simd: S,
        x: &[Vector<T, S>],
        gradient: &mut [Vector<T, S>],
    ) -> Option<Vector<T, S>> {
        self.table.pass_on(simd, x, gradient, true)
    }

    fn identify(&self, write: &mut dyn FnMut(&[u8])) {
        write(b"logistic");
        write(&self.prior_sd.to_le_bytes());
        let Table { dim, rows, .. } = self.table;
        let mut numbers = vec![[0; size_of::<f64>()]; ROWS * dim];
        for (block, first) in self.table.blocks.chunks(dim).zip((0..).step_by(ROWS)) {
            for (row, numbers) in (0..ROWS).zip(numbers.chunks_mut(dim)) {
                for (number, values) in numbers.iter_mut().zip(block) {
                    *number = values[row].to_f64().to_le_bytes();
                }
            }
            write(numbers[..ROWS.min(rows - first) * dim].as_flattened());
        }
    }

    fn rows_of_data(&self) -> Option<&dyn Any> {
        Some(&self.table)
    }
}

impl<T: Real> HasConstants for Logistic<T> {
    fn constants(&self) -> Constants {
        constants(&mut self.signed_rows(), self.table.dim, self.prior_sd)
    }
}

fn constants(rows: &mut dyn Iterator<Item = Vec<f64>>, dim: usize, prior_sd: f64) -> Constants {
    let mut gram = (dim <= MOST_FOR_EIGENVALUES).then(|| Matrix::zeros(dim, dim));
    let mut sum = vec![0.0; dim];
    let (mut count, mut trace, mut longest) = (0.0, 0.0, 0.0f64);
    for row in rows {
        if let Some(gram) = &mut gram {
            for (column, &value) in row.iter().enumerate() {
                linalg::add_scaled(gram.col_slice_mut(column), value, &row);
            }
        }
        count += 1.0;
        trace += linalg::dot(&row, &row);
        longest = longest.max(linalg::norm(&row));
        linalg::add_scaled(&mut sum, 1.0, &row);
    }
    let top = gram
        .and_then(|gram| largest_eigenvalue(&gram))
        .unwrap_or(trace);
    let prior = prior_sd.powi(-2);
    // The sigmoid's slope is at most ¼, and its bend at most 1/√108.
    let gradient_at_zero = linalg::norm(&sum) / 2.0 / (dim as f64).sqrt();
    Constants::new(top / 4.0 + prior, count * LN_2, gradient_at_zero)
        .with_convexity(prior)
        .with_hessian_lipschitz(top * longest / 108f64.sqrt())
}
