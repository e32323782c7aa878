//! What is gathered in one window of exact trajectories.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::{Cloud, median};
use crate::engine::ensemble::Ensemble;
use crate::linalg::{quick_dot, quick_norm};
use crate::tuning::calm::Stiffening;
use crate::tuning::stragglers::{Stragglers, stragglers};
use crate::tuning::strays::{Standing, Trails};
use crate::tuning::window::Window;

/// A gradient counts in a fit for at most this many times the median length, or one chain in a funnel's neck
/// would set the scales.
const LONGEST_GRADIENT: f64 = 3.0;

/// A Gaussian's median |z|² is at least this share of its mean.
const GAUSSIAN_BULK: f64 = 0.45;

/// A stuck chain's gradients make its mode look vast. So a verdict against more than one chain in this many,
/// whom the search has passed already, is not believed.
const FEW: usize = 4;

pub(super) struct Watch {
    pub window: Window,
    pub stiffening: Stiffening,
    pub divergences: u64,
    trails: Trails,
    /// Each chain's lowest U, its last, and how often that changed.
    lowest: [f64; CHAINS],
    last: [f64; CHAINS],
    moves: [u32; CHAINS],
    /// |z|² of every chain at every look.
    distances: Vec<f64>,
}

impl Watch {
    pub fn new(window: Window, ensemble: &Ensemble) -> Self {
        Self {
            window,
            stiffening: Stiffening::new(ensemble.dim),
            divergences: 0,
            trails: Trails::new(ensemble.dim),
            lowest: [f64::INFINITY; CHAINS],
            last: std::array::from_fn(|chain| ensemble.value(chain)),
            moves: [0; CHAINS],
            distances: Vec::new(),
        }
    }

    /// After each trajectory.
    pub fn look(&mut self, ensemble: &Ensemble) {
        let (points, mut gradients) = (ensemble.positions(), ensemble.velocities());
        for chain in 0..CHAINS {
            let value = ensemble.value(chain);
            self.lowest[chain] = self.lowest[chain].min(value);
            self.moves[chain] += u32::from(value != self.last[chain]);
            self.last[chain] = value;
        }
        self.distances
            .extend(points.iter().map(|z| quick_dot(z, z)));
        self.trails.look(&gradients);
        let scales: Vec<f64> = (0..CHAINS).map(|chain| ensemble.log_scale(chain)).collect();
        self.stiffening.look(&gradients, &scales);
        shorten_the_longest(&mut gradients);
        self.window.look(&points, &gradients);
    }

    /// Of all the trajectories.
    pub fn share_diverged(&self) -> f64 {
        self.divergences as f64 / self.distances.len() as f64
    }

    /// Of chains that ended at these points.
    pub fn stragglers(&self, points: &Cloud) -> Option<Stragglers> {
        let looks = (self.distances.len() / CHAINS) as f64;
        stragglers(
            points,
            &self.lowest,
            &self.moves.map(|moves| f64::from(moves) / looks),
        )
    }

    pub fn standings(&self, stragglers: Option<&Stragglers>) -> Vec<Standing> {
        let mut standings = self.trails.standings(&self.lowest);
        let leaving = standings
            .iter()
            .filter(|&&standing| standing != Standing::Stays);
        if FEW * leaving.count() > CHAINS {
            standings.fill(Standing::Stays);
        }
        for &chain in stragglers.iter().flat_map(|all| &all.hopeless) {
            standings[chain] = Standing::Strayed;
        }
        standings
    }

    /// The share of an sd that the bulk of the points span. Trajectories as long as a heavy tail would be
    /// wasted on the rest.
    pub fn bulk(&self) -> f64 {
        let mean = self.distances.iter().sum::<f64>() / self.distances.len() as f64;
        (median(&self.distances) / mean / GAUSSIAN_BULK)
            .min(1.0)
            .sqrt()
    }
}

fn shorten_the_longest(gradients: &mut Cloud) {
    let lengths: Vec<f64> = gradients.iter().map(quick_norm).collect();
    let longest = LONGEST_GRADIENT * median(&lengths);
    for (gradient, length) in gradients.iter_mut().zip(lengths) {
        if length > longest && longest > 0.0 {
            gradient.iter_mut().for_each(|g| *g *= longest / length);
        }
    }
}
