//! The paper's Student-t-type potential.

use crate::error::{Error, positive};
use crate::lanes::arithmetic::Lanes;
use crate::potential::gradient::Potential;
use crate::potential::sum::{squared_length, sum};
use crate::real::Real;

/// U(x) = ½·ln(1 + |x|²) + a₃|x|²/2, which is not convex for a₃ < ⅛.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StudentT<T = f64> {
    dim: usize,
    confinement: T,
}

impl<T: Real> StudentT<T> {
    /// The paper's: a₃ = 0.12.
    pub fn new(dim: usize) -> Self {
        Self {
            dim,
            confinement: T::from_f64(0.12),
        }
    }

    /// Sets a₃, the curvature far from the origin.
    ///
    /// # Errors
    /// If it is not finite and above 0.
    pub fn with_confinement(self, confinement: f64) -> Result<Self, Error> {
        Ok(Self {
            confinement: T::from_f64(positive("the confinement", confinement)?),
            ..self
        })
    }

    /// a₃.
    pub fn confinement(&self) -> f64 {
        self.confinement.to_f64()
    }
}

impl<T: Real> Potential for StudentT<T> {
    type Scalar = T;

    fn dim(&self) -> usize {
        self.dim
    }

    #[inline(always)]
    fn gradient<L: Lanes<T>>(&self, x: &[L], gradient: &mut [L]) {
        let Some(first) = x.first() else { return };
        let one = first.constant(1.0);
        let pull =
            one / sum(
                x,
                one,
                #[inline(always)]
                |total, x| x.mul_add(x, total),
            ) + self.confinement;
        for (g, &x) in gradient.iter_mut().zip(x) {
            *g = x * pull;
        }
    }

    #[inline(always)]
    fn potential_value<L: Lanes<T>>(&self, x: &[L]) -> Option<L> {
        let square = squared_length(x)?;
        let doubled = (square + square.constant(1.0)).ln() + square * self.confinement;
        Some(doubled * square.constant(0.5))
    }

    fn identify(&self, write: &mut dyn FnMut(&[u8])) {
        write(b"student-t");
        write(&self.confinement().to_le_bytes());
    }

    fn vectorises_across_coordinates(&self) -> bool {
        true
    }
}
