//! What chains have in common, and what that does to their standard errors.

use crate::diagnostics::spread::Spread;

/// Standard errors by which the chains' common motion must contradict its bound.
const SURELY: f64 = 2.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Kinship {
    /// Chains whose numbers differ by a multiple of this had the same start; 1 if none did.
    pub groups: usize,
    /// About the most that any two chains are correlated, since they had the same minibatches.
    pub correlation: f64,
}

impl Kinship {
    /// About the most that the variance of an average over so many chains is, over that of independent ones.
    pub fn bound(self, chains: usize) -> f64 {
        1.0 + (chains as f64 - 1.0) * self.correlation
    }

    /// That ratio for a function of a column's draws, which come chain after chain. `ess` is for independent chains.
    ///
    /// What chains share moves them as their own noise does, so the ratio is also that for the average of one draw from
    /// each. The draws show that roughly. It is the bound, or the nearest to it that they allow.
    pub(super) fn inflation(self, values: &[f64], length: usize, ess: f64) -> f64 {
        let (chains, mut totals) = (values.len() / length, vec![0.0; length]);
        for chain in values.chunks(length) {
            totals
                .iter_mut()
                .zip(chain)
                .for_each(|(total, value)| *total += value);
        }
        let seen = Spread::of(&totals).variance / (chains as f64 * Spread::of(values).variance);
        let independent_totals = (ess / chains as f64).min(length as f64);
        let margin = SURELY * (2.0 / independent_totals).sqrt();
        let (least, most) = (seen / (1.0 + margin), seen / (1.0 - margin).max(0.0));
        self.bound(chains).min(most).max(least).max(1.0)
    }
}
