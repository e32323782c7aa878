//! What an exact run's divergences say about it.

use crate::engine::cloud::median;
use crate::engine::dynamics::Dynamics;
use crate::engine::tally::Tally;
use crate::sampler::moments::Moments;
use crate::warning::{Warning, WarningKind};

/// A divergence is a rejection, and biases nothing by itself. Chains also take short steps, which pass where
/// the usual one fails. So it is a sign of a missed region only if more than this share diverge.
const MANY: f64 = 0.01;

/// With a local limit a chain can enter a stiff place by degrees, so only this share is a sign…
const MANY_WITH_A_LIMIT: f64 = 0.05;

/// …and in either case this share at a far shorter step.
const MANY_STUBBORN: f64 = 1e-4;

/// A coordinate is named if divergences usually begin this many sds from its mean.
const UNUSUAL: f64 = 0.5;

pub(super) fn warning(
    tally: &Tally,
    dynamics: &Dynamics,
    Moments { mean, sd }: &Moments,
) -> Option<Warning> {
    let Tally {
        taken,
        divergences,
        stubborn,
        ..
    } = *tally;
    let share = |count: u64| count as f64 / taken as f64;
    let many = if dynamics.has_local_limit() {
        MANY_WITH_A_LIMIT
    } else {
        MANY
    };
    if !(share(divergences) > many || share(stubborn) > MANY_STUBBORN) {
        return None;
    }
    let usual_start = |column: usize| {
        median(
            &tally
                .places
                .iter()
                .map(|place| place.start[column])
                .collect::<Vec<_>>(),
        )
    };
    let offsets =
        (0..mean.len()).map(|column| (column, (usual_start(column) - mean[column]) / sd[column]));
    let furthest = offsets
        .filter(|(_, offset)| offset.is_finite() && offset.abs() > UNUSUAL)
        .max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
    let place = furthest.map_or(String::new(), |(column, offset)| {
        let side = if offset < 0.0 { "low" } else { "high" };
        format!(
            ", mostly where it is {side} (about {:.3e})",
            usual_start(column)
        )
    });
    let message = format!(
        "{divergences} of {taken} trajectories diverged{place}, so the draws may miss a stiff region, \
         such as a funnel's neck: reparametrise, declare bounded parameters' supports, or use a smaller step"
    );
    Some(Warning::new(
        WarningKind::Divergences,
        furthest.map(|(column, _)| column),
        message,
    ))
}
