//! Given starts at which a shared tuning's step is unstable.

use crate::coupled::meter::CHAINS;
use crate::engine::progress::{Phase, Report};
use crate::engine::region::{Region, representatives};
use crate::engine::streams::Reserved;
use crate::error::Error;
use crate::sampler::job::Job;
use crate::sampler::snapshot::Snapshot;
use crate::tuning::curvature::stiffest;
use crate::tuning::probe::Probe;
use crate::warning::{Warning, WarningKind};

/// A start is elsewhere once it is this many widths outside the box of the tuning's own points.
const MARGIN: f64 = 1.0;

/// The leapfrog is unstable once h²·α·curvature passes this, and the schemes soon after.
const UNSTABLE: f64 = 4.0;

/// Chains in a narrow mode would be thrown out of it in warm-up, and leave no other trace.
pub(super) fn warning(
    job: &Job<'_>,
    state: &Snapshot,
    report: Report<'_>,
) -> Result<Option<Warning>, Error> {
    let plan = job.plan;
    let (Some(tuning), Some(_), None) = (plan.tuning(), &plan.start, plan.resume()) else {
        return Ok(None);
    };
    let (region, starts) = (Region::around(&tuning.points), state.ensemble.positions());
    let mut elsewhere = representatives(&starts, CHAINS);
    elsewhere.retain(|&chain| !region.reaches(&starts[chain], MARGIN));
    if tuning.is_exact() || elsewhere.is_empty() {
        return Ok(None);
    }
    let effort = &mut job.effort(Phase::CheckingBias, report);
    let probe = &mut Probe::new(state.ensemble.streams.seed, Reserved::Arrivals, effort);
    let curvature = stiffest(
        &state.view(&job.density),
        &starts.select(&elsewhere).cycled(CHAINS),
        probe,
    )?;
    let dynamics = state.dynamics;
    let message = "the tuning's step is unstable at some of the given starts, so chains were thrown from \
                   there, and a mode near them would be missed: tune from those starts";
    let is_unstable = dynamics.step_size.powi(2) * dynamics.alpha * curvature > UNSTABLE;
    Ok(is_unstable.then(|| Warning::new(WarningKind::Unstable, None, message.into())))
}
