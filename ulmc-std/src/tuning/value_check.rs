//! Refusing a hand-written U that is not the one whose gradient was given.

use crate::engine::cloud::{Cloud, median};
use crate::engine::density::Density;
use crate::error::{Error, invalid};
use crate::linalg::{add_scaled, quick_dot};
use crate::tuning::probe::Probe;

/// The check moves each point downhill, so that U falls by at most this.
const FALL: f64 = 0.1;

/// A fall counts if it is this many times the rounding of U, which a long sum makes coarser.
const ROUNDINGS: f64 = 100.0;

/// A chain disagrees if U and the gradient differ by this factor, and it is no accident if this share of the
/// chains do so.
const DISAGREEMENT: f64 = 1.25;
const MOST: f64 = 0.75;

/// The points are typical, and the density is whitened.
pub(super) fn check_value(
    density: &Density<'_>,
    points: &Cloud,
    probe: &mut Probe<'_, '_>,
) -> Result<(), Error> {
    let here = probe.slopes(density, points)?;
    let rate = |g: &[f64]| FALL / (1.0 + quick_dot(g, g));
    let mut moved = points.clone();
    for (point, g) in moved.iter_mut().zip(here.gradients.iter()) {
        add_scaled(point, -rate(g), g);
    }
    let there = probe.slopes(density, &moved)?;

    let ratio = |chain: usize| {
        let g = &here.gradients[chain];
        let expected = rate(g) * quick_dot(g, g).midpoint(quick_dot(g, &there.gradients[chain]));
        let rounding = here.value(chain).abs() * density.precision().epsilon();
        (expected > ROUNDINGS * rounding)
            .then(|| (here.value(chain) - there.value(chain)) / expected)
    };
    let disagrees = |ratio: &f64| *ratio < DISAGREEMENT.recip() || *ratio > DISAGREEMENT;
    let wrong: Vec<f64> = (0..points.len())
        .filter_map(ratio)
        .filter(disagrees)
        .collect();
    if wrong.len() as f64 > MOST * points.len() as f64 {
        return Err(invalid!(
            "U changes by {:.2} times what its gradient implies: give the U whose gradient that is, which is \
             minus the log density",
            median(&wrong)
        ));
    }
    Ok(())
}
