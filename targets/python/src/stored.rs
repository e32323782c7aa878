//! States and tunings. They pickle as the library's own stored forms.

use crate::errors::raised;
use crate::number::{AnyState, Number};
use pyo3::prelude::*;
use pyo3::types::PyType;

/// How pickle makes an object again: a function, and its arguments.
pub type Recipe<'py> = (Bound<'py, PyAny>, (Vec<u8>,));

fn recipe<'py>(object: &Bound<'py, PyAny>, bytes: Vec<u8>) -> PyResult<Recipe<'py>> {
    Ok((object.get_type().getattr("from_bytes")?, (bytes,)))
}

/// A step and a preconditioner for one model. Give it to `sample` as `tuning`.
#[pyclass(frozen, module = "ulmc")]
pub struct Tuning(pub ulmc_std::Tuning);

#[pymethods]
impl Tuning {
    /// Whether it is for exact runs.
    #[getter]
    fn exact(&self) -> bool {
        self.0.is_exact()
    }

    /// The step, in the preconditioned coordinates.
    #[getter]
    fn step(&self) -> f64 {
        self.0.step_size()
    }

    /// The rows in a minibatch, or None if each gradient reads them all.
    #[getter]
    fn batch(&self) -> Option<usize> {
        self.0.batch()
    }

    /// The gradients that it took, over all its chains.
    #[getter]
    fn gradients(&self) -> u64 {
        self.0.gradients()
    }

    /// Its stored form, which every later release reads.
    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    /// Reads the stored form.
    #[classmethod]
    fn from_bytes(_class: &Bound<'_, PyType>, data: &[u8]) -> PyResult<Self> {
        ulmc_std::Tuning::from_bytes(data).map(Self).map_err(raised)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Recipe<'py>> {
        recipe(this, this.get().to_bytes())
    }

    fn __repr__(&self) -> String {
        let kind = if self.exact() { "exact" } else { "unadjusted" };
        format!("<ulmc.Tuning: {kind}, step {:.3e}>", self.step())
    }
}

/// Where a run's chains ended, with its settings. Give it to `sample` as `resume`.
#[pyclass(frozen, module = "ulmc")]
pub struct State(pub AnyState);

/// An expression of the state, whatever its precision.
macro_rules! of_either {
    ($any:expr, |$state:ident| $value:expr) => {
        match &$any.0 {
            AnyState::Single($state) => $value,
            AnyState::Double($state) => $value,
        }
    };
}

#[pymethods]
impl State {
    /// "f32" or "f64".
    #[getter]
    pub fn precision(&self) -> &'static str {
        match self.0 {
            AnyState::Single(_) => f32::LABEL,
            AnyState::Double(_) => f64::LABEL,
        }
    }

    /// Whether its draws are exact.
    #[getter]
    fn exact(&self) -> bool {
        of_either!(self, |state| state.is_exact())
    }

    /// The step; in the preconditioned coordinates, if it was tuned.
    #[getter]
    fn step(&self) -> f64 {
        of_either!(self, |state| state.step_size())
    }

    /// The rows in a minibatch, or None if each gradient reads them all.
    #[getter]
    fn batch(&self) -> Option<usize> {
        of_either!(self, |state| state.batch())
    }

    /// About the most that any two chains are correlated, since they have the same minibatches. `Run.summary` counts that.
    #[getter]
    fn chain_correlation(&self) -> f64 {
        of_either!(self, |state| state.chain_correlation())
    }

    /// The number of chains.
    #[getter]
    fn chains(&self) -> usize {
        of_either!(self, |state| state.chains())
    }

    /// The first chain's number.
    #[getter]
    fn first_chain(&self) -> u64 {
        of_either!(self, |state| state.first_chain())
    }

    /// The seed.
    #[getter]
    fn seed(&self) -> u64 {
        of_either!(self, |state| state.seed())
    }

    /// Draws that each chain has given, earlier runs included.
    #[getter]
    fn draws_taken(&self) -> u64 {
        of_either!(self, |state| state.draws_taken())
    }

    /// The tuned settings, if it has any.
    #[getter]
    fn tuning(&self) -> Option<Tuning> {
        of_either!(self, |state| state.tuning().cloned().map(Tuning))
    }

    /// Its stored form, which every later release reads.
    fn to_bytes(&self) -> Vec<u8> {
        of_either!(self, |state| state.to_bytes())
    }

    /// Reads the stored form.
    #[classmethod]
    fn from_bytes(_class: &Bound<'_, PyType>, data: &[u8]) -> PyResult<Self> {
        let single = ulmc_std::State::from_bytes(data).map(AnyState::Single);
        let either = single.or_else(|_| ulmc_std::State::from_bytes(data).map(AnyState::Double));
        either.map(Self).map_err(raised)
    }

    fn __reduce__<'py>(this: &Bound<'py, Self>) -> PyResult<Recipe<'py>> {
        recipe(this, this.get().to_bytes())
    }

    fn __repr__(&self) -> String {
        format!(
            "<ulmc.State: {} chains after {} draws, {}>",
            self.chains(),
            self.draws_taken(),
            self.precision()
        )
    }
}
