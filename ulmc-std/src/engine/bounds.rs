//! One coordinate's support, in the working precision.
//!
//! Rounding meets a support in two ways. Mass can lie nearer to a bound than any number does, and a
//! bound can be so far from the mass that the free scale is too coarse there.

use crate::error::invalid;
use crate::{Error, Lanes, Real, Support};

/// Rounding matters once it is this share of a step or an sd.
pub(crate) const COARSE: f64 = 0.05;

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
pub(super) struct Bounds<T> {
    pub coordinate: usize,
    pub support: Support,
    /// The lowest and highest values that a chain can take.
    inner: [T; 2],
    /// The distances from the lower and upper bound within which rounding shows.
    near: [T; 2],
    anchor: Option<Anchor<T>>,
}

/// A point in the mass, from which values are measured when the bounds are too far away.
#[derive(Debug, Clone, Copy)]
struct Anchor<T> {
    free: T,
    natural: T,
    /// dx/du.
    slope: T,
    /// The share of the interval that lies below; 0 where there is one bound.
    share: T,
}

/// Turns a coordinate's natural gradient g into the free one, `slope`·g + `tilt`.
#[derive(Debug, Clone, Copy)]
pub(super) struct ChainRule<L> {
    /// dx/du.
    pub slope: L,
    /// d(−ln |dx/du|)/du.
    pub tilt: L,
}

/// The largest finite number.
fn largest<T: Real>() -> T {
    T::from_f64(if T::WORDS == 1 { f32::MAX.into() } else { f64::MAX })
}

impl<T: Real> Bounds<T> {
    pub fn new(coordinate: usize, support: Support) -> Result<Self, Error> {
        let [low, high] = support.bounds().map(|bound| T::from_f64(bound).to_f64());
        let gap =
            |bound: f64| if bound.is_finite() { (bound.abs() * T::EPS).max(FLOOR * T::TINY) } else { 0.0 };
        let inner = [low + gap(low), high - gap(high)].map(T::from_f64);
        if inner[0] >= inner[1] {
            return Err(invalid!(
                "the support of coordinate {coordinate} is {support:?}, which leaves no room in {}: \
                 use f64, or centre and scale the parameter",
                T::NAME
            ));
        }
        let near = [low, high].map(|bound| T::from_f64(NEAR * gap(bound)));
        Ok(Self { coordinate, support, inner, near, anchor: None })
    }

    /// How far rounding moves a value whose free value is `free`, on the free scale.
    pub fn rounding(&self, free: f64) -> f64 {
        let precision = if self.is_anchored() { f64::EPSILON } else { T::EPS };
        rounding(precision, free)
    }

    pub fn is_anchored(&self) -> bool {
        self.anchor.is_some()
    }

    /// The bounds for chains that lie within about `scale` of the free value `centre`. If they are
    /// then anchored, they take free values less `centre`.
    pub fn around(self, centre: f64, scale: f64) -> Self {
        let is_coarse = rounding(T::EPS, centre) > COARSE * scale;
        let [natural, slope, tilt] = self.support.constrain(centre);
        let share = if matches!(self.support, Support::Between(..)) { (1.0 + tilt) / 2.0 } else { 0.0 };
        let [free, natural, slope, share] = [centre, natural, slope, share].map(T::from_f64);
        Self { anchor: is_coarse.then_some(Anchor { free, natural, slope, share }), ..self }
    }

    /// The natural value, and its chain rule.
    ///
    /// Near a bound the slope comes from the value as it was rounded, so the free gradient is exact
    /// at a point close by. Past the last number it stays what it was there, which is exact for a
    /// density that follows a power of the distance.
    #[inline(always)]
    pub fn constrain<L: Lanes<T>>(&self, u: L) -> (L, ChainRule<L>) {
        let free = match self.anchor {
            Some(anchor) => u + anchor.free,
            None => u,
        };
        let [mut x, slope, tilt] = self.support.constrain(free);
        if let Some(anchor) = self.anchor {
            x = u.abs().if_less(u.constant(ANCHOR_REACH), anchor.natural_at(u), x);
        }
        let x = x.max(u.splat(self.inner[0])).min(u.splat(self.inner[1]));

        let [low, high] = self.support.bounds();
        let above_low = x - u.constant(low);
        let below_high = u.constant(high) - x;
        let rounded_slope = match self.support {
            Support::Above(_) => above_low,
            Support::Below(_) => -below_high,
            Support::Between(..) => above_low * (below_high / u.constant(high - low)),
        };
        let slope = above_low.if_less(u.splat(self.near[0]), rounded_slope, slope);
        let slope = below_high.if_less(u.splat(self.near[1]), rounded_slope, slope);
        (x, ChainRule { slope, tilt })
    }

    /// A natural value that the gradient may see. A chain that has blown up gets one inside the
    /// support; its chain rule is not finite, so it stays blown up.
    #[inline(always)]
    pub fn for_gradient<L: Lanes<T>>(&self, x: L) -> L {
        let stand_in = self.inner[0].max(-largest::<T>());
        x.abs().if_less(x.constant(f64::INFINITY), x, x.splat(stand_in))
    }

    pub fn contains(&self, x: T) -> bool {
        let [low, high] = self.support.bounds().map(T::from_f64);
        low < x && x < high
    }
}

/// The free value's own rounding, and that of the exponential and the product that follow.
fn rounding(epsilon: f64, free: f64) -> f64 {
    epsilon * (2.0 + free.abs())
}

impl<T: Real> Anchor<T> {
    /// The natural value at `offset` from the anchor on the free scale, with nothing cancelled.
    #[inline(always)]
    fn natural_at<L: Lanes<T>>(self, offset: L) -> L {
        let one = offset.constant(1.0);
        let tanh = (offset * offset.constant(0.5)).tanh();
        let expm1 = (tanh + tanh) / (one - tanh);
        expm1 / (one + expm1 * self.share) * self.slope + self.natural
    }
}
