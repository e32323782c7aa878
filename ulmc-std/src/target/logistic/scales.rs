//! Standardising the features.

use crate::dispatch::plain::vectorised;
use crate::error::{Error, invalid};

/// For each column: its largest size, and its mean and sd in that unit, in which no square overflows.
pub(super) struct Scales {
    sizes: Vec<f64>,
    means: Vec<f64>,
    sds: Vec<f64>,
}

/// For each column, what `update` makes of `start` and the column's number and values.
#[inline(always)]
fn fold(
    features: &[f64],
    width: usize,
    start: f64,
    update: impl Fn(f64, usize, f64) -> f64,
) -> Vec<f64> {
    let mut totals = vec![start; width];
    vectorised(
        #[inline(always)]
        || {
            for row in features.chunks_exact(width.max(1)) {
                for (column, (total, &x)) in totals.iter_mut().zip(row).enumerate() {
                    *total = update(*total, column, x);
                }
            }
        },
    );
    totals
}

impl Scales {
    /// Also refuses features that are of no use.
    pub fn of(features: &[f64], rows: usize) -> Result<Self, Error> {
        if rows == 0 || !features.len().is_multiple_of(rows) {
            let values = features.len();
            return Err(invalid!(
                "there are {values} feature values for {rows} responses: give whole rows, and at least one"
            ));
        }
        let (width, rows) = (features.len() / rows, rows as f64);
        let sizes = fold(features, width, f64::MIN_POSITIVE, |size, _, x| {
            size.max(x.abs())
        });
        let mut means = fold(features, width, 0.0, |sum, k, x| sum + x / sizes[k]);
        if means.iter().any(|mean| mean.is_nan())
            && let Some(i) = features.iter().position(|value| !value.is_finite())
        {
            return Err(invalid!(
                "feature {} of row {} is {}: give a finite number",
                i % width,
                i / width,
                features[i]
            ));
        }
        means.iter_mut().for_each(|mean| *mean /= rows);
        let mut sds = fold(features, width, 0.0, |sum, k, x| {
            sum + (x / sizes[k] - means[k]).powi(2)
        });
        sds.iter_mut().for_each(|sd| *sd = (*sd / rows).sqrt());
        match sds.iter().position(|&sd| sd == 0.0) {
            Some(column) => Err(invalid!(
                "feature {column} is {} in every row: remove it, since there is an intercept",
                features[column]
            )),
            None => Ok(Self { sizes, means, sds }),
        }
    }

    pub fn len(&self) -> usize {
        self.sizes.len()
    }

    /// Sets the first values from a row.
    pub fn standardise(&self, row: &[f64], values: &mut [f64]) {
        let scales = self.sizes.iter().zip(&self.means).zip(&self.sds);
        for ((value, x), ((size, mean), sd)) in values.iter_mut().zip(row).zip(scales) {
            *value = (x / size - mean) / sd;
        }
    }
}
