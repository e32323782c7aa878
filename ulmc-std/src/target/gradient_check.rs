//! A gradient against finite differences of its potential.

use crate::dispatch::precision::{Precision, widened};
use crate::error::{Error, MAX_DIM, count, invalid};
use crate::target::erased::{AnyTarget, Target};
use ulmc_core::Real;
use ulmc_core::internal::length;

/// Steps run from a tenth of the coordinate's size down to 10 to the minus this.
const FINEST_STEP: i32 = 13;

/// How many roundings a value of U, or of the gradient, may have gathered.
const ROUNDINGS: f64 = 8.0;

/// A difference's error is only estimated, so it counts this many times over.
const ERROR_MARGIN: f64 = 10.0;

/// Compares the target's gradient at `point` with central differences of `potential`, which is U.
///
/// Each coordinate tries several step sizes, so that neither its scale nor rounding raises a false
/// alarm. It passes within 1e-6 relative in f64, or 1e-3 in f32, plus the differences' own error.
///
/// ```
/// use ulmc_std::{check_gradient, from_fn};
///
/// let wrong = from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = x[0].powi(3));
/// assert!(check_gradient(&wrong, |x| x[0].powi(4), &[0.7]).is_err());
/// check_gradient(&wrong, |x| x[0].powi(4) / 4.0, &[0.7])?;
/// # Ok::<(), ulmc_std::Error>(())
/// ```
///
/// # Errors
/// Names the first coordinate that disagrees, with both values.
pub fn check_gradient<T: Real>(
    target: &dyn Target<T>,
    potential: impl Fn(&[f64]) -> f64,
    point: &[T],
) -> Result<(), Error> {
    check(AnyTarget::of(target), &potential, widened(point))
}

type Value<'a> = &'a dyn Fn(&[f64]) -> f64;

fn check(target: AnyTarget<'_>, potential: Value<'_>, mut point: Vec<f64>) -> Result<(), Error> {
    let dim = target.facts().coordinates();
    length("the point", point.len(), dim)?;
    count("the dimension", dim as u64, MAX_DIM)?;
    let gradient = target.plain_gradient(&point);
    let level = potential(&point).abs();
    let relative = match target.precision() {
        Precision::Single => 1e-3,
        Precision::Double => 1e-6,
    };
    let largest = gradient.iter().map(|g| g.abs()).fold(0.0, f64::max);
    let rounding = ROUNDINGS * target.precision().epsilon() * largest;
    for (i, &given) in gradient.iter().enumerate() {
        let Slope { measured, error } = best_slope(potential, &mut point, i, level);
        let tolerance = relative * measured.abs() + ERROR_MARGIN * error + rounding;
        if !((given - measured).abs() <= tolerance && given.is_finite()) {
            return Err(invalid!(
                "coordinate {i} of the gradient is {given:e}, but finite differences of U give \
                 {measured:e}: correct one of them (U is minus the log density)"
            ));
        }
    }
    Ok(())
}

struct Slope {
    measured: f64,
    error: f64,
}

/// The central difference along coordinate i whose error is least. `level` is the size of U.
fn best_slope(potential: Value<'_>, point: &mut [f64], i: usize, level: f64) -> Slope {
    let centre = point[i];
    let mut slope = |step: f64| {
        let [above, below] = [centre + step, centre - step].map(|value| {
            point[i] = value;
            potential(point)
        });
        point[i] = centre;
        (above - below) / ((centre + step) - (centre - step))
    };
    let mut best = Slope {
        measured: f64::NAN,
        error: f64::INFINITY,
    };
    for power in 1..=FINEST_STEP {
        let step = centre.abs().max(1.0) * 10f64.powi(-power);
        let coarse = slope(step);
        let measured = slope(step / 2.0);
        let error = (coarse - measured).abs() + ROUNDINGS * f64::EPSILON * level / step;
        if error < best.error {
            best = Slope { measured, error };
        }
    }
    best
}
