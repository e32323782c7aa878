//! One coordinate's support, in the working precision.
//!
//! Rounding meets a support in two ways. Mass can lie nearer to a bound than any number does, and a
//! bound can be so far from the mass that the free scale is too coarse there.

use crate::dispatch::precision::Precision;
use crate::error::{Error, invalid};
use crate::target::support::{Constrained, Support};
use crate::warning::COARSE;
use ulmc_core::{Lanes, Real};

/// Within this many roundings of a bound, the distance that the gradient sees is over 1% off.
const NEAR: f64 = 32.0;

/// The least distance from a bound, in smallest normal numbers. It leaves room for a gradient of
/// 4,000/distance.
const FLOOR: f64 = 1024.0;

/// How far from its anchor, on the free scale, a value is measured from there. Further out the
/// bound is as near as the anchor.
const ANCHOR_REACH: f64 = 0.5;

/// The map from a free value to a natural one, which is always strictly inside the support.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub coordinate: usize,
    pub support: Support,
    precision: Precision,
    lower: Side,
    upper: Side,
    anchor: Option<Anchor>,
}

/// One bound, which may be infinite.
#[derive(Debug, Clone, Copy)]
struct Side {
    /// As it is rounded.
    bound: f64,
    /// The nearest value that a chain can take.
    inner: f64,
    /// The distance from it within which rounding shows.
    near: f64,
}

/// A point in the mass, from which values are measured when the bounds are too far away.
#[derive(Debug, Clone, Copy)]
struct Anchor {
    free: f64,
    natural: f64,
    /// dx/du.
    slope: f64,
    /// The share of the interval that lies below; 0 where there is one bound.
    share: f64,
}

/// Turns a coordinate's natural gradient g into the free one, `slope`·g + `tilt`.
#[derive(Debug, Clone, Copy)]
pub(super) struct ChainRule<L> {
    pub slope: L,
    pub tilt: L,
    /// The free value that it is for.
    free: L,
}

impl<L: Copy> ChainRule<L> {
    pub fn blank(zero: L) -> Self {
        Self {
            slope: zero,
            tilt: zero,
            free: zero,
        }
    }
}

impl Side {
    /// `inwards` is 1 for a lower bound and −1 for an upper one.
    fn new(bound: f64, inwards: f64, precision: Precision) -> Self {
        let bound = precision.round(bound);
        let one_rounding = (bound.abs() * precision.epsilon()).max(FLOOR * precision.tiny());
        let gap = if bound.is_finite() { one_rounding } else { 0.0 };
        Self {
            bound,
            inner: precision.round(bound + inwards * gap),
            near: NEAR * gap,
        }
    }
}

impl Bounds {
    pub fn new(coordinate: usize, support: Support, precision: Precision) -> Result<Self, Error> {
        let [low, high] = support.bounds();
        let lower = Side::new(low, 1.0, precision);
        let upper = Side::new(high, -1.0, precision);
        if lower.inner >= upper.inner {
            return Err(invalid!(
                "the support of coordinate {coordinate} is {support:?}, which leaves no room in {}: \
                 use f64, or centre and scale the parameter",
                precision.name()
            ));
        }
        Ok(Self {
            coordinate,
            support,
            precision,
            lower,
            upper,
            anchor: None,
        })
    }

    pub fn contains(&self, x: f64) -> bool {
        self.lower.bound < x && x < self.upper.bound
    }

    /// How far rounding moves the free value `free`: its own, and that of the two operations that follow.
    pub fn rounding(&self, free: f64) -> f64 {
        let precision = if self.anchor.is_some() {
            Precision::Double
        } else {
            self.precision
        };
        precision.epsilon() * (2.0 + free.abs())
    }

    /// Prepares for chains that lie within about `scale` of the free value `centre`. If that takes an
    /// anchor, it returns `true`, and from then on takes free values less `centre`.
    pub fn anchor_if_coarse(&mut self, centre: f64, scale: f64) -> bool {
        if self.rounding(centre) > COARSE * scale {
            let Constrained { value, slope, tilt } = self.support.constrain(centre);
            let is_interval = matches!(self.support, Support::Between(..));
            let share = if is_interval { (1.0 + tilt) / 2.0 } else { 0.0 };
            self.anchor = Some(Anchor {
                free: centre,
                natural: value,
                slope,
                share,
            });
        }
        self.anchor.is_some()
    }

