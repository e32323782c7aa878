//! What a tuner chooses for the exact kernel.

use crate::error::Error;
use crate::exact::local::Calm;
use crate::exact::trajectories::Trajectories;
use crate::real::Real;
use crate::scheme::Scheme;

/// What [`Trajectories`] take beside the step and the friction.
#[derive(Debug, Clone, Copy, PartialEq)]
#[expect(missing_docs, reason = "it is hidden from the API")]
pub struct Exact {
    pub steps: f64,
    pub curvature: f64,
    pub short_share: f64,
    pub local_limit: Option<f64>,
    /// These coordinates must exist, and differ.
    pub calm: Calm,
}

impl Exact {
    /// The splitting that a trajectory's steps are made of.
    pub const SCHEME: Scheme = Scheme::BAOAB;

    /// For h, γ and α. Another α than 1 only rescales time.
    ///
    /// # Errors
    /// If a number is out of its range.
    #[inline]
    pub fn trajectories<T: Real>(
        &self,
        step_size: f64,
        friction: f64,
        alpha: f64,
    ) -> Result<Trajectories<T>, Error> {
        let speed = libm::sqrt(alpha);
        let mut all = Trajectories::new(step_size * speed, friction / speed, self.steps)?
            .with_curvature(self.curvature)?
            .with_short_share(self.short_share)?;
        if let Some(scales) = self.local_limit {
            all = all.with_local_limit(scales)?;
        }
        all.calm = self.calm;
        Ok(all)
    }
}
