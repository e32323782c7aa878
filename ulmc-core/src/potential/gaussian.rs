//! The Gaussian potential.

use crate::error::{Error, positive};
use crate::lanes::arithmetic::Lanes;
use crate::potential::gradient::Potential;
use crate::potential::sum::squared_length;
use crate::real::Real;

/// Independent Gaussian coordinates with mean 0: U(x) = curvature·|x|²/2.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Gaussian<T = f64> {
    dim: usize,
    curvature: T,
}

impl<T: Real> Gaussian<T> {
    /// The unit Gaussian.
    pub fn new(dim: usize) -> Self {
        Self {
            dim,
            curvature: T::from_f64(1.0),
        }
    }

    /// Sets the curvature, which is 1/variance.
    ///
    /// # Errors
    /// If it is not finite and above 0.
    pub fn with_curvature(self, curvature: f64) -> Result<Self, Error> {
        positive(
            "the curvature",
            T::from_f64(positive("the curvature", curvature)?).to_f64(),
        )?;
        Ok(Self {
            curvature: T::from_f64(curvature),
            ..self
        })
    }

    /// The curvature.
    pub fn curvature(&self) -> f64 {
        self.curvature.to_f64()
    }
}

impl<T: Real> Potential for Gaussian<T> {
    type Scalar = T;

    fn dim(&self) -> usize {
        self.dim
    }

    #[inline(always)]
    fn gradient<L: Lanes<T>>(&self, x: &[L], gradient: &mut [L]) {
        let curvature = self.curvature;
        for (g, &x) in gradient.iter_mut().zip(x) {
            *g = x * curvature;
        }
    }

    #[inline(always)]
    fn potential_value<L: Lanes<T>>(&self, x: &[L]) -> Option<L> {
        let square = squared_length(x)?;
        Some(square * square.constant(0.5) * self.curvature)
    }

    fn identify(&self, write: &mut dyn FnMut(&[u8])) {
        write(b"gaussian");
        write(&self.curvature().to_le_bytes());
    }

    fn vectorises_across_coordinates(&self) -> bool {
        true
    }
}
