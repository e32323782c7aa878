//! Reasons not to trust a result.

use std::fmt;

/// What a [`Warning`] is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The measured bias is above the tolerance.
    Biased,
    /// The bias could not be shown to be below the tolerance.
    BiasUncertain,
    /// Chains blew up in tuning or the bias check, or were thrown far out while sampling.
    Unstable,
    /// Tuning did not settle.
    Unsettled,
    /// R-hat is above 1.01.
    Unmixed,
    /// The effective sample size is below 400.
    FewEffectiveDraws,
    /// Draws are too few, constant or not finite, or a chain is stuck, so there are no diagnostics.
    Degenerate,
    /// Rounding is not small beside the step or the posterior's width.
    Precision,
    /// A few far draws decide a mean and an sd, which may not exist. The quantiles still hold.
    HeavyTails,
}

/// A reason not to trust a result, with its cure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    coordinate: Option<usize>,
    message: String,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, coordinate: Option<usize>, message: String) -> Self {
        Self { kind, coordinate, message }
    }

    /// One warning for all the coordinates that `badness` gives a number, naming the worst.
    pub(crate) fn worst(
        kind: WarningKind,
        badness: impl Iterator<Item = Option<f64>>,
        message: impl FnOnce(usize) -> String,
    ) -> Option<Self> {
        let bad: Vec<_> = badness.enumerate().filter_map(|(i, badness)| Some((i, badness?))).collect();
        let &(worst, _) = bad.iter().rev().max_by(|a, b| a.1.total_cmp(&b.1))?;
        let others = if bad.len() > 1 {
            format!(" (the worst of {} such coordinates)", bad.len())
        } else {
            String::new()
        };
        Some(Self::new(kind, Some(worst), message(worst) + &others))
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The coordinate, from 0, if it is about one. Of several, it is the worst.
    pub fn coordinate(&self) -> Option<usize> {
        self.coordinate
    }

    /// The text without the coordinate, for callers who have names for them.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(coordinate) = self.coordinate {
            write!(formatter, "coordinate {coordinate}: ")?;
        }
        formatter.write_str(&self.message)
    }
}
