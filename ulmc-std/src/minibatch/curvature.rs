//! U near a free point, to second order.

use crate::linalg::{Matrix, add_scaled, cholesky_with, quick_dot};
use crate::minibatch::passes::{Rows, expand};
use crate::model::regression::estimator::Expansion;
use crate::model::regression::outer::Outer;
use crate::model::regression::split::Regression;
use crate::system::workers::Workers;

/// The step of a central difference, as a share of a coordinate's size or of 1. Its error and its rounding are then alike.
const NUDGE: f64 = 1e-5;

/// A pivot is at least this share of its diagonal entry. Below that it is rounding.
const SMALLEST_PIVOT: f64 = 1e-14;

/// A regression, with what a pass over it takes.
#[derive(Clone, Copy)]
pub(super) struct Survey<'a> {
    pub regression: &'a Regression<'a>,
    pub outer: &'a Outer,
    pub workers: &'a Workers,
}

/// What a pass shows of a free point.
pub(super) struct Place {
    pub point: Vec<f64>,
    /// U.
    pub value: f64,
    pub expansion: Expansion,
}

/// The derivatives there, in the free coordinates.
pub(super) struct Curvature {
    pub gradient: Vec<f64>,
    pub hessian: Matrix,
    /// A column for each coordinate: how the coefficients change with it.
    pub jacobian: Matrix,
}

impl Place {
    pub fn is_finite(&self) -> bool {
        let Expansion {
            gradient, hessian, ..
        } = &self.expansion;
        self.value.is_finite()
            && gradient
                .iter()
                .chain(hessian.as_slice())
                .all(|x| x.is_finite())
    }
}

impl Survey<'_> {
    pub fn place(&self, point: Vec<f64>, rows: Rows<'_>) -> Place {
        let zeros = vec![0.0; self.regression.design.coefficients()];
        let found = self
            .outer
            .at(std::slice::from_ref(&point), &zeros)
            .remove(0);
        let expansion = expand(self.regression, rows, &found.coefficients, self.workers);
        Place {
            point,
            value: found.rest + expansion.value,
            expansion,
        }
    }

    /// The rows' part is exact. The rest takes no pass, and comes from differences.
    pub fn curvature(&self, place: &Place) -> Curvature {
        let (dim, expansion) = (place.point.len(), &place.expansion);
        let step = |j: usize| NUDGE * place.point[j].abs().max(1.0);
        let mut points = vec![place.point.clone(); 2 * dim + 1];
        for j in 0..dim {
            points[2 * j][j] += step(j);
            points[2 * j + 1][j] -= step(j);
        }
        let found = self.outer.at(&points, &expansion.gradient);
        let jacobian = Matrix::from_fn(expansion.gradient.len(), dim, |i, j| {
            (found[2 * j].coefficients[i] - found[2 * j + 1].coefficients[i]) / (2.0 * step(j))
        });
        let rest = |i: usize, j: usize| {
            (found[2 * j].gradient[i] - found[2 * j + 1].gradient[i]) / (2.0 * step(j))
        };
        let of_rows = sandwich(&expansion.hessian, &jacobian);
        Curvature {
            gradient: found[2 * dim].gradient.clone(),
            hessian: Matrix::from_fn(dim, dim, |i, j| {
                of_rows[(i, j)] + (rest(i, j) + rest(j, i)) / 2.0
            }),
            jacobian,
        }
    }
}

impl Curvature {
    pub fn moves_coefficients(&self, coordinate: usize) -> bool {
        self.jacobian
            .col_slice(coordinate)
            .iter()
            .any(|&x| x != 0.0)
    }

    /// Makes it that of a U whose mode is here in one coordinate, whatever the others are.
    pub fn hold(&mut self, coordinate: usize) {
        self.gradient[coordinate] = 0.0;
        for other in 0..self.gradient.len() {
            let entry = f64::from(other == coordinate);
            self.hessian[(other, coordinate)] = entry;
            self.hessian[(coordinate, other)] = entry;
        }
    }

    /// Newton's step, but downhill along negative curvature too.
    pub fn way_down(&self) -> Vec<f64> {
        let mut step: Vec<f64> = self.gradient.iter().map(|g| -g).collect();
        Factor::new(&self.hessian).solve(&mut step);
        step
    }

    /// That of the coefficients, if the posterior were the Gaussian of this curvature.
    pub fn covariance(&self) -> Matrix {
        let (factor, dim) = (Factor::new(&self.hessian), self.gradient.len());
        let mut inverse = Matrix::from_fn(dim, dim, |i, j| f64::from(i == j));
        (0..dim).for_each(|j| factor.solve(inverse.col_slice_mut(j)));
        sandwich(&inverse, &self.jacobian.transpose())
    }
}

/// Aᵀ·`middle`·A, for a symmetric middle and an A that is mostly zeros.
fn sandwich(middle: &Matrix, outer: &Matrix) -> Matrix {
    let times_outer = |left: &Matrix| {
        let mut product = Matrix::zeros(left.nrows(), outer.ncols());
        for j in 0..outer.ncols() {
            for (k, &weight) in outer
                .col_slice(j)
                .iter()
                .enumerate()
                .filter(|(_, weight)| **weight != 0.0)
            {
                add_scaled(product.col_slice_mut(j), weight, left.col_slice(k));
            }
        }
        product
    };
    times_outer(&times_outer(middle).transpose())
}

/// The Cholesky factor of a symmetric matrix, to whose diagonal is added whatever turns a negative pivot around.
struct Factor(Matrix);

impl Factor {
    fn new(matrix: &Matrix) -> Self {
        let least = |j: usize| (SMALLEST_PIVOT * matrix[(j, j)].abs()).max(f64::MIN_POSITIVE);
        Self(cholesky_with(matrix, &|j, pivot| pivot.abs().max(least(j))))
    }

    /// Divides a vector by the matrix.
    fn solve(&self, vector: &mut [f64]) {
        for j in 0..vector.len() {
            vector[j] /= self.0[(j, j)];
            let (done, rest) = vector.split_at_mut(j + 1);
            add_scaled(rest, -done[j], &self.0.col_slice(j)[j + 1..]);
        }
        for j in (0..vector.len()).rev() {
            let known = quick_dot(&vector[j + 1..], &self.0.col_slice(j)[j + 1..]);
            vector[j] = (vector[j] - known) / self.0[(j, j)];
        }
    }
}
