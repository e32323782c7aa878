//! The step size: a first guess from the exact analysis, then as small as the measured bias demands.

use super::{Dynamics, Request};
use crate::bias::Meter;
use crate::engine::{Ensemble, Model};
use crate::sampler::Effort;
use crate::theory::GaussianAnalysis;
use crate::{Bias, Error, Real};

/// Shares of the tolerance: the bias to aim for, and the most that its interval may reach. The rest
/// is left for the run's own Monte Carlo error.
const AIM: f64 = 0.6;
const ACCEPT: f64 = 0.8;

/// On a Gaussian of this sd, γ = 1/sd is best for variances, and less is better for means.
pub(super) fn friction_for(width: f64) -> f64 {
    0.6 / width
}

/// The autocorrelation time, in steps, of x or x² on a Gaussian of this sd.
pub(super) fn gaussian_time(dynamics: &Dynamics, width: f64) -> f64 {
    let slow = dynamics.friction * width * width;
    (2.0 * slow).max(slow + 1.0 / dynamics.friction) / dynamics.step_size
}

/// Half the stable step at the stiffest curvature, or the step that meets the aim on a unit Gaussian.
pub(super) fn first_guess(request: Request, friction: f64, curvature: f64) -> Result<f64, Error> {
    let analysis = |curvature: f64| {
        GaussianAnalysis::new(request.scheme, friction.clamp(1e-5 * curvature.sqrt(), 1e5), 1.0, curvature)
    };
    let stable = analysis(curvature.clamp(0.25, 1e18))?.largest_stable_step();
    Ok((stable / 2.0)
        .min(analysis(1.0)?.step_for_bias((AIM * request.tolerance).max(1e-10))?)
        .min(50.0 / friction))
}

/// Shrinks `dynamics`' step until its bias is shown to be small, or the budget ends, and returns the
/// bias at the step that it leaves.
pub(super) fn meet_tolerance<T: Real>(
    model: &Model<'_, T>,
    dynamics: &mut Dynamics,
    ensemble: &mut Ensemble<T>,
    width: f64,
    tolerance: f64,
    effort: &mut Effort<'_>,
) -> Result<Bias, Error> {
    let cost = 3 * dynamics.scheme.gradients_per_step() as u64;
    // Moments converge at the weak order.
    let order = dynamics.scheme.order().ceil();
    for attempt in 1..=16 {
        let most = (effort.left() / cost / 2).max(64);
        let time = (gaussian_time(dynamics, width).ceil() as u64).clamp(1, most / 32);
        let met = |bias: &Bias| bias.at_most() <= ACCEPT * tolerance;
        let likely =
            |bias: &Bias| bias.larger().map(|e| e.value.abs() - e.standard_error).fold(0.0, f64::max);
        // Near the line, a smaller step costs less than measuring on.
        let close = |bias: &Bias| bias.steps >= 160 * time && likely(bias) > 0.7 * AIM * tolerance;
        let missed = |bias: &Bias| bias.blown > 0 || bias.at_least() > AIM * tolerance || close(bias);
        let mut meter = Meter::new(model, dynamics.integrator()?, ensemble, attempt)?;
        let Some(bias) =
            meter.measure(model, [4 * time, 20 * time, most], effort, |bias| met(bias) || missed(bias))?
        else {
            dynamics.step_size /= 2.0;
            continue;
        };
        // These chains have run the longest, so any that were still falling in have arrived.
        if bias.blown == 0 && bias.has_mixed() && bias.at_most() < 1.0 {
            meter.hand_over(ensemble);
        }
        let shrink = if bias.blown > 0 {
            0.6
        } else {
            (0.85 * AIM * tolerance / likely(&bias)).powf(1.0 / order).clamp(0.3, 0.85)
        };
        // A smaller step is no use without the budget to show it better, and no cure for mixing.
        let affordable = (effort.left() / cost / 2) as f64 * shrink > 24.0 * bias.slowest.0.max(time as f64);
        let open = missed(&bias) || (bias.has_mixed() && bias.at_most() > tolerance);
        if (met(&bias) && bias.blown == 0) || !open || !affordable || attempt == 16 {
            return Ok(bias);
        }
        dynamics.step_size *= shrink;
    }
    Err(Error::Tuning { step_size: dynamics.step_size })
}
