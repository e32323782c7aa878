//! What is sampled: a listing, or a Python function of all the chains' points.

use crate::errors::raised;
use crate::number::Number;
use crate::tracer::Listing;
use crate::watch::Halt;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use ulmc_std::Error;
use ulmc_std::internal::{Batched, Traced};

enum Kind {
    Native {
        listing: Py<Listing>,
        columns: Vec<usize>,
    },
    Callback(Py<PyAny>),
}

#[pyclass(frozen, module = "ulmc._native")]
pub struct Target {
    kind: Kind,
    centre: Vec<f64>,
}

#[pymethods]
impl Target {
    #[staticmethod]
    fn native(
        listing: Py<Listing>,
        columns: Vec<usize>,
        centre: PyReadonlyArray1<'_, f64>,
    ) -> PyResult<Self> {
        Ok(Self {
            kind: Kind::Native { listing, columns },
            centre: centre.to_vec()?,
        })
    }

    #[staticmethod]
    fn callback(function: Py<PyAny>, centre: PyReadonlyArray1<'_, f64>) -> PyResult<Self> {
        Ok(Self {
            kind: Kind::Callback(function),
            centre: centre.to_vec()?,
        })
    }
}

impl Target {
    /// Does some work on it, with the GIL released.
    pub fn lend<T: Number, R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&dyn ulmc_std::Target<T>, &Halt) -> Result<R, Error> + Send,
    ) -> PyResult<R> {
        let halt = Halt::default();
        let result = py.detach(|| match &self.kind {
            Kind::Native { listing, columns } => work(
                &Traced::<T>::new(&listing.get().0, columns, &self.centre)?,
                &halt,
            ),
            Kind::Callback(function) => {
                let on_all = |points: &[T], gradients: &mut [T], mut values: Option<&mut [T]>| {
                    let called = halt.attempt(|py| {
                        call(function.bind(py), points, gradients, values.as_deref_mut())
                    });
                    if called.is_none() {
                        gradients.fill(T::from_f64(f64::NAN));
                    }
                    true
                };
                work(&Batched::around(&self.centre, &on_all), &halt)
            }
        });
        halt.into_result()?;
        result.map_err(raised)
    }
}

/// Sets ∇U and U from a function that gives log densities and their gradients.
fn call<T: Number>(
    function: &Bound<'_, PyAny>,
    points: &[T],
    gradients: &mut [T],
    values: Option<&mut [T]>,
) -> PyResult<()> {
    let result = function.call1((PyArray1::from_slice(function.py(), points),))?;
    let (log_densities, slopes): (PyReadonlyArray1<'_, f64>, PyReadonlyArray1<'_, f64>) =
        result.extract()?;
    negate(slopes.as_slice()?, gradients)?;
    values.map_or(Ok(()), |values| negate(log_densities.as_slice()?, values))
}

fn negate<T: Number>(given: &[f64], out: &mut [T]) -> PyResult<()> {
    if given.len() != out.len() {
        return Err(PyValueError::new_err(format!(
            "the function gave {} numbers: return {}",
            given.len(),
            out.len()
        )));
    }
    out.iter_mut()
        .zip(given)
        .for_each(|(out, given)| *out = T::from_f64(-given));
    Ok(())
}
