//! Starting points that the user gave: which of them tuning searches from, and where each chain of the
//! run then begins.

use crate::coupled::meter::CHAINS;
use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::engine::effort::Effort;
use crate::engine::region::{Region, representatives};
use crate::engine::streams::Reserved;
use crate::error::Error;
use crate::linalg::quick_dot;
use crate::tuning::probe::Probe;
use crate::tuning::search::{Found, search};
use crate::tuning::strays::abandoned;
use crate::tuning::tuned::Tuning;

/// A start counts as typical up to this many widths outside the box of the tuning's own points…
const MARGIN: f64 = 0.25;

/// …if |∇U|² there is at most this many times the largest among those points.
const STEEPER: f64 = 2.0;

/// Tuning's own search, from as many of the free points as it has chains. It also returns how many of those
/// chains, from the first on, stand for a start of their own.
pub(super) fn search_from_given(
    density: &Density<'_>,
    starts: &Cloud,
    probe: &mut Probe<'_, '_>,
) -> Result<(Found, usize), Error> {
    let chosen = starts.select(&representatives(starts, CHAINS));
    let do_differ = starts.iter().any(|start| *start != starts[0]);
    let found = search(density, &chosen, do_differ, probe)?;
    Ok((found, if do_differ { chosen.len() } else { 0 }))
}

/// Takes one free point for each chain, and returns where each begins, in the tuning's coordinates.
///
/// A chain begins at its point if that is typical. Warm-up is too short to come from further out,
/// so any other chain begins where the search leads from its point.
pub(crate) fn arrivals(
    density: &Density<'_>,
    tuning: &mut Tuning,
    starts: &Cloud,
    seed: u64,
    effort: &mut Effort<'_>,
) -> Result<Cloud, Error> {
    let probe = &mut Probe::new(seed, Reserved::Arrivals, effort);
    let mut points = starts.clone();
    tuning.preconditioner.invert_all(&mut points);
    let mut is_far = atypical(density, tuning, &points, probe)?;

    // Tuning's own chains have made the way from these starts.
    for (chain, arrival) in representatives(starts, CHAINS)
        .into_iter()
        .zip(tuning.points.iter())
    {
        if std::mem::take(&mut is_far[chain]) {
            points[chain].copy_from_slice(arrival);
        }
    }

    let far: Vec<usize> = (0..is_far.len()).filter(|&chain| is_far[chain]).collect();
    let mut moved = 0;
    for group in far.chunks(CHAINS) {
        let mut found = search(density, &starts.select(group), true, probe)?;
        moved += found.strays.among(group.len());
        for (&chain, arrival) in group.iter().zip(found.points.iter_mut()) {
            found.preconditioner.apply(arrival);
            tuning.preconditioner.invert(arrival);
            points[chain].copy_from_slice(arrival);
        }
    }
    tuning.warnings.extend(abandoned(moved));
    Ok(points)
}

/// For each point, whether it is unlike the tuning's own.
fn atypical(
    density: &Density<'_>,
    tuning: &Tuning,
    points: &Cloud,
    probe: &mut Probe<'_, '_>,
) -> Result<Vec<bool>, Error> {
    let whitened = density.preconditioned(&tuning.preconditioner);
    let region = Region::around(&tuning.points);
    let usual = probe.gradients(&whitened, &tuning.points)?;
    let limit = STEEPER * usual.iter().map(|g| quick_dot(g, g)).fold(0.0, f64::max);
    let is_typical =
        |point: &[f64], g: &[f64]| region.reaches(point, MARGIN) && quick_dot(g, g) <= limit;
    let gradients = probe.gradients(&whitened, points)?;
    Ok(points
        .iter()
        .zip(gradients.iter())
        .map(|(point, g)| !is_typical(point, g))
        .collect())
}
