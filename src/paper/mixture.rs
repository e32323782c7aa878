//! The mixture's table, its errors by dimension, and its samples.

use crate::paper::study::{Args, fitted, of_order};
use crate::plot::lines::{Axes, Lines, Series, side_by_side};
use crate::plot::{canvas, scatter};
use crate::targets::Kind;
use crate::terminal::row;
use anyhow::Result;
use std::f64::consts::TAU;
use ulmc_std::{Convergence, Mixture, Sampler, Scheme, StrongError};

/// `tab:gmm-six-methods-error`.
pub fn table(args: &Args, errors: &[StrongError]) -> Result<()> {
    let mut rows = vec![row![
        "scheme", "h=2^-3", "h=2^-4", "h=2^-5", "h=2^-6", "h=2^-7", "order"
    ]];
    for e in errors.iter().filter(|e| e.scheme().order() != 1.5) {
        rows.push(
            [e.scheme().to_string()]
                .into_iter()
                .chain(e.rmse().iter().map(|rmse| format!("{rmse:.3e}")))
                .chain([fitted(e.order())])
                .collect(),
        );
    }
    args.write(
        "mixture_table",
        &rows,
        &canvas::table("Mixture, d = 20: RMSE at time 1", &rows)?,
    )
}

/// The randomised schemes from d = 20, whose errors are given, to 100.
pub fn by_dimension(args: &Args, at_twenty: &[StrongError]) -> Result<()> {
    let (schemes, dims) = (of_order(1.5), [20.0, 40.0, 60.0, 80.0, 100.0]);
    let mut studies = vec![
        at_twenty
            .iter()
            .filter(|e| schemes.contains(&e.scheme()))
            .cloned()
            .collect::<Vec<_>>(),
    ];
    for &dim in &dims[1..] {
        studies.push(args.measure(Kind::Mixture, dim as usize, [1.0, 1.0], &schemes)?);
    }
    let (mut rows, mut panels) = (
        vec![row![
            "scheme",
            "dim",
            "step",
            "rmse",
            "rmse_se",
            "order_in_dimension",
            "order_in_step"
        ]],
        Vec::new(),
    );
    for (index, scheme) in schemes.iter().enumerate() {
        let (errors, mut series): (Vec<_>, _) = (
            studies.iter().map(|study| &study[index]).collect(),
            Vec::new(),
        );
        for (k, step) in errors[0].step_sizes().iter().enumerate() {
            let rmse: Vec<f64> = errors.iter().map(|e| e.rmse()[k]).collect();
            let order = fitted(Convergence::fit_order(&dims, &rmse));
            rows.extend(errors.iter().zip(dims).map(|(e, dim)| {
                row![
                    scheme,
                    dim,
                    step,
                    e.rmse()[k],
                    e.rmse_se()[k],
                    order,
                    fitted(e.order())
                ]
            }));
            series.push(Series {
                name: format!("h=1/{}: {order}", 1.0 / step),
                points: dims.into_iter().zip(rmse).collect(),
            });
        }
        let title = format!("Mixture: {scheme}, with fitted orders");
        panels.push(Lines {
            title,
            labels: ["dimension", "RMSE at time 1"],
            axes: Axes::Logarithmic(Some(0.5)),
            series,
        });
    }
    args.write("mixture_by_dimension", &rows, &side_by_side(&panels)?)
}

/// Closed level curves of two Gaussians at ±(`centre`, `centre`), above the level of their saddle.
fn contours(centre: f64, variance: f64) -> Vec<Vec<(f64, f64)>> {
    let density = |(x, y): (f64, f64)| {
        [centre, -centre]
            .iter()
            .map(|c| (-((x - c).powi(2) + (y - c).powi(2)) / (2.0 * variance)).exp())
            .sum::<f64>()
    };
    let curve = |mode: f64, level: f64| {
        let point = |turn: u32| {
            let (sin, cos) = (TAU * f64::from(turn) / 90.0).sin_cos();
            (0..2000)
                .map(|k| f64::from(k) / 500.0)
                .map(|r| (mode + r * cos, mode + r * sin))
                .find(|&at| density(at) < level)
        };
        (0..=90).filter_map(point).collect()
    };
    [0.05, 0.2, 0.5, 0.8]
        .into_iter()
        .flat_map(|level| [curve(centre, level), curve(-centre, level)])
        .collect()
}

/// 3,000 chains in ten dimensions at time 5.
pub fn samples(args: &Args) -> Result<()> {
    let target = Mixture::<f64>::new(10).with_variance(0.1)?;
    let mut panels = vec![Series {
        name: "target".into(),
        points: Vec::new(),
    }];
    let mut rows = vec![row!["scheme", "chain", "x[1]", "x[2]"]];
    for scheme in [of_order(1.5), vec![Scheme::UBU, Scheme::LC_UBU]].concat() {
        let sampler = Sampler::new(&target)
            .scheme(scheme)
            .step_size(1.0 / 128.0)
            .chains(3000)
            .warmup(0)
            .thin(5 * 128)
            .draws(1)
            .seed(args.seed);
        let points: Vec<_> = args
            .threads
            .into_iter()
            .fold(sampler, Sampler::threads)
            .run()?
            .draws()
            .iter()
            .map(|x| (x[0], x[1]))
            .collect();
        rows.extend(
            points
                .iter()
                .enumerate()
                .map(|(chain, (x, y))| row![scheme, chain, x, y]),
        );
        panels.push(Series {
            name: scheme.to_string(),
            points,
        });
    }
    let contours = contours(target.offset() / 10f64.sqrt(), target.variance());
    args.write(
        "mixture_samples",
        &rows,
        &scatter::over_contours(&panels, &contours, 2.0)?,
    )
}
