//! The paper's mixture of two Gaussians.

use crate::error::{Error, positive};
use crate::lanes::arithmetic::Lanes;
use crate::potential::gradient::Potential;
use crate::potential::sum::{squared_length, sum};
use crate::real::Real;

/// An even mixture of N(a₁, a₂²I) and N(−a₁, a₂²I), where all components of a₁ are equal.
///
/// ∇U(x) = (x − a₁·tanh(⟨x, a₁⟩/a₂²))/a₂².
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mixture<T = f64> {
    dim: usize,
    offset: f64,
    variance: f64,
    precision: T,
    /// A component of a₁/a₂².
    slope: T,
}

impl<T: Real> Mixture<T> {
    /// The paper's: |a₁| = 2 and a₂² = 1.
    pub fn new(dim: usize) -> Self {
        Self::build(dim, 2.0, 1.0)
    }

    fn build(dim: usize, offset: f64, variance: f64) -> Self {
        let slope = T::from_f64(offset / libm::sqrt(dim as f64) / variance);
        Self {
            dim,
            offset,
            variance,
            precision: T::from_f64(1.0 / variance),
            slope,
        }
    }

    /// Sets |a₁|, the distance from the origin to each component's centre.
    ///
    /// # Errors
    /// If it is not finite and above 0.
    pub fn with_offset(self, offset: f64) -> Result<Self, Error> {
        Ok(Self::build(
            self.dim,
            positive("the offset", offset)?,
            self.variance,
        ))
    }

    /// Sets a₂², the variance of each component.
    ///
    /// # Errors
    /// If it is not finite and above 0.
    pub fn with_variance(self, variance: f64) -> Result<Self, Error> {
        Ok(Self::build(
            self.dim,
            self.offset,
            positive("the variance", variance)?,
        ))
    }

    /// |a₁|.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// a₂².
    pub fn variance(&self) -> f64 {
        self.variance
    }
}

impl<T: Real> Potential for Mixture<T> {
    type Scalar = T;

    fn dim(&self) -> usize {
        self.dim
    }

    #[inline(always)]
    fn gradient<L: Lanes<T>>(&self, x: &[L], gradient: &mut [L]) {
        let Some(first) = x.first() else { return };
        let total = sum(
            x,
            first.constant(0.0),
            #[inline(always)]
            |total, x| total + x,
        );
        let pull = (total * self.slope).tanh() * -self.slope;
        let precision = first.splat(self.precision);
        for (g, &x) in gradient.iter_mut().zip(x) {
            *g = x.mul_add(precision, pull);
        }
    }

    #[inline(always)]
    fn potential_value<L: Lanes<T>>(&self, x: &[L]) -> Option<L> {
        let square = squared_length(x)?;
        let mut total = square.constant(0.0);
        for &x in x {
            total += x;
        }
        // ln 2·cosh, with no overflow.
        let size = (total * self.slope).abs();
        let log_cosh = size + ((-size - size).exp() + size.constant(1.0)).ln();
        Some(square * square.constant(0.5) * self.precision - log_cosh)
    }

    fn identify(&self, write: &mut dyn FnMut(&[u8])) {
        write(b"mixture");
        write(&self.offset.to_le_bytes());
        write(&self.variance.to_le_bytes());
    }

    fn vectorises_across_coordinates(&self) -> bool {
        true
    }
}
