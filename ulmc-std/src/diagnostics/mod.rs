//! Convergence diagnostics, as Vehtari et al. (2021) define them and ArviZ computes them.

mod ess;
mod ranks;

use crate::workers::Workers;
use crate::{Draws, Real, Warning, WarningKind};
use ess::{Ess, rhat};
use ranks::{Ranks, Sorted};

/// One coordinate's diagnostics. They are `None` for draws that are too few, constant or not
/// finite, or where a chain is stuck; the quantiles only for draws that are missing or not finite.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Rank-normalised split R-hat: the larger of that of the draws and that of their spread.
    pub rhat: Option<f64>,
    /// The effective sample size of the rank-normalised draws.
    pub ess_bulk: Option<f64>,
    /// The smaller effective sample size of the 5% and 95% quantiles.
    pub ess_tail: Option<f64>,
    /// The Monte Carlo standard error of the mean. It leaves out the step's bias.
    pub mcse_mean: Option<f64>,
    /// The 5%, 50% and 95% quantiles.
    pub quantiles: Option<[f64; 3]>,
}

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
        Self::on(draws, None)
    }

    pub(crate) fn on<T: Real>(draws: &Draws<T>, threads: Option<usize>) -> Self {
        let fill = |i: usize, column: &mut Vec<f64>| column.extend(draws.iter().map(|draw| draw[i].to_f64()));
        Self::from_columns(draws.shape(), &fill, &Workers::new(threads).unwrap_or_else(|_| Workers::serial()))
    }

    fn from_columns(
        [chains, length, dim]: [usize; 3],
        fill: &(dyn Fn(usize, &mut Vec<f64>) + Sync),
        workers: &Workers,
    ) -> Self {
        let (ranks, share) = (Ranks::new(chains * (length / 2) * 2), dim.div_ceil(workers.threads()));
        let results = workers.map((0..dim).step_by(share), |first| {
            let mut scratch = Scratch {
                ess: Ess::new(length / 2),
                column: Vec::new(),
                series: Vec::new(),
                sorted: Sorted::default(),
            };
            let each = |i| {
                scratch.column.clear();
                fill(i, &mut scratch.column);
                scratch.summarise(length, &ranks)
            };
            (first..dim.min(first + share)).map(each).collect::<Vec<_>>()
        });
        let (summaries, faults): (Vec<Summary>, Vec<_>) = results.into_iter().flatten().unzip();
        let least = |summary: &Summary| Some(summary.ess_bulk?.min(summary.ess_tail?));
        let warnings = [
            Warning::worst(
                WarningKind::Degenerate,
                faults.iter().map(|fault| fault.as_ref().map(|_| 0.0)),
                |i| faults[i].clone().unwrap_or_default(),
            ),
            Warning::worst(
                WarningKind::Unmixed,
                summaries.iter().map(|s| s.rhat.filter(|&rhat| rhat > 1.01)),
                |i| {
                    format!(
                        "R-hat is {:.3}, above 1.01, so the chains disagree: take more draws or thin more. If it stays \
                     high, look for separate modes or an improper posterior",
                        summaries[i].rhat.unwrap_or_default()
                    )
                },
            ),
            Warning::worst(
                WarningKind::FewEffectiveDraws,
                summaries.iter().map(|s| least(s).filter(|&ess| ess < 400.0).map(|ess| -ess)),
                |i| {
                    format!(
                        "there are {:.0} effective draws, below 400: take more draws or thin more",
                        least(&summaries[i]).unwrap_or_default()
                    )
                },
            ),
        ];
        Self { summaries, warnings: warnings.into_iter().flatten().collect() }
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

struct Scratch {
    ess: Ess,
    column: Vec<f64>,
    series: Vec<f64>,
    sorted: Sorted,
}

impl Scratch {
    /// The summary of `column`, whose chains have `length` draws, and why it is incomplete if it is.
    fn summarise(&mut self, length: usize, ranks: &Ranks) -> (Summary, Option<String>) {
        let Self { ess, column, series, sorted } = self;
        let (mut summary, half) = (Summary::default(), length / 2);
        if let Some(i) = column.iter().position(|value| !value.is_finite()) {
            return (
                summary,
                Some(format!(
                    "draw {} of chain {} is {}: use a smaller step",
                    i % length,
                    i / length,
                    column[i]
                )),
            );
        }
        sorted.sort(column);
        summary.quantiles = (length > 0).then(|| [0.05, 0.5, 0.95].map(|share| sorted.quantile(share)));
        let Some([low, _, high]) = summary.quantiles.filter(|_| length >= 4) else {
            return (
                summary,
                Some(format!("{length} draws in a chain are too few for diagnostics: keep at least 4")),
            );
        };
        if let Some(chain) =
            column.chunks(length).position(|chain| chain.iter().all(|&value| value == chain[0]))
        {
            return (
                summary,
                Some(format!(
                    "chain {chain} never moves, so there is no R-hat or ESS: check the gradient, and use a larger step or f64"
                )),
            );
        }
        let (mean, n) = (column.iter().sum::<f64>() / column.len() as f64, column.len() as f64);
        let sd = (column.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (n - 1.0)).sqrt();
        // From here on each half of a chain is a chain, and an odd length loses its middle draw.
        if length % 2 == 1 {
            let mut index = 0..;
            column.retain(|_| index.next().is_some_and(|i: usize| i % length != half));
            sorted.sort(column);
        }
        let mut ess_of = |transform: &dyn Fn(f64) -> f64| {
            series.clear();
            series.extend(column.iter().map(|&x| transform(x)));
            ess.of(series)
        };
        summary.mcse_mean = ess_of(&|x| (x - mean) / sd).map(|ess| sd / ess.sqrt());
        summary.ess_tail =
            [low, high].into_iter().filter_map(|limit| ess_of(&|x| f64::from(x <= limit))).reduce(f64::min);
        ranks.normalise(sorted.in_order(), series);
        summary.ess_bulk = ess.of(series);
        let bulk = rhat(series, half);
        ranks.normalise(sorted.by_distance_from_median(), series);
        summary.rhat = Some(bulk.max(rhat(series, half))).filter(|rhat| rhat.is_finite());
        let whole = summary.rhat.and(summary.ess_bulk).and(summary.ess_tail).and(summary.mcse_mean).is_some();
        (summary, (!whole).then(|| "the draws hardly vary, so diagnostics are missing: check the gradient, and use a larger step or f64".into()))
    }
}
