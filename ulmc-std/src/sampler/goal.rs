//! A run that goes on until it has enough effective draws.
//!
//! It takes its draws in stages, and diagnoses them after each. The stages follow from the draws alone, so it ends with the
//! bits of a run that was given that number of draws.

use crate::diagnostics::kinship::Kinship;
use crate::diagnostics::report::Diagnostics;
use crate::diagnostics::summary::Summary;
use crate::warning::{Warning, WarningKind};

/// With fewer draws in a chain, Geyer's sum ends before the correlations do, and the ESS is too large.
const FEWEST_DRAWS: u64 = 20;

/// The first stage allows this many draws for an effective one. A well-tuned run's tails need about that.
const FIRST_GUESS: f64 = 2.0;

/// It has at most this many draws, which can nearly always all be kept.
const LONGEST_FIRST_STAGE: u64 = 100;

/// With this many effective draws in each chain, further draws are taken to add them at the same rate.
const STEADY: f64 = 10.0;

/// A stage aims this far past the goal, since each costs a diagnosis. The draws grow by at most this factor, since an ESS
/// of few draws is rough.
const MARGIN: f64 = 1.15;
const MAX_GROWTH: f64 = 8.0;

/// Unless it is told, a run gives up at ten times the usual draws, or at this many for each effective one if that is more.
/// Chains in separate modes would never get there.
const PATIENT_DRAWS: u64 = 10_000;
const PATIENT_RATIO: u64 = 100;

#[derive(Debug, Clone, Copy)]
pub(super) struct Goal {
    ess: u64,
    chains: usize,
    /// Of each chain.
    pub most_draws: u64,
}

/// The fewest effective draws of any column, and that column.
#[derive(Debug, Clone, Copy)]
pub(super) struct Least {
    pub ess: f64,
    column: Option<usize>,
}

impl Goal {
    pub fn new(ess: u64, chains: usize, most_draws: Option<u64>) -> Self {
        let patience = (PATIENT_RATIO * ess / chains as u64).max(PATIENT_DRAWS);
        Self {
            ess,
            chains,
            most_draws: most_draws.unwrap_or(patience),
        }
    }

    pub fn first_stage(self) -> u64 {
        let guess = (FIRST_GUESS * self.ess as f64 / self.chains as f64).ceil() as u64;
        guess
            .clamp(FEWEST_DRAWS, LONGEST_FIRST_STAGE)
            .min(self.most_draws)
    }

    /// From the diagnostics of `kept` of the chains. The others are taken to be as good.
    pub fn least(self, diagnostics: &Diagnostics, kept: usize, kinship: Kinship) -> Least {
        let mut warnings = diagnostics.warnings().iter();
        if let Some(fault) = warnings.find(|warning| warning.kind() == WarningKind::Degenerate) {
            return Least {
                ess: 0.0,
                column: fault.coordinate(),
            };
        }
        let share =
            kept as f64 / self.chains as f64 * (kinship.bound(self.chains) / kinship.bound(kept));
        let of = |(column, summary): (usize, &Summary)| {
            Some(Least {
                ess: summary.ess_bulk?.min(summary.ess_tail?) / share,
                column: Some(column),
            })
        };
        let all = diagnostics.summaries().iter().enumerate().filter_map(of);
        all.min_by(|a, b| a.ess.total_cmp(&b.ess)).unwrap_or(Least {
            ess: 0.0,
            column: None,
        })
    }

    /// Effective draws for each draw of a chain, if so many draws can show that.
    pub fn rate(self, least: Least, draws: u64) -> Option<f64> {
        (least.ess >= STEADY * self.chains as f64).then(|| least.ess / draws as f64)
    }

    fn is_met(self, least: Least, draws: u64) -> bool {
        least.ess >= self.ess as f64 && draws >= FEWEST_DRAWS
    }

    /// The draws of each chain after the next stage, if there is one.
    pub fn next_stage(self, least: Least, draws: u64) -> Option<u64> {
        let growth = (MARGIN * self.ess as f64 / least.ess).min(MAX_GROWTH);
        let wanted = (growth * draws as f64).ceil() as u64;
        (!self.is_met(least, draws) && draws < self.most_draws)
            .then(|| wanted.clamp(draws + 1, self.most_draws))
    }

    /// For a run that took its last stage.
    pub fn warning(self, least: Least, draws: u64) -> Option<Warning> {
        if self.is_met(least, draws) {
            return None;
        }
        let found = match draws < FEWEST_DRAWS {
            true => "that is too few to show".into(),
            false => format!("there are {:.0} of", least.ess),
        };
        let message = format!(
            "the run ended at {draws} draws of each chain, and {found} the {} effective draws asked for: allow more \
             draws, thin more, or look for separate modes",
            self.ess
        );
        Some(Warning::new(
            WarningKind::FewEffectiveDraws,
            least.column,
            message,
        ))
    }
}
