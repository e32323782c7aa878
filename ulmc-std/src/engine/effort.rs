//! The threads and the budget of tuning or a bias check, and the chance to cancel it.

use crate::engine::progress::{Phase, Progress, Report};
use crate::error::Error;
use crate::system::workers::Workers;
use std::cell::Cell;

/// Gradients for each chain: hundreds of times what an easy posterior needs, and seconds for a small one.
const DEFAULT_BUDGET: u64 = 200_000;

/// Work is counted in gradients for each chain.
pub(crate) struct Effort<'a> {
    pub workers: &'a Workers,
    phase: Phase,
    /// As the user gave it.
    budget: Option<u64>,
    spent: u64,
    /// The same for the whole run.
    ledger: &'a Cell<u64>,
    report: Report<'a>,
}

impl<'a> Effort<'a> {
    pub fn new(
        workers: &'a Workers,
        phase: Phase,
        budget: Option<u64>,
        ledger: &'a Cell<u64>,
        report: Report<'a>,
    ) -> Self {
        Self {
            workers,
            phase,
            budget,
            spent: 0,
            ledger,
            report,
        }
    }

    pub fn spend(&mut self, gradients: u64) -> Result<(), Error> {
        self.spent += gradients;
        self.ledger.update(|total| total + gradients);
        let answer = (self.report)(Progress::new(self.phase, self.spent, None));
        if answer.is_break() {
            Err(Error::Cancelled)
        } else {
            Ok(())
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }

    pub fn left(&self) -> u64 {
        self.left_of(DEFAULT_BUDGET)
    }

    /// The same with another default.
    pub fn left_of(&self, default: u64) -> u64 {
        self.budget.unwrap_or(default).saturating_sub(self.spent)
    }

    /// Leaves at most this much more, unless the user gave a budget.
    pub fn limit_the_default(&mut self, more: u64) {
        self.budget
            .get_or_insert(DEFAULT_BUDGET.min(self.spent + more));
    }

    /// Whether the budget is only the default, which a measurement that is going well may pass.
    pub fn is_elastic(&self) -> bool {
        self.budget.is_none()
    }
}
