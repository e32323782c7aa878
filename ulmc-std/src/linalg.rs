//! Dense linear algebra, from `numeris`.
//!
//! That crate takes anything below machine epsilon for zero, whatever the matrix's scale. So a matrix is
//! first scaled up by a power of two, which changes no digit.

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

/// The power of two that gives these entries their headroom, if they are finite.
fn magnifier(entries: &[f64]) -> Option<f64> {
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
    let factor = matrix.cholesky().ok()?.l_full();
    factor.iter().all(|x| x.is_finite()).then_some(factor)
}

/// The largest eigenvalue of a symmetric matrix.
pub(crate) fn largest_eigenvalue(matrix: &Matrix) -> Option<f64> {
    eigenvalues(matrix)?.into_iter().reduce(f64::max)
}

/// All of them, at a fraction of the cost of their vectors.
pub(crate) fn eigenvalues(matrix: &Matrix) -> Option<Vec<f64>> {
    let scale = magnifier(matrix.as_slice())?;
    let values = (matrix * scale).eigenvalues_symmetric().ok()?;
    Some(values.into_iter().map(|value| value / scale).collect())
}

/// A symmetric matrix with `function` applied to each of its eigenvalues.
pub(crate) fn map_eigenvalues(
    matrix: &Matrix,
    function: &mut dyn FnMut(f64) -> f64,
) -> Option<Matrix> {
    let scale = magnifier(matrix.as_slice())?;
    let eigen = (matrix * scale).eig_symmetric().ok()?;
    let mut weighted = eigen.eigenvectors().clone();
    for (column, value) in eigen.eigenvalues().iter().enumerate() {
        let weight = function(value / scale);
        weighted
            .col_slice_mut(column)
            .iter_mut()
            .for_each(|x| *x *= weight);
    }
    Some(&weighted * &eigen.eigenvectors().transpose())
}

/// A symmetric matrix's eigenvalues, each with its eigenvector.
pub(crate) fn eigenpairs(matrix: &Matrix) -> Option<Vec<(f64, Vec<f64>)>> {
    let scale = magnifier(matrix.as_slice())?;
    let eigen = (matrix * scale).eig_symmetric().ok()?;
    let pair = |(column, value): (usize, &f64)| {
        (
            value / scale,
            eigen.eigenvectors().col_slice(column).to_vec(),
        )
    };
    Some(eigen.eigenvalues().iter().enumerate().map(pair).collect())
}
