//! Nested R-hat (Margossian et al., 2024), for many short chains in groups that share a start.
//!
//! Chains that have forgotten their start are no more alike within a group than between groups, however short
//! they are.

use crate::diagnostics::spread::{self, Spread};
use statrs::function::beta::checked_beta_reg;

#[derive(Debug, Clone, Copy)]
pub(super) struct Nested {
    pub rhat: f64,
    /// How often chains that had forgotten their start would leave the groups this far apart.
    pub chance: f64,
}

impl Nested {
    /// `halves` has each half of each chain. Chain c is in group c % `groups`. `None` unless every group has two chains.
    pub fn new(halves: &[Spread], groups: usize) -> Option<Self> {
        let chains = halves.as_chunks::<2>().0;
        if groups < 2 || chains.len() / 2 < groups {
            return None;
        }
        let mut centres = Vec::new();
        let (mut within, mut between_chains, mut between_groups) = (0.0, 0.0, 0.0);
        let overall = Spread::between(halves).mean;
        for group in 0..groups {
            let members: Vec<_> = chains[group..].iter().step_by(groups).copied().collect();
            let means = Spread::between(members.as_flattened());
            centres.push(means.mean);
            within += (means.variance + spread::within(members.as_flattened())) / groups as f64;
            for [first, second] in members {
                between_chains += (first.mean.midpoint(second.mean) - means.mean).powi(2);
                between_groups += (means.mean - overall).powi(2);
            }
        }
        // The chains' means are independent, so this is the F test of an analysis of variance.
        let freedoms = [chains.len() - groups, groups - 1].map(|count| count as f64 / 2.0);
        let share = between_chains / (between_chains + between_groups);
        let rhat = (1.0 + Spread::of(&centres).variance / within).sqrt();
        let chance = checked_beta_reg(freedoms[0], freedoms[1], share).ok()?;
        rhat.is_finite().then_some(Self { rhat, chance })
    }

    pub fn worse(self, other: Self) -> Self {
        Self {
            rhat: self.rhat.max(other.rhat),
            chance: self.chance.min(other.chance),
        }
    }
}
