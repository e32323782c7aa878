//! The step size: as small as the measured bias demands.

use crate::coupled::bias::Bias;
use crate::coupled::meter::{CHAINS, Lengths, Meter, STEPS_OF_A_PAIR};
use crate::engine::density::Density;
use crate::engine::dynamics::Dynamics;
use crate::engine::effort::Effort;
use crate::engine::ensemble::{Ensemble, Motion};
use crate::error::Error;
use crate::tuning::adapt::Adapted;
use crate::tuning::flukes::Flukes;
use crate::tuning::guesses::{AIM, gaussian_time};
use crate::tuning::probe::Probe;
use crate::warning::WarningKind;

/// The share of the tolerance that the bias's whole interval must be within.
const ACCEPT: f64 = 0.8;

/// So many shrinkings take the step down a hundred million times.
const MAX_ATTEMPTS: u64 = 16;

/// An attempt's warm-up, and its first measurement, in autocorrelation times. The second is enough to
/// settle a near-Gaussian posterior.
const WARMUP_TIMES: u64 = 4;
const FIRST_TIMES: u64 = 20;

/// However small the budget, an attempt may take this many steps, and they count as this many times.
const FEWEST_STEPS: u64 = 64;
const FEWEST_TIMES: u64 = 32;

/// After this many times, a bias that is likely above this share of the aim counts as a miss: near the
/// line, a smaller step costs less than measuring on.
const LONG_TIMES: f64 = 160.0;
const NEAR_THE_AIM: f64 = 0.7;

/// A new step aims for this share of the aim, so that one shrinking is enough.
const UNDERSHOOT: f64 = 0.85;

/// A shrinking is worth a new measurement, and within the range where the order holds.
const MOST_SHRINKING: f64 = 0.3;
const LEAST_SHRINKING: f64 = 0.85;

/// The shrinking after some pairs blew up, and after most did.
const AFTER_SOME_BLOW_UPS: f64 = 0.6;
const AFTER_MOST_BLOW_UPS: f64 = 0.5;

/// With a bias beyond this many sds, the pairs' positions are no better than those they started from.
const WILD: f64 = 1.0;

/// The most autocorrelation times that a measurement takes past the budget. Pairs that have drifted
/// apart need 100 to 600.
const PATIENCE: f64 = 1000.0;

/// The longest autocorrelation time, in steps, that a default run waits for.
pub(super) const LONGEST_TIME: f64 = 10_000.0;

/// The bias of a posterior that never settled cannot be shown to be small, so measuring it gets only this many
/// gradients for each chain.
const UNSETTLED_BUDGET: u64 = 20_000;

/// Shrinks the step until its bias is shown to be small, or the budget ends. Returns the bias at the
/// step that it leaves.
pub(super) fn meet_tolerance(
    density: &Density<'_>,
    adapted: &mut Adapted,
    tolerance: f64,
    probe: &mut Probe<'_, '_>,
) -> Result<Bias, Error> {
    if adapted
        .warnings
        .iter()
        .any(|warning| warning.kind() == WarningKind::Unsettled)
    {
        probe.effort.limit_the_default(UNSETTLED_BUDGET);
    }
    let mut flukes = Flukes::default();
    for number in 1..=MAX_ATTEMPTS {
        let motion = Motion {
            density,
            dynamics: adapted.dynamics,
        };
        let attempt = Attempt::new(motion, number, adapted.frame.width, tolerance, probe.effort);
        let Some((mut meter, mut bias)) = attempt.measure(&adapted.ensemble, &mut flukes, probe)?
        else {
            adapted.dynamics.step_size *= AFTER_MOST_BLOW_UPS;
            continue;
        };
        let will_shrink =
            attempt.has_missed(&bias) && attempt.can_afford(LEAST_SHRINKING, &bias, probe.effort);
        if probe.effort.is_elastic() && !will_shrink {
            bias = attempt.measure_on(&mut meter, bias, probe.effort)?;
        }
        // These chains have run the longest, so any that were still falling in have arrived.
        if bias.blown == 0 && bias.has_mixed() && bias.at_most() < WILD {
            meter
                .chains()
                .enumerate()
                .for_each(|(index, chain)| adapted.ensemble.set_chain(index, chain));
        }
        match attempt.shrinking(&bias, probe.effort) {
            Some(factor) if number < MAX_ATTEMPTS => adapted.dynamics.step_size *= factor,
            _ => return Ok(bias),
        }
    }
    Err(Error::Tuning {
        step_size: adapted.dynamics.step_size,
    })
}

/// The steps that an attempt may take: half of the budget, so that another can follow.
fn allowed_steps(dynamics: Dynamics, effort: &Effort<'_>) -> u64 {
    effort.left() / (STEPS_OF_A_PAIR * dynamics.gradients_per_step()) / 2
}

