//! Steps that shrink where the potential is stiff.
//!
//! A chain draws a limit for its step around the local scale of where it is. The test of the trajectory
//! includes the chance of that same draw from where it ends, as Hastings's does, so the draws stay exact.

use crate::lanes::arithmetic::Lanes;
use crate::real::Real;

/// Power iterations on the Hessian, from the gradient, which already leans to the stiffest direction. After
/// one, a direction 25 times stiffer than a hundred others is often missed.
pub const PROBES: u64 = 2;

/// The spread of a limit's logarithm. A trajectory that changes the local scale by much more is rejected, and a
/// wider one would waste steps.
const SPREAD: f64 = 0.35;

/// A probe is at most 1 over this long, and changes U by at most 1.
const SHORT_PROBE: f64 = 10.0;

/// Curvatures count as within these. Flatter ground limits no step, and nor does a probe that fails.
const FLATTEST: f64 = 1e-18;
const STIFFEST: f64 = 1e18;

#[inline(always)]
fn length<T: Real, L: Lanes<T>>(vector: &[L]) -> L {
    let mut squares = vector[0].constant(0.0);
    for &x in vector {
        squares = x.mul_add(x, squares);
    }
    squares.sqrt()
}

/// A power iteration on the Hessian at a place, whose gradient is `g`. Its methods come between the gradients.
#[derive(Debug, Clone, Copy)]
pub struct Gauge<L> {
    /// From the place to a probe.
    distance: L,
    /// The length of the direction.
    size: L,
}

impl<L: Copy> Gauge<L> {
    /// Starts along the gradient.
    #[inline(always)]
    pub fn new<T: Real>(g: &[L], direction: &mut [L]) -> Self
    where
        L: Lanes<T>,
    {
        direction.copy_from_slice(g);
        let size = length(direction);
        let distance = size.constant(1.0) / (size + size.constant(SHORT_PROBE));
        Self { distance, size }
    }

    /// Sets a probe, whose gradient is then due in `direction`.
    #[inline(always)]
    pub fn aim<T: Real>(&self, x: &[L], direction: &[L], probe: &mut [L])
    where
        L: Lanes<T>,
    {
        // A direction that is lost stays at x: a user's gradient is not called on NaN for this.
        let factor = self.distance / self.size;
        let (zero, infinity) = (factor.constant(0.0), factor.constant(f64::INFINITY));
        for i in 0..x.len() {
            let step = factor * direction[i];
            probe[i] = x[i] - step.abs().if_less(infinity, step, zero);
        }
    }

    /// Turns the probe's gradient into the next direction.
    #[inline(always)]
    pub fn read<T: Real>(&mut self, g: &[L], direction: &mut [L])
    where
        L: Lanes<T>,
    {
        for (change, &g) in direction.iter_mut().zip(g) {
            *change = g - *change;
        }
        self.size = length(direction);
    }

    /// The logarithm of the narrowest sd that the curvature implies.
    #[inline(always)]
    pub fn log_scale<T: Real>(&self) -> L
    where
        L: Lanes<T>,
    {
        let (curvature, flattest) = (self.size / self.distance, self.size.constant(FLATTEST));
        let curvature = flattest.if_less(curvature, curvature, flattest);
        curvature.min(curvature.constant(STIFFEST)).ln() * curvature.constant(-0.5)
    }
}

/// The local scale at `x`. It depends on `x` alone.
#[inline(always)]
pub(super) fn log_scale<T: Real, L: Lanes<T>>(
    [x, g]: [&[L]; 2],
    [probe, direction]: [&mut [L]; 2],
    mut gradient: impl FnMut(&[L], &mut [L]),
) -> L {
    let mut gauge = Gauge::new(g, direction);
    for _ in 0..PROBES {
        gauge.aim(x, direction, probe);
        gradient(probe, direction);
        gauge.read(g, direction);
    }
    gauge.log_scale()
}

/// One trajectory's limit on its step.
#[derive(Debug, Clone, Copy)]
pub(super) struct Limit<L> {
    /// The logarithm of the share of the step that it leaves; 0 if it does not bind.
    pub log_share: L,
    /// Added to a log scale, this gives the mode of the draws there.
    offset: L,
}

impl<L> Limit<L> {
    /// It has a Weibull law, which is often far below its scale and never far above, where steps are unstable.
    #[inline(always)]
    pub fn draw<T: Real>(uniform: L, log_scale: L, offset: L) -> Self
    where
        L: Lanes<T>,
    {
        let gumbel = (-uniform.ln()).ln();
        let log_share =
            (log_scale + offset + gumbel * uniform.constant(SPREAD)).min(uniform.constant(0.0));
        Self { log_share, offset }
    }

    /// Minus the logarithm of its density from a place, or of its probability if it does not bind.
    #[inline(always)]
    pub fn surprise<T: Real>(&self, log_scale: L) -> L
    where
        L: Lanes<T>,
    {
        let above = (self.log_share - log_scale - self.offset) * log_scale.constant(1.0 / SPREAD);
        let tail = above.exp();
        self.log_share
            .if_less(above.constant(0.0), tail - above, tail)
    }
}

/// The most calm coordinates.
pub const CALM: usize = 3;

/// Coordinates that stay soft where the others stiffen. A local limit leaves their steps longer.
pub type Calm = [Option<usize>; CALM];

/// By at most this factor: a short step must still pass if one turns out stiff after all.
const MOST_LONGER: f64 = 10.0;

/// Calm coordinates take their longer steps as ordinary ones, in a larger unit.
#[derive(Debug)]
pub(super) struct Units<L> {
    calm: Calm,
    unit: L,
    /// Their positions and gradients, while those are in the unit.
    held: [[L; 2]; CALM],
}

impl<L> Units<L> {
    /// For the share of the step that the limit leaves.
    #[inline(always)]
    pub fn new<T: Real>(calm: Calm, share: L) -> Self
    where
        L: Lanes<T>,
    {
        let unit = (share.constant(1.0) / share).min(share.constant(MOST_LONGER));
        Self {
            calm,
            unit,
            held: [[unit; 2]; CALM],
        }
    }

    /// Positions then count from where they were.
    #[inline(always)]
    pub fn enter<T: Real>(&mut self, x: &mut [L], g: &mut [L])
    where
        L: Lanes<T>,
    {
        for (held, coordinate) in self.held.iter_mut().zip(self.calm) {
            let Some(i) = coordinate else { break };
            *held = [x[i], g[i]];
            (x[i], g[i]) = (self.unit.constant(0.0), self.unit * g[i]);
        }
    }

    #[inline(always)]
    pub fn leave<T: Real>(&self, x: &mut [L], g: &mut [L])
    where
        L: Lanes<T>,
    {
        for (&[from, slope], coordinate) in self.held.iter().zip(self.calm) {
            let Some(i) = coordinate else { break };
            (x[i], g[i]) = (self.unit.mul_add(x[i], from), slope);
        }
    }
}
