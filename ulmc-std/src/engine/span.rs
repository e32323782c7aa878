//! A stretch of steps, and what went wrong in it.

use crate::engine::tally::Tally;

/// Some steps, and which of them give draws.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub steps: u64,
    /// Steps to the first draw.
    pub lead: u64,
    /// Steps between the others.
    pub thin: u64,
    /// Whether each exact trajectory is reported, and not only counted.
    pub is_watched: bool,
}

impl Span {
    pub fn without_draws(steps: u64) -> Self {
        Self {
            steps,
            lead: u64::MAX,
            thin: 1,
            is_watched: false,
        }
    }

    /// Whether the draw with this index comes after so many steps.
    pub fn is_draw(self, steps: u64, index: usize) -> bool {
        steps == self.lead + index as u64 * self.thin
    }

    pub fn draws(self) -> usize {
        self.steps
            .checked_sub(self.lead)
            .map_or(0, |rest| 1 + rest / self.thin) as usize
    }
}

/// The earlier step comes first, then the lower chain.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BlowUp {
    pub step: u64,
    pub chain: u64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Mishaps {
    pub first_blow_up: Option<BlowUp>,
    /// Draws at a speed that the true dynamics never reach.
    pub thrown: u64,
    pub tally: Tally,
}

impl Mishaps {
    pub fn add(&mut self, other: Self) {
        self.first_blow_up = self
            .first_blow_up
            .into_iter()
            .chain(other.first_blow_up)
            .min();
        self.thrown += other.thrown;
        self.tally.add(other.tally);
    }
}
