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

/// The most characters of a name.
const NAME_LENGTH: usize = 60;

/// The draws of one coordinate, chain after chain.
struct Column {
    values: Vec<f64>,
    /// Of each chain.
    length: usize,
    /// One draw in this many was kept.
    spacing: u64,
}

/// An axis that runs from 0 to 1, since ticks cannot be placed on a range near the limits of f64.
struct Axis {
    low: f64,
    half_width: f64,
}

impl Axis {
    /// Equal values get a width that rounding does not swallow.
    fn around(values: &[f64]) -> Self {
        let (low, high) = extent(values.iter().copied());
        let half_width = (high / 2.0 - low / 2.0).max(1e-12 * high.abs()).max(1e-300);
        Self { low, half_width }
    }

    fn place(&self, value: f64) -> f64 {
        (value / 2.0 - self.low / 2.0) / self.half_width
    }

    fn label(&self, place: f64) -> String {
        let half_way = place * self.half_width;
        beside(self.low + half_way + half_way, 10.0 * self.half_width)
    }
}

pub fn traces<T: Real>(model: &Model<T>, run: &Run<T>) -> Result<String> {
    let shown = model.dim.min(COORDINATES);
    let [chains, length, _] = run.draws().shape();
    let title = format!(
        "{shown} of {} coordinates: traces of {} chains, and marginals of {chains}",
        model.dim,
        chains.min(CHAINS)
    );
    figure((1100, 40 + 150 * shown as u32), |area| {
        let rows = area.titled(&title, (FONT, 22))?.split_evenly((shown, 1));
        for (i, row) in rows.iter().enumerate() {
            let column = Column {
                values: run.draws().iter().map(|x| x[i].to_f64()).collect(),
                length,
                spacing: run.spacing(),
            };
            let axis = Axis::around(&column.values);
            let (left, right) = row.split_horizontally(750);
            trace(&left, &model.name(i), &column, &axis)?;
            marginal(&right, &column.values, &axis)?;
        }
        Ok(())
    })
}

fn trace(area: &Area<'_>, name: &str, column: &Column, axis: &Axis) -> Result<()> {
    let name: String = plain(name).chars().take(NAME_LENGTH).collect();
    let mut chart = ChartBuilder::on(area)
        .caption(&name, (FONT, 17))
        .margin(6)
        .margin_right(20)
        .x_label_area_size(22)
        .y_label_area_size(85)
        .build_cartesian_2d(0..column.length as u64 * column.spacing, 0.0..1.0)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .y_labels(3)
        .y_label_formatter(&|&place| axis.label(place))
        .label_style((FONT, 15))
        .draw()?;
    let chains = column.values.chunks(column.length).take(CHAINS);
    for (chain, colour) in chains.zip(COLOURS) {
        let points = (0..column.length)
            .step_by(column.length.div_ceil(POINTS))
            .map(|draw| (draw as u64 * column.spacing, axis.place(chain[draw])));
        chart.draw_series(LineSeries::new(points, colour.mix(0.7)))?;
    }
    Ok(())
}

fn marginal(area: &Area<'_>, values: &[f64], axis: &Axis) -> Result<()> {
    let mut counts = [0.0; BINS];
    for &value in values {
        let bin = (axis.place(value) * BINS as f64) as usize;
        counts[bin.min(BINS - 1)] += 1.0;
    }
    let (_, tallest) = extent(counts.into_iter());
    let mut chart = ChartBuilder::on(area)
        .margin(6)
        .margin_top(28)
        .margin_left(25)
        .margin_right(35)
        .x_label_area_size(22)
        .build_cartesian_2d(0.0..1.0, 0.0..tallest)?;
    chart
        .configure_mesh()
        .disable_mesh()
        .x_labels(3)
        .x_label_formatter(&|&place| axis.label(place))
        .label_style((FONT, 15))
        .draw()?;
    let edge = |bin: usize| bin as f64 / BINS as f64;
    let bar = |(bin, count)| {
        Rectangle::new(
            [(edge(bin), 0.0), (edge(bin + 1), count)],
            COLOURS[0].filled(),
        )
    };
    chart.draw_series(counts.into_iter().enumerate().map(bar))?;
    Ok(())
}
