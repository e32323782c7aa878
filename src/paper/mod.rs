//! `ulmc paper`: the tables and figures of the paper's `sec:num-ex`.

mod mixture;
mod ornstein_uhlenbeck;
mod study;

pub use study::Args;

use crate::files;
use crate::targets::{Kind, PAPER_DIM};
use anyhow::{Context, Result};
use ulmc_std::Scheme;

pub fn run(args: &Args) -> Result<()> {
    std::fs::create_dir_all(&args.out).with_context(|| files::cannot_write(&args.out))?;
    files::check_outputs(&[("--out", &args.out.join("ou_by_step.csv"))], &[])?;
    ornstein_uhlenbeck::over_time(args)?;
    ornstein_uhlenbeck::by_step(args)?;
    let errors = args.measure(Kind::Mixture, PAPER_DIM, [1.0, 1.0], Scheme::ALL)?;
    args.by_step("mixture_by_step", "Mixture", &errors)?;
    mixture::table(args, &errors)?;
    mixture::by_dimension(args, &errors)?;
    mixture::samples(args)?;
    let errors = args.measure(Kind::StudentT, PAPER_DIM, [1.0, 5.0], Scheme::ALL)?;
    args.by_step("student_t_by_step", "Student-t", &errors)
}
