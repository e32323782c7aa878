//! One coordinate's draws, summarised.

use crate::diagnostics::autocovariance::Autocovariances;
use crate::diagnostics::ess::ess;
use crate::diagnostics::indicator::{Indicator, LONGEST_LAG};
use crate::diagnostics::kinship::Kinship;
use crate::diagnostics::nested::Nested;
use crate::diagnostics::ranks::Ranks;
use crate::diagnostics::sorted::Sorted;
use crate::diagnostics::spread::{Spread, rhat, sum_of};
use crate::diagnostics::tails;
use crate::dispatch::plain::vectorised;
use crate::system::page::IN_A_PAGE;
use std::borrow::Cow;

/// R-hat needs two draws in each half of a chain.
const FEWEST_DRAWS: usize = 4;

/// One coordinate's diagnostics. They are `None` for draws that are too few, constant or not
/// finite, or where a chain is stuck; the quantiles only for draws that are missing or not finite.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Rank-normalised split R-hat: the larger of that of the draws and that of their spread.
    pub rhat: Option<f64>,
    /// Nested R-hat, which can judge many short chains. It needs groups of chains that share a start, as a
    /// tuned run of at least 32 has.
    pub rhat_nested: Option<f64>,
    /// The effective sample size of the rank-normalised draws.
    pub ess_bulk: Option<f64>,
    /// The smaller effective sample size of the 5% and 95% quantiles.
    pub ess_tail: Option<f64>,
    /// The Monte Carlo standard error of the mean. It leaves out the step's bias.
    pub mcse_mean: Option<f64>,
    /// The Monte Carlo standard error of the sd. It leaves out the step's bias.
    pub mcse_sd: Option<f64>,
    /// The Pareto k̂ of the heavier tail. Moments of order 1/k̂ and above do not exist.
    pub pareto_k: Option<f64>,
    /// The 5%, 50% and 95% quantiles.
    pub quantiles: Option<[f64; 3]>,
}

/// A summary, with what its warnings need.
#[derive(Debug, Default)]
pub(super) struct Findings {
    pub summary: Summary,
    pub sd: f64,
    pub kurtosis: f64,
    /// See [`tails::flare`].
    pub flare: f64,
    pub nested: Option<Nested>,
    /// Why the summary is incomplete, if it is.
    pub fault: Option<String>,
}

/// Summarises one column of draws after another, in the same buffers.
pub(super) struct Summariser<'a> {
    /// Draws in a chain.
    length: usize,
    kinship: Kinship,
    ranks: &'a Ranks,
    autocovariances: Autocovariances,
    /// Some function of the halves of the chains. It is also the sort's scratch.
    series: Vec<f64>,
    sorted: Sorted,
}

impl<'a> Summariser<'a> {
    pub fn new(length: usize, kinship: Kinship, ranks: &'a Ranks) -> Self {
        Self {
            length,
            kinship,
            ranks,
            autocovariances: Autocovariances::new(length / 2),
            series: Vec::new(),
            sorted: Sorted::default(),
        }
    }

    /// `column` has the draws, chain after chain.
    pub fn summarise(&mut self, column: &[f64]) -> Findings {
        let mut findings = Findings::default();
        findings.fault = self.fill(column, &mut findings).err();
        findings
    }

    fn fill(&mut self, column: &[f64], findings: &mut Findings) -> Result<(), String> {
        if column.is_empty() {
            return self.check_lively(column);
        }
        let summary = &mut findings.summary;
        let spread = Spread::from_the_first(column);
        if !spread.mean.is_finite() {
            self.check_finite(column)?;
        }
        self.sorted.sort(column, &mut self.series);
        let quantiles = [0.05, 0.5, 0.95].map(|share| self.sorted.quantile(column, share));
        summary.quantiles = Some(quantiles);
        self.check_lively(column)?;

        let halves = self.halves(column);
        self.series.truncate(halves.len());
        findings.sd = spread.variance.sqrt();
        ([summary.mcse_mean, summary.mcse_sd], findings.kurtosis) =
            self.standard_errors(column, &halves, spread);
        findings.flare = tails::flare(&|share| self.sorted.quantile(column, share));
        let [low, _, high] = quantiles;
        summary.ess_tail = [low, high]
            .into_iter()
            .filter_map(|limit| self.ess_at_most(&halves, limit))
            .reduce(f64::min);
        summary.pareto_k = summary.ess_tail.and_then(|ess| {
            tails::pareto_k(
                &|ranks| self.sorted.ranked(column, ranks),
                column.len(),
                ess,
            )
        });
        if halves.len() < column.len() {
            self.sorted.sort(&halves, &mut self.series);
        }
        findings.nested = self.fill_from_ranks(&halves, summary);
        if !IN_A_PAGE && self.kinship.correlation > 0.0 {
            self.count_kinship(column, spread, summary);
        }

        if [
            summary.rhat,
            summary.ess_bulk,
            summary.ess_tail,
            summary.mcse_mean,
        ]
        .contains(&None)
        {
            return Err(
                "the draws hardly vary, so diagnostics are missing: check the gradient, and use a \
                        larger step or f64"
                    .into(),
            );
        }
        Ok(())
    }

