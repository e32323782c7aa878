//! What the chains show in one window of the real dynamics.

use crate::engine::cloud::Cloud;
use crate::engine::ensemble::Ensemble;
use crate::engine::preconditioner::Preconditioner;
use crate::linalg::{add_scaled, dot, largest_eigenvalue, norm};
use crate::tuning::scatter::Scatter;

/// Sums over all chains, at several looks.
pub(super) struct Window {
    pub points: Scatter,
    pub gradients: Scatter,
    /// The stiffest curvature that was found.
    pub curvature: f64,
    /// For each coordinate, the sum of v².
    heat: Vec<f64>,
    /// The direction that was widest before, as a unit vector.
    widest: Vec<f64>,
    /// The sums of (z·widest)², and of (z·widest)·z, which is one step of power iteration on it.
    square_along: f64,
    wider: Vec<f64>,
}

impl Window {
    pub fn new(widest: &[f64], curvature: f64) -> Self {
        let dim = widest.len();
        Self {
            points: Scatter::new(dim),
            gradients: Scatter::new(dim),
            curvature,
            heat: vec![0.0; dim],
            widest: widest.to_vec(),
            square_along: 0.0,
            wider: vec![0.0; dim],
        }
    }

    pub fn look(&mut self, ensemble: &Ensemble, gradients: &Cloud) {
        for (chain, gradient) in ensemble.chains().zip(gradients.iter()) {
            self.points.add(&chain.position);
            self.gradients.add(gradient);
            let along = dot(&chain.position, &self.widest);
            self.square_along += along * along;
            add_scaled(&mut self.wider, along, &chain.position);
            self.heat
                .iter_mut()
                .zip(&chain.velocity)
                .for_each(|(heat, v)| *heat += v * v);
        }
    }

    /// The largest mean of v² of any coordinate. At equilibrium it is 1.
    pub fn temperature(&self) -> f64 {
        self.heat.iter().copied().fold(0.0, f64::max) / self.points.count() as f64
    }

    /// For each coordinate, how far its mean is from the origin, which was the last window's, in sds.
    pub fn drifts(&self) -> Vec<f64> {
        let drift = |(mean, variance): (f64, f64)| mean.abs() / variance.sqrt();
        self.points
            .mean()
            .into_iter()
            .zip(self.points.variances())
            .map(drift)
            .collect()
    }

    /// The coordinate whose centre or spread is furthest from the last window's.
    pub fn most_restless(&self) -> Option<usize> {
        let unrest = self.drifts().into_iter().zip(self.points.variances());
        let unrest = unrest.map(|(drift, variance)| drift + variance.ln().abs());
        unrest
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(coordinate, _)| coordinate)
    }

    /// A better guess at the widest direction, if there is one.
    pub fn widest(&self) -> Option<Vec<f64>> {
        let length = norm(&self.wider);
        length
            .is_normal()
            .then(|| self.wider.iter().map(|x| x / length).collect())
    }

    /// The points' largest variance in any direction, in the coordinates that `map` leads from.
    pub fn widest_variance(&self, map: &Preconditioner) -> f64 {
        let Some(mut covariance) = self.points.covariance() else {
            return self.widest_variance_of_many(map);
        };
        let dim = covariance.nrows();
        let linear = Preconditioner {
            shift: vec![0.0; dim],
            factor: map.factor.clone(),
        };
        // A⁻¹·C·A⁻ᵀ, one side at a time.
        for _ in 0..2 {
            (0..dim).for_each(|column| linear.invert(covariance.col_slice_mut(column)));
            covariance = covariance.transpose();
        }
        largest_eigenvalue(&covariance).unwrap_or(1.0)
    }

    /// The same for a diagonal map: along each axis, and along the direction that was widest.
    fn widest_variance_of_many(&self, map: &Preconditioner) -> f64 {
        let scales = &map.factor;
        let stretch: f64 = self
            .widest
            .iter()
            .zip(scales)
            .map(|(x, scale)| (x * scale).powi(2))
            .sum();
        let mean_square = self.square_along / self.points.count() as f64;
        let along = (mean_square - dot(&map.shift, &self.widest).powi(2)) / stretch;
        let axes = self.points.variances().into_iter().zip(scales);
        axes.map(|(variance, scale)| variance / scale / scale)
            .fold(along, f64::max)
    }
}
