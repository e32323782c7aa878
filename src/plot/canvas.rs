//! What all figures share, and the simplest of them.

use anyhow::Result;
use plotters::{coord::Shift, prelude::*};

pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

pub const FONT: &str = "sans-serif";

/// Okabe and Ito's colours, which readers with colour blindness can tell apart.
pub const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
pub const GRID: RGBColor = RGBColor(230, 230, 230);

pub fn figure(size: (u32, u32), draw: impl FnOnce(&Area<'_>) -> Result<()>) -> Result<String> {
    let mut svg = String::new();
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE)?;
    draw(&area)?;
    area.present()?;
    drop(area);
    Ok(svg)
}

/// The least and greatest of some values.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (low.min(value), high.max(value))
    })
}

/// A table as a picture.
pub fn table(title: &str, rows: &[Vec<String>]) -> Result<String> {
    figure(
        (30 + 105 * rows[0].len() as u32, 70 + 28 * rows.len() as u32),
        |area| {
            area.draw(&Text::new(title, (20, 15), (FONT, 20)))?;
            area.draw(&PathElement::new(
                [(20, 76), (area.dim_in_pixel().0 as i32 - 20, 76)],
                BLACK,
            ))?;
            for (row, y) in rows.iter().zip((55..).step_by(28)) {
                for (cell, x) in row.iter().zip((20..).step_by(105)) {
                    area.draw(&Text::new(cell.as_str(), (x, y), (FONT, 17)))?;
                }
            }
            Ok(())
        },
    )
}
