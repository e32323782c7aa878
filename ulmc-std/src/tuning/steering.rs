//! The exact kernel's step, friction and length, steered by how its trajectories go.

use crate::engine::cloud::median;
use crate::engine::dynamics::Dynamics;
use crate::engine::tally::Attempt;
use crate::tuning::guesses::Request;
use ulmc_core::internal::{Calm, DIVERGENT, Exact};

/// The acceptance to aim for. The cost of an effective draw is flat from 0.75 to 0.9.
const ACCEPTANCE: f64 = 0.82;

/// A divergence counts as this many more rejections, so that a step is not left at the edge of stability.
const DIVERGENCE_PENALTY: f64 = 5.0;

/// The largest step turns a unit Gaussian by a quarter, which gives independent draws.
const FIRST_STEP: f64 = 0.5;
const MAX_STEP: f64 = 1.4;
const MIN_STEP: f64 = 1e-6;

/// The least where the rounding of U rejects trajectories. It is no smaller until a step hardly moves.
const MIN_STEP_IF_COARSE: f64 = 0.1;

/// A trajectory's duration, in widest sds: a little over a quarter turn. Then the friction times that sd, which
/// is enough to damp the narrow directions' resonance.
const DURATION: f64 = 1.7;
const FRICTION: f64 = 0.2;

/// The most steps in a trajectory. They double in each window, since the first fits are too rough to deserve
/// many.
const FIRST_LONGEST: f64 = 8.0;
const LONGEST: f64 = 256.0;

/// The same once tuning has given up, and the draws can only show why.
const LONGEST_IN_VAIN: f64 = 32.0;

/// The share of short steps, which free a chain that is stuck. It is larger where trajectories diverge and no
/// local limit does that.
const FEW_SHORT: f64 = 0.03;
const MANY_SHORT: f64 = 0.2;

/// The local limit, in local scales. The leapfrog is stable up to 2.
const LOCAL_LIMIT: f64 = 1.1;

/// A step of at least this share is an ordinary one, and one below this has next to no error of its own.
const ORDINARY: f64 = 0.85;
const TINY: f64 = 0.2;

/// The share of trajectories that may end where U is not finite. At a wall it depends on their duration, and
/// not on their step.
const LOST: f64 = 0.3;

/// Running means follow this share of each new value: one for each trajectory, or for each tiny step.
const FOLLOWING: f64 = 0.2;
const SLOW_FOLLOWING: f64 = 0.02;

pub(super) struct Steering {
    request: Request,
    /// The widest sd that matters.
    pub width: f64,
    /// Whether U is rounded so coarsely that the run will warn.
    pub is_coarse: bool,
    pub has_diverged: bool,
    pub is_local: bool,
    pub calm: Calm,
    pub step: f64,
    /// The share of the step that local limits usually leave.
    usual_limit: f64,
    /// The share of the duration that walls leave.
    reach: f64,
    /// The acceptance of tiny steps. It is below 1 if U is rounded, or jumps.
    ceiling: f64,
    longest: f64,
    were_lost: bool,
}

impl Steering {
    pub fn new(request: Request, width: f64) -> Self {
        Self {
            request,
            width,
            is_coarse: false,
            has_diverged: false,
            is_local: false,
            calm: Calm::default(),
            step: FIRST_STEP,
            usual_limit: 1.0,
            reach: 1.0,
            ceiling: 1.0,
            longest: FIRST_LONGEST,
            were_lost: false,
        }
    }

    pub fn allow_longer(&mut self) {
        self.longest = LONGEST.min(2.0 * self.longest);
    }

    pub fn give_up(&mut self) {
        self.longest = self.longest.min(LONGEST_IN_VAIN);
    }

    /// Whether trajectories are cut short because they would take too many steps.
    pub fn is_at_its_longest(&self) -> bool {
        self.dynamics().length() >= LONGEST
    }

    fn duration(&self) -> f64 {
        DURATION * self.width * self.reach
    }

    /// At α = 1.
    pub fn dynamics(&self) -> Dynamics {
        let turn = 2.0 * libm::asin(self.step * self.usual_limit / 2.0);
        Dynamics {
            scheme: Exact::SCHEME,
            step_size: self.step,
            friction: self.request.friction_or(FRICTION / self.width),
            alpha: 1.0,
            batch: None,
            exact: Some(Exact {
                steps: (self.duration() / turn).clamp(1.0, self.longest),
                curvature: 1.0,
                short_share: if self.has_diverged && !self.is_local {
                    MANY_SHORT
                } else {
                    FEW_SHORT
                },
                local_limit: self.is_local.then_some(LOCAL_LIMIT),
                calm: if self.is_local {
                    self.calm
                } else {
                    Calm::default()
                },
            }),
        }
    }

    /// Whether most of these trajectories were lost, and the last were not. The gradient may be failing for a
    /// while, so that is nothing to learn from until it happens again.
    pub fn is_surprised(&mut self, attempts: &[Attempt]) -> bool {
        let lost = attempts
            .iter()
            .filter(|attempt| !attempt.error.is_finite())
            .count();
        let before = std::mem::replace(&mut self.were_lost, 2 * lost > attempts.len());
        self.were_lost && !before
    }

    /// Learns from one trajectory of each chain. The step's logarithm moves by `gain` times the excess of
    /// acceptance.
    pub fn learn(&mut self, attempts: &[Attempt], gain: f64) {
        let chance = |attempt: &Attempt| libm::exp(-attempt.error).min(1.0);
        for tiny in attempts
            .iter()
            .filter(|attempt| attempt.scale < TINY && attempt.error.is_finite())
        {
            self.ceiling += SLOW_FOLLOWING * (chance(tiny) - self.ceiling);
        }
        let limits: Vec<f64> = attempts.iter().map(|attempt| attempt.limit).collect();
        self.usual_limit += FOLLOWING * (median(&limits) - self.usual_limit);

        let ordinary = attempts.iter().filter(|attempt| attempt.scale >= ORDINARY);
        let (ended, lost): (Vec<&Attempt>, Vec<_>) =
            ordinary.partition(|attempt| attempt.error.is_finite());
        let lost = lost.len() as f64 / attempts.len() as f64;
        self.reach = (self.reach * libm::exp(gain * (LOST - lost))).clamp(MIN_STEP, 1.0);

        let score = |attempt: &&Attempt| {
            if attempt.error > DIVERGENT {
                -DIVERGENCE_PENALTY
            } else {
                chance(attempt)
            }
        };
        let acceptance =
            (ended.iter().map(score).sum::<f64>() / ended.len().max(1) as f64).max(0.0);
        let aim = self.ceiling * ACCEPTANCE;
        let step = self.step * libm::exp(gain * (acceptance - aim));
        let least = if self.is_coarse {
            MIN_STEP_IF_COARSE
        } else {
            MIN_STEP
        };
        self.step = step.min(self.duration()).clamp(least, MAX_STEP);
    }
}
