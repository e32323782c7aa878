//! The stiffest curvature that the chains meet, which limits a stable step.

use super::{Jitter, dot, gradients};
use crate::engine::Model;
use crate::sampler::Effort;
use crate::{Error, Real};

/// The length of a finite difference, in posterior sds: about as far as a step moves.
const PROBE: f64 = 0.1;

/// Where a stable step is far shorter than the probe, the probe has reached up a wall that no step
/// would. It is then shortened by this factor, at most this often.
const SHORTENING: f64 = 4.0;
const SHORTENINGS: u32 = 6;

/// The largest eigenvalue of the Hessian within a step of any of the points.
pub(super) fn stiffest<T: Real>(
    model: &Model<'_, T>,
    points: &[f64],
    jitter: &mut Jitter,
    effort: &mut Effort<'_>,
) -> Result<f64, Error> {
    let mut probe = PROBE;
    let mut curvature = power_iteration(model, points, probe, jitter, effort)?;
    for _ in 0..SHORTENINGS {
        if curvature.sqrt() * probe < SHORTENING {
            break;
        }
        probe /= SHORTENING;
        // The wall is still there, so a step must not be much longer than this probe.
        curvature = power_iteration(model, points, probe, jitter, effort)?.max(probe.powi(-2));
    }
    Ok(curvature)
}

fn power_iteration<T: Real>(
    model: &Model<'_, T>,
    points: &[f64],
    probe: f64,
    jitter: &mut Jitter,
    effort: &mut Effort<'_>,
) -> Result<f64, Error> {
    let (dim, here) = (model.dim, gradients(model, points, effort)?);
    let mut directions: Vec<f64> = points.iter().map(|_| jitter.next()).collect();
    let mut most = 0.0f64;
    for _ in 0..6 + dim.ilog2() / 2 {
        for direction in directions.chunks_mut(dim) {
            let length = dot(direction, direction).sqrt();
            direction
                .iter_mut()
                .for_each(|x| *x = if length.is_normal() { *x * probe / length } else { 0.0 });
        }
        let moved: Vec<f64> = points.iter().zip(&directions).map(|(z, step)| z + step).collect();
        let changes: Vec<f64> =
            gradients(model, &moved, effort)?.iter().zip(&here).map(|(there, here)| there - here).collect();
        for (change, direction) in changes.chunks(dim).zip(directions.chunks(dim)) {
            // A chain rolls off negative curvature at any step, so that counts for less.
            let size =
                dot(change, change).sqrt() / probe / if dot(change, direction) > 0.0 { 1.0 } else { 4.0 };
            most = if size.is_finite() { most.max(size) } else { most };
        }
        directions = changes;
    }
    Ok(most)
}
