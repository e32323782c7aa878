//! The linear test: γ = 3, α = 1, from (1, 0).

use crate::paper::study::{Args, FAMILIES, header, of_order, step_figure, step_rows};
use crate::plot::canvas::extent;
use crate::plot::lines::{Axes, Lines, Series, side_by_side};
use crate::targets::Kind;
use crate::terminal::row;
use anyhow::Result;
use ulmc_std::Scheme;
use ulmc_std::theory::{GaussianAnalysis, Rmse};

const FRICTION: f64 = 3.0;

/// The curves over time take this many steps, of h = 0.05.
const STEPS: u32 = 200;
const STEPS_IN_A_UNIT: f64 = 20.0;

/// The enlarged panels begin at this step, which is time 4.
const LATE: usize = 80;

/// The enlarged panel of the randomised schemes shows those within this factor of the lowest.
const CLOSE: f64 = 1.1;

fn exact(scheme: Scheme, step: f64) -> Result<impl Iterator<Item = Rmse>> {
    Ok(GaussianAnalysis::new(scheme, FRICTION, 1.0, 1.0)?.rmse(step, [1.0, 0.0])?)
}

/// From the exact recursion: three of the curves are closer than sampling could tell apart.
pub fn over_time(args: &Args) -> Result<()> {
    let mut rows = vec![header("scheme,time,rmse_position,rmse")];
    let mut whole = Vec::new();
    let mut enlarged = Vec::new();
    for (family, order) in FAMILIES {
        let mut series = Vec::new();
        for scheme in of_order(order) {
            series.push(curve(scheme, &mut rows)?);
        }
        let mut close = over_the_lowest(&series);
        close.retain(|curve| order != 1.5 || curve.points[0].1 < CLOSE);
        enlarged.push(Lines {
            title: format!("{family}, enlarged"),
            labels: ["time", "RMSE over the lowest"],
            axes: Axes::Linear,
            series: close,
        });
        whole.push(Lines {
            title: format!("Ornstein–Uhlenbeck, h = 0.05: {family}"),
            labels: ["time", "RMSE of position"],
            axes: Axes::Linear,
            series,
        });
    }
    let picture = side_by_side(&[whole, enlarged].concat())?;
    args.write("ou_over_time", &rows, &picture)
}

/// A scheme's error of position over time. Its points are added to `rows`.
fn curve(scheme: Scheme, rows: &mut Vec<Vec<String>>) -> Result<Series> {
    let mut points = Vec::new();
    for (step, error) in (1..=STEPS).zip(exact(scheme, 1.0 / STEPS_IN_A_UNIT)?) {
        let time = f64::from(step) / STEPS_IN_A_UNIT;
        rows.push(row![scheme, time, error.position, error.phase_space]);
        points.push((time, error.position));
    }
    let name = scheme.to_string();
    Ok(Series { name, points })
}

/// The late part of each curve, as a ratio to the lowest: that tells close curves apart.
fn over_the_lowest(series: &[Series]) -> Vec<Series> {
    let lowest = |k: usize| extent(series.iter().map(|curve| curve.points[k].1)).0;
    let mut ratios = series.to_vec();
    for curve in &mut ratios {
        for (k, (_, error)) in curve.points.iter_mut().enumerate() {
            *error /= lowest(k);
        }
        curve.points.drain(..LATE - 1);
    }
    ratios
}

/// Sampled, with the exact values beside them in the table.
pub fn by_step(args: &Args) -> Result<()> {
    let errors = args.measure(Kind::Gaussian, 1, [FRICTION, 1.0], Scheme::ALL)?;
    let mut exact_columns = vec![header("exact_rmse,exact_rmse_position")];
    for error in &errors {
        for &step in error.step_sizes() {
            let at_time_one = exact(error.scheme(), step)?.nth((1.0 / step) as usize - 1);
            exact_columns.extend(at_time_one.map(|error| row![error.phase_space, error.position]));
        }
    }
    let mut rows = step_rows(&errors);
    for (row, cells) in rows.iter_mut().zip(exact_columns) {
        row.extend(cells);
    }
    let picture = step_figure("Ornstein–Uhlenbeck", &errors)?;
    args.write("ou_by_step", &rows, &picture)
}
