//! The bias of a run's step, measured where its draws are.

use crate::coupled::bias::Bias;
use crate::coupled::meter::{CHAINS, Lengths, Meter, STEPS_OF_A_PAIR};
use crate::engine::effort::Effort;
use crate::engine::ensemble::{Ensemble, Motion};
use crate::engine::progress::{Phase, Report};
use crate::engine::region::{Region, representatives};
use crate::engine::streams::Reserved;
use crate::error::{Error, invalid};
use crate::sampler::job::Job;
use crate::sampler::snapshot::Snapshot;
use crate::warning::{Warning, WarningKind};

/// A chain is elsewhere once it is this many widths outside the box of the pairs that measured. On a
/// Gaussian that is seven sds.
const MARGIN: f64 = 1.0;

/// Steps of warm-up between reports of progress.
const STRETCH: u64 = 1024;

/// However small the budget, the pairs may take this many steps.
const FEWEST_STEPS: u64 = 64;

/// The pairs warm up for at least this many steps, so that those that share a start part, and for at
/// most one part in this many of all their steps.
const SHORTEST_WARMUP: u64 = 16;
const WARMUP_PARTS: u64 = 4;

/// Steps to the first look: a few autocorrelation times at a useful step.
const FIRST_LOOK: u64 = 200;

/// A bias above the tolerance is known well enough once its interval's ends are within this factor.
const NARROW: f64 = 4.0;

/// A bias, and where it was measured.
pub(super) struct Check {
    pub bias: Bias,
    tolerance: f64,
    region: Region,
}

impl Check {
    /// The state's tuning's, or one measured on chains that start where its own do.
    pub fn before(job: &Job<'_>, state: &Snapshot, report: Report<'_>) -> Result<Self, Error> {
        let Some(tuning) = &state.tuning else {
            return Self::measure(job, state, job.plan.settings.tolerance(), report);
        };
        Ok(Self {
            bias: tuning.bias.clone(),
            tolerance: tuning.tolerance,
            region: Region::around(&tuning.points),
        })
    }

    pub fn warnings(&self) -> Vec<Warning> {
        self.bias.warnings(self.tolerance)
    }

    /// Measures again if the run's chains ended somewhere else. Returns a warning if it cannot.
    pub fn follow(
        &mut self,
        job: &Job<'_>,
        state: &Snapshot,
        report: Report<'_>,
    ) -> Option<Warning> {
        let chains = state.ensemble.len();
        let is_covered =
            |&chain: &usize| self.region.reaches(&state.ensemble.position(chain), MARGIN);
        // R-hat is there to notice a minority that is elsewhere.
        if 2 * (0..chains).filter(is_covered).count() > chains {
            return None;
        }
        let why = if state.draws_owed() > 0 {
            "the run was stopped".to_owned()
        } else {
            Self::measure(job, state, self.tolerance, report)
                .map(|check| *self = check)
                .err()?
                .to_string()
        };
        let message = format!(
            "the bias was measured far from where the chains ended, and not again ({why}): start the \
             run nearer to the posterior"
        );
        Some(Warning::new(WarningKind::BiasUncertain, None, message))
    }

    fn measure(
        job: &Job<'_>,
        state: &Snapshot,
        tolerance: f64,
        report: Report<'_>,
    ) -> Result<Self, Error> {
        let effort = &mut job.effort(Phase::CheckingBias, report);
        let motion = Motion {
            density: &state.view(&job.density),
            dynamics: state.dynamics,
        };
        let cost = state.dynamics.gradients_per_step();
        let affordable =
            |effort: &Effort<'_>| (effort.left() / STEPS_OF_A_PAIR / cost).max(FEWEST_STEPS);

        // What the pairs cannot afford of the warm-up, single chains take at a third of the cost, with
        // up to half of the budget.
        let warmup = state.warmup.saturating_sub(state.steps());
        let ahead = warmup
            .saturating_sub(affordable(effort) / WARMUP_PARTS)
            .min(effort.left() / 2 / cost);
        let start = travelled(motion, state, ahead, effort)?;

        let most = affordable(effort);
        let warmup = (warmup - ahead).clamp(SHORTEST_WARMUP, most / WARMUP_PARTS);
        let lengths = Lengths {
            warmup,
            first: FIRST_LOOK.min(most / 2),
            most,
        };
        let enough = |bias: &Bias| {
            bias.at_most() < tolerance || bias.at_least() > tolerance.max(bias.at_most() / NARROW)
        };
        let mut meter = Meter::new(motion, &start, 0)?;
        let bias = meter.measure(lengths, effort, &enough)?.ok_or_else(|| {
            invalid!(
                "most chains of the bias check blew up at the step {}: use {}a smaller step, or let it \
                 be tuned",
                state.dynamics.step_size,
                state.dynamics.batch.map_or("", |_| "a larger batch or ")
            )
        })?;
        Ok(Self {
            bias,
            tolerance,
            region: Region::around(&meter.positions()),
        })
    }
}

/// Chains that start at rest where the state's are, after `steps` steps or as many as come before a
/// blow-up.
fn travelled(
    motion: Motion<'_>,
    state: &Snapshot,
    steps: u64,
    effort: &mut Effort<'_>,
) -> Result<Ensemble, Error> {
    let all = state.ensemble.positions();
    let mut chains = Ensemble::new(
        motion.density,
        CHAINS,
        Reserved::Travel.streams(state.ensemble.streams.seed),
    );
    chains.place(&all.select(&representatives(&all, CHAINS)), 0);
    while chains.steps < steps {
        let mut moved = chains.clone();
        if !moved.travel(motion, STRETCH.min(steps - chains.steps), effort)? {
            break;
        }
        chains = moved;
    }
    Ok(chains)
}
