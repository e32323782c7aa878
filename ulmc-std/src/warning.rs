//! Reasons not to trust a result.

use std::fmt;

/// Rounding matters once it is this share of a step or an sd.
pub(crate) const COARSE: f64 = 0.05;

/// A derived quantity whose sd is within this many roundings of its value is a constant.
pub(crate) const ROUNDINGS: f64 = 8.0;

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
    /// R-hat is above 1.01; for short chains, nested R-hat is, by more than chance.
    Unmixed,
    /// The effective sample size is below 400.
    FewEffectiveDraws,
    /// Draws are too few, constant or not finite, or a chain is stuck, so there are no diagnostics.
    Degenerate,
    /// Rounding is not small beside the step or the posterior's width.
    Precision,
    /// A few far draws decide a mean and an sd, which may not exist. The quantiles still hold.
    HeavyTails,
    /// Exact trajectories diverged so often, or at such short steps, that a region may be missed.
    Divergences,
}

/// A reason not to trust a result, with its cure.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    coordinate: Option<usize>,
    name: Option<String>,
    message: String,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, coordinate: Option<usize>, message: String) -> Self {
        Self {
            kind,
            coordinate,
            name: None,
            message,
        }
    }

    /// One warning for all the coordinates that `badness` gives a number, naming the worst.
    pub(crate) fn worst(
        kind: WarningKind,
        badness: impl Iterator<Item = Option<f64>>,
        message: impl FnOnce(usize) -> String,
    ) -> Option<Self> {
        let mut worst: Option<(usize, f64)> = None;
        let mut count = 0;
        for (coordinate, badness) in badness
            .enumerate()
            .filter_map(|(i, badness)| Some((i, badness?)))
        {
            count += 1;
            if worst.is_none_or(|(_, most)| badness.total_cmp(&most).is_gt()) {
                worst = Some((coordinate, badness));
            }
        }
        let (coordinate, _) = worst?;
        Some(Self::new(kind, Some(coordinate), message(coordinate)).among(count))
    }

    fn among(mut self, count: usize) -> Self {
        if count > 1 {
            self.message += &format!(" (the worst of {count} such coordinates)");
        }
        self
    }

    pub(crate) fn name_column(&mut self, name: &dyn Fn(usize) -> Option<String>) {
        self.name = self.coordinate.and_then(name);
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }

    /// The place in a draw, from 0, if it is about one. Of several, it is the worst.
    pub fn coordinate(&self) -> Option<usize> {
        self.coordinate
    }

    /// That coordinate's name, such as `alpha[3]`, if the target is a [`Model`](crate::Model).
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The text without the coordinate, for callers who have names for them.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.name, self.coordinate) {
            (Some(name), _) => write!(formatter, "{name}: ")?,
            (None, Some(coordinate)) => write!(formatter, "coordinate {coordinate}: ")?,
            (None, None) => {}
        }
        formatter.write_str(&self.message)
    }
}
