//! A run's traces and marginals.

use crate::plot::canvas::{Area, COLOURS, FONT, extent, figure};
use crate::targets::Model;
use crate::terminal::{beside, plain};
use anyhow::Result;
use plotters::prelude::*;
use ulmc_std::{Real, Run};

/// The most coordinates, chains in a trace, and points in a chain's trace.
const COORDINATES: usize = 30;
const CHAINS: usize = 4;
const POINTS: usize = 400;
const BINS: usize = 50;

pub fn traces<T: Real>(model: &Model<T>, run: &Run<T>) -> Result<String> {
    let (shown, chains) = (model.dim.min(COORDINATES), run.draws().shape()[0]);
    figure((1100, 40 + 150 * shown as u32), |area| {
        let title = format!(
            "{shown} of {} coordinates: traces of {} chains, and marginals of {chains}",
            model.dim,
            chains.min(CHAINS)
        );
        let rows = area.titled(&title, (FONT, 22))?.split_evenly((shown, 1));
        rows.iter()
            .enumerate()
            .try_for_each(|(i, row)| coordinate(row, &model.name(i), run, i))
    })
}

fn coordinate<T: Real>(area: &Area<'_>, name: &str, run: &Run<T>, i: usize) -> Result<()> {
    let (draws, (left, right)) = (run.draws(), area.split_horizontally(750));
    let ([chains, length, _], values) = (draws.shape(), || draws.iter().map(|x| x[i].to_f64()));
    let (low, high) = extent(values());
    // The axes run from 0 to 1, since ticks cannot be placed on a range near the limits of f64.
    let half_width = (high / 2.0 - low / 2.0).max(1e-12 * high.abs()).max(1e-300);
    let place = |value: f64| (value / 2.0 - low / 2.0) / half_width;
    let label = |at: &f64| beside(low + at * half_width + at * half_width, 10.0 * half_width);
    let name: String = plain(name).chars().take(60).collect();

    let mut builder = ChartBuilder::on(&left);
    builder
        .caption(&name, (FONT, 17))
        .margin(6)
        .margin_right(20)
        .x_label_area_size(22)
        .y_label_area_size(85);
    let mut trace = builder.build_cartesian_2d(0..length as u64 * run.spacing(), 0.0..1.0)?;
    trace
        .configure_mesh()
        .disable_mesh()
        .y_labels(3)
        .y_label_formatter(&label)
        .label_style((FONT, 15))
        .draw()?;
    for (chain, colour) in (0..chains.min(CHAINS)).zip(COLOURS) {
        let point = |draw: usize| {
            Some((
                draw as u64 * run.spacing(),
                place(draws.get(chain, draw)?[i].to_f64()),
            ))
        };
        trace.draw_series(LineSeries::new(
            (0..length)
                .step_by(length.div_ceil(POINTS))
                .filter_map(point),
            colour.mix(0.7),
        ))?;
    }

    let mut counts = [0.0; BINS];
    values().for_each(|value| counts[((place(value) * BINS as f64) as usize).min(BINS - 1)] += 1.0);
    let mut builder = ChartBuilder::on(&right);
    builder
        .margin(6)
        .margin_top(28)
        .margin_left(25)
        .margin_right(35)
        .x_label_area_size(22);
    let mut marginal = builder.build_cartesian_2d(0.0..1.0, 0.0..extent(counts.into_iter()).1)?;
    marginal
        .configure_mesh()
        .disable_mesh()
        .x_labels(3)
        .x_label_formatter(&label)
        .label_style((FONT, 15))
        .draw()?;
    let bar = |(bin, count): (usize, f64)| {
        Rectangle::new(
            [
                (bin as f64 / BINS as f64, 0.0),
                ((bin + 1) as f64 / BINS as f64, count),
            ],
            COLOURS[0].filled(),
        )
    };
    marginal.draw_series(counts.into_iter().enumerate().map(bar))?;
    Ok(())
}
