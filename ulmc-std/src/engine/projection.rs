//! A step's noise as a function of the shared Brownian path.
//!
//! On each fine interval the path is two Gaussians: its coefficients on the first two Legendre
//! polynomials. A smooth kernel is nearly a line there: what that leaves out is below 0.04·(γδ)² of
//! the noise. The predictor's kernel has a kink at τ, wherever in an interval that falls, so its
//! remainder is not small, and is added as one more Gaussian. τ is never rounded to the grid.

use crate::kernels::kernels;
use crate::{Family, Lanes, Real};

/// Three-point Gauss–Legendre nodes and weights on [0, 1].
const RULE: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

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
    /// For the kernel of x (`which` = 0) or v (1), ending `reach` intervals after this one starts.
    #[inline(always)]
    pub fn project<T: Real, L: Lanes<T>>(&self, family: Family, which: usize, reach: L) -> Weights<L> {
        let (zero, one) = (reach.constant(0.0), reach.constant(1.0));
        let reach = reach.max(zero);
        let unit = reach.constant((2.0 * self.friction * self.alpha * self.interval).sqrt());
        let (covered, mut sums) = (reach.min(one), [zero; 3]);
        for (node, weight) in RULE {
            let s = covered * reach.constant(node);
            let value =
                kernels(family, self.friction, (reach - s) * reach.constant(self.interval))[which] * unit;
            let mass = value * covered * reach.constant(weight);
            sums = [
                sums[0] + mass,
                sums[1] + mass * (s + s - one) * reach.constant(3f64.sqrt()),
                sums[2] + mass * value,
            ];
        }
        let remainder = (sums[2] - sums[0] * sums[0] - sums[1] * sums[1]).max(zero);
        Weights { modes: [sums[0], sums[1]], remainder: reach.if_less(one, remainder, zero) }
    }
}
