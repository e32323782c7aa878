//! Giving a job's density its minibatches.

use crate::engine::density::Density;
use crate::engine::effort::Effort;
use crate::error::{Error, invalid};
use crate::minibatch::pool::{Centre, Pool, rows_that_pay};
use crate::minibatch::size::BatchSize;
use crate::model::regression::split::Regression;
use crate::system::page::IN_A_PAGE;
use crate::tuning::minibatches::{FEWEST_ROWS, for_probes};

/// The density with the batch that is asked for, about the mode that is found from `start`. It stays as it is if none
/// can pay.
pub(super) fn fresh<'a>(
    density: &Density<'a>,
    size: Option<BatchSize>,
    start: Option<&[f64]>,
    effort: &mut Effort<'_>,
) -> Result<Density<'a>, Error> {
    let Some(size) = size.filter(|_| !IN_A_PAGE) else {
        return Ok(density.clone());
    };
    let regression = regression(density, size)?;
    if size == BatchSize::Auto && rows_that_pay(&regression.design) < FEWEST_ROWS {
        return Ok(density.clone());
    }
    let start = start.or(density.target.facts().centre());
    let centre = Centre::ModeFrom(start.map_or_else(|| vec![0.0; density.dim()], <[f64]>::to_vec));
    match with_pool(density, regression, centre, effort) {
        Err(Error::Invalid { .. }) if size == BatchSize::Auto => Ok(density.clone()),
        outcome => outcome,
    }
}

/// The density with the batch and the centre of a stored tuning or state.
pub(super) fn stored<'a>(
    density: &Density<'a>,
    rows: usize,
    centre: &[f64],
    effort: &mut Effort<'_>,
) -> Result<Density<'a>, Error> {
    let regression = regression(density, BatchSize::Rows(rows))?;
    with_pool(density, regression, Centre::At(centre.to_vec()), effort)
}

fn regression<'a>(density: &Density<'a>, size: BatchSize) -> Result<Regression<'a>, Error> {
    let regression = Regression::of(density.target, density.backend)?;
    if let Some((coordinate, _)) = density.chart.supports().next() {
        return Err(invalid!(
            "a support is given for coordinate {coordinate}, with minibatches: write a model that declares the bound, or \
             leave the batch out"
        ));
    }
    let all = regression.design.rows;
    match size {
        BatchSize::Rows(rows) if !(1..=all).contains(&rows) => Err(invalid!(
            "the batch is {rows}, and there are {all} rows: give from 1 to {all}, or auto"
        )),
        _ => Ok(regression),
    }
}

fn with_pool<'a>(
    density: &Density<'a>,
    regression: Regression<'a>,
    centre: Centre,
    effort: &mut Effort<'_>,
) -> Result<Density<'a>, Error> {
    let workers = effort.workers;
    // A pass takes about as long as a gradient for each of tuning's chains.
    let pool = Pool::new(regression, centre, workers, &mut || effort.spend(1))?;
    let mut density = density.clone();
    density.draw_from(pool);
    for_probes(&density, 0, 0, workers)
}
