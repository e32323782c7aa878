//! The Pareto k̂ of draws (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).
//!
//! A generalised Pareto law is fitted to each tail, by the method of Zhang and Stephens (2009). Its
//! shape k says which moments exist: those of order below 1/k.

use crate::dispatch::plain::vectorised;
use std::ops::Range;

/// The fewest draws that make a tail.
const SHORTEST: usize = 5;

/// With no more effective draws than this, a tail is a fifth of the draws.
const FEW: f64 = 225.0;

/// The published prior: as many draws as this, at this shape.
const PRIOR_DRAWS: f64 = 10.0;
const PRIOR_SHAPE: f64 = 0.5;

/// The fit averages over this many candidates, plus the root of the tail's length.
const CANDIDATES: usize = 30;

/// The candidates are spread over the reciprocal of this many first quartiles.
const QUARTILES: f64 = 3.0;

/// Factors that share one logarithm, as several products. Few tails have a product that overflows, and those take
/// each factor's logarithm.
const FACTORS: usize = 256;
const PRODUCTS: usize = 16;

/// The draws in each tail, of `count` that are worth `ess` independent ones.
fn length(count: usize, ess: f64) -> usize {
    let length = if ess > FEW {
        (3.0 * count as f64 / ess.sqrt()) as usize
    } else {
        count / 5
    };
    length.min(count / 2).max(SHORTEST)
}

/// The standard error of k̂ at a true `shape`, from draws that are worth `ess` independent ones.
pub(super) fn standard_error(shape: f64, ess: f64) -> f64 {
    (1.0 + shape) / (length(ess as usize, ess) as f64).sqrt()
}

/// The larger shape of the two tails of `count` draws, which are worth `ess` independent ones. `ranked` gives the
/// draws of some ranks. `None` if the draws are too few, or both tails are mostly ties.
pub(super) fn pareto_k(
    ranked: &dyn Fn(Range<usize>) -> Vec<f64>,
    count: usize,
    ess: f64,
) -> Option<f64> {
    let with_cutoff = length(count, ess) + 1;
    let right = ranked(count.checked_sub(with_cutoff)?..count);
    let left = ranked(0..with_cutoff).iter().rev().map(|x| -x).collect();
    let fit = |tail: Vec<f64>| shape(&tail[1..].iter().map(|x| x - tail[0]).collect::<Vec<_>>());
    [left, right].into_iter().filter_map(fit).reduce(f64::max)
}

/// The shape of a generalised Pareto law, from its draws in ascending order.
fn shape(excess: &[f64]) -> Option<f64> {
    let n = excess.len() as f64;
    let quartile = excess[(n / 4.0 - 0.5) as usize];
    if quartile <= excess[0] {
        return None;
    }
    // Each candidate is a θ = −k/σ, with the log likelihood at the best k for that θ.
    let count = CANDIDATES + excess.len().isqrt();
    let candidate = |index: usize| {
        let spacing = 1.0 - (count as f64 / (index as f64 + 0.5)).sqrt();
        let theta = 1.0 / excess[excess.len() - 1] + spacing / (QUARTILES * quartile);
        let k = best_shape(excess, theta);
        (theta, n * ((-theta / k).ln() - k - 1.0))
    };
    let candidates: Vec<_> = (0..count)
        .map(candidate)
        .filter(|(_, fit)| fit.is_finite())
        .collect();
    let best = candidates.iter().map(|&(_, fit)| fit).reduce(f64::max)?;
    let weighted = candidates
        .iter()
        .map(|&(theta, fit)| (theta, (fit - best).exp()));
    let total: f64 = weighted.clone().map(|(_, weight)| weight).sum();
    let theta = weighted.map(|(theta, weight)| theta * weight).sum::<f64>() / total;
    let k = (n * best_shape(excess, theta) + PRIOR_DRAWS * PRIOR_SHAPE) / (n + PRIOR_DRAWS);
    k.is_finite().then_some(k)
}

/// The mean of ln(1 − θx).
fn best_shape(excess: &[f64], theta: f64) -> f64 {
    let log_of_block = |block: &[f64]| {
        let product = vectorised(
            #[inline(always)]
            move || product(block, theta),
        );
        if product.is_normal() {
            product.ln()
        } else {
            block.iter().map(|x| (1.0 - theta * x).ln()).sum()
        }
    };
    excess.chunks(FACTORS).map(log_of_block).sum::<f64>() / excess.len() as f64
}

/// Π (1 − θx). The factors are all on one side of 1, so no part overflows unless the whole does.
#[inline(always)]
fn product(excess: &[f64], theta: f64) -> f64 {
    let (blocks, rest) = excess.as_chunks::<PRODUCTS>();
    let mut parts = [1.0; PRODUCTS];
    for block in blocks {
        for k in 0..PRODUCTS {
            parts[k] *= 1.0 - theta * block[k];
        }
    }
    // As in `sum_of`.
    let parts = std::hint::black_box(parts);
    let mut whole = 1.0;
    for k in 0..PRODUCTS / 4 {
        whole *= (parts[k] * parts[k + 4]) * (parts[k + 8] * parts[k + 12]);
    }
    for x in rest {
        whole *= 1.0 - theta * x;
    }
    whole
}

/// How much further the quantiles move from 5% to 1% than from 25% to 5%, in the tail where that is more. It
/// is 1 for an exponential, and no one chain's excursion moves it much.
pub(super) fn flare(quantile: &dyn Fn(f64) -> f64) -> f64 {
    let ratio = |[near, middle, far]: [f64; 3]| (far - middle) / (middle - near);
    ratio([0.25, 0.05, 0.01].map(quantile)).max(ratio([0.75, 0.95, 0.99].map(quantile)))
}
