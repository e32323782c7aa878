//! Bayesian logistic regression.

use crate::error::{Error, invalid};
use crate::linalg::{self, Matrix};
use crate::theory::constants::{Constants, HasConstants};
use std::f64::consts::LN_2;
use ulmc_core::internal::{exp_of_moderate, positive, squared_length};
use ulmc_core::{Lanes, Potential, Real, Simd, Vector};

/// Rows worked on at once: enough independent sums to keep the multiply-add units busy.
const ROWS: usize = 8;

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
    dim: usize,
    rows: usize,
    /// For each block of rows and each coordinate, the rows' values, negated where the response is
    /// true: U is then Σ ln(1 + exp(row·w)). Rows of zeros fill the last block.
    blocks: Vec<[T; ROWS]>,
    prior_sd: f64,
    prior_precision: T,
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
            dim: width + 1,
            rows,
            blocks,
            prior_sd: 1.0,
            prior_precision: T::from_f64(1.0),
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
            prior_precision: T::from_f64(1.0 / (sd * sd)),
            ..self
        })
    }

    /// The prior's standard deviation.
    pub fn prior_sd(&self) -> f64 {
        self.prior_sd
    }

    /// The standardised rows, with the response's sign.
    fn signed_rows(&self) -> impl Iterator<Item = Vec<f64>> {
        (0..self.rows).map(|row| {
            self.blocks[row / ROWS * self.dim..][..self.dim]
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

/// Past this, 1 + e⁻ˣ is 1 in f64.
const NEGLIGIBLE: f64 = 40.0;

/// One pass over the data, for the gradient, U or both.
struct Sweep<'a, L> {
    weights: &'a [L],
    /// Empty if it is not wanted.
    gradient: &'a mut [L],
    /// The present block's part of U: ln(1 + eˢ) is max(s, 0) + ln(1 + exp −|s|), and one logarithm serves a block.
    sum: L,
    product: L,
}

impl<L> Sweep<'_, L> {
    /// Takes `COUNT` rows of a block, from `first` on.
    #[inline(always)]
    fn add_rows<T: Real, const COUNT: usize>(
        &mut self,
        block: &[[T; ROWS]],
        first: usize,
        with_value: bool,
    ) where
        L: Lanes<T>,
    {
        let zero = self.sum.constant(0.0);
        let mut scores = [zero; COUNT];
        for (values, &weight) in block.iter().zip(self.weights) {
            for row in 0..COUNT {
                scores[row] = weight.mul_add(weight.splat(values[first + row]), scores[row]);
            }
        }
        if with_value {
            for score in scores {
                self.sum += score.max(zero);
                self.product *= zero.constant(1.0)
                    + exp_of_moderate((-score.abs()).max(zero.constant(-NEGLIGIBLE)));
            }
        }
        for score in &mut scores {
            *score = score.sigmoid();
        }
        // A coordinate's terms are added in order, so several coordinates go together to hide the latency.
        let (pairs, last) = self.gradient.as_chunks_mut::<2>();
        for (values, sums) in block.as_chunks().0.iter().zip(&mut *pairs) {
            add_terms(sums, values, first, &scores);
        }
        if let [sum] = last {
            add_terms(
                std::array::from_mut(sum),
                std::array::from_ref(&block[2 * pairs.len()]),
                first,
                &scores,
            );
        }
    }
}

#[inline(always)]
fn add_terms<T: Real, L: Lanes<T>, const N: usize, const COUNT: usize>(
    gradient: &mut [L; N],
    values: &[[T; ROWS]; N],
    first: usize,
    factors: &[L; COUNT],
) {
    let mut sums = *gradient;
    for row in 0..COUNT {
        for k in 0..N {
            sums[k] = factors[row].mul_add(sums[k].splat(values[k][first + row]), sums[k]);
        }
    }
    *gradient = sums;
}

impl<T: Real> Logistic<T> {
    /// Sets the gradient, unless that is empty, and returns U if it is wanted.
    #[inline(always)]
    fn sweep<L: Lanes<T>>(&self, weights: &[L], gradient: &mut [L], with_value: bool) -> Option<L> {
        let (zero, one) = (weights.first()?.constant(0.0), weights[0].constant(1.0));
        for (g, &weight) in gradient.iter_mut().zip(weights) {
            *g = weight * self.prior_precision;
        }
        let mut total = squared_length(weights)? * zero.constant(0.5) * self.prior_precision;
        for block in self.blocks.chunks_exact(self.dim) {
            let mut sweep = Sweep {
                weights,
                gradient,
                sum: zero,
                product: one,
            };
            // An f64 vector is two registers, so half of the rows fill as many.
            if size_of::<L>() > size_of::<f32>() * L::WIDTH && L::WIDTH > 1 {
                for first in [0, ROWS / 2] {
                    sweep.add_rows::<T, { ROWS / 2 }>(block, first, with_value);
                }
            } else {
                sweep.add_rows::<T, ROWS>(block, 0, with_value);
            }
            if with_value {
                total += sweep.sum + sweep.product.ln();
            }
        }
        let padding = self.rows.next_multiple_of(ROWS) - self.rows;
        with_value.then_some(total - total.constant(padding as f64 * LN_2))
    }

    /// The one copy of the loop for an instruction set.
    #[inline(never)]
    fn sweep_on<S: Simd>(
        &self,
        simd: S,
        weights: &[Vector<T, S>],
        gradient: &mut [Vector<T, S>],
        with_value: bool,
    ) -> Option<Vector<T, S>> {
        simd.enter(
            #[inline(always)]
            move || self.sweep(weights, gradient, with_value),
        )
    }
}

impl<T: Real> Potential for Logistic<T> {
    type Scalar = T;

    fn dim(&self) -> usize {
        self.dim
    }

    #[inline(always)]
    fn gradient<L: Lanes<T>>(&self, x: &[L], gradient: &mut [L]) {
        self.sweep(x, gradient, false);
    }

    #[inline(always)]
    fn potential_value<L: Lanes<T>>(&self, x: &[L]) -> Option<L> {
        self.sweep(x, &mut [], true)
    }

    fn gradient_on<S: Simd>(&self, simd: S, x: &[Vector<T, S>], gradient: &mut [Vector<T, S>]) {
        self.sweep_on(simd, x, gradient, false);
    }

    fn gradient_and_value_on<S: Simd>(
        &self,
        simd: S,
        x: &[Vector<T, S>],
        gradient: &mut [Vector<T, S>],
    ) -> Option<Vector<T, S>> {
        self.sweep_on(simd, x, gradient, true)
    }

    fn identify(&self, write: &mut dyn FnMut(&[u8])) {
        write(b"logistic");
        write(&self.prior_sd.to_le_bytes());
        let mut bytes = Vec::new();
        for row in self.signed_rows() {
            bytes.clear();
            row.iter()
                .for_each(|value| bytes.extend_from_slice(&value.to_le_bytes()));
            write(&bytes);
        }
    }
}

impl<T: Real> HasConstants for Logistic<T> {
    fn constants(&self) -> Constants {
        constants(&mut self.signed_rows(), self.dim, self.prior_sd)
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
        .and_then(|gram| linalg::largest_eigenvalue(&gram))
        .unwrap_or(trace);
    let prior = prior_sd.powi(-2);
    // The sigmoid's slope is at most ¼, and its bend at most 1/√108.
    let gradient_at_zero = linalg::norm(&sum) / 2.0 / (dim as f64).sqrt();
    Constants::new(top / 4.0 + prior, count * LN_2, gradient_at_zero)
        .with_convexity(prior)
        .with_hessian_lipschitz(top * longest / 108f64.sqrt())
}
