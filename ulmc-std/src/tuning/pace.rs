//! How far one chain of the search dares to go, learnt from how the gradient changes along its steps.
//!
//! A step's bend is its rate times the curvature along it. At 1 it would land on a parabola's bottom.

/// Gradient descent diverges where the bend passes 2. This leaves a margin.
const MAX_BEND: f64 = 1.5;

/// The bend to aim for: quick, and still short of the bottom if the curvature grows.
const TARGET_BEND: f64 = 0.7;

/// Below this the slope is nearly straight, and a step that was held back may reach further.
const GENTLE_BEND: f64 = 0.3;

/// The most that a rate falls, and grows, on one step's evidence.
const MAX_FALL: f64 = 0.05;
const MAX_GROWTH: f64 = 2.5;

/// On a unit Gaussian the first rate is a gentle one, and the largest inflates the variance by a third.
const FIRST_RATE: f64 = 0.3;
const MAX_RATE: f64 = 0.5;

/// A start that the user gave may be in a narrow mode, which a bold first step would leave. This suits one whose
/// sd is a thousandth, and grows to the usual in 14 steps.
const CAREFUL_RATE: f64 = 1e-6;

/// A rate stays far enough from 0 to grow again.
const MIN_RATE: f64 = 1e-200;

/// The reach is at least one unit of the present scale, and doubles or halves.
const MIN_REACH: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Pace {
    /// A step moves by this times the gradient.
    pub rate: f64,
    /// The most that the gradient may move a coordinate in one step.
    reach: f64,
}

impl Pace {
    pub const FIRST: Self = Self {
        rate: FIRST_RATE,
        reach: MIN_REACH,
    };

    pub const CAREFUL: Self = Self {
        rate: CAREFUL_RATE,
        ..Self::FIRST
    };

    /// The rate for a step down this gradient.
    pub fn rate_for(&self, gradient: &[f64]) -> f64 {
        let steepest = gradient.iter().fold(0.0, |most: f64, g| most.max(g.abs()));
        self.rate.min(self.reach / steepest)
    }

    /// Learns from a step at `rate` along which the curvature was `curvature`. Returns whether to keep it.
    pub fn learn(&mut self, rate: f64, curvature: f64) -> bool {
        let bend = rate * curvature;
        let was_held_back = rate < self.rate;
        if was_held_back {
            self.reach = if bend < GENTLE_BEND {
                2.0 * self.reach
            } else {
                (self.reach / 2.0).max(MIN_REACH)
            };
        }
        let growth = if bend.is_nan() {
            MAX_FALL
        } else {
            (TARGET_BEND / bend).clamp(MAX_FALL, MAX_GROWTH)
        };
        self.rate = (rate * growth).clamp(MIN_RATE, MAX_RATE);
        bend < MAX_BEND
    }

    /// Follows a change of coordinates that stretches the stiffest direction by this factor.
    pub fn rescale(&mut self, stretch: f64) {
        self.rate = (self.rate / stretch.powi(2)).min(MAX_RATE);
    }
}
