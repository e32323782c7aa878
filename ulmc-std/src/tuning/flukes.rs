//! Telling a step that is too large from a gradient that failed for a while.
//!
//! The noise is seeded, so a blow-up that the step caused comes back when the same stretch is run
//! again. One that does not is no reason to shrink the step.

use super::gradients;
use crate::engine::Model;
use crate::sampler::Effort;
use crate::{Error, Real};

/// How many gradients for each chain to wait for a failing gradient to recover.
const PATIENCE: u32 = 500;

/// How many blow-ups may be put down to chance. A gradient that fails more often cannot be sampled.
const FORGIVEN: u32 = 3;

/// Whether blow-ups still get the benefit of the doubt. The first that repeats ends it.
#[derive(Debug, Default)]
pub(super) struct Flukes {
    doubted: u32,
    is_repeating: bool,
}

impl Flukes {
    /// After a blow-up of chains that set out from `points`: whether to run the same stretch again.
    pub fn deserves_a_repeat<T: Real>(
        &mut self,
        model: &Model<'_, T>,
        points: &[f64],
        effort: &mut Effort<'_>,
    ) -> Result<bool, Error> {
        if self.is_repeating || self.doubted == FORGIVEN {
            self.doubted = FORGIVEN;
            return Ok(false);
        }
        self.doubted += 1;
        self.is_repeating = true;
        patient_gradients(model, points, effort)?;
        Ok(true)
    }

    /// Notes a stretch without a blow-up.
    pub fn passed(&mut self) {
        self.is_repeating = false;
    }
}

/// The gradients at points where they were finite before, asked for until they are again.
pub(super) fn patient_gradients<T: Real>(
    model: &Model<'_, T>,
    points: &[f64],
    effort: &mut Effort<'_>,
) -> Result<Vec<f64>, Error> {
    let is_lost = |g: &[f64]| g.iter().any(|g| g.is_nan());
    let mut slopes = gradients(model, points, effort)?;
    let mut lost_before = None;
    for _ in 0..PATIENCE {
        let lost: Vec<bool> = slopes.chunks(model.dim).map(is_lost).collect();
        // Where the same few are NaN again, the points are at fault, and waiting is no use.
        let is_settled = lost.contains(&false) && lost_before.as_ref() == Some(&lost);
        if is_settled || !lost.contains(&true) {
            break;
        }
        lost_before = Some(lost);
        slopes = gradients(model, points, effort)?;
    }
    Ok(slopes)
}
