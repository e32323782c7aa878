//! A step's noise as a function of the shared Brownian path.
//!
//! On each fine interval the path is two Gaussians: its coefficients on the first two Legendre
//! polynomials. A smooth kernel is nearly a line there: what that leaves out is below 0.04·(γδ)² of
//! the noise. The predictor's kernel has a kink at τ, wherever in an interval that falls, so its
//! remainder is not small, and is added as one more Gaussian. τ is never rounded to the grid.

use crate::theory::kernels::kernels;
use ulmc_core::{Family, Lanes, Real};

/// Three-point Gauss–Legendre nodes and weights on [0, 1].
const RULE: [(f64, f64); 3] = [
    (0.112_701_665_379_258_3, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

/// The longest fine interval, times γ, on which two Gaussians describe the path well enough.
const LONGEST: f64 = 0.5;

/// Whose noise it is, in the order of [`kernels`].
#[derive(Debug, Clone, Copy)]
pub(super) enum Term {
    Position,
    Velocity,
}

/// The fine grid and the dynamics on it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Grid {
    /// δ.
    pub interval: f64,
    pub friction: f64,
    pub alpha: f64,
}

/// What one fine interval adds to a noise term.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weights<L> {
    /// The weights of the interval's two Gaussians.
    pub modes: [L; 2],
    /// The variance that they leave out, if the kernel ends inside the interval.
    pub remainder: L,
}

impl Grid {
    /// The fewest fine intervals in a step with this γh.
    pub fn intervals_for(damping: f64) -> f64 {
        (damping / LONGEST).ceil().max(1.0)
    }

    /// For a term's kernel that ends `reach` intervals after this one starts.
    #[inline(always)]
    pub fn project<T: Real, L: Lanes<T>>(
        &self,
        family: Family,
        term: Term,
        reach: L,
    ) -> Weights<L> {
        let (zero, one) = (reach.constant(0.0), reach.constant(1.0));
        let reach = reach.max(zero);
        let covered = reach.min(one);
        let unit = reach.constant((2.0 * self.friction * self.alpha * self.interval).sqrt());
        // The integrals of the kernel against the two polynomials, and against itself.
        let (mut level, mut slope, mut energy) = (zero, zero, zero);
        for (node, weight) in RULE {
            let s = covered * reach.constant(node);
            let before_the_end = (reach - s) * reach.constant(self.interval);
            let value = kernels(family, self.friction, before_the_end)[term as usize] * unit;
            let mass = value * covered * reach.constant(weight);
            level += mass;
            slope += mass * (s + s - one) * reach.constant(3f64.sqrt());
            energy += mass * value;
        }
        let remainder = (energy - level * level - slope * slope).max(zero);
        Weights {
            modes: [level, slope],
            remainder: reach.if_less(one, remainder, zero),
        }
    }
}
