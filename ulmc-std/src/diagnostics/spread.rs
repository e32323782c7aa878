//! Means and variances, and R-hat from those of the chains.

use crate::dispatch::plain::vectorised;

/// Independent partial sums: enough to hide an addition's latency on vectors of four.
const PARTS: usize = 16;

/// Σ term(x).
#[inline(always)]
pub(super) fn sum_of(values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    let (blocks, rest) = values.as_chunks::<PARTS>();
    let mut sums = [0.0; PARTS];
    for block in blocks {
        for k in 0..PARTS {
            sums[k] += term(block[k]);
        }
    }
    // Sums that must be stored as an array are also added as vectors.
    let sums = std::hint::black_box(sums);
    let mut total = 0.0;
    for k in 0..PARTS / 4 {
        total += (sums[k] + sums[k + 4]) + (sums[k + 8] + sums[k + 12]);
    }
    for &x in rest {
        total += term(x);
    }
    total
}

/// Of one chain, or of any other values.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spread {
    pub mean: f64,
    pub variance: f64,
}

impl Spread {
    /// There must be a value.
    pub fn of(values: &[f64]) -> Self {
        let Self { mean, variance } = Self::from_the_first(values);
        Self {
            mean: values[0] + mean,
            variance,
        }
    }

    /// Of the values less the first, which keeps a small spread's digits beside a large mean.
    #[inline(never)]
    pub fn from_the_first(values: &[f64]) -> Self {
        let (origin, count) = (values[0], values.len() as f64);
        vectorised(
            #[inline(always)]
            || {
                let mean = sum_of(values, |x| x - origin) / count;
                let squares = sum_of(values, |x| (x - origin - mean) * (x - origin - mean));
                Self {
                    mean,
                    variance: squares / (count - 1.0),
                }
            },
        )
    }

    /// Of the chains' means.
    pub fn between(chains: &[Self]) -> Self {
        Self::of(&chains.iter().map(|chain| chain.mean).collect::<Vec<_>>())
    }
}

/// The mean of the chains' variances.
pub(super) fn within(chains: &[Spread]) -> f64 {
    chains.iter().map(|chain| chain.variance).sum::<f64>() / chains.len() as f64
}

/// For chains of `length` draws.
pub(super) fn rhat(chains: &[Spread], length: usize) -> f64 {
    (Spread::between(chains).variance / within(chains) + (length - 1) as f64 / length as f64).sqrt()
}