/// One step size on trial.
struct Attempt<'a> {
    motion: Motion<'a>,
    number: u64,
    tolerance: f64,
    /// A Gaussian's autocorrelation time, in steps.
    time: u64,
    lengths: Lengths,
}

impl<'a> Attempt<'a> {
    fn new(
        motion: Motion<'a>,
        number: u64,
        width: f64,
        tolerance: f64,
        effort: &Effort<'_>,
    ) -> Self {
        let most = allowed_steps(motion.dynamics, effort).max(FEWEST_STEPS);
        let time =
            (gaussian_time(&motion.dynamics, width).ceil() as u64).clamp(1, most / FEWEST_TIMES);
        let lengths = Lengths {
            warmup: WARMUP_TIMES * time,
            first: FIRST_TIMES * time,
            most,
        };
        Self {
            motion,
            number,
            tolerance,
            time,
            lengths,
        }
    }

    /// `None` if most pairs blow up.
    fn measure(
        &self,
        start: &Ensemble,
        flukes: &mut Flukes,
        probe: &mut Probe<'_, '_>,
    ) -> Result<Option<(Meter<'a>, Bias)>, Error> {
        let is_decided = |bias: &Bias| self.has_met(bias) || self.has_missed(bias);
        loop {
            let mut meter = Meter::new(self.motion, start, self.number)?;
            let outcome = meter.measure(self.lengths, probe.effort, &is_decided)?;
            if outcome.as_ref().is_some_and(|bias| bias.blown == 0) {
                flukes.passed();
            } else if flukes.deserves_a_repeat(self.motion.density, &start.positions(), probe)? {
                continue;
            }
            return Ok(outcome.map(|bias| (meter, bias)));
        }
    }

    /// Carries a measurement past the budget while only its noise stands between it and the tolerance.
    ///
    /// In a curved valley, or over a low ridge, pairs drift apart and the noise falls only as that of two
    /// separate runs does. The run that follows is as slow, so this adds at most a few times its cost.
    fn measure_on(
        &self,
        meter: &mut Meter<'_>,
        mut bias: Bias,
        effort: &mut Effort<'_>,
    ) -> Result<Bias, Error> {
        loop {
            let progress = bias.steps as f64 / (PATIENCE * bias.slowest.time);
            let is_shown = bias.has_mixed() && bias.at_most() <= self.tolerance;
            let is_in_reach =
                progress < 1.0 && bias.widest_margin() * progress.sqrt() < self.tolerance;
            let is_sound =
                bias.blown == 0 && bias.is_mixing() && bias.at_least() <= AIM * self.tolerance;
            if is_shown || !is_in_reach || !is_sound || bias.slowest.time > LONGEST_TIME {
                return Ok(bias);
            }
            match meter.measure_more(bias.steps / 2, effort)? {
                Some(longer) => bias = longer,
                None => {
                    return Ok(Bias {
                        blown: CHAINS as u64,
                        ..bias
                    });
                }
            }
        }
    }

    /// The autocorrelation time, in steps.
    fn slowest(&self, bias: &Bias) -> f64 {
        bias.slowest.time.max(self.time as f64)
    }

    fn has_met(&self, bias: &Bias) -> bool {
        bias.blown == 0 && bias.at_most() <= ACCEPT * self.tolerance
    }

    fn has_missed(&self, bias: &Bias) -> bool {
        let aim = AIM * self.tolerance;
        let is_long = bias.steps as f64 >= LONG_TIMES * self.slowest(bias);
        bias.blown > 0 || bias.at_least() > aim || (is_long && bias.likely() > NEAR_THE_AIM * aim)
    }

    /// A smaller step is no use without the budget to show it better.
    fn can_afford(&self, shrinking: f64, bias: &Bias, effort: &Effort<'_>) -> bool {
        let needed = (WARMUP_TIMES + FIRST_TIMES) as f64 * self.slowest(bias);
        allowed_steps(self.motion.dynamics, effort) as f64 * shrinking > needed
    }

    /// The factor for the next step, or `None` to keep this one.
    fn shrinking(&self, bias: &Bias, effort: &Effort<'_>) -> Option<f64> {
        let factor = if bias.blown > 0 {
            AFTER_SOME_BLOW_UPS
        } else {
            let order = self.motion.dynamics.scheme.bias_order();
            let wanted = UNDERSHOOT * AIM * self.tolerance / bias.likely();
            libm::pow(wanted, 1.0 / order).clamp(MOST_SHRINKING, LEAST_SHRINKING)
        };
        // A smaller step is no cure for mixing.
        let would_help =
            self.has_missed(bias) || (bias.has_mixed() && bias.at_most() > self.tolerance);
        (!self.has_met(bias) && would_help && self.can_afford(factor, bias, effort))
            .then_some(factor)
    }
}
