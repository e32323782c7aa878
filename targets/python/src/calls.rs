//! The module's functions. Each releases the GIL while it works.

use crate::errors::raised;
use crate::number::Number;
use crate::options::Options;
use crate::results::{Remark, outcome, remarks, statistics};
use crate::stored::Tuning;
use crate::target::Target;
use crate::watch::Watcher;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use ulmc_std::{Diagnostics, Draws};

type Keywords<'py> = Bound<'py, PyDict>;
type Numbers<'py> = Bound<'py, PyArray1<f64>>;

#[pyfunction]
pub fn sample<'py>(
    target: &Target,
    is_single: bool,
    keywords: &Keywords<'py>,
    show: Option<Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let in_its_precision = if is_single {
        sample_in::<f32>
    } else {
        sample_in::<f64>
    };
    in_its_precision(target, keywords, show.as_ref())
}

fn sample_in<'py, T: Number>(
    target: &Target,
    keywords: &Keywords<'py>,
    show: Option<&Py<PyAny>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, options) = (keywords.py(), Options::<T>::new(keywords)?);
    let (run, divergences) = target.lend(py, |target, halt| {
        let mut watcher = Watcher::new(halt, show);
        let run = options.sampler(target).run_with(&mut watcher)?;
        run.diagnostics();
        // A Ctrl-C that came after the last draw would lose them all.
        halt.attempt(|py| py.check_signals());
        Ok((run, watcher.divergences))
    })?;
    outcome(py, run, divergences)
}

#[pyfunction]
pub fn tune(
    target: &Target,
    is_single: bool,
    keywords: &Keywords<'_>,
    show: Option<Py<PyAny>>,
) -> PyResult<(Tuning, Vec<Remark>)> {
    let in_its_precision = if is_single {
        tune_in::<f32>
    } else {
        tune_in::<f64>
    };
    let tuning = in_its_precision(target, keywords, show.as_ref())?;
    let remarks = remarks(&tuning.warnings());
    Ok((Tuning(tuning), remarks))
}

fn tune_in<T: Number>(
    target: &Target,
    keywords: &Keywords<'_>,
    show: Option<&Py<PyAny>>,
) -> PyResult<ulmc_std::Tuning> {
    let options = Options::<T>::new(keywords)?;
    target.lend(keywords.py(), |target, halt| {
        let mut watcher = Watcher::new(halt, show);
        options
            .sampler(target)
            .tune_with_progress(|progress| watcher.hear(progress))
    })
}

/// U and ∇U at some points.
#[pyfunction]
pub fn evaluate<'py>(
    target: &Target,
    points: PyReadonlyArray1<'py, f64>,
) -> PyResult<(Numbers<'py>, Numbers<'py>)> {
    let (py, points) = (points.py(), points.to_vec()?);
    let found = target.lend(py, |target, _| ulmc_std::evaluate(target, &points))?;
    Ok((
        PyArray1::from_slice(py, found.values().unwrap_or_default()),
        PyArray1::from_slice(py, found.gradients()),
    ))
}

#[pyfunction]
pub fn diagnose<'py>(
    draws: PyReadonlyArray1<'py, f64>,
    shape: [usize; 3],
    correlation: f64,
) -> PyResult<Bound<'py, PyDict>> {
    let py = draws.py();
    let draws = Draws::new(draws.to_vec()?, shape).map_err(raised)?;
    statistics(
        py,
        &py.detach(|| Diagnostics::with_correlation(&draws, correlation)),
    )
}
