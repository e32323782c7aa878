//! The effective sample size.

use crate::diagnostics::spread::{Spread, within};

/// Geyer's initial monotone sequence estimate, for chains of `length` draws. It asks for their mean autocovariance at
/// no more lags than it needs. `None` if the values are constant.
pub(super) fn ess(
    chains: &[Spread],
    length: usize,
    autocovariance: &mut dyn FnMut(usize) -> f64,
) -> Option<f64> {
    let within = within(chains);
    let pooled = within * (length - 1) as f64 / length as f64 + Spread::between(chains).variance;
    if pooled <= 0.0 || !pooled.is_finite() {
        return None;
    }
    let mut correlation = |lag| match lag {
        0 => 1.0,
        _ => 1.0 - (within - autocovariance(lag)) / pooled,
    };

    let mut lag = 0;
    let mut sum = 0.0;
    let mut ceiling = f64::INFINITY;
    let mut even = correlation(0);
    let mut pair = even + correlation(1);
    while lag + 4 < length && pair > 0.0 {
        ceiling = ceiling.min(pair);
        sum += ceiling;
        lag += 2;
        even = correlation(lag);
        pair = even + correlation(lag + 1);
    }
    // The last even lag counts once, if it is positive or its pair was not negative.
    let last = if pair >= 0.0 { even } else { even.max(0.0) };
    let total = (chains.len() * length) as f64;
    Some(total / (2.0 * sum - 1.0 + last).max(1.0 / libm::log10(total)))
}
