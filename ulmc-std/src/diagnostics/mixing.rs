//! How slowly many short chains mix.

use crate::diagnostics::ess::rhat;
use crate::diagnostics::ranks::{Ranks, Sorted};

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
    let mut sorted = Sorted::default();
    let time = |column: usize| {
        let draw =
            |index: usize| draws[(index % length * chains + index / length) * columns + column];
        let mut series: Vec<f64> = (0..count).map(draw).collect();
        if !series.iter().all(|x| x.is_finite()) {
            return Times::default();
        }
        let plain = implied(rhat(&series, half));
        sorted.sort(&series);
        ranks.normalise(sorted.in_order(), &mut series);
        let of_location = rhat(&series, half);
        ranks.normalise(sorted.by_distance_from_median(), &mut series);
        Times {
            ranked: implied(of_location.max(rhat(&series, half))),
            plain,
        }
    };
    (0..columns).map(time).collect()
}
