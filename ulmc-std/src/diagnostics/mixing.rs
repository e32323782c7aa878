//! How slowly many short chains mix.

use crate::diagnostics::ranks::Ranks;
use crate::diagnostics::sorted::Sorted;
use crate::diagnostics::spread::{Spread, rhat};

/// The autocorrelation times, in draws, that a column's R-hats imply. They are 0 if it is constant or not finite.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Times {
    /// From the ranks, which heavy tails do not upset. Between two modes it stops at about a chain's length.
    pub ranked: f64,
    /// From the values. It grows with the distance between modes.
    pub plain: f64,
}

/// For each column.
///
/// `draws` holds one draw of each chain, then the next of each, for an even number of them.
pub(crate) fn mixing_times(draws: &[f64], chains: usize, columns: usize) -> Vec<Times> {
    let count = draws.len() / columns;
    let (length, ranks) = (count / chains, Ranks::new(count));
    let half = length / 2;
    let implied = |rhat: f64| (1.0 + (rhat * rhat - 1.0) * half as f64).max(0.0);
    let rhat_of = |series: &[f64]| {
        rhat(
            &series.chunks(half).map(Spread::of).collect::<Vec<_>>(),
            half,
        )
    };
    let (mut sorted, mut series, mut scores) = (Sorted::default(), vec![0.0; count], Vec::new());
    let time = |column: usize| {
        for (chain, series) in series.chunks_mut(length).enumerate() {
            let values = draws[chain * columns + column..]
                .iter()
                .step_by(chains * columns);
            series
                .iter_mut()
                .zip(values)
                .for_each(|(slot, &value)| *slot = value);
        }
        if half < 2 || !series.iter().all(|x| x.is_finite()) {
            return Times::default();
        }
        sorted.sort(&series, &mut scores);
        let of_spread = rhat(&ranks.normalise(&series, &sorted, half, &mut scores), half);
        Times {
            ranked: implied(rhat_of(&scores).max(of_spread)),
            plain: implied(rhat_of(&series)),
        }
    };
    (0..columns).map(time).collect()
}
