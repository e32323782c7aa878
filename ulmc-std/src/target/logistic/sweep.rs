//! One pass over a logistic regression's rows, for the gradient, U or both.

use std::f64::consts::LN_2;
use ulmc_core::internal::{exp_of_moderate, squared_length};
use ulmc_core::{Lanes, Real, Simd, Vector};

/// Rows worked on at once: enough independent sums to keep the multiply-add units busy.
pub(crate) const ROWS: usize = 8;

/// Past this, 1 + e⁻ˣ is 1 in f64.
const NEGLIGIBLE: f64 = 40.0;

/// The data as the pass reads it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Table<T> {
    pub dim: usize,
    pub rows: usize,
    /// For each block of rows and each coordinate, the rows' values, negated where the response is
    /// true: U is then Σ ln(1 + exp(row·w)). Rows of zeros fill the last block.
    pub blocks: Vec<[T; ROWS]>,
    pub prior_precision: T,
}

impl<T: Real> Table<T> {
    /// Sets the gradient, unless that is empty, and returns U if it is wanted.
    #[inline(always)]
    pub fn sweep<L: Lanes<T>>(
        &self,
        weights: &[L],
        gradient: &mut [L],
        with_value: bool,
    ) -> Option<L> {
        let mut total = self.prior(weights, gradient)?;
        for values in self.blocks.chunks_exact(self.dim) {
            let mut block = Block::new(values, with_value, total);
            // An f64 vector is two registers, so half of the rows fill as many.
            if L::WIDTH > 1 && size_of::<T>() > size_of::<f32>() {
                for first in [0, ROWS / 2] {
                    block.add_rows::<{ ROWS / 2 }>(first, weights, gradient);
                }
            } else {
                block.add_rows::<ROWS>(0, weights, gradient);
            }
            if with_value {
                total += block.value();
            }
        }
        with_value.then_some(self.without_padding(total))
    }

    /// Sets the gradient to the prior's, and returns its part of U.
    #[inline(always)]
    pub(super) fn prior<L: Lanes<T>>(&self, weights: &[L], gradient: &mut [L]) -> Option<L> {
        let square = squared_length(weights)?;
        for (g, &weight) in gradient.iter_mut().zip(weights) {
            *g = weight * self.prior_precision;
        }
        Some(square * square.constant(0.5) * self.prior_precision)
    }

    /// U, from a total that counts the rows of zeros.
    #[inline(always)]
    pub(super) fn without_padding<L: Lanes<T>>(&self, total: L) -> L {
        let padding = self.rows.next_multiple_of(ROWS) - self.rows;
        total - total.constant(padding as f64 * LN_2)
    }

    /// The one copy of that for an instruction set.
    #[inline(never)]
    pub fn sweep_on<S: Simd>(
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

pub(super) struct Block<'a, T, L> {
    values: &'a [[T; ROWS]],
    with_value: bool,
    /// Its part of U so far: ln(1 + eˢ) is max(s, 0) + ln(1 + exp −|s|), and one logarithm serves all its rows.
    sum: L,
    product: L,
}

impl<'a, T: Real, L: Lanes<T>> Block<'a, T, L> {
    #[inline(always)]
    pub fn new(values: &'a [[T; ROWS]], with_value: bool, like: L) -> Self {
        Self {
            values,
            with_value,
            sum: like.constant(0.0),
            product: like.constant(1.0),
        }
    }

    /// Its part of U, once it has had all its rows.
    #[inline(always)]
    pub fn value(&self) -> L {
        self.sum + self.product.ln()
    }

    /// The slopes of U in the scores of `COUNT` rows, from `first` on.
    #[inline(always)]
    pub fn slopes<const COUNT: usize>(&mut self, first: usize, weights: &[L]) -> [L; COUNT] {
        let (zero, one) = (self.sum.constant(0.0), self.sum.constant(1.0));
        let mut scores = [zero; COUNT];
        for (values, &weight) in self.values.iter().zip(weights) {
            for row in 0..COUNT {
                scores[row] = weight.mul_add(weight.splat(values[first + row]), scores[row]);
            }
        }
        if self.with_value {
            for score in scores {
                self.sum += score.max(zero);
                self.product *=
                    one + exp_of_moderate((-score.abs()).max(zero.constant(-NEGLIGIBLE)));
            }
        }
        for score in &mut scores {
            *score = score.sigmoid();
        }
        scores
    }

    /// Adds those rows to the gradient.
    #[inline(always)]
    fn add_rows<const COUNT: usize>(&mut self, first: usize, weights: &[L], gradient: &mut [L]) {
        let scores = self.slopes::<COUNT>(first, weights);
        // A coordinate's terms are added in order, so two coordinates go together to hide the latency.
        let count = gradient.len().min(self.values.len());
        let (pairs, last) = gradient[..count].as_chunks_mut::<2>();
        for (sums, values) in pairs.iter_mut().zip(self.values.as_chunks().0) {
            add_terms(sums, values, first, &scores);
        }
        if let [sum] = last {
            add_terms(
                std::array::from_mut(sum),
                std::array::from_ref(&self.values[count - 1]),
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
