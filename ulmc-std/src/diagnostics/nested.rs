//! Nested R-hat (Margossian et al., 2024), for many short chains in groups that share a start.
//!
//! Chains that have forgotten their start are no more alike within a group than between groups, however short
//! they are.

use crate::diagnostics::ess::{mean, variance};
use statrs::function::beta::checked_beta_reg;

#[derive(Debug, Clone, Copy)]
pub(super) struct Nested {
    pub rhat: f64,
    /// How often chains that had forgotten their start would leave the groups this far apart.
    pub chance: f64,
}

impl Nested {
    /// `halves` holds each half of each chain, `half` values long. Chain c is in group c % `groups`. `None`
    /// unless every group has two chains.
    pub fn new(halves: &[f64], half: usize, groups: usize) -> Option<Self> {
        let chains: Vec<&[f64]> = halves.chunks(2 * half).collect();
        if groups < 2 || chains.len() / 2 < groups {
            return None;
        }
        let mut centres = Vec::new();
        let (mut within, mut between_chains, mut between_groups) = (0.0, 0.0, 0.0);
        let overall = mean(halves);
        for group in 0..groups {
            let members = chains[group..].iter().step_by(groups);
            let parts = members.flat_map(|chain| chain.chunks(half));
            let (means, variances): (Vec<f64>, Vec<f64>) =
                parts.map(|part| (mean(part), variance(part))).unzip();
            let centre = mean(&means);
            centres.push(centre);
            within += (variance(&means) + mean(&variances)) / groups as f64;
            for halves in means.chunks(2) {
                between_chains += (mean(halves) - centre).powi(2);
                between_groups += (centre - overall).powi(2);
            }
        }
        // The chains' means are independent, so this is the F test of an analysis of variance.
        let freedoms = [chains.len() - groups, groups - 1].map(|count| count as f64 / 2.0);
        let share = between_chains / (between_chains + between_groups);
        let rhat = (1.0 + variance(&centres) / within).sqrt();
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
