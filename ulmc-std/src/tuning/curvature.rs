//! The stiffest curvature that the chains meet, which limits a stable step.

use crate::engine::cloud::Cloud;
use crate::engine::density::Density;
use crate::error::Error;
use crate::linalg::{add_scaled, quick_dot, quick_norm};
use crate::tuning::probe::Probe;

/// The length of a finite difference, in posterior sds: about as far as a step moves.
const REACH: f64 = 0.1;

/// Where a stable step is far shorter than that, the difference has reached up a wall that no step
/// would. It is then shortened by this factor, at most this often.
const SHORTENING: f64 = 4.0;
const SHORTENINGS: u32 = 6;

/// Power iterations in one dimension. A random direction holds 1/√d of the stiffest, so each fourfold
/// dimension takes one more.
const ITERATIONS: u32 = 6;

/// A chain rolls off negative curvature at any step, so that counts for this share.
const NEGATIVE_SHARE: f64 = 0.25;

/// The largest eigenvalue of the Hessian within a step of any of the points.
pub(crate) fn stiffest(
    density: &Density<'_>,
    points: &Cloud,
    probe: &mut Probe<'_, '_>,
) -> Result<f64, Error> {
    let mut reach = REACH;
    let mut curvature = power_iteration(density, points, reach, probe)?;
    for _ in 0..SHORTENINGS {
        if curvature.sqrt() * reach < SHORTENING {
            break;
        }
        reach /= SHORTENING;
        // The wall is still there, so a step must not be much longer than this reach.
        curvature = power_iteration(density, points, reach, probe)?.max(reach.powi(-2));
    }
    Ok(curvature)
}

fn power_iteration(
    density: &Density<'_>,
    points: &Cloud,
    reach: f64,
    probe: &mut Probe<'_, '_>,
) -> Result<f64, Error> {
    let here = probe.gradients(density, points)?;
    let mut directions = probe.nudges(points.len(), points.dim(), 1.0);
    let mut most = 0.0f64;
    for _ in 0..ITERATIONS + points.dim().ilog(4) {
        let mut moved = points.clone();
        for (point, direction) in moved.iter_mut().zip(directions.iter_mut()) {
            set_length(direction, reach);
            add_scaled(point, 1.0, direction);
        }
        let mut changes = probe.gradients(density, &moved)?;
        for ((change, here), direction) in
            changes.iter_mut().zip(here.iter()).zip(directions.iter())
        {
            add_scaled(change, -1.0, here);
            let share = if quick_dot(change, direction) > 0.0 {
                1.0
            } else {
                NEGATIVE_SHARE
            };
            let curvature = share * quick_norm(change) / reach;
            if curvature.is_finite() {
                most = most.max(curvature);
            }
        }
        directions = changes;
    }
    Ok(most)
}

/// A vector with no direction becomes zero.
fn set_length(vector: &mut [f64], wanted: f64) {
    let length = quick_norm(vector);
    let factor = wanted / length;
    if length.is_normal() {
        vector.iter_mut().for_each(|x| *x *= factor);
    } else {
        vector.fill(0.0);
    }
}
