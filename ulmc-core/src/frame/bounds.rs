//! One coordinate's bounds, in the working precision.
//!
//! Rounding meets bounds in two ways. Mass can lie nearer to a bound than any number does, and a
//! bound can be so far from the mass that the free scale is too coarse there.

use crate::frame::interval::{Constrained, Interval, Kind};
use crate::lanes::arithmetic::Lanes;
use crate::real::Real;

/// How far from its anchor, on the free scale, a value is measured from there. Further out the
/// bound is as near as the anchor.
const ANCHOR_REACH: f64 = 0.5;

/// The map from a free value to a natural one, which is always strictly inside the interval.
#[derive(Debug, Clone, Copy, PartialEq)]
#[expect(missing_docs, reason = "it is hidden from the API")]
pub struct Bounds<T> {
    pub coordinate: usize,
    pub interval: Interval<T>,
    /// The lowest and the highest value that a chain can take.
    pub inner: [T; 2],
    /// The distance from each bound within which rounding shows.
    pub near: [T; 2],
    /// A finite value inside the interval.
    pub stand_in: T,
    /// With one, the map takes free values less the anchor's.
    pub anchor: Option<Anchor<T>>,
}

/// A point in the mass, from which values are measured when the bounds are too far away.
#[derive(Debug, Clone, Copy, PartialEq)]
#[expect(missing_docs, reason = "it is hidden from the API")]
pub struct Anchor<T> {
    pub free: T,
    pub natural: T,
    /// dx/du.
    pub slope: T,
    /// The share of the interval that lies below; 0 where there is one bound.
    pub share: T,
}

/// A slope, a tilt, and the free value that they are for. They turn a coordinate's natural gradient g into the free
/// one, slope·g + tilt. It is an array so that a caller's buffer can hold it.
pub type ChainRule<L> = [L; 3];

impl<T: Real> Bounds<T> {
    /// How far `x` is above the lower bound, and below the upper one.
    #[inline(always)]
    fn distances<L: Lanes<T>>(&self, x: L) -> (L, L) {
        (x - self.interval.low, x.splat(self.interval.high) - x)
    }

    /// The natural value, and its chain rule.
    ///
    /// Near a bound the slope comes from the value as it was rounded, so the free gradient is exact
    /// at a point close by. Past the last number it stays what it was there, which is exact for a
    /// density that follows a power of the distance.
    #[inline(always)]
    pub(super) fn constrain<L: Lanes<T>>(&self, u: L) -> (L, ChainRule<L>) {
        let free = match &self.anchor {
            Some(anchor) => u + anchor.free,
            None => u,
        };
        let Constrained {
            mut value,
            slope,
            tilt,
        } = self.interval.constrain(free);
        if let Some(anchor) = &self.anchor {
            value = u
                .abs()
                .if_less(u.constant(ANCHOR_REACH), anchor.natural_at(u), value);
        }
        let x = value
            .max(u.splat(self.inner[0]))
            .min(u.splat(self.inner[1]));

        let (above_low, below_high) = self.distances(x);
        let rounded_slope = match self.interval.kind {
            Kind::Above => above_low,
            Kind::Below => -below_high,
            Kind::Between => above_low * (below_high / self.interval.width),
        };
        let slope = above_low.if_less(u.splat(self.near[0]), rounded_slope, slope);
        let slope = below_high.if_less(u.splat(self.near[1]), rounded_slope, slope);
        (x, [slope, tilt, free])
    }

    /// What turns U at the natural value `x`, whose gradient is `g`, into the free potential.
    ///
    /// Near a bound, x is the image of another free value than the chain's. The potential is carried from
    /// there along its gradient, so the two agree even past the last number.
    #[inline(always)]
    pub(super) fn jacobian<L: Lanes<T>>(&self, x: L, g: L, rule: &ChainRule<L>) -> L {
        let [slope, tilt, free] = *rule;
        let (above_low, below_high) = self.distances(x);
        let odds = match self.interval.kind {
            Kind::Above => above_low,
            Kind::Below => below_high,
            Kind::Between => above_low.min(below_high) / above_low.max(below_high),
        };
        let log_slope = slope.abs().ln();
        let (low, high) = (x.splat(self.near[0]), x.splat(self.near[1]));
        if low.all_less(above_low) && high.all_less(below_high) {
            return -log_slope;
        }
        let mut rounded_free = odds.ln();
        if self.interval.kind == Kind::Between {
            rounded_free = below_high.if_less(above_low, -rounded_free, rounded_free);
        }
        let carried = g.mul_add(slope, tilt) * (free - rounded_free);
        let carried = above_low.if_less(
            low,
            carried,
            below_high.if_less(high, carried, x.constant(0.0)),
        );
        carried - log_slope
    }

    /// A natural value that the gradient may see. A chain that has blown up gets one inside the
    /// interval; its chain rule is not finite, so it stays blown up.
    #[inline(always)]
    pub(super) fn for_gradient<L: Lanes<T>>(&self, x: L) -> L {
        x.abs()
            .if_less(x.constant(f64::INFINITY), x, x.splat(self.stand_in))
    }
}

impl<T: Real> Anchor<T> {
    /// The natural value at `offset` from the anchor on the free scale, with nothing cancelled.
    #[inline(always)]
    fn natural_at<L: Lanes<T>>(&self, offset: L) -> L {
        let one = offset.constant(1.0);
        let tanh = (offset * offset.constant(0.5)).tanh();
        let expm1 = (tanh + tanh) / (one - tanh);
        let rise = expm1 / (one + expm1 * self.share);
        rise * self.slope + self.natural
    }
}
