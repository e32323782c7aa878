//! What the theory needs to know about a potential.

use crate::error::{Error, invalid};
use ulmc_core::internal::positive;
use ulmc_core::{Gaussian, Mixture, Real, StudentT};

/// A potential's constants under the paper's assumptions. [`Theory::new`](crate::theory::Theory::new) checks them.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[must_use]
pub struct Constants {
    pub(super) lipschitz: f64,
    pub(super) u0: f64,
    pub(super) grad0: f64,
    pub(super) dissipativity: Option<(f64, f64)>,
    pub(super) convexity: Option<f64>,
    pub(super) convexity_at_infinity: Option<(f64, f64)>,
    pub(super) hessian_lipschitz: Option<f64>,
}

impl Constants {
    /// L, the Lipschitz constant of ∇U; L₁ ≥ U(0), for U ≥ 0; and L₂ ≥ |∇U(0)|/√d.
    pub fn new(lipschitz: f64, u0: f64, grad0: f64) -> Self {
        Self {
            lipschitz,
            u0,
            grad0,
            dissipativity: None,
            convexity: None,
            convexity_at_infinity: None,
            hessian_lipschitz: None,
        }
    }

    /// μ and μ′, with ⟨x, ∇U(x)⟩ ≥ μ|x|² − μ′d. Without them, they follow from m, or from a and R.
    pub fn with_dissipativity(self, mu: f64, mu_prime: f64) -> Self {
        Self {
            dissipativity: Some((mu, mu_prime)),
            ..self
        }
    }

    /// m, for a strongly convex U.
    pub fn with_convexity(self, m: f64) -> Self {
        Self {
            convexity: Some(m),
            ..self
        }
    }

    /// a and R: U is a-strongly convex between points more than R apart.
    pub fn with_convexity_at_infinity(self, a: f64, radius: f64) -> Self {
        Self {
            convexity_at_infinity: Some((a, radius)),
            ..self
        }
    }

    /// L_H, the Lipschitz constant of the Hessian.
    pub fn with_hessian_lipschitz(self, constant: f64) -> Self {
        Self {
            hessian_lipschitz: Some(constant),
            ..self
        }
    }

    /// L.
    pub fn lipschitz(&self) -> f64 {
        self.lipschitz
    }

    /// L₁.
    pub fn u0(&self) -> f64 {
        self.u0
    }

    /// L₂.
    pub fn grad0(&self) -> f64 {
        self.grad0
    }

    /// μ and μ′, as given or as the paper derives them from m, or from a and R.
    pub fn dissipativity(&self) -> Option<(f64, f64)> {
        let square = self.grad0 * self.grad0;
        self.dissipativity
            .or(self.convexity.map(|m| (m / 2.0, square / (2.0 * m))))
            .or(self.convexity_at_infinity.map(|(a, radius)| {
                (
                    a / 2.0,
                    (self.lipschitz + a) * radius * radius + square / (2.0 * a),
                )
            }))
    }

    /// Refuses impossible constants, and returns μ and μ′.
    pub(super) fn check(&self) -> Result<(f64, f64), Error> {
        let lipschitz = positive("the Lipschitz constant L", self.lipschitz)?;
        let curvature = |name: &'static str, value: f64| match positive(name, value)? <= lipschitz {
            true => Ok(()),
            false => Err(invalid!(
                "{name} is {value}, above the Lipschitz constant L = {lipschitz}: give at most L"
            )),
        };
        non_negative("u0 (L₁)", self.u0)?;
        non_negative("grad0 (L₂)", self.grad0)?;
        self.convexity
            .map(|m| curvature("the convexity m", m))
            .transpose()?;
        if let Some((a, radius)) = self.convexity_at_infinity {
            curvature("the convexity at infinity a", a)?;
            non_negative("the radius R", radius)?;
        }
        self.hessian_lipschitz
            .map(|value| non_negative("the Hessian's Lipschitz constant", value))
            .transpose()?;
        let missing =
            || invalid!("mu and mu-prime are missing: give them, or the convexity m, or a and R");
        let (mu, mu_prime) = self.dissipativity().ok_or_else(missing)?;
        curvature("mu", mu)?;
        Ok((mu, non_negative("mu-prime", mu_prime)?))
    }
}

pub(super) fn non_negative(name: &'static str, value: f64) -> Result<f64, Error> {
    if value >= 0.0 && value.is_finite() {
        Ok(value)
    } else {
        Err(invalid!(
            "{name} is {value:?}: give a finite number, 0 or above"
        ))
    }
}

/// A potential that knows its [`Constants`].
pub trait HasConstants {
    /// The constants.
    fn constants(&self) -> Constants;
}

impl<T: Real> HasConstants for Gaussian<T> {
    fn constants(&self) -> Constants {
        let curvature = self.curvature();
        Constants::new(curvature, 0.0, 0.0)
            .with_dissipativity(curvature, 0.0)
            .with_convexity(curvature)
            .with_hessian_lipschitz(0.0)
    }
}

/// The paper's values (`sec:num-ex`), for its potential plus ln 2, which makes it non-negative.
impl<T: Real> HasConstants for Mixture<T> {
    fn constants(&self) -> Constants {
        let (offset, precision) = (self.offset(), 1.0 / self.variance());
        let separation = offset * offset * precision;
        Constants::new(precision * (1.0 + 4.0 * separation), separation / 2.0, 0.0)
            .with_dissipativity(precision / 2.0, 2.0 * separation)
            .with_convexity_at_infinity(precision / 2.0, 4.0 * offset)
            .with_hessian_lipschitz(4.0 * (offset * precision).powi(3) / 27f64.sqrt())
    }
}

/// The paper's values (`sec:num-ex`). The Hessian's least eigenvalue is a₃ − ⅛.
impl<T: Real> HasConstants for StudentT<T> {
    fn constants(&self) -> Constants {
        let a3 = self.confinement();
        let constants = Constants::new(1.0 + a3, 0.0, 0.0)
            .with_dissipativity(a3, 0.0)
            .with_convexity_at_infinity(a3 / 2.0, 2.0 / a3)
            .with_hessian_lipschitz(3.0);
        if a3 > 0.125 {
            constants.with_convexity(a3 - 0.125)
        } else {
            constants
        }
    }
}
