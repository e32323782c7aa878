//! The step size: a first guess from the exact analysis, then as small as the measured bias demands.

use super::flukes::Flukes;
use super::{CHAINS, Dynamics, Request};
use crate::bias::Meter;
use crate::engine::{Ensemble, Model};
use crate::sampler::Effort;
use crate::theory::GaussianAnalysis;
use crate::{Bias, Error, Real};

/// Shares of the tolerance: the bias to aim for, and the most that its interval may reach. The rest
/// is left for the run's own Monte Carlo error.
const AIM: f64 = 0.6;
const ACCEPT: f64 = 0.8;

/// The most autocorrelation times that a measurement takes past the budget. Pairs that have drifted
/// apart need 100 to 600.
const PATIENCE: f64 = 1000.0;

/// The longest autocorrelation time, in steps, that a default run waits for.
pub(super) const LONGEST_TIME: f64 = 10_000.0;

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

/// Carries a measurement past the budget while only its noise stands between it and the tolerance.
///
/// In a curved valley, or over a low ridge, pairs drift apart and the noise falls only as that of two
/// separate runs does. The run that follows is as slow, so this adds at most a few times its cost.
fn measure_on<T: Real>(
    meter: &mut Meter<'_, T>,
    mut bias: Bias,
    tolerance: f64,
    effort: &mut Effort<'_>,
) -> Result<Bias, Error> {
    loop {
        let (steps, time) = (bias.steps as f64, bias.slowest.0);
        let longest = PATIENCE * time;
        let is_shown = bias.has_mixed() && bias.at_most() <= tolerance;
        let is_in_reach = steps < longest && 2.0 * bias.noise() * (steps / longest).sqrt() < tolerance;
        let is_sound = bias.blown == 0 && bias.is_mixing() && bias.at_least() <= AIM * tolerance;
        if is_shown || !is_in_reach || !is_sound || time > LONGEST_TIME {
            return Ok(bias);
        }
        match meter.measure_more(bias.steps / 2, effort)? {
            Some(longer) => bias = longer,
            None => return Ok(Bias { blown: CHAINS as u64, ..bias }),
        }
    }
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
    let mut flukes = Flukes::default();
    for attempt in 1..=16 {
        let most = (effort.left() / cost / 2).max(64);
        let time = (gaussian_time(dynamics, width).ceil() as u64).clamp(1, most / 32);
        let met = |bias: &Bias| bias.at_most() <= ACCEPT * tolerance;
        let likely =
            |bias: &Bias| bias.larger().map(|e| e.value.abs() - e.standard_error).fold(0.0, f64::max);
        // Near the line, a smaller step costs less than measuring on.
        let close = |bias: &Bias| {
            bias.steps as f64 >= 160.0 * bias.slowest.0.max(time as f64)
                && likely(bias) > 0.7 * AIM * tolerance
        };
        let missed = |bias: &Bias| bias.blown > 0 || bias.at_least() > AIM * tolerance || close(bias);
        let (mut meter, outcome) = loop {
            let mut meter = Meter::new(model, dynamics.integrator()?, ensemble, attempt)?;
            let outcome = meter
                .measure(model, [4 * time, 20 * time, most], effort, |bias| met(bias) || missed(bias))?;
            if outcome.as_ref().is_some_and(|bias| bias.blown == 0) {
                flukes.passed();
            } else if flukes.deserves_a_repeat(model, &ensemble.points(), effort)? {
                continue;
            }
            break (meter, outcome);
        };
        let Some(bias) = outcome else {
            dynamics.step_size /= 2.0;
            continue;
        };
        // A smaller step is no use without the budget to show it better, and no cure for mixing.
        let is_affordable = |shrink: f64, bias: &Bias, effort: &Effort<'_>| {
            (effort.left() / cost / 2) as f64 * shrink > 24.0 * bias.slowest.0.max(time as f64)
        };
        let bias = if effort.is_elastic && !(missed(&bias) && is_affordable(0.85, &bias, effort)) {
            measure_on(&mut meter, bias, tolerance, effort)?
        } else {
            bias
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
        let affordable = is_affordable(shrink, &bias, effort);
        let open = missed(&bias) || (bias.has_mixed() && bias.at_most() > tolerance);
        if (met(&bias) && bias.blown == 0) || !open || !affordable || attempt == 16 {
            return Ok(bias);
        }
        dynamics.step_size *= shrink;
    }
    Err(Error::Tuning { step_size: dynamics.step_size })
}
