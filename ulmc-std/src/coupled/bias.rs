//! The bias of a step size, from pairs of chains at h and h/2 on one Brownian path.

use crate::engine::density::Density;
use crate::target::names::Names;
use crate::warning::{Warning, WarningKind};

/// Standard errors that cover the truth 95% of the time.
const COVERING: f64 = 2.0;

/// Standard errors that noise seldom passes, even in one of many coordinates.
const SURE: f64 = 2.5;

/// Autocorrelation times in which chains begin to cover each other's ground, and in which the
/// difference between a pair has built up in full.
const MIXING_TIMES: f64 = 2.0;
const MIXED_TIMES: f64 = 8.0;

/// A measured number. The truth is within two standard errors of it at least 95% of the time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number.
    pub value: f64,
    /// Its standard error: the spread between pairs of chains, and an allowance for extrapolation.
    pub standard_error: f64,
}

impl Estimate {
    fn at_most(self) -> f64 {
        self.value.abs() + COVERING * self.standard_error
    }

    /// A size that the bias more likely than not exceeds.
    fn likely(self) -> f64 {
        self.value.abs() - self.standard_error
    }
}

/// How far the step size, with any minibatches, moves each coordinate's mean and sd, in posterior sds.
///
/// 64 pairs of chains run at h and h/2 on shared paths, and their difference is extrapolated with
/// the scheme's order. Pairs that drift apart still each sample their own law: they widen the
/// standard error, and leave the estimate right.
#[derive(Debug, Clone, PartialEq)]
pub struct Bias {
    pub(crate) mean: Vec<Estimate>,
    pub(crate) sd: Vec<Estimate>,
    /// Pairs that blew up, and are left out.
    pub(crate) blown: u64,
    pub(crate) slowest: Slowest,
    /// The steps measured.
    pub(crate) steps: u64,
    pub(crate) names: Names,
    /// Whether minibatches are a part of it.
    pub(crate) has_batches: bool,
}

/// The longest autocorrelation time, in steps, and whose it is.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Slowest {
    pub time: f64,
    pub coordinate: usize,
}

impl Bias {
    /// That of the exact kernel.
    pub(crate) fn none(density: &Density<'_>) -> Self {
        let zeros = vec![
            Estimate {
                value: 0.0,
                standard_error: 0.0
            };
            density.columns()
        ];
        Self {
            mean: zeros.clone(),
            sd: zeros,
            blown: 0,
            slowest: Slowest::default(),
            steps: 0,
            names: density.names.clone(),
            has_batches: false,
        }
    }

    /// For each coordinate, (sampled mean − true mean)/true sd.
    pub fn mean(&self) -> &[Estimate] {
        &self.mean
    }

    /// For each coordinate, (sampled sd − true sd)/true sd.
    pub fn sd(&self) -> &[Estimate] {
        &self.sd
    }

    /// For each coordinate, whichever of the two is larger in size.
    pub fn larger(&self) -> impl ExactSizeIterator<Item = Estimate> + Clone {
        self.mean.iter().zip(&self.sd).map(|(&mean, &sd)| {
            if mean.value.abs() > sd.value.abs() {
                mean
            } else {
                sd
            }
        })
    }

    fn largest(&self, size: fn(Estimate) -> f64) -> f64 {
        self.mean
            .iter()
            .chain(&self.sd)
            .copied()
            .map(size)
            .fold(0.0, f64::max)
    }

    /// The largest bias that the estimates allow.
    pub(crate) fn at_most(&self) -> f64 {
        self.largest(Estimate::at_most)
    }

    /// The largest that they are sure of.
    pub(crate) fn at_least(&self) -> f64 {
        self.largest(|estimate| estimate.value.abs() - SURE * estimate.standard_error)
    }

    /// The largest that is likely.
    pub(crate) fn likely(&self) -> f64 {
        self.larger().map(Estimate::likely).fold(0.0, f64::max)
    }

    /// Half the widest interval.
    pub(crate) fn widest_margin(&self) -> f64 {
        self.largest(|estimate| COVERING * estimate.standard_error)
    }

    /// In separate modes, chains never are.
    pub(crate) fn is_mixing(&self) -> bool {
        self.steps as f64 >= MIXING_TIMES * self.slowest.time
    }

    pub(crate) fn has_mixed(&self) -> bool {
        self.steps as f64 >= MIXED_TIMES * self.slowest.time
    }

    /// What is wrong for a tolerance in posterior sds; nothing if the bias is shown to be below it.
    pub fn warnings(&self, tolerance: f64) -> Vec<Warning> {
        let size = self
            .too_large(tolerance)
            .or_else(|| self.too_uncertain(tolerance));
        let all = [size, self.unmixed(), self.unstable()];
        self.names.attach(all.into_iter().flatten().collect())
    }

    /// For each coordinate, the larger size of its two estimates, if that is above the tolerance.
    fn above(
        &self,
        tolerance: f64,
        size: fn(Estimate) -> f64,
    ) -> impl Iterator<Item = Option<f64>> {
        let sizes = self
            .mean
            .iter()
            .zip(&self.sd)
            .map(move |(&mean, &sd)| size(mean).max(size(sd)));
        sizes.map(move |size| (size > tolerance).then_some(size))
    }

    fn describe(&self, coordinate: usize) -> String {
        let (mean, sd) = (self.mean[coordinate], self.sd[coordinate]);
        let (name, estimate) = if mean.at_most() > sd.at_most() {
            ("mean", mean)
        } else {
            ("sd", sd)
        };
        let cause = if self.has_batches {
            "the step and the batch bias"
        } else {
            "the step biases"
        };
        format!(
            "{cause} its {name} by {:+.3} ± {:.3} sd",
            estimate.value, estimate.standard_error
        )
    }

    fn too_large(&self, tolerance: f64) -> Option<Warning> {
        Warning::worst(
            WarningKind::Biased,
            self.above(tolerance, Estimate::likely),
            |i| {
                format!(
                    "{}, above the tolerance of {tolerance}: use {}a smaller step, or tune with a larger \
                 budget",
                    self.describe(i),
                    if self.has_batches {
                        "a larger batch or "
                    } else {
                        ""
                    }
                )
            },
        )
    }

    fn too_uncertain(&self, tolerance: f64) -> Option<Warning> {
        Warning::worst(
            WarningKind::BiasUncertain,
            self.above(tolerance, Estimate::at_most),
            |i| {
                format!(
                    "{}, so the tolerance of {tolerance} could not be shown to be met within the \
                 budget: raise {}the budget or the tolerance, or reparametrise",
                    self.describe(i),
                    if self.has_batches { "the batch, " } else { "" }
                )
            },
        )
    }

    fn unmixed(&self) -> Option<Warning> {
        let message = format!(
            "the chains did not mix in the {} steps of the bias check, so it may miss some bias: \
             raise the budget or start nearer to the posterior, and look for separate modes or an \
             improper posterior",
            self.steps
        );
        let coordinate = Some(self.slowest.coordinate);
        (!self.has_mixed()).then(|| Warning::new(WarningKind::BiasUncertain, coordinate, message))
    }

    fn unstable(&self) -> Option<Warning> {
        let message = format!(
            "{} pairs of chains blew up in the bias check, and are left out of it: use a smaller step",
            self.blown
        );
        (self.blown > 0).then(|| Warning::new(WarningKind::Unstable, None, message))
    }
}
