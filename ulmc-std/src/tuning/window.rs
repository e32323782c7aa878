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
    spacing: usize,
    looks_left: usize,
}

impl Window {
    pub fn new(dim: usize, looks: usize, is_dense: bool) -> Self {
        Self {
            points: Scatter::with_products(dim, is_dense),
            gradients: Scatter::with_products(dim, is_dense),
            samples: (!is_dense).then(|| Samples::new(dim)),
            spacing: looks.div_ceil(kept_looks(dim)),
            looks_left: looks,
        }
    }

    pub fn look(&mut self, points: &Cloud, gradients: &Cloud) {
        self.points.add_all(points.values());
        self.gradients.add_all(gradients.values());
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

    /// The coordinate whose centre or spread is furthest from the last window's.
    pub fn most_restless(&self) -> Option<usize> {
        let unrest = self.drifts().zip(self.points.variances());
        let unrest = unrest.map(|(drift, variance)| drift + variance.ln().abs());
        unrest
            .enumerate()
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(coordinate, _)| coordinate)
    }
}
