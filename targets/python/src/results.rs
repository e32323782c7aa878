//! Runs and diagnostics as plain Python values.

use crate::number::Number;
use crate::stored::State;
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ulmc_std::{Diagnostics, Estimate, Run, Summary, Warning};

/// A warning's place in a draw, and its text.
pub type Remark = (Option<usize>, String);

pub fn remarks(warnings: &[Warning]) -> Vec<Remark> {
    let remark = |warning: &Warning| (warning.coordinate(), warning.message().into());
    warnings.iter().map(remark).collect()
}

type Statistic = fn(&Summary) -> Option<f64>;

/// With ArviZ's names, where it has one.
const STATISTICS: [(&str, Statistic); 8] = [
    ("5%", |summary| Some(summary.quantiles?[0])),
    ("50%", |summary| Some(summary.quantiles?[1])),
    ("95%", |summary| Some(summary.quantiles?[2])),
    ("mcse_mean", |summary| summary.mcse_mean),
    ("mcse_sd", |summary| summary.mcse_sd),
    ("ess_bulk", |summary| summary.ess_bulk),
    ("ess_tail", |summary| summary.ess_tail),
    ("r_hat", |summary| summary.rhat),
];

/// An array for each statistic, with NaN where there is none.
pub fn statistics<'py>(py: Python<'py>, diagnostics: &Diagnostics) -> PyResult<Bound<'py, PyDict>> {
    let columns = PyDict::new(py);
    for (name, statistic) in STATISTICS {
        let values = diagnostics
            .summaries()
            .iter()
            .map(|summary| statistic(summary).unwrap_or(f64::NAN));
        columns.set_item(name, PyArray1::from_iter(py, values))?;
    }
    Ok(columns)
}

/// The stub's `Outcome`.
pub fn outcome<T: Number>(
    py: Python<'_>,
    run: Run<T>,
    divergences: Vec<u64>,
) -> PyResult<Bound<'_, PyDict>> {
    let outcome = PyDict::new(py);
    let pairs = |estimates: &[Estimate]| -> Vec<_> {
        estimates
            .iter()
            .map(|each| (each.value, each.standard_error))
            .collect()
    };
    outcome.set_item(
        "bias",
        run.bias()
            .map(|bias| (pairs(bias.mean()), pairs(bias.sd()))),
    )?;
    outcome.set_item(
        "statistics",
        run.diagnostics()
            .map(|found| statistics(py, found))
            .transpose()?,
    )?;
    outcome.set_item("warnings", remarks(&run.warnings()))?;
    outcome.set_item("tuning_gradients", run.tuning_gradients())?;
    outcome.set_item("gradients", run.gradients())?;
    outcome.set_item("acceptance", run.acceptance())?;
    outcome.set_item("divergences", PyArray1::from_vec(py, divergences))?;
    outcome.set_item("interrupted", run.is_cancelled())?;
    outcome.set_item("state", State(T::erase(run.state().clone())))?;
    let draws = run.into_draws();
    let shape = draws.shape();
    outcome.set_item(
        "draws",
        PyArray1::from_vec(py, draws.into_vec()).reshape(shape)?,
    )?;
    Ok(outcome)
}
