//! Samples over a density's contours.

use crate::plot::canvas::{COLOURS, FONT, figure};
use crate::plot::lines::Series;
use anyhow::Result;
use plotters::prelude::*;

/// One panel for each series, on the square of half-width `reach`, with the same contours in all.
pub fn over_contours(
    panels: &[Series],
    contours: &[Vec<(f64, f64)>],
    reach: f64,
) -> Result<String> {
    let rows = panels.len().div_ceil(4);
    figure((1320, 340 * rows as u32), |area| {
        for (area, panel) in area.split_evenly((rows, 4)).iter().zip(panels) {
            let mut builder = ChartBuilder::on(area);
            builder
                .caption(&panel.name, (FONT, 20))
                .margin(14)
                .x_label_area_size(40)
                .y_label_area_size(50);
            let mut chart = builder.build_cartesian_2d(-reach..reach, -reach..reach)?;
            chart
                .configure_mesh()
                .disable_mesh()
                .x_labels(5)
                .y_labels(5)
                .x_desc("x[1]")
                .y_desc("x[2]")
                .label_style((FONT, 16))
                .draw()?;
            let inside = panel
                .points
                .iter()
                .filter(|(x, y)| x.abs().max(y.abs()) < reach);
            chart.draw_series(
                inside.map(|&point| Circle::new(point, 1, COLOURS[0].mix(0.5).filled())),
            )?;
            chart.draw_series(
                contours
                    .iter()
                    .map(|contour| PathElement::new(contour.clone(), COLOURS[1])),
            )?;
        }
        Ok(())
    })
}
