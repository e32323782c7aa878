//! What the tests share.

use serde_json::Value;
use ulmc_std::{Error, Real, Run, Scheme, Target, WarningKind, from_fn};

/// The default tolerance, and four standard errors of a default run.
pub const WITHIN: f64 = 0.05 + 0.02;

pub fn rows(json: &str) -> Vec<Value> {
    serde_json::from_str(json).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

pub fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().unwrap().iter().map(number).collect()
}

pub fn scheme(row: &Value) -> Scheme {
    row["scheme"].as_str().unwrap().parse().unwrap()
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64, context: impl std::fmt::Display) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{context}: {found:e}, not {expected:e}"
    );
}

#[track_caller]
pub fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let message = result.map(drop).unwrap_err().to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{message:?} lacks one of {words:?}"
    );
}

/// A target from a function that sets the gradient and returns U.
pub fn with_value(
    dim: usize,
    both: impl Fn(&[f64], &mut [f64]) -> f64 + Sync + Copy,
) -> impl Target<f64> {
    from_fn(dim, move |x: &[f64], g: &mut [f64]| _ = both(x, g))
        .with_value(move |x| both(x, &mut vec![0.0; dim]))
}

pub fn kinds<T: Real>(run: &Run<T>) -> Vec<WarningKind> {
    run.warnings().iter().map(ulmc_std::Warning::kind).collect()
}

/// Means within `tolerance` sds, and sds within that share.
#[track_caller]
pub fn assert_moments(
    found: impl IntoIterator<Item = (f64, f64)>,
    truth: &[(f64, f64)],
    tolerance: f64,
) {
    let found: Vec<_> = found.into_iter().collect();
    assert_eq!(found.len(), truth.len());
    for (i, ((mean, sd), (true_mean, true_sd))) in found.into_iter().zip(truth).enumerate() {
        let errors = [(mean - true_mean) / true_sd, sd / true_sd - 1.0];
        assert!(
            errors.iter().all(|error| error.abs() < tolerance),
            "coordinate {i} is off by {errors:?}"
        );
    }
}

pub fn moments<T: Real>(run: &Run<T>) -> impl Iterator<Item = (f64, f64)> {
    run.mean().iter().copied().zip(run.sd().iter().copied())
}

/// Whether every mean and sd is [`WITHIN`] the truth.
pub fn is_right<T: Real>(run: &Run<T>, truth: &[(f64, f64)]) -> bool {
    moments(run)
        .zip(truth)
        .all(|((mean, sd), (true_mean, true_sd))| {
            ((mean - true_mean) / true_sd).abs() < WITHIN && (sd / true_sd - 1.0).abs() < WITHIN
        })
}
