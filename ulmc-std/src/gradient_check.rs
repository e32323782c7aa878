//! A gradient against finite differences of its potential.

use crate::engine::Model;
use crate::error::invalid;
use crate::{Error, Real, Target};
use ulmc_core::internal::length;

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
    length("the point", point.len(), target.coordinates())?;
    let gradient = Model::new(target, &[], crate::Backend::best())?.plain_gradient(point);
    let mut x: Vec<f64> = point.iter().map(|x| x.to_f64()).collect();
    let (level, relative) = (potential(&x).abs(), if T::EPS > 1e-10 { 1e-3 } else { 1e-6 });
    let largest = gradient.iter().map(|g| g.to_f64().abs()).fold(0.0, f64::max);
    for (i, given) in gradient.iter().map(|g| g.to_f64()).enumerate() {
        let centre = x[i];
        let mut slope = |step: f64| {
            let [above, below] = [centre + step, centre - step].map(|value| {
                x[i] = value;
                potential(&x)
            });
            x[i] = centre;
            (above - below) / ((centre + step) - (centre - step))
        };
        let mut best = (f64::NAN, f64::INFINITY);
        for step in (1..14).map(|power| centre.abs().max(1.0) * 10f64.powi(-power)) {
            let (coarse, fine) = (slope(step), slope(step / 2.0));
            let error = (coarse - fine).abs() + 8.0 * f64::EPSILON * level / step;
            if error < best.1 {
                best = (fine, error);
            }
        }
        let (measured, error) = best;
        let agrees =
            (given - measured).abs() <= relative * measured.abs() + 10.0 * error + 8.0 * T::EPS * largest;
        if !(agrees && given.is_finite()) {
            return Err(invalid!(
                "coordinate {i} of the gradient is {given:e}, but finite differences of U give {measured:e}: \
                 correct one of them (U is minus the log density)"
            ));
        }
    }
    Ok(())
}
