//! A logistic regression as a target: its data, its prior and its constants.

use crate::eigen::largest_eigenvalue;
use crate::error::{Error, invalid};
use crate::linalg::{self, Matrix};
use crate::target::logistic::sweep::{ROWS, Table};
use crate::theory::constants::{Constants, HasConstants};
use std::any::Any;
use std::f64::consts::LN_2;
use ulmc_core::internal::positive;
use ulmc_core::{Lanes, Potential, Real, Simd, Vector};

/// Past this many coordinates the trace stands in for the largest eigenvalue of XᵀX, which it bounds.
const MOST_FOR_EIGENVALUES: usize = 500;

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
    /// If there are no rows, the lengths disagree, or a feature is constant or not finite.
    pub fn new(features: &[f64], response: &[bool]) -> Result<Self, Error> {
        let rows = response.len();
        if rows == 0 || !features.len().is_multiple_of(rows) {
            let values = features.len();
            return Err(invalid!(
                "there are {values} feature values for {rows} responses: give whole rows, and at least one"
            ));
        }
        let width = features.len() / rows;
        if let Some(i) = features.iter().position(|value| !value.is_finite()) {
            return Err(invalid!(
                "feature {} of row {} is {}: give a finite number",
                i % width,
                i / width,
                features[i]
            ));
        }
        let scales = standardisation(features, width)?;
        let mut blocks = vec![[T::default(); ROWS]; rows.div_ceil(ROWS) * (width + 1)];
        for (row, &yes) in response.iter().enumerate() {
            let columns = features[row * width..].iter().zip(&scales);
            let values = columns.map(|(&x, scale)| scale.standardise(x));
            for (block, value) in blocks[row / ROWS * (width + 1)..]
                .iter_mut()
                .zip(values.chain([1.0]))
            {
                block[row % ROWS] = T::from_f64(if yes { -value } else { value });
            }
        }
        Ok(Self {
            table: Table {
                dim: width + 1,
                rows,
                blocks,
                prior_precision: T::from_f64(1.0),
            },
            prior_sd: 1.0,
        })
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

/// A column's largest size, and its mean and sd in that unit, in which no square overflows.
#[derive(Clone, Copy)]
struct Scale {
    size: f64,
    mean: f64,
    sd: f64,
}

impl Scale {
    fn standardise(self, x: f64) -> f64 {
        (x / self.size - self.mean) / self.sd
    }
}

fn standardisation(features: &[f64], width: usize) -> Result<Vec<Scale>, Error> {
    let mut scales = vec![
        Scale {
            size: f64::MIN_POSITIVE,
            mean: 0.0,
            sd: 0.0
        };
        width
    ];
    let rows = (features.len() / width.max(1)) as f64;
    let mut sweep = |update: &dyn Fn(&mut Scale, f64)| {
        for row in features.chunks(width.max(1)) {
            scales
                .iter_mut()
                .zip(row)
                .for_each(|(scale, &x)| update(scale, x));
        }
    };
    // Until the last loop, `mean` and `sd` hold the sums that they come from.
    sweep(&|scale, x| scale.size = scale.size.max(x.abs()));
    sweep(&|scale, x| scale.mean += x / scale.size);
    sweep(&|scale, x| scale.sd += (x / scale.size - scale.mean / rows).powi(2));
    for (column, scale) in scales.iter_mut().enumerate() {
        scale.mean /= rows;
        scale.sd = (scale.sd / rows).sqrt();
        if scale.sd == 0.0 {
            return Err(invalid!(
                "feature {column} is {} in every row: remove it, since there is an intercept",
                features[column]
            ));
        }
    }
    Ok(scales)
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
        self.table.sweep_on(simd, x, gradient, false);
    }

    fn gradient_and_value_on<S: Simd>(
        &self,
        simd: S,
        x: &[Vector<T, S>],
        gradient: &mut [Vector<T, S>],
    ) -> Option<Vector<T, S>> {
        self.table.sweep_on(simd, x, gradient, true)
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
