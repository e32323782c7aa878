//! Finding the coordinates that need not slow down where the others must.
//!
//! In a funnel's neck the scale parameter is no stiffer than anywhere else, and it is the way out.

use crate::engine::cloud::{Cloud, ascending};
use ulmc_core::internal::{CALM, Calm};

/// The stiffest this many of the chains at each look are compared with the rest.
const STIFFEST: usize = 3;

/// A coordinate is calm if its gradient's mean square is at most this many times greater among them.
const CALM_RATIO: f64 = 2.0;

/// Only slow coordinates gain from it: those with at least this share of the slowest autocorrelation time.
const SLOW: f64 = 0.7;

/// For each coordinate, sums of the gradient's squares, as means over the chains at each look.
pub(super) struct Stiffening {
    stiff: Vec<f64>,
    usual: Vec<f64>,
}

impl Stiffening {
    pub fn new(dim: usize) -> Self {
        Self {
            stiff: vec![0.0; dim],
            usual: vec![0.0; dim],
        }
    }

    /// Takes each chain's gradient and local scale.
    pub fn look(&mut self, gradients: &Cloud, scales: &[f64]) {
        let order = ascending(scales);
        let (stiff, usual) = order.split_at(STIFFEST);
        for (sums, chains) in [(&mut self.stiff, stiff), (&mut self.usual, usual)] {
            for &chain in chains {
                sums.iter_mut()
                    .zip(&gradients[chain])
                    .for_each(|(sum, g)| *sum += g * g / chains.len() as f64);
            }
        }
    }

    /// From each coordinate's autocorrelation time.
    pub fn calm(&self, times: &[f64]) -> Calm {
        let longest = times.iter().copied().fold(0.0, f64::max);
        let is_slow = |i: &usize| times[*i] >= SLOW * longest;
        let is_calm = |i: &usize| self.stiff[*i] <= CALM_RATIO * self.usual[*i];
        let mut found = ascending(times)
            .into_iter()
            .rev()
            .filter(is_slow)
            .filter(is_calm);
        [(); CALM].map(|()| found.next())
    }
}
