//! The diagnostics of all coordinates.

use crate::diagnostics::columns;
use crate::diagnostics::draws::Draws;
use crate::diagnostics::kinship::Kinship;
use crate::diagnostics::ranks::Ranks;
use crate::diagnostics::summary::{Findings, Summariser, Summary};
use crate::diagnostics::verdict;
use crate::dispatch::precision::Precision;
use crate::system::workers::Workers;
use crate::target::names::Names;
use crate::warning::{ROUNDINGS, Warning};
use std::ops::Range;
use ulmc_core::Real;

/// Gives each of some columns to a visitor.
type Columns<'a> = dyn Fn(Range<usize>, &mut dyn FnMut(&[f64])) + Sync + 'a;

/// R-hat, effective sample sizes and quantiles for each coordinate. None of them can see the bias
/// of a step that is too large: [`Bias`](crate::Bias) measures that.
///
/// ```
/// use ulmc_std::{Diagnostics, Draws};
///
/// let two_chains_apart = (0..200).map(|i| f64::from(i / 100) * 9.0 + f64::from(i).sin());
/// let diagnostics = Diagnostics::new(&Draws::new(two_chains_apart.collect(), [2, 100, 1])?);
/// assert!(diagnostics.summaries()[0].rhat > Some(1.5));
/// # Ok::<(), ulmc_std::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Diagnostics {
    summaries: Vec<Summary>,
    warnings: Vec<Warning>,
}

impl Diagnostics {
    /// Diagnoses any sampler's draws.
    pub fn new<T: Real>(draws: &Draws<T>) -> Self {
        Self::with_groups(draws, 1)
    }

    /// The same, with nested R-hat, for chains of which c and c + `groups` had the same start.
    pub fn with_groups<T: Real>(draws: &Draws<T>, groups: usize) -> Self {
        let kinship = Kinship {
            groups,
            correlation: 0.0,
        };
        Self::on(draws, kinship, &Names::default(), &Workers::or_serial(None))
    }

    /// The same as [`new`](Self::new) for chains that shared their minibatches, such as the shards of one run. Give their
    /// [`chain_correlation`](crate::State::chain_correlation).
    pub fn with_correlation<T: Real>(draws: &Draws<T>, correlation: f64) -> Self {
        let kinship = Kinship {
            groups: 1,
            correlation,
        };
        Self::on(draws, kinship, &Names::default(), &Workers::or_serial(None))
    }

    pub(crate) fn on<T: Real>(
        draws: &Draws<T>,
        kinship: Kinship,
        names: &Names,
        workers: &Workers,
    ) -> Self {
        let each = |range, visit: &mut dyn FnMut(&[f64])| columns::for_each(draws, range, visit);
        let mut all = Self::findings(draws.shape(), kinship, &each, workers);
        Self::judged(&mut all, draws.shape()[1], names, Precision::of::<T>())
    }

    fn findings(
        [chains, length, dim]: [usize; 3],
        kinship: Kinship,
        each: &Columns<'_>,
        workers: &Workers,
    ) -> Vec<Findings> {
        let ranks = Ranks::new(chains * (length / 2) * 2);
        let share = dim.div_ceil(workers.threads());
        let shares = workers.map((0..dim).step_by(share).collect(), |first| {
            let mut summariser = Summariser::new(length, kinship, &ranks);
            let mut all = Vec::new();
            each(first..dim.min(first + share), &mut |column| {
                all.push(summariser.summarise(column))
            });
            all
        });
        shares.into_iter().flatten().collect()
    }

    /// A column that no coordinate moves by itself may stand still, or hold only rounding, with no fault.
    fn judged(all: &mut [Findings], length: usize, names: &Names, precision: Precision) -> Self {
        for (column, findings) in all.iter_mut().enumerate() {
            let quantiles = findings.summary.quantiles;
            let rounding = quantiles.map_or(0.0, |[_, median, _]| {
                ROUNDINGS * precision.epsilon() * median.abs()
            });
            if names.coordinate_of(column).is_none()
                && (findings.fault.is_some() || findings.sd <= rounding)
            {
                *findings = Findings::default();
                findings.summary.quantiles = quantiles;
            }
        }
        Self {
            summaries: all.iter().map(|findings| findings.summary).collect(),
            warnings: names.attach(verdict::warnings(all, length)),
        }
    }

    /// One for each coordinate.
    pub fn summaries(&self) -> &[Summary] {
        &self.summaries
    }

    /// What they show to be wrong.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
