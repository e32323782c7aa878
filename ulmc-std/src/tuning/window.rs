//! What the chains show in one window of the real dynamics.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::Cloud;
use crate::tuning::low_rank::Samples;
use crate::tuning::scatter::Scatter;

/// A low-rank fit keeps whole looks: as many as hold this many numbers, but from 4 to 32 of them.
const KEPT_NUMBERS: usize = 1 << 22;
const KEPT_LOOKS: [usize; 2] = [4, 32];

/// The chains have arrived once no mean moves by this many sds, which is a few times a window's own noise.
const STEADY_DRIFT: f64 = 0.3;

/// On a unit Gaussian each coordinate is its own gradient. A window is near enough to that if their correlation is above
/// this, as it is for a Student-t with ten degrees of freedom, and the variance is within this factor of 1.
const LINEAR: f64 = 0.95;
const UNIT_VARIANCE: f64 = 1.5;

/// The looks that a low-rank fit keeps of a window.
pub(crate) fn kept_looks(dim: usize) -> usize {
    (KEPT_NUMBERS / (CHAINS * dim)).clamp(KEPT_LOOKS[0], KEPT_LOOKS[1])
}

/// Sums over all chains, at several looks.
pub(super) struct Window {
    pub points: Scatter,
    pub gradients: Scatter,
    /// Where the fit is not dense, the last look and others at even spaces before it.
    pub samples: Option<Samples>,
    /// For each coordinate, the sum of its products with its gradient.
    products: Vec<f64>,
    spacing: usize,
    looks_left: usize,
}

impl Window {
    pub fn new(dim: usize, looks: usize, is_dense: bool) -> Self {
        Self {
            points: Scatter::with_products(dim, is_dense),
            gradients: Scatter::with_products(dim, is_dense),
            samples: (!is_dense).then(|| Samples::new(dim)),
            products: vec![0.0; dim],
            spacing: looks.div_ceil(kept_looks(dim)),
            looks_left: looks,
        }
    }

    pub fn look(&mut self, points: &Cloud, gradients: &Cloud) {
        self.points.add_all(points.values());
        self.gradients.add_all(gradients.values());
        for (point, gradient) in points.iter().zip(gradients.iter()) {
            for (sum, (z, g)) in self.products.iter_mut().zip(point.iter().zip(gradient)) {
                *sum += z * g;
            }
        }
        self.looks_left -= 1;
        if let Some(samples) = &mut self.samples
            && self.looks_left.is_multiple_of(self.spacing)
        {
            samples.add(points, gradients);
        }
    }

    /// For each coordinate, how far its mean is from the origin, which was the last window's, in sds.
    fn drifts(&self) -> impl Iterator<Item = f64> {
        let drift = |(mean, variance): (f64, f64)| mean.abs() / variance.sqrt();
        self.points
            .mean()
            .into_iter()
            .zip(self.points.variances())
            .map(drift)
    }

    pub fn has_arrived(&self) -> bool {
        self.drifts().all(|drift| drift < STEADY_DRIFT)
    }

    /// Whether the chains are at rest on what is nearly a unit Gaussian, so that another window would teach nothing. Only a
    /// dense fit could show a long direction between the coordinates.
    pub fn looks_gaussian(&self) -> bool {
        let [means, slopes] = [&self.points, &self.gradients].map(Scatter::mean);
        let [variances, of_slopes] = [&self.points, &self.gradients].map(Scatter::variances);
        let is_gaussian = |i: usize| {
            let covariance = self.products[i] / self.points.count() as f64 - means[i] * slopes[i];
            covariance > LINEAR * (variances[i] * of_slopes[i]).sqrt()
                && slopes[i].abs() < STEADY_DRIFT
                && variances[i].max(variances[i].recip()) < UNIT_VARIANCE
        };
        self.samples.is_none() && (0..means.len()).all(is_gaussian)
    }

    /// The coordinate whose centre or spread is furthest from the last window's.
    pub fn most_restless(&self) -> Option<usize> {
        let unrest = self.drifts().zip(self.points.variances());
        let unrest = unrest.map(|(drift, variance)| drift + libm::log(variance).abs());
        unrest
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(coordinate, _)| coordinate)
    }
}
