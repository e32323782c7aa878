//! A run as a table.

use crate::diagnostics::summary::Summary;
use crate::sampler::run::Run;
use crate::warning::Warning;
use std::fmt;
use ulmc_core::Real;

/// The powers of ten of an sd that are shown without an exponent.
const PLAIN_POWERS: std::ops::Range<f64> = -4.0..6.0;

impl<T: Real> fmt::Display for Run<T> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let summaries = self.diagnostics().map_or(&[][..], |all| all.summaries());
        let table = Table {
            names: self.names(),
            mean: self.mean(),
            sd: self.sd(),
            summaries,
            trajectories: self.acceptance().map(|share| (share, self.divergences())),
            warnings: self.warnings(),
        };
        table.write(formatter)?;
        self.advice()
            .map_or(Ok(()), |advice| write!(formatter, "\nnote: {advice}"))
    }
}

struct Table<'a> {
    names: Vec<String>,
    mean: &'a [f64],
    sd: &'a [f64],
    summaries: &'a [Summary],
    /// For an exact run: the share that were accepted, and how many diverged.
    trajectories: Option<(f64, u64)>,
    warnings: Vec<Warning>,
}

/// With the digits that show `sd` to three.
fn beside(value: f64, sd: f64) -> String {
    let power = |x: f64| {
        if x.is_normal() {
            x.abs().log10().floor()
        } else {
            0.0
        }
    };
    if PLAIN_POWERS.contains(&power(sd)) {
        format!("{value:.*}", (2.0 - power(sd)).max(0.0) as usize)
    } else {
        format!(
            "{value:.*e}",
            (2.0 + power(value) - power(sd)).clamp(1.0, 6.0) as usize
        )
    }
}

impl Table<'_> {
    fn write(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self
            .names
            .iter()
            .map(|name| name.chars().count())
            .max()
            .unwrap_or(0);
        write!(formatter, "{:width$}", "")?;
        for heading in ["mean", "sd", "5%", "95%", "ess_bulk", "rhat"] {
            write!(formatter, " {heading:>10}")?;
        }
        for (column, name) in self.names.iter().enumerate().take(self.mean.len()) {
            write!(formatter, "\n{name:width$}")?;
            for cell in self.cells(column) {
                write!(formatter, " {:>10}", cell.as_deref().unwrap_or("-"))?;
            }
        }
        if let Some((share, diverged)) = self.trajectories {
            let share = 100.0 * share;
            write!(
                formatter,
                "\nexact: {share:.0}% of trajectories were accepted, and {diverged} diverged"
            )?;
        }
        self.warnings
            .iter()
            .try_for_each(|warning| write!(formatter, "\nwarning: {warning}"))
    }

    fn cells(&self, column: usize) -> [Option<String>; 6] {
        let summary = self.summaries.get(column).copied().unwrap_or_default();
        let value = |value: f64| beside(value, self.sd[column]);
        [
            Some(value(self.mean[column])),
            Some(value(self.sd[column])),
            summary.quantiles.map(|[low, ..]| value(low)),
            summary.quantiles.map(|[.., high]| value(high)),
            summary.ess_bulk.map(|ess| format!("{ess:.0}")),
            summary.rhat.map(|rhat| format!("{rhat:.3}")),
        ]
    }
}
