//! Vectors and small dense matrices.
//!
//! Their sums have one order and are never fused, so that tuning has the same bits on every processor. Those of `numeris`
//! follow the instruction set, so it only holds the matrices.

use numeris::{DynMatrix, Matrix3, Vector3};

pub(crate) type Matrix = DynMatrix<f64>;

/// The largest entry is scaled to about 2 to this power. Its cube is still far from overflow.
const HEADROOM: i32 = 200;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The same in partial sums that vectorise, which round differently.
pub(crate) fn quick_dot(a: &[f64], b: &[f64]) -> f64 {
    const PARTS: usize = 8;
    let ((a_blocks, a_rest), (b_blocks, b_rest)) = (a.as_chunks::<PARTS>(), b.as_chunks::<PARTS>());
    let mut sums = [0.0; PARTS];
    for (a, b) in a_blocks.iter().zip(b_blocks) {
        for k in 0..PARTS {
            sums[k] += a[k] * b[k];
        }
    }
    sums.iter().sum::<f64>() + dot(a_rest, b_rest)
}

pub(crate) fn norm(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

pub(crate) fn quick_norm(vector: &[f64]) -> f64 {
    quick_dot(vector, vector).sqrt()
}

/// Adds `factor`·`vector` to `sum`.
pub(crate) fn add_scaled(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut()
        .zip(vector)
        .for_each(|(sum, x)| *sum += factor * x);
}

/// The power of two that gives these entries their headroom, if they are finite. Scaling by it changes no digit, and
/// keeps small entries from being taken for zero.
pub(crate) fn magnifier(entries: &[f64]) -> Option<f64> {
    let largest = entries
        .iter()
        .try_fold(0.0f64, |most, x| x.is_finite().then(|| most.max(x.abs())))?;
    let (_, exponent) = libm::frexp(largest);
    Some(libm::ldexp(
        1.0,
        (HEADROOM - exponent).min(f64::MAX_EXP - 1),
    ))
}

/// The x with `matrix`·x = `right`, unless the matrix is singular.
pub(crate) fn solve_3(matrix: &Matrix3<f64>, right: &Vector3<f64>) -> Option<Vector3<f64>> {
    let scale = magnifier(matrix.as_slice())?;
    Some((*matrix * scale).lu().ok()?.solve(&(*right * scale)))
}

/// The lower triangular L with L·Lᵀ = `matrix`, if that is positive definite.
pub(crate) fn cholesky(matrix: &Matrix) -> Option<Matrix> {
    let lower = cholesky_with(matrix, &|_, pivot| pivot);
    lower.iter().all(|x| x.is_finite()).then_some(lower)
}

/// The same, with each pivot replaced by what `mend` makes of its column's number and it.
pub(crate) fn cholesky_with(matrix: &Matrix, mend: &dyn Fn(usize, f64) -> f64) -> Matrix {
    let dim = matrix.nrows();
    let mut lower = Matrix::zeros(dim, dim);
    for j in 0..dim {
        let mut column = matrix.col_slice(j)[j..].to_vec();
        for k in (0..j).filter(|&k| lower[(j, k)] != 0.0) {
            add_scaled(&mut column, -lower[(j, k)], &lower.col_slice(k)[j..]);
        }
        column[0] = mend(j, column[0]);
        let root = column[0].sqrt();
        for (entry, value) in lower.col_slice_mut(j)[j..].iter_mut().zip(column) {
            *entry = value / root;
        }
    }
    lower
}

pub(crate) fn product(left: &Matrix, right: &Matrix) -> Matrix {
    let mut product = Matrix::zeros(left.nrows(), right.ncols());
    for j in 0..right.ncols() {
        let sum = product.col_slice_mut(j);
        // Four columns at a time save loads and stores of the sum.
        let (fours, rest) = right.col_slice(j).as_chunks::<4>();
        for (first, &[p, q, r, s]) in (0..).step_by(4).zip(fours) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|k| &left.col_slice(first + k)[..sum.len()]);
            for i in 0..sum.len() {
                sum[i] += (p * a[i] + q * b[i]) + (r * c[i] + s * d[i]);
            }
        }
        for (k, &weight) in (4 * fours.len()..).zip(rest) {
            add_scaled(sum, weight, left.col_slice(k));
        }
    }
    product
}

/// Aᵀ·`middle`·A.
pub(crate) fn congruent(middle: &Matrix, outer: &Matrix) -> Matrix {
    product(&product(&outer.transpose(), middle), outer)
}
