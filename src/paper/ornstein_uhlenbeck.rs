//! The linear test: γ = 3, α = 1, from (1, 0).

use crate::paper::study::{Args, FAMILIES, of_order, step_figure, step_rows};
use crate::plot::lines::{Axes, Lines, Series, side_by_side};
use crate::targets::Kind;
use crate::terminal::row;
use anyhow::Result;
use ulmc_std::Scheme;
use ulmc_std::theory::{GaussianAnalysis, Rmse};

fn exact(scheme: Scheme, step: f64) -> Result<impl Iterator<Item = Rmse>> {
    Ok(GaussianAnalysis::new(scheme, 3.0, 1.0, 1.0)?.rmse(step, [1.0, 0.0])?)
}

/// From the exact recursion: three of the curves are closer than sampling could tell apart.
pub fn over_time(args: &Args) -> Result<()> {
    let (mut rows, mut panels) = (
        vec![row!["scheme", "time", "rmse_position", "rmse"]],
        Vec::new(),
    );
    let mut late = Vec::new();
    for (family, order) in FAMILIES {
        let mut series = Vec::new();
        for scheme in of_order(order) {
            let errors: Vec<_> = (1..=200)
                .map(|step| f64::from(step) / 20.0)
                .zip(exact(scheme, 0.05)?)
                .collect();
            rows.extend(
                errors
                    .iter()
                    .map(|(time, error)| row![scheme, time, error.position, error.phase_space]),
            );
            series.push(Series {
                name: scheme.to_string(),
                points: errors
                    .iter()
                    .map(|(time, error)| (*time, error.position))
                    .collect(),
            });
        }
        // The closest curves are told apart by their distance from the lowest.
        let lowest: Vec<f64> = (0..200)
            .map(|k| {
                series
                    .iter()
                    .map(|s| s.points[k].1)
                    .fold(f64::INFINITY, f64::min)
            })
            .collect();
        let excess = |s: &Series| Series {
            name: s.name.clone(),
            points: s
                .points
                .iter()
                .zip(&lowest)
                .skip(79)
                .map(|(p, low)| (p.0, p.1 / low))
                .collect(),
        };
        let close = series
            .iter()
            .map(excess)
            .filter(|s| order != 1.5 || s.points[0].1 < 1.1)
            .collect();
        late.push(Lines {
            title: format!("{family}, enlarged"),
            labels: ["time", "RMSE over the lowest"],
            axes: Axes::Linear,
            series: close,
        });
        panels.push(Lines {
            title: format!("Ornstein–Uhlenbeck, h = 0.05: {family}"),
            labels: ["time", "RMSE of position"],
            axes: Axes::Linear,
            series,
        });
    }
    args.write(
        "ou_over_time",
        &rows,
        &side_by_side(&[panels, late].concat())?,
    )
}

/// Sampled, with the exact values beside them in the table.
pub fn by_step(args: &Args) -> Result<()> {
    let errors = args.measure(Kind::Gaussian, 1, [3.0, 1.0], Scheme::ALL)?;
    let mut rows = step_rows(&errors);
    rows[0].extend(row!["exact_rmse", "exact_rmse_position"]);
    for (row, (scheme, step)) in rows[1..].iter_mut().zip(
        errors
            .iter()
            .flat_map(|e| e.step_sizes().iter().map(|&step| (e.scheme(), step))),
    ) {
        row.extend(
            exact(scheme, step)?
                .nth((1.0 / step) as usize - 1)
                .into_iter()
                .flat_map(|error| row![error.phase_space, error.position]),
        );
    }
    args.write(
        "ou_by_step",
        &rows,
        &step_figure("Ornstein–Uhlenbeck", &errors)?,
    )
}
