//! How tuning feels its way: random nudges, and gradients that are charged to its budget.

use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::effort::Effort;
use crate::engine::gradients::{Slopes, gradients, slopes};
use crate::engine::streams::Reserved;
use crate::error::Error;
use ulmc_core::ChaCha8Stream;
use ulmc_core::rand_core::Rng;

/// How many gradients for each chain to wait for a failing gradient to recover.
const PATIENCE: u32 = 500;

/// The largest size of a [`Probe::nudge`], √3.
pub(super) const LARGEST_NUDGE: f64 = 1.732_050_807_568_877_2;

pub(crate) struct Probe<'a, 'b> {
    pub effort: &'a mut Effort<'b>,
    words: ChaCha8Stream,
}

impl<'a, 'b> Probe<'a, 'b> {
    pub fn new(seed: u64, stream: Reserved, effort: &'a mut Effort<'b>) -> Self {
        Self {
            effort,
            words: ChaCha8Stream::new(seed, stream.first_chain()),
        }
    }

    /// A uniform number with mean 0 and variance 1.
    pub fn nudge(&mut self) -> f64 {
        f64::from(self.words.next_u32().cast_signed()) * (LARGEST_NUDGE / -f64::from(i32::MIN))
    }

    /// `count` points of nudges times `scale`.
    pub fn nudges(&mut self, count: usize, dim: usize, scale: f64) -> Cloud {
        Cloud::new(
            dim,
            (0..count * dim).map(|_| self.nudge() * scale).collect(),
        )
    }

    /// The gradients at one point for each chain.
    pub fn gradients(&mut self, density: &Density<'_>, points: &Cloud) -> Result<Cloud, Error> {
        self.effort.spend(1)?;
        Ok(gradients(density, points, self.effort.workers))
    }

    /// The same with U, if the target gives it.
    pub fn slopes(&mut self, density: &Density<'_>, points: &Cloud) -> Result<Slopes, Error> {
        self.effort.spend(1)?;
        Ok(slopes(density, points, self.effort.workers))
    }

    /// The gradients at points where they were finite before, asked for until they are again.
    pub fn patient_gradients(
        &mut self,
        density: &Density<'_>,
        points: &Cloud,
    ) -> Result<Cloud, Error> {
        let mut slopes = self.gradients(density, points)?;
        let mut lost_before = None;
        for _ in 0..PATIENCE {
            let lost: Vec<bool> = slopes
                .iter()
                .map(|g| g.iter().any(|g| g.is_nan()))
                .collect();
            // Where the same few are NaN again, the points are at fault, and waiting is no use.
            let is_settled = lost.contains(&false) && lost_before.as_ref() == Some(&lost);
            if is_settled || !lost.contains(&true) {
                break;
            }
            lost_before = Some(lost);
            slopes = self.gradients(density, points)?;
        }
        Ok(slopes)
    }
}
