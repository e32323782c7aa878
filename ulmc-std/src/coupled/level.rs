//! One scheme at one step size, on the fine grid.

use crate::coupled::projection::{Grid, Term, Weights};
use crate::engine::dynamics::Dynamics;
use ulmc_core::{Midpoint, Scheme};

/// Intervals of a step whose weights are kept. The rest are recomputed, so memory has a bound.
const CACHED: u64 = 1024;

/// What one fine interval adds to n_v, n_x and, for a fixed τ, n_mid.
pub(super) type StepWeights = [Weights<f64>; 3];

#[derive(Debug, Clone)]
pub(super) struct Level {
    pub dynamics: Dynamics,
    /// Fine intervals in a step.
    pub intervals: u64,
    pub grid: Grid,
    /// Whether the predictor's kernel ends inside an interval, and so leaves a remainder.
    pub has_remainder: bool,
    cache: Vec<StepWeights>,
}

impl Level {
    pub fn new(scheme: Scheme, intervals: u64, grid: Grid) -> Self {
        let step_size = grid.interval * intervals as f64;
        let dynamics = Dynamics {
            scheme,
            step_size,
            friction: grid.friction,
            alpha: grid.alpha,
            exact: None,
            batch: None,
        };
        let is_on_the_grid = matches!(scheme.midpoint(), Midpoint::Fixed(tau) if (tau * intervals as f64) % 1.0 == 0.0);
        let has_remainder = scheme.gaussians_per_step() == 3 && !is_on_the_grid;
        let mut level = Self {
            dynamics,
            intervals,
            grid,
            has_remainder,
            cache: Vec::new(),
        };
        level.cache = (0..intervals.min(CACHED))
            .map(|index| level.compute(index))
            .collect();
        level
    }

    /// For the interval with this index in a step.
    #[inline(always)]
    pub fn weights(&self, index: u64) -> StepWeights {
        self.cache
            .get(index as usize)
            .copied()
            .unwrap_or_else(|| self.compute(index))
    }

    #[inline(never)]
    fn compute(&self, index: u64) -> StepWeights {
        let scheme = self.dynamics.scheme;
        let whole = self.intervals as f64;
        let tau = if let Midpoint::Fixed(tau) = scheme.midpoint() {
            tau
        } else {
            0.0
        };
        let ends = [
            (Term::Velocity, whole),
            (Term::Position, whole),
            (Term::Position, tau * whole),
        ];
        ends.map(|(term, end)| self.grid.project(scheme.family(), term, end - index as f64))
    }
}
