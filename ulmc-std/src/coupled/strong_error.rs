//! The distances between chains and their reference, summed and reported.

use crate::engine::ensemble::Chain;
use ulmc_core::Scheme;

/// Step sizes whose logarithms scatter by less than this are one size.
const MIN_SCATTER: f64 = 1e-20;

/// One scheme's errors, one for each step size.
#[derive(Debug, Clone, PartialEq)]
pub struct StrongError {
    scheme: Scheme,
    step_sizes: Vec<f64>,
    phase_space: Column,
    position: Column,
    reference_step: f64,
    reference_error: f64,
}

impl StrongError {
    /// The scheme.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The step sizes.
    pub fn step_sizes(&self) -> &[f64] {
        &self.step_sizes
    }

    /// √E(|X − X̄|² + |V − V̄|²), not divided by the dimension.
    pub fn rmse(&self) -> &[f64] {
        &self.phase_space.rmse
    }

    /// The standard error of [`rmse`](Self::rmse).
    pub fn rmse_se(&self) -> &[f64] {
        &self.phase_space.standard_errors
    }

    /// √E|X − X̄|².
    pub fn rmse_position(&self) -> &[f64] {
        &self.position.rmse
    }

    /// The standard error of [`rmse_position`](Self::rmse_position).
    pub fn rmse_position_se(&self) -> &[f64] {
        &self.position.standard_errors
    }

    /// The slope of ln RMSE against ln h; `None` with one step size, or an error of 0.
    pub fn order(&self) -> Option<f64> {
        fit_order(&self.step_sizes, self.rmse())
    }

    /// The reference's step.
    pub fn reference_step(&self) -> f64 {
        self.reference_step
    }

    /// The reference's own RMSE, from its distance to UBU at twice its step.
    pub fn reference_error(&self) -> f64 {
        self.reference_error
    }
}

/// For each step size.
#[derive(Debug, Clone, Default, PartialEq)]
struct Column {
    rmse: Vec<f64>,
    standard_errors: Vec<f64>,
}

impl Column {
    fn push(&mut self, squares: Squares) {
        let Squares {
            count,
            sum,
            sum_of_squares,
        } = squares;
        let rmse = squares.root_mean();
        let variance = (sum_of_squares - sum * sum / count).max(0.0) / (count - 1.0);
        self.rmse.push(rmse);
        self.standard_errors.push(if rmse > 0.0 {
            (variance / count).sqrt() / (2.0 * rmse)
        } else {
            0.0
        });
    }
}

/// Sums over paths of a squared error.
#[derive(Debug, Clone, Copy, Default)]
struct Squares {
    count: f64,
    sum: f64,
    sum_of_squares: f64,
}

impl Squares {
    fn add(&mut self, square: f64) {
        self.count += 1.0;
        self.sum += square;
        self.sum_of_squares += square * square;
    }

    fn root_mean(self) -> f64 {
        (self.sum / self.count).sqrt()
    }
}

/// One level's distances from the reference.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Distances {
    phase_space: Squares,
    position: Squares,
}

impl Distances {
    pub fn add(&mut self, chain: &Chain, reference: &Chain) {
        let add_squares = |start: f64, a: &[f64], b: &[f64]| {
            a.iter()
                .zip(b)
                .fold(start, |sum, (a, b)| sum + (a - b).powi(2))
        };
        let in_position = add_squares(0.0, &chain.position, &reference.position);
        self.position.add(in_position);
        self.phase_space.add(add_squares(
            in_position,
            &chain.velocity,
            &reference.velocity,
        ));
    }

    pub fn are_finite(&self) -> bool {
        self.phase_space.sum_of_squares.is_finite()
    }

    pub fn rmse(&self) -> f64 {
        self.phase_space.root_mean()
    }
}

/// The step and the error of what the errors are measured against.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reference {
    pub step: f64,
    pub error: f64,
}

impl StrongError {
    /// `distances` has one for each step size.
    pub(super) fn new(
        scheme: Scheme,
        step_sizes: &[f64],
        distances: &[Distances],
        reference: Reference,
    ) -> Self {
        let (mut phase_space, mut position) = (Column::default(), Column::default());
        for distances in distances {
            phase_space.push(distances.phase_space);
            position.push(distances.position);
        }
        let step_sizes = step_sizes.to_vec();
        Self {
            scheme,
            step_sizes,
            phase_space,
            position,
            reference_step: reference.step,
            reference_error: reference.error,
        }
    }
}

pub(super) fn fit_order(sizes: &[f64], errors: &[f64]) -> Option<f64> {
    let points = || {
        sizes
            .iter()
            .zip(errors)
            .map(|(size, error)| (size.ln(), error.ln()))
    };
    let mean = points().map(|(x, _)| x).sum::<f64>() / points().len() as f64;
    let scatter: f64 = points().map(|(x, _)| (x - mean).powi(2)).sum();
    let slope = points().map(|(x, y)| (x - mean) * y).sum::<f64>() / scatter;
    (scatter > MIN_SCATTER && slope.is_finite()).then_some(slope)
}