    /// Turns the errors of independent chains into those of these.
    fn count_kinship(&self, column: &[f64], spread: Spread, summary: &mut Summary) -> Option<()> {
        let ess = summary.ess_bulk?.min(summary.ess_tail?);
        let (origin, sd) = (column[0], spread.variance.sqrt());
        let standard = |x: &f64| (x - origin - spread.mean) / sd;
        let mut values: Vec<f64> = column.iter().map(standard).collect();
        let of_mean = self.kinship.inflation(&values, self.length, ess);
        values.iter_mut().for_each(|x| *x *= *x);
        let of_sd = self.kinship.inflation(&values, self.length, ess);
        *summary.ess_bulk.as_mut()? /= of_mean;
        *summary.ess_tail.as_mut()? /= of_mean.max(of_sd);
        *summary.mcse_mean.as_mut()? *= of_mean.sqrt();
        *summary.mcse_sd.as_mut()? *= of_sd.sqrt();
        Some(())
    }

    fn check_finite(&self, column: &[f64]) -> Result<(), String> {
        let Some(i) = column.iter().position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let (chain, draw) = (i / self.length, i % self.length);
        Err(format!(
            "draw {draw} of chain {chain} is {}: use a smaller step",
            column[i]
        ))
    }

    fn check_lively(&self, column: &[f64]) -> Result<(), String> {
        let length = self.length;
        if length < FEWEST_DRAWS {
            return Err(format!(
                "{length} draws in a chain are too few for diagnostics: keep at least {FEWEST_DRAWS}"
            ));
        }
        let is_stuck = |chain: &[f64]| chain.iter().all(|&value| value == chain[0]);
        match column.chunks(length).position(is_stuck) {
            Some(chain) => Err(format!(
                "chain {chain} never moves, so there is no R-hat or ESS: check the gradient, and use a \
                 larger step or f64"
            )),
            None => Ok(()),
        }
    }

    /// Each half of a chain as a chain. An odd length loses its middle draw.
    fn halves<'b>(&self, column: &'b [f64]) -> Cow<'b, [f64]> {
        let half = self.length / 2;
        if 2 * half == self.length {
            return column.into();
        }
        let parts = column
            .chunks(self.length)
            .flat_map(|chain| [&chain[..half], &chain[half + 1..]]);
        parts.collect::<Vec<_>>().concat().into()
    }

    /// The spreads and the ESS of what `fill` makes of each half of a chain, given its number.
    fn series_of(&mut self, fill: &dyn Fn(usize, &mut [f64])) -> (Vec<Spread>, Option<f64>) {
        let chains = self.autocovariances.start(&mut self.series, fill);
        let ess = ess(&chains, self.length / 2, &mut |lag| {
            self.autocovariances.at(&self.series, lag)
        });
        (chains, ess)
    }

    fn ess_of(&mut self, halves: &[f64], transform: impl Fn(f64) -> f64 + Copy) -> Option<f64> {
        let fill = |index: usize, series: &mut [f64]| {
            let values = &halves[index * series.len()..];
            vectorised(
                #[inline(always)]
                move || {
                    for (slot, &value) in series.iter_mut().zip(values) {
                        *slot = transform(value);
                    }
                },
            );
        };
        self.series_of(&fill).1
    }

    /// Those of the mean and of the sd, and the kurtosis. Powers are taken in units of the sd, so that none overflows.
    fn standard_errors(
        &mut self,
        column: &[f64],
        halves: &[f64],
        spread: Spread,
    ) -> ([Option<f64>; 2], f64) {
        let (count, sd) = (column.len() as f64, spread.variance.sqrt());
        let (origin, unit) = (column[0], 1.0 / sd);
        let standard = move |x: f64| (x - origin - spread.mean) * unit;
        let square = move |x: f64| standard(x) * standard(x);
        let of_mean = self.ess_of(halves, standard).map(|ess| sd / ess.sqrt());

        let second = (count - 1.0) / count;
        let fourth = vectorised(
            #[inline(always)]
            move || sum_of(column, |x| square(x) * square(x)),
        ) / count;
        let of_squares = (fourth - second * second).max(0.0) / second;
        let of_sd = self
            .ess_of(halves, square)
            .map(|ess| sd * (of_squares / ess).sqrt() / 2.0);
        ([of_mean, of_sd], fourth)
    }

    /// The ESS of whether a draw is at or below `limit`.
    fn ess_at_most(&mut self, halves: &[f64], limit: f64) -> Option<f64> {
        let half = self.length / 2;
        let (mut bits, chains) = Indicator::new(halves, half, limit);
        let mut is_too_slow = false;
        // Far below any autocovariance, which ends the sum.
        let from_bits = ess(&chains, half, &mut |lag| {
            is_too_slow = lag >= LONGEST_LAG;
            if is_too_slow {
                f64::NEG_INFINITY
            } else {
                bits.autocovariance(lag)
            }
        });
        if !is_too_slow {
            return from_bits;
        }
        let fill = |index: usize, series: &mut [f64]| {
            let values = &halves[index * half..];
            series
                .iter_mut()
                .zip(values)
                .for_each(|(slot, &x)| *slot = f64::from(x <= limit));
        };
        self.series_of(&fill).1
    }

    /// The bulk ESS and both R-hats.
    fn fill_from_ranks(&mut self, halves: &[f64], summary: &mut Summary) -> Option<Nested> {
        let half = self.length / 2;
        let folded = self
            .ranks
            .normalise(halves, &self.sorted, half, &mut self.series);
        let plain;
        (plain, summary.ess_bulk) = self.series_of(&|_, _| ());
        summary.rhat =
            Some(rhat(&plain, half).max(rhat(&folded, half))).filter(|rhat| rhat.is_finite());
        let nested = Nested::new(&plain, self.kinship.groups)?
            .worse(Nested::new(&folded, self.kinship.groups)?);
        summary.rhat_nested = Some(nested.rhat);
        Some(nested)
    }
}
