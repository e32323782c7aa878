//! A preconditioner from the scatter of points and of their gradients.
//!
//! On a Gaussian with Hessian H, Cov g = H·Cov z·H wherever the points are. So the Σ that solves
//! Σ·Cov g·Σ = Cov z is H⁻¹, long before the chains have mixed. Elsewhere it is the Gaussian nearest
//! in Fisher divergence.

use crate::eigen::{eigenvalues, map_eigenvalues};
use crate::engine::preconditioner::Preconditioner;
use crate::linalg::{Matrix, cholesky, congruent};
use crate::system::page::{Work, offer_pause};
use crate::tuning::scatter::Scatter;

/// The most that one update may shrink a variance, and grow one. Too small a scale costs only time,
/// and too large a one blows up.
pub(super) const MAX_SHRINKING: f64 = 1e-6;
const MAX_GROWTH: f64 = 1e3;

/// A scale beyond this may not grow, or a flat direction would overflow.
const VAST: f64 = 1e12;

/// Variances further apart than this are evened out first: the dense solution would lose the small ones.
const MAX_DENSE_RATIO: f64 = 1e3;

/// Added to a covariance's diagonal, as a share of it, so that rounding leaves it positive definite.
const RIDGE: f64 = 1e-9;

/// Eigenvalues below this share of their sum are rounding.
const NEGLIGIBLE: f64 = 1e-14;

/// A change of coordinates.
pub(super) struct Update {
    /// From the new coordinates to the old.
    pub map: Preconditioner,
    /// The least and the greatest factor by which it stretches a direction.
    pub least_stretch: f64,
    pub most_stretch: f64,
}

/// A preconditioner's factor, and the factors by which it stretches its principal directions.
struct Fit {
    factor: Vec<f64>,
    stretches: Vec<f64>,
}

fn least(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

fn greatest(values: &[f64]) -> f64 {
    values.iter().copied().fold(0.0, f64::max)
}

/// The most that a variance may grow from the map so far.
pub(super) fn allowed_growth(current: &Preconditioner) -> f64 {
    if greatest(&current.scales()) > VAST {
        1.0
    } else {
        MAX_GROWTH
    }
}

impl Update {
    /// `current` is the map so far.
    pub fn new(
        points: &Scatter,
        gradients: &Scatter,
        centre: Vec<f64>,
        current: &Preconditioner,
    ) -> Self {
        let growth = allowed_growth(current);
        let variances = diagonal_solution(points, gradients);
        let is_even = greatest(&variances) < MAX_DENSE_RATIO * least(&variances);
        let dense = is_even
            .then(|| dense_fit(points, gradients, growth))
            .flatten();
        let Fit { factor, stretches } = dense.unwrap_or_else(|| diagonal_fit(&variances, growth));
        Self {
            map: Preconditioner::new(centre, factor),
            least_stretch: least(&stretches),
            most_stretch: greatest(&stretches),
        }
    }
}

/// Σ, coordinate by coordinate.
fn diagonal_solution(points: &Scatter, gradients: &Scatter) -> Vec<f64> {
    let solve = |(z, g): (f64, f64)| if z > 0.0 { (z / g).sqrt() } else { 1.0 };
    points
        .variances()
        .into_iter()
        .zip(gradients.variances())
        .map(solve)
        .collect()
}

fn diagonal_fit(variances: &[f64], growth: f64) -> Fit {
    // Unlike `clamp`, this turns NaN into a number.
    let scales: Vec<f64> = variances
        .iter()
        .map(|variance| variance.max(MAX_SHRINKING).min(growth).sqrt())
        .collect();
    Fit {
        factor: scales.clone(),
        stretches: scales,
    }
}

/// Σ, from Cov z and Cov g. With Cov z = R·Rᵀ, it is R·(Rᵀ·Cov g·R)^−½·Rᵀ.
pub(super) fn dense_solution(mut covariance: Matrix, of_gradients: &Matrix) -> Option<Matrix> {
    let dim = covariance.nrows();
    (0..dim).for_each(|i| covariance[(i, i)] *= 1.0 + RIDGE);
    let root = cholesky(&covariance)?;
    let inner = congruent(of_gradients, &root);
    let floor = NEGLIGIBLE * inner.trace();
    offer_pause(Work::Long);
    let inverse_root = map_eigenvalues(&inner, &mut |value| 1.0 / value.max(floor).sqrt())?;
    offer_pause(Work::Long);
    Some(congruent(&inverse_root, &root.transpose()))
}

/// The factor is Σ's Cholesky factor.
fn dense_fit(points: &Scatter, gradients: &Scatter, growth: f64) -> Option<Fit> {
    let solution = dense_solution(points.covariance()?, &gradients.covariance()?)?;
    let dim = solution.nrows();
    let (variances, limit) = (eigenvalues(&solution)?, |variance: f64| {
        variance.clamp(MAX_SHRINKING, growth)
    });
    let stretches = variances
        .iter()
        .map(|&variance| limit(variance).sqrt())
        .collect();
    offer_pause(Work::Long);
    let limited = if variances
        .iter()
        .all(|&variance| limit(variance) == variance)
    {
        solution
    } else {
        map_eigenvalues(&solution, &mut |variance| limit(variance))?
    };
    let lower = cholesky(&limited)?;
    let factor = (0..dim)
        .flat_map(|i| (0..=i).map(move |j| (i, j)))
        .map(|at| lower[at])
        .collect();
    Some(Fit { factor, stretches })
}
