//! Choosing the numbers of one coordinate's bounds, so that they suit the working precision.

use crate::dispatch::precision::Precision;
use crate::error::{Error, invalid};
use crate::target::support::Support;
use crate::warning::COARSE;
use ulmc_core::Real;
use ulmc_core::internal::{self, Anchor, Constrained};

/// Within this many roundings of a bound, the distance that the gradient sees is over 1% off.
const NEAR: f64 = 32.0;

/// The least distance from a bound, in smallest normal numbers. It leaves room for a gradient of
/// 4,000/distance.
const FLOOR: f64 = 1024.0;

/// A coordinate's support, and how rounding meets it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bounds {
    pub coordinate: usize,
    pub support: Support,
    precision: Precision,
    lower: Side,
    upper: Side,
    anchor: Option<Anchor<f64>>,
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

    /// As the lanes take them.
    pub fn rounded<T: Real>(&self) -> internal::Bounds<T> {
        let sides = [self.lower, self.upper];
        internal::Bounds {
            coordinate: self.coordinate,
            interval: self.support.interval(),
            inner: sides.map(|side| T::from_f64(side.inner)),
            near: sides.map(|side| T::from_f64(side.near)),
            stand_in: T::from_f64(self.lower.inner.max(-self.precision.largest())),
            anchor: self.anchor.map(|anchor| Anchor {
                free: T::from_f64(anchor.free),
                natural: T::from_f64(anchor.natural),
                slope: T::from_f64(anchor.slope),
                share: T::from_f64(anchor.share),
            }),
        }
    }
}
