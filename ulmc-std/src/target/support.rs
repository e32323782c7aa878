//! Positive and bounded parameters.

use crate::error::{Error, invalid};
use ulmc_core::Real;
use ulmc_core::internal::{Constrained, Interval, Kind};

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

    pub(crate) fn interval<T: Real>(self) -> Interval<T> {
        let [low, high] = self.bounds();
        Interval {
            kind: match self {
                Self::Above(_) => Kind::Above,
                Self::Below(_) => Kind::Below,
                Self::Between(..) => Kind::Between,
            },
            low: T::from_f64(low),
            high: T::from_f64(high),
            width: T::from_f64(high - low),
        }
    }

    /// The parameter at a free value.
    pub(crate) fn constrain(self, free: f64) -> Constrained<f64> {
        self.interval::<f64>().constrain(free)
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
