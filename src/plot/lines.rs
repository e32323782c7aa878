//! Line charts, plain or logarithmic.

use crate::plot::canvas::{Area, COLOURS, FONT, GRID, extent, figure};
use anyhow::Result;
use plotters::coord::combinators::WithKeyPoints;
use plotters::coord::ranged1d::{AsRangedCoord, ValueFormatter};
use plotters::prelude::*;

#[derive(Debug, Clone)]
pub struct Series {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Axes {
    Linear,
    /// Both logarithmic, with a dashed line of this slope if there is one.
    Logarithmic(Option<f64>),
}

#[derive(Debug, Clone)]
pub struct Lines {
    pub title: String,
    pub labels: [&'static str; 2],
    pub axes: Axes,
    pub series: Vec<Series>,
}

/// A dashed line of a known slope.
#[derive(Clone, Copy)]
struct Guide {
    slope: f64,
    ends: [(f64, f64); 2],
}

/// Panels in rows of up to three.
pub fn side_by_side(panels: &[Lines]) -> Result<String> {
    let grid = (panels.len().div_ceil(3), panels.len().min(3));
    let width = if panels.len() == 1 { 820 } else { 560 };
    figure(
        (width * grid.1 as u32, (width * 3 / 4) * grid.0 as u32),
        |area| {
            area.split_evenly(grid)
                .iter()
                .zip(panels)
                .try_for_each(|(area, panel)| panel.draw(area))
        },
    )
}

fn tick(value: f64) -> String {
    let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
    if rounded == 0.0 || (0.001..1e4).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// An axis with ticks at 1, 2 and 5 in each decade or, over many decades, at 1 alone.
fn logarithmic(low: f64, high: f64) -> WithKeyPoints<LogCoord<f64>> {
    let leading: &[f64] = if high / low > 1e3 {
        &[1.0]
    } else {
        &[1.0, 2.0, 5.0]
    };
    let ticks =
        (-20..20).flat_map(|power| leading.iter().map(move |digit| digit * 10f64.powi(power)));
    (low..high)
        .log_scale()
        .with_key_points(ticks.filter(|tick| (low..high).contains(tick)).collect())
}

impl Lines {
    fn draw(&self, area: &Area<'_>) -> Result<()> {
        let points = || self.series.iter().flat_map(|series| &series.points);
        let (left, right) = extent(points().map(|point| point.0));
        let (bottom, top) = extent(points().map(|point| point.1));
        // The room to the right is the legend's.
        let Axes::Logarithmic(slope) = self.axes else {
            let legend = 0.35 * (right - left);
            let margin = 0.05 * (top - bottom);
            return self.draw_on(
                area,
                left..right + legend,
                bottom - margin..top + margin,
                None,
            );
        };
        let guide = slope.map(|slope| self.guide(slope, left, right));
        let bottom = guide.map_or(bottom, |guide| guide.ends[0].1.min(bottom));
        let legend = if self.series.len() > COLOURS.len() {
            0.25
        } else {
            0.55
        };
        let x = logarithmic(left / 1.1, right * (right / left).powf(legend));
        let y = logarithmic(bottom / 1.3, top * 1.3);
        self.draw_on(area, x, y, guide)
    }

    /// It ends a little under the lowest curve.
    fn guide(&self, slope: f64, left: f64, right: f64) -> Guide {
        let highest = |series: &Series| extent(series.points.iter().map(|point| point.1)).1;
        let (lowest, _) = extent(self.series.iter().map(highest));
        let end = 0.7 * lowest;
        let ends = [(left, end * (left / right).powf(slope)), (right, end)];
        Guide { slope, ends }
    }

    fn draw_on<R>(&self, area: &Area<'_>, x: R, y: R, guide: Option<Guide>) -> Result<()>
    where
        R: AsRangedCoord<Value = f64, CoordDescType: ValueFormatter<f64>>,
    {
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT, 20))
            .margin(12)
            .x_label_area_size(45)
            .y_label_area_size(75)
            .build_cartesian_2d(x, y)?;
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(self.labels[0])
            .y_desc(self.labels[1])
            .label_style((FONT, 16))
            .light_line_style(TRANSPARENT)
            .bold_line_style(GRID);
        mesh.x_label_formatter(&|x| tick(*x))
            .y_label_formatter(&|y| tick(*y))
            .draw()?;
        for (index, series) in self.series.iter().enumerate() {
            let colour = COLOURS[index % COLOURS.len()];
            let points = series.points.iter().copied();
            // Past six series the colours repeat, with hollow marks.
            let mark = if index < COLOURS.len() {
                colour.filled()
            } else {
                colour.stroke_width(1)
            };
            let drawn = chart.draw_series(LineSeries::new(
                points.clone(),
                colour.stroke_width(if mark.filled { 2 } else { 1 }),
            ))?;
            drawn
                .label(&series.name)
                .legend(move |(x, y)| Circle::new((x + 10, y), 4, mark));
            if self.axes != Axes::Linear {
                chart.draw_series(points.map(|point| Circle::new(point, 4, mark)))?;
            }
        }
        if let Some(Guide { slope, ends }) = guide {
            let drawn = chart.draw_series(DashedLineSeries::new(ends, 6, 4, BLACK.into()))?;
            drawn
                .label(format!("slope {slope}"))
                .legend(|(x, y)| PathElement::new([(x + 3, y), (x + 17, y)], BLACK));
        }
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::LowerRight)
            .label_font((FONT, 16))
            .background_style(WHITE)
            .draw()?;
        Ok(())
    }
}
