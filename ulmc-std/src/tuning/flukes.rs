//! Telling a step that is too large from a gradient that failed for a while.
//!
//! The noise is seeded, so a blow-up that the step caused comes back when the same stretch is run
//! again. One that does not is no reason to shrink the step.

use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::error::Error;
use crate::tuning::probe::Probe;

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
    pub fn deserves_a_repeat(
        &mut self,
        density: &Density<'_>,
        points: &Cloud,
        probe: &mut Probe<'_, '_>,
    ) -> Result<bool, Error> {
        if self.is_repeating || self.doubted == FORGIVEN {
            self.doubted = FORGIVEN;
            return Ok(false);
        }
        self.doubted += 1;
        self.is_repeating = true;
        probe.patient_gradients(density, points)?;
        Ok(true)
    }

    /// Notes a stretch without a blow-up.
    pub fn passed(&mut self) {
        self.is_repeating = false;
    }
}
