//! A starting point for each chain of a run that tuned itself, from the one that it was given.

use super::search::search;
use super::{CHAINS, Jitter, Tuning, dot, gradients};
use crate::engine::{Model, RESERVED_CHAINS, Region, representatives};
use crate::sampler::Effort;
use crate::{ChaCha8Stream, Error, Real, Warning, WarningKind};

/// A start counts as typical up to this many widths outside the box of the tuning's own points…
const MARGIN: f64 = 0.25;

/// …if |∇U|² there is at most this many times the largest among those points.
const STEEPER: f64 = 2.0;

/// The warning for given starts from which the search found no way down.
pub(super) fn abandoned(count: usize) -> Option<Warning> {
    let message = format!(
        "{count} of the given starting points were still on a steep slope when the search ended, so those \
         chains joined others, and a mode near them would be missed: start them nearer to the posterior"
    );
    (count > 0).then(|| Warning::new(WarningKind::Unsettled, None, message))
}

/// Takes one free point for each chain, and returns where each begins, in the tuning's coordinates.
///
/// A chain begins at its point if that is typical. Warm-up is too short to come from further out,
/// so any other chain begins where the search leads from its point.
pub(crate) fn arrivals<T: Real>(
    model: &Model<'_, T>,
    tuning: &mut Tuning,
    starts: &[f64],
    seed: u64,
    effort: &mut Effort<'_>,
) -> Result<Vec<f64>, Error> {
    let dim = model.dim;
    let mut points = starts.to_vec();
    points.chunks_mut(dim).for_each(|point| tuning.preconditioner.invert(point));
    let mut is_far = atypical(model, tuning, &points, effort)?;

    // Tuning's own chains have made the way from these starts.
    for (chain, arrival) in representatives(starts, dim, CHAINS).into_iter().zip(tuning.points.chunks(dim)) {
        if std::mem::take(&mut is_far[chain]) {
            points[chain * dim..][..dim].copy_from_slice(arrival);
        }
    }

    let far: Vec<usize> = (0..is_far.len()).filter(|&chain| is_far[chain]).collect();
    let jitter = &mut Jitter(ChaCha8Stream::new(seed, RESERVED_CHAINS + (3 << 32)));
    let mut moved = 0;
    for group in far.chunks(CHAINS) {
        let own: Vec<f64> = group.iter().flat_map(|&chain| &starts[chain * dim..][..dim]).copied().collect();
        let mut found = search(model, &own, true, jitter, effort)?;
        moved += found.moved.iter().filter(|&&index| index < group.len()).count();
        for (&chain, arrival) in group.iter().zip(found.points.chunks_mut(dim)) {
            found.preconditioner.apply(arrival);
            tuning.preconditioner.invert(arrival);
            points[chain * dim..][..dim].copy_from_slice(arrival);
        }
    }
    tuning.warnings.extend(abandoned(moved));
    Ok(points)
}

/// For each point, whether it is unlike the tuning's own.
fn atypical<T: Real>(
    model: &Model<'_, T>,
    tuning: &Tuning,
    points: &[f64],
    effort: &mut Effort<'_>,
) -> Result<Vec<bool>, Error> {
    let dim = model.dim;
    let whitened = model.preconditioned(&tuning.preconditioner);
    let region = Region::around(&tuning.points, dim);
    let usual = gradients(&whitened, &tuning.points, effort)?;
    let steepest = usual.chunks(dim).map(|g| dot(g, g)).fold(0.0, f64::max);
    let is_typical = |(point, g): (&[f64], &[f64])| {
        region.reaches(point.iter().copied(), MARGIN) && dot(g, g) <= STEEPER * steepest
    };
    let slopes = gradients(&whitened, points, effort)?;
    Ok(points.chunks(dim).zip(slopes.chunks(dim)).map(|pair| !is_typical(pair)).collect())
}
