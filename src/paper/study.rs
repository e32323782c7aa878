//! What the paper's experiments share: their flags, their measurement and their files.

use crate::counts;
use crate::plot::lines::{Axes, Lines, Series, side_by_side};
use crate::progress::Bar;
use crate::targets::{self, Kind};
use crate::terminal::{self, row};
use crate::{converge, files};
use anyhow::Result;
use std::path::PathBuf;
use ulmc_std::{Scheme, StrongError};

const PAPER_PATHS: usize = 10_000;
const PAPER_REFERENCE_STEP: f64 = 1.0 / 8192.0;

/// Enough for the orders, in seconds.
const QUICK_PATHS: usize = 1000;

#[derive(Debug, clap::Args)]
pub struct Args {
    /// The folder to write to
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Use the paper's 10,000 paths and reference step of 2⁻¹³, which takes minutes
    #[arg(long)]
    full: bool,
    /// The seed
    #[arg(long, default_value_t = 0, value_parser = counts::parse::<u64>)]
    pub seed: u64,
    /// Threads, which never change the result [default: one for each core]
    #[arg(long, value_parser = counts::parse::<usize>)]
    pub threads: Option<usize>,
}

/// The schemes of each order, with their name.
pub const FAMILIES: [(&str, f64); 3] =
    [("Euler-type", 1.0), ("Randomised", 1.5), ("UBU-type", 2.0)];

pub fn of_order(order: f64) -> Vec<Scheme> {
    Scheme::ALL
        .iter()
        .copied()
        .filter(|scheme| scheme.order() == order)
        .collect()
}

/// A table's first row, from names with commas between them.
pub fn header(names: &str) -> Vec<String> {
    names.split(',').map(String::from).collect()
}

pub fn fitted(order: Option<f64>) -> String {
    order.map_or(String::new(), |order| format!("{order:.2}"))
}

impl Args {
    /// The errors at time 1 for the steps 2⁻³ to 2⁻⁷.
    pub fn measure(
        &self,
        kind: Kind,
        dim: usize,
        [friction, alpha]: [f64; 2],
        schemes: &[Scheme],
    ) -> Result<Vec<StrongError>> {
        let model = targets::Args::of(kind, dim).build()?;
        let study = converge::study(&model, self.threads)?
            .friction(friction)
            .alpha(alpha)
            .seed(self.seed);
        let study = if self.full {
            study
                .samples(PAPER_PATHS)
                .reference_step(PAPER_REFERENCE_STEP)
        } else {
            study.samples(QUICK_PATHS)
        };
        let label = format!("{}, d = {dim}", kind.name());
        let mut bar = Bar::new();
        Ok(study.run_with_progress(schemes, |progress| bar.show(&label, progress))?)
    }

    pub fn write(&self, name: &str, rows: &[Vec<String>], svg: &str) -> Result<()> {
        let path = self.out.join(name);
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().try_for_each(|row| writer.write_record(row))?;
        files::write(&path.with_extension("csv"), &writer.into_inner()?)?;
        files::write(&path.with_extension("svg"), svg.as_bytes())?;
        terminal::say("wrote", &format!("{}.csv and .svg", path.display()));
        Ok(())
    }

    pub fn by_step(&self, name: &str, title: &str, errors: &[StrongError]) -> Result<()> {
        self.write(name, &step_rows(errors), &step_figure(title, errors)?)
    }
}

pub fn step_rows(errors: &[StrongError]) -> Vec<Vec<String>> {
    let mut rows = vec![header(
        "scheme,step,rmse,rmse_se,rmse_position,rmse_position_se,order",
    )];
    for e in errors {
        for (k, step) in e.step_sizes().iter().enumerate() {
            rows.push(row![
                e.scheme(),
                step,
                e.rmse()[k],
                e.rmse_se()[k],
                e.rmse_position()[k],
                e.rmse_position_se()[k],
                fitted(e.order())
            ]);
        }
    }
    rows
}

pub fn step_figure(title: &str, errors: &[StrongError]) -> Result<String> {
    let series = |e: &StrongError| Series {
        name: format!("{}: {}", e.scheme(), fitted(e.order())),
        points: e
            .step_sizes()
            .iter()
            .copied()
            .zip(e.rmse().iter().copied())
            .collect(),
    };
    side_by_side(&FAMILIES.map(|(family, order)| {
        Lines {
            title: format!("{title}: {family}, with fitted orders"),
            labels: ["step size", "RMSE at time 1"],
            axes: Axes::Logarithmic(Some(order)),
            series: errors
                .iter()
                .filter(|e| e.scheme().order() == order)
                .map(series)
                .collect(),
        }
    }))
}
