//! One coordinate's draws, summarised.

use crate::diagnostics::ess::{Ess, rhat, sum_pairs, variance};
use crate::diagnostics::nested::Nested;
use crate::diagnostics::ranks::{Ranks, Sorted};
use crate::diagnostics::tails;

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
    /// The draws, chain after chain.
    pub column: Vec<f64>,
    /// Draws in a chain.
    length: usize,
    /// Chain c is in group c % this; 1 if there are none.
    groups: usize,
    ranks: &'a Ranks,
    ess: Ess,
    series: Vec<f64>,
    sorted: Sorted,
}

impl<'a> Summariser<'a> {
    pub fn new(length: usize, groups: usize, ranks: &'a Ranks) -> Self {
        let ess = Ess::new(length / 2);
        Self {
            column: Vec::new(),
            length,
            groups,
            ranks,
            ess,
            series: Vec::new(),
            sorted: Sorted::default(),
        }
    }

    pub fn summarise(&mut self) -> Findings {
        let mut findings = Findings::default();
        findings.fault = self.fill(&mut findings).err();
        findings
    }

    fn fill(&mut self, findings: &mut Findings) -> Result<(), String> {
        let summary = &mut findings.summary;
        self.check_finite()?;
        self.sorted.sort(&self.column);
        if self.length > 0 {
            summary.quantiles = Some([0.05, 0.5, 0.95].map(|share| self.sorted.quantile(share)));
        }
        self.check_lively()?;

        findings.sd = variance(&self.column).sqrt();
        ([summary.mcse_mean, summary.mcse_sd], findings.kurtosis) =
            self.standard_errors(findings.sd);
        findings.flare = tails::flare(&|share| self.sorted.quantile(share));
        summary.ess_tail = self.ess_tail();
        summary.pareto_k = summary.ess_tail.and_then(|ess| {
            let ascending = self.sorted.in_order().iter().map(|&(value, _)| value);
            tails::pareto_k(ascending, tails::length(self.column.len(), ess))
        });
        findings.nested = self.fill_from_ranks(summary);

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

    fn check_finite(&self) -> Result<(), String> {
        let Some(i) = self.column.iter().position(|value| !value.is_finite()) else {
            return Ok(());
        };
        let (chain, draw) = (i / self.length, i % self.length);
        Err(format!(
            "draw {draw} of chain {chain} is {}: use a smaller step",
            self.column[i]
        ))
    }

    fn check_lively(&self) -> Result<(), String> {
        let length = self.length;
        if length < FEWEST_DRAWS {
            return Err(format!(
                "{length} draws in a chain are too few for diagnostics: keep at least {FEWEST_DRAWS}"
            ));
        }
        let is_stuck = |chain: &[f64]| chain.iter().all(|&value| value == chain[0]);
        match self.column.chunks(length).position(is_stuck) {
            Some(chain) => Err(format!(
                "chain {chain} never moves, so there is no R-hat or ESS: check the gradient, and use a \
                 larger step or f64"
            )),
            None => Ok(()),
        }
    }

    /// Fills `series` with each half of a chain as a chain. An odd length loses its middle draw.
    fn split(&mut self, transform: impl Fn(f64) -> f64) {
        let half = self.length / 2;
        self.series.clear();
        for chain in self.column.chunks(self.length) {
            self.series
                .extend(chain[..half].iter().map(|&x| transform(x)));
            self.series
                .extend(chain[self.length - half..].iter().map(|&x| transform(x)));
        }
    }

    fn ess_of(&mut self, transform: impl Fn(f64) -> f64) -> Option<f64> {
        self.split(transform);
        self.ess.of(&mut self.series)
    }

    /// Those of the mean and of the sd, and the kurtosis. Powers are taken in units of the sd, so that none overflows.
    fn standard_errors(&mut self, sd: f64) -> ([Option<f64>; 2], f64) {
        let count = self.column.len() as f64;
        // Measuring from a draw keeps a small spread's digits beside a large mean.
        let origin = self.column[0];
        let centre = sum_pairs(&self.column, &self.column, |x, _| x - origin) / count;
        let unit = 1.0 / sd;
        let standard = move |x: f64| (x - origin - centre) * unit;
        let of_mean = self.ess_of(standard).map(|ess| sd / ess.sqrt());

        let second = (count - 1.0) / count;
        let fourth = sum_pairs(&self.column, &self.column, |x, _| standard(x).powi(4)) / count;
        let spread = (fourth - second * second).max(0.0) / second;
        let of_sd = self
            .ess_of(|x| standard(x).powi(2))
            .map(|ess| sd * (spread / ess).sqrt() / 2.0);
        ([of_mean, of_sd], fourth)
    }

    fn ess_tail(&mut self) -> Option<f64> {
        let limits = [0.05, 0.95].map(|share| self.sorted.quantile(share));
        limits
            .into_iter()
            .filter_map(|limit| self.ess_of(|x| f64::from(x <= limit)))
            .reduce(f64::min)
    }

    /// The bulk ESS and both R-hats.
    fn fill_from_ranks(&mut self, summary: &mut Summary) -> Option<Nested> {
        let half = self.length / 2;
        if self.length % 2 == 1 {
            self.split(|x| x);
            self.sorted.sort(&self.series);
        }
        self.ranks
            .normalise(self.sorted.in_order(), &mut self.series);
        let of_location = rhat(&self.series, half);
        let nested = Nested::new(&self.series, half, self.groups);
        summary.ess_bulk = self.ess.of(&mut self.series);
        self.ranks
            .normalise(self.sorted.by_distance_from_median(), &mut self.series);
        let of_spread = rhat(&self.series, half);
        summary.rhat = Some(of_location.max(of_spread)).filter(|rhat| rhat.is_finite());
        let nested = nested?.worse(Nested::new(&self.series, half, self.groups)?);
        summary.rhat_nested = Some(nested.rhat);
        Some(nested)
    }
}
