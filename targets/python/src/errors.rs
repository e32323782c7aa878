//! The library's errors as Python's.

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use ulmc_std::Error;

pyo3::create_exception!(
    ulmc,
    SamplingError,
    PyRuntimeError,
    "A chain blew up, or tuning found no stable step."
);

pub fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::BlowUp { .. } | Error::Tuning { .. } => SamplingError::new_err(message),
        Error::Memory { .. } => PyMemoryError::new_err(message),
        Error::Cancelled { .. } => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}
