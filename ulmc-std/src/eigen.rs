//! Eigenvalues of symmetric matrices, with the same bits on every processor: Householder's reflections to a tridiagonal
//! one, and then QR steps with Wilkinson's shift.

use crate::linalg::{Matrix, add_scaled, magnifier, product, quick_dot, quick_norm};

/// An entry of a magnified matrix that is below this is far beneath the rounding of its largest, and counts as zero.
const NOTHING: f64 = 1e20;

/// QR steps allowed for each eigenvalue. Two are usual.
const STEPS: usize = 30;

/// The largest eigenvalue.
pub(crate) fn largest_eigenvalue(matrix: &Matrix) -> Option<f64> {
    eigenvalues(matrix)?.into_iter().reduce(f64::max)
}

/// All of them, in no order, at a fraction of the cost of their vectors.
pub(crate) fn eigenvalues(matrix: &Matrix) -> Option<Vec<f64>> {
    decompose(matrix, false).map(|found| found.diagonal)
}

/// Each with its eigenvector.
pub(crate) fn eigenpairs(matrix: &Matrix) -> Option<Vec<(f64, Vec<f64>)>> {
    let found = decompose(matrix, true)?;
    Some(found.diagonal.into_iter().zip(found.basis).collect())
}

/// The matrix with `function` applied to each of its eigenvalues.
pub(crate) fn map_eigenvalues(
    matrix: &Matrix,
    function: &mut dyn FnMut(f64) -> f64,
) -> Option<Matrix> {
    let Tridiagonal {
        diagonal, basis, ..
    } = decompose(matrix, true)?;
    let (dim, weights): (_, Vec<f64>) = (basis.len(), diagonal.into_iter().map(function).collect());
    Some(product(
        &Matrix::from_fn(dim, dim, |i, k| weights[k] * basis[k][i]),
        &Matrix::from_fn(dim, dim, |k, j| basis[k][j]),
    ))
}

/// `None` if an entry is not finite.
fn decompose(matrix: &Matrix, with_vectors: bool) -> Option<Tridiagonal> {
    let (dim, scale) = (matrix.nrows(), magnifier(matrix.as_slice())?);
    let column = |j: usize| {
        (0..dim)
            .map(|i| scale * matrix[(i.max(j), i.min(j))])
            .collect()
    };
    let mut form = Tridiagonal::of((0..dim).map(column).collect(), with_vectors);
    let mut steps_left = STEPS * dim;
    for last in (1..dim).rev() {
        while form.is_coupled(last - 1) {
            let first = (0..last).rev().take_while(|&i| form.is_coupled(i)).last()?;
            form.step(first, last);
            steps_left = steps_left.checked_sub(1)?;
        }
    }
    form.diagonal.iter_mut().for_each(|value| *value /= scale);
    Some(form)
}

/// A symmetric matrix in a basis where it is tridiagonal.
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// Entry i couples i to i + 1.
    beside: Vec<f64>,
    /// Empty if it is not wanted.
    basis: Vec<Vec<f64>>,
}

impl Tridiagonal {
    fn of(mut columns: Vec<Vec<f64>>, with_basis: bool) -> Self {
        let dim = columns.len();
        let (mut beside, mut mirrors) = (Vec::new(), Vec::new());
        for first in 1..dim {
            // The reflection that turns what lies below the diagonal into its first entry.
            let mut mirror = columns[first - 1][first..].to_vec();
            let length = quick_norm(&mirror).copysign(mirror[0]);
            beside.push(-length);
            if length.abs() < NOTHING {
                continue;
            }
            mirror[0] += length;
            let size = quick_norm(&mirror);
            mirror.iter_mut().for_each(|x| *x /= size);
            reflect(&mut columns[first..], &mirror);
            mirrors.push(mirror);
        }
        let axis = |j: usize| (0..dim).map(|i| f64::from(u8::from(i == j))).collect();
        let mut basis: Vec<Vec<f64>> = (0..if with_basis { dim } else { 0 }).map(axis).collect();
        for mirror in mirrors.iter().rev() {
            let first = dim - mirror.len();
            for vector in basis.iter_mut().skip(first) {
                let along = quick_dot(&vector[first..], mirror);
                add_scaled(&mut vector[first..], -2.0 * along, mirror);
            }
        }
        Self {
            diagonal: (0..dim).map(|i| columns[i][i]).collect(),
            beside,
            basis,
        }
    }

    fn is_coupled(&self, i: usize) -> bool {
        let rounding = f64::EPSILON * (self.diagonal[i].abs() + self.diagonal[i + 1].abs());
        self.beside[i].abs() > rounding.max(NOTHING)
    }

    /// One QR step on a block that is coupled throughout: rotations chase a bulge from its first row to its last.
    fn step(&mut self, first: usize, last: usize) {
        let Self {
            diagonal,
            beside,
            basis,
        } = self;
        let (half_gap, corner) = (
            (diagonal[last - 1] - diagonal[last]) / 2.0,
            beside[last - 1],
        );
        let radius = quick_norm(&[half_gap, corner]).copysign(half_gap);
        let shift = diagonal[last] - corner * corner / (half_gap + radius);
        let (mut kept, mut bulge) = (diagonal[first] - shift, beside[first]);
        for k in first..last {
            let length = libm::hypot(kept, bulge);
            let (cos, sin) = if length > 0.0 {
                (kept / length, bulge / length)
            } else {
                (1.0, 0.0)
            };
            if k > first {
                beside[k - 1] = length;
            }
            let turn = (diagonal[k + 1] - diagonal[k]) * sin + 2.0 * cos * beside[k];
            diagonal[k] += sin * turn;
            diagonal[k + 1] -= sin * turn;
            beside[k] = cos * turn - beside[k];
            if k + 1 < last {
                (kept, bulge) = (beside[k], sin * beside[k + 1]);
                beside[k + 1] *= cos;
            }
            if let Some([this, next]) = basis.get_mut(k..k + 2) {
                for (a, b) in this.iter_mut().zip(next) {
                    (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
                }
            }
        }
    }
}

/// Reflects both sides of the square at the foot of these columns, along a unit vector.
fn reflect(columns: &mut [Vec<f64>], mirror: &[f64]) {
    let first = columns[0].len() - mirror.len();
    let twice_image = |column: &Vec<f64>| 2.0 * quick_dot(&column[first..], mirror);
    let mut change: Vec<f64> = columns.iter().map(twice_image).collect();
    let along = quick_dot(&change, mirror);
    add_scaled(&mut change, -along, mirror);
    for (column, (&m, &c)) in columns.iter_mut().zip(mirror.iter().zip(&change)) {
        for (x, (mirror, change)) in column[first..].iter_mut().zip(mirror.iter().zip(&change)) {
            *x -= m * change + c * mirror;
        }
    }
}
