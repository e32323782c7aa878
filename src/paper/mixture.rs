//! The mixture's table, its errors by dimension, and its samples.

use crate::paper::study::{Args, fitted, header, of_order};
use crate::plot::lines::{Axes, Lines, Series, side_by_side};
use crate::plot::{canvas, scatter};
use crate::targets::Kind;
use crate::terminal::row;
use anyhow::Result;
use std::f64::consts::TAU;
use ulmc_std::{Convergence, Mixture, Sampler, Scheme, StrongError};

/// The strong order of the randomised schemes.
const RANDOMISED: f64 = 1.5;

const DIMENSIONS: [f64; 5] = [20.0, 40.0, 60.0, 80.0, 100.0];

/// `tab:gmm-six-methods-error`.
pub fn table(args: &Args, errors: &[StrongError]) -> Result<()> {
    let mut rows = vec![header("scheme,h=2^-3,h=2^-4,h=2^-5,h=2^-6,h=2^-7,order")];
    for error in errors
        .iter()
        .filter(|error| error.scheme().order() != RANDOMISED)
    {
        let mut row = row![error.scheme()];
        row.extend(error.rmse().iter().map(|rmse| format!("{rmse:.3e}")));
        row.push(fitted(error.order()));
        rows.push(row);
    }
    let picture = canvas::table("Mixture, d = 20: RMSE at time 1", &rows)?;
    args.write("mixture_table", &rows, &picture)
}

/// The randomised schemes in each of the dimensions. Their errors in the first are given.
pub fn by_dimension(args: &Args, in_first: &[StrongError]) -> Result<()> {
    let schemes = of_order(RANDOMISED);
    let mut errors = in_first.to_vec();
    for &dim in &DIMENSIONS[1..] {
        errors.extend(args.measure(Kind::Mixture, dim as usize, [1.0, 1.0], &schemes)?);
    }
    let mut rows = vec![header(
        "scheme,dim,step,rmse,rmse_se,order_in_dimension,order_in_step",
    )];
    let mut panels = Vec::new();
    for scheme in schemes {
        let own: Vec<_> = errors
            .iter()
            .filter(|error| error.scheme() == scheme)
            .collect();
        panels.push(Lines {
            title: format!("Mixture: {scheme}, with fitted orders"),
            labels: ["dimension", "RMSE at time 1"],
            axes: Axes::Logarithmic(Some(0.5)),
            series: curves(&own, &mut rows),
        });
    }
    args.write("mixture_by_dimension", &rows, &side_by_side(&panels)?)
}

/// From one scheme's errors in each dimension, a curve for each step. Its points are added to `rows`.
fn curves(errors: &[&StrongError], rows: &mut Vec<Vec<String>>) -> Vec<Series> {
    let mut curves = Vec::new();
    for (k, step) in errors[0].step_sizes().iter().enumerate() {
        let rmse: Vec<f64> = errors.iter().map(|error| error.rmse()[k]).collect();
        let order = fitted(Convergence::fit_order(&DIMENSIONS, &rmse));
        for (error, dim) in errors.iter().zip(DIMENSIONS) {
            let mut row = row![
                error.scheme(),
                dim,
                step,
                error.rmse()[k],
                error.rmse_se()[k]
            ];
            row.extend([order.clone(), fitted(error.order())]);
            rows.push(row);
        }
        curves.push(Series {
            name: format!("h=1/{}: {order}", 1.0 / step),
            points: DIMENSIONS.into_iter().zip(rmse).collect(),
        });
    }
    curves
}

/// Closed level curves of two Gaussians at ±(`centre`, `centre`), above the level of their saddle.
fn contours(centre: f64, variance: f64) -> Vec<Vec<(f64, f64)>> {
    const LEVELS: [f64; 4] = [0.05, 0.2, 0.5, 0.8];
    // A curve is found along this many rays from its mode, in strides of under a pixel.
    const RAYS: u32 = 90;
    const STRIDES_IN_A_UNIT: u32 = 500;
    const REACH: u32 = 4;

    let bump = |(x, y): (f64, f64), mode: f64| {
        (-((x - mode).powi(2) + (y - mode).powi(2)) / (2.0 * variance)).exp()
    };
    let curve = |mode: f64, level: f64| {
        let crossing = |ray: u32| {
            let (sin, cos) = (TAU * f64::from(ray) / f64::from(RAYS)).sin_cos();
            (0..REACH * STRIDES_IN_A_UNIT)
                .map(|stride| f64::from(stride) / f64::from(STRIDES_IN_A_UNIT))
                .map(|radius| (mode + radius * cos, mode + radius * sin))
                .find(|&at| bump(at, centre) + bump(at, -centre) < level)
        };
        (0..=RAYS).filter_map(crossing).collect()
    };
    LEVELS
        .into_iter()
        .flat_map(|level| [curve(centre, level), curve(-centre, level)])
        .collect()
}

/// The paper's scatter plots, in ten dimensions.
pub fn samples(args: &Args) -> Result<()> {
    const DIM: usize = 10;
    let target = Mixture::new(DIM).with_variance(0.1)?;
    let mut panels = vec![Series {
        name: "target".into(),
        points: Vec::new(),
    }];
    let mut rows = vec![header("scheme,chain,x[1],x[2]")];
    for scheme in [of_order(RANDOMISED), vec![Scheme::UBU, Scheme::LC_UBU]].concat() {
        let points = ends(args, &target, scheme)?;
        for (chain, (x, y)) in points.iter().enumerate() {
            rows.push(row![scheme, chain, x, y]);
        }
        panels.push(Series {
            name: scheme.to_string(),
            points,
        });
    }
    let contours = contours(target.offset() / (DIM as f64).sqrt(), target.variance());
    let picture = scatter::over_contours(&panels, &contours, 2.0)?;
    args.write("mixture_samples", &rows, &picture)
}

/// The first two coordinates of 3,000 chains at time 5.
fn ends(args: &Args, target: &Mixture<f64>, scheme: Scheme) -> Result<Vec<(f64, f64)>> {
    const STEPS_IN_A_UNIT: u64 = 128;
    let mut sampler = Sampler::new(target)
        .scheme(scheme)
        .step_size(1.0 / STEPS_IN_A_UNIT as f64)
        .chains(3000)
        .warmup(0)
        .thin(5 * STEPS_IN_A_UNIT)
        .draws(1)
        .seed(args.seed);
    if let Some(threads) = args.threads {
        sampler = sampler.threads(threads);
    }
    Ok(sampler
        .run()?
        .draws()
        .iter()
        .map(|x| (x[0], x[1]))
        .collect())
}