    /// The natural value, and its chain rule.
    ///
    /// Near a bound the slope comes from the value as it was rounded, so the free gradient is exact
    /// at a point close by. Past the last number it stays what it was there, which is exact for a
    /// density that follows a power of the distance.
    #[inline(always)]
    pub fn constrain<T: Real, L: Lanes<T>>(&self, u: L) -> (L, ChainRule<L>) {
        let free = match &self.anchor {
            Some(anchor) => u + u.constant(anchor.free),
            None => u,
        };
        let Constrained {
            mut value,
            slope,
            tilt,
        } = self.support.constrain(free);
        if let Some(anchor) = &self.anchor {
            value = u
                .abs()
                .if_less(u.constant(ANCHOR_REACH), anchor.natural_at(u), value);
        }
        let x = value
            .max(u.constant(self.lower.inner))
            .min(u.constant(self.upper.inner));

        let above_low = x - u.constant(self.lower.bound);
        let below_high = u.constant(self.upper.bound) - x;
        let rounded_slope = match self.support {
            Support::Above(_) => above_low,
            Support::Below(_) => -below_high,
            Support::Between(low, high) => above_low * (below_high / u.constant(high - low)),
        };
        let slope = above_low.if_less(u.constant(self.lower.near), rounded_slope, slope);
        let slope = below_high.if_less(u.constant(self.upper.near), rounded_slope, slope);
        (x, ChainRule { slope, tilt, free })
    }

    /// What turns U at the natural value `x`, whose gradient is `g`, into the free potential.
    ///
    /// Near a bound, x is the image of another free value than the chain's. The potential is carried from
    /// there along its gradient, so the two agree even past the last number.
    #[inline(always)]
    pub fn jacobian<T: Real, L: Lanes<T>>(&self, x: L, g: L, rule: &ChainRule<L>) -> L {
        let above_low = x - x.constant(self.lower.bound);
        let below_high = x.constant(self.upper.bound) - x;
        let odds = match self.support {
            Support::Above(_) => above_low,
            Support::Below(_) => below_high,
            Support::Between(..) => above_low.min(below_high) / above_low.max(below_high),
        };
        let log_slope = rule.slope.abs().ln();
        let (low, high) = (x.constant(self.lower.near), x.constant(self.upper.near));
        if low.all_less(above_low) && high.all_less(below_high) {
            return -log_slope;
        }
        let mut rounded_free = odds.ln();
        if matches!(self.support, Support::Between(..)) {
            rounded_free = below_high.if_less(above_low, -rounded_free, rounded_free);
        }
        let carried = g.mul_add(rule.slope, rule.tilt) * (rule.free - rounded_free);
        let carried = above_low.if_less(
            low,
            carried,
            below_high.if_less(high, carried, x.constant(0.0)),
        );
        carried - log_slope
    }

    /// A natural value that the gradient may see. A chain that has blown up gets one inside the
    /// support; its chain rule is not finite, so it stays blown up.
    #[inline(always)]
    pub fn for_gradient<T: Real, L: Lanes<T>>(&self, x: L) -> L {
        let stand_in = self.lower.inner.max(-self.precision.largest());
        x.abs()
            .if_less(x.constant(f64::INFINITY), x, x.constant(stand_in))
    }
}

impl Anchor {
    /// The natural value at `offset` from the anchor on the free scale, with nothing cancelled.
    #[inline(always)]
    fn natural_at<T: Real, L: Lanes<T>>(&self, offset: L) -> L {
        let one = offset.constant(1.0);
        let tanh = (offset * offset.constant(0.5)).tanh();
        let expm1 = (tanh + tanh) / (one - tanh);
        let rise = expm1 / (one + expm1 * offset.constant(self.share));
        rise * offset.constant(self.slope) + offset.constant(self.natural)
    }
}
