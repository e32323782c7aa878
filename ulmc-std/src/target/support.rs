//! Positive and bounded parameters.

use crate::error::{Error, invalid};
use ulmc_core::{Lanes, Real};

/// The values that a parameter can take.
///
/// The chains move on a logarithmic or logit scale and the sampler adds the Jacobian. The gradient,
/// the starting points and the draws are all on the parameter's own scale. The gradient is only asked
/// for strictly inside the bounds, and mass that would round onto one is drawn just inside it.
///
/// ```
/// use ulmc_std::{Sampler, Support, from_fn};
///
/// // Gamma(3, 1): U(x) = x − 2 ln x.
/// let target = from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = 1.0 - 2.0 / x[0]);
/// let run = Sampler::new(&target).support(0, Support::POSITIVE).run()?;
/// assert!((run.mean()[0] - 3.0).abs() < 0.15);
/// # Ok::<(), ulmc_std::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "kebab-case")
)]
#[non_exhaustive]
pub enum Support {
    /// Above this.
    Above(f64),
    /// Below this.
    Below(f64),
    /// Between these two.
    Between(f64, f64),
}

/// A parameter x at a free value u.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Constrained<L> {
    pub value: L,
    /// dx/du.
    pub slope: L,
    /// d(−ln |dx/du|)/du.
    pub tilt: L,
}

impl Support {
    /// Above zero.
    pub const POSITIVE: Self = Self::Above(0.0);

    pub(crate) fn bounds(self) -> [f64; 2] {
        match self {
            Self::Above(low) => [low, f64::INFINITY],
            Self::Below(high) => [f64::NEG_INFINITY, high],
            Self::Between(low, high) => [low, high],
        }
    }

    pub(crate) fn check(self, coordinate: usize, dim: usize) -> Result<(), Error> {
        let good = match self {
            Self::Above(bound) | Self::Below(bound) => bound.is_finite(),
            Self::Between(low, high) => low < high && (high - low).is_finite(),
        };
        if coordinate >= dim {
            Err(invalid!(
                "a support is given for coordinate {coordinate}: give one below the dimension, {dim}"
            ))
        } else if !good {
            Err(invalid!(
                "the support of coordinate {coordinate} is {self:?}: give finite bounds, lower first"
            ))
        } else {
            Ok(())
        }
    }

    #[inline(always)]
    pub(crate) fn constrain<T: Real, L: Lanes<T>>(self, u: L) -> Constrained<L> {
        match self {
            Self::Above(bound) | Self::Below(bound) => {
                let distance = u.exp();
                let slope = if matches!(self, Self::Above(_)) {
                    distance
                } else {
                    -distance
                };
                Constrained {
                    value: slope + u.constant(bound),
                    slope,
                    tilt: u.constant(-1.0),
                }
            }
            Self::Between(low, high) => {
                let (up, down) = (u.sigmoid(), (-u).sigmoid());
                let width = u.constant(high - low);
                let from_low = u.constant(low) + width * up;
                let from_high = u.constant(high) - width * down;
                Constrained {
                    value: up.if_less(down, from_low, from_high),
                    slope: width * up * down,
                    tilt: up - down,
                }
            }
        }
    }

    /// The free value of a parameter. It is not finite outside the support.
    pub(crate) fn free(self, x: f64) -> f64 {
        match self {
            Self::Above(low) => libm::log(x - low),
            Self::Below(high) => libm::log(high - x),
            Self::Between(low, high) => libm::log(x - low) - libm::log(high - x),
        }
    }
}
