//! The keywords of `sample` and `tune`, as a sampler's settings.

use crate::number::{Number, rounded};
use crate::stored::{State, Tuning};
use numpy::PyReadonlyArray1;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};
use std::fmt::Display;
use std::str::FromStr;
use ulmc_std::{BatchSize, Gaussian, Sampler, Settings, Target};

const WHOLE: &str = "a whole number from 0 to 2**64 - 1";
const REAL: &str = "a number";
const TRUTH: &str = "True or False";

/// Those that were given, and are not `None`.
struct Keywords<'a, 'py>(&'a Bound<'py, PyDict>);

impl<'py> Keywords<'_, 'py> {
    fn get<V: FromPyObjectOwned<'py>>(&self, name: &str, wanted: &str) -> PyResult<Option<V>> {
        let Some(value) = self.0.get_item(name)?.filter(|value| !value.is_none()) else {
            return Ok(None);
        };
        if let Ok(value) = value.extract() {
            return Ok(Some(value));
        }
        let message = format!("{name} is {}: give {wanted}", value.repr()?);
        let is_out_of_range = wanted == WHOLE && value.hasattr("__index__")?;
        Err(if is_out_of_range {
            PyValueError::new_err(message)
        } else {
            PyTypeError::new_err(message)
        })
    }

    fn named<V: FromStr<Err: Display>>(&self, name: &str) -> PyResult<Option<V>> {
        let text: Option<String> = self.get(name, "a name")?;
        let refused = |text: &str, error: V::Err| {
            PyValueError::new_err(format!("{name} is '{text}', and {error}"))
        };
        text.map(|text| text.parse().map_err(|error| refused(&text, error)))
            .transpose()
    }

    fn batch(&self) -> PyResult<Option<BatchSize>> {
        const WANTED: &str = "a number of rows, or \"auto\"";
        let Some(value) = self.0.get_item("batch")? else {
            return Ok(None);
        };
        if value.is_instance_of::<PyString>() {
            self.named("batch")
        } else if value.is_instance_of::<PyBool>() {
            Err(PyTypeError::new_err(format!(
                "batch is {value}: give {WANTED}"
            )))
        } else {
            let wanted = if value.hasattr("__index__")? {
                WHOLE
            } else {
                WANTED
            };
            Ok(self.get("batch", wanted)?.map(BatchSize::Rows))
        }
    }

    fn settings(&self) -> PyResult<Settings> {
        // Settings are the same for every target.
        let any = Gaussian::<f64>::new(1);
        let mut sampler = Sampler::new(&any);
        macro_rules! set {
            ($($setter:ident: $value:expr,)*) => {$(
                if let Some(value) = $value? {
                    sampler = sampler.$setter(value);
                }
            )*};
        }
        set! {
            alpha: self.get("alpha", REAL),
            batch: self.batch(),
            budget: self.get("budget", WHOLE),
            chains: self.get("chains", WHOLE),
            check_bias: self.get("check_bias", TRUTH),
            draws: self.get("draws", WHOLE),
            ess: self.get("ess", WHOLE),
            exact: self.get("exact", TRUTH),
            first_chain: self.get("first_chain", WHOLE),
            friction: self.get("friction", REAL),
            generator: self.named("rng"),
            scheme: self.named("scheme"),
            seed: self.get("seed", WHOLE),
            step_size: self.get("step", REAL),
            thin: self.get("thin", WHOLE),
            threads: self.get("threads", WHOLE),
            tolerance: self.get("tolerance", REAL),
            warmup: self.get("warmup", WHOLE),
        }
        Ok(sampler.settings().clone())
    }
}

/// All of them, in a form that needs no GIL.
pub struct Options<T> {
    settings: Settings,
    start: Option<Vec<T>>,
    tuning: Option<Py<Tuning>>,
    resume: Option<Py<State>>,
}

impl<T: Number> Options<T> {
    pub fn new(keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let keywords = Keywords(keywords);
        let start: Option<PyReadonlyArray1<'_, f64>> = keywords.get("start", "an array")?;
        let resume: Option<Py<State>> = keywords.get("resume", "a run's state")?;
        if let Some(stored) = resume
            .as_ref()
            .map(|state| state.get().precision())
            .filter(|&stored| stored != T::LABEL)
        {
            return Err(PyValueError::new_err(format!(
                "precision is {}, and the state's is {stored}: leave it out",
                T::LABEL
            )));
        }
        Ok(Self {
            settings: keywords.settings()?,
            start: start
                .map(|start| start.as_slice().map(rounded))
                .transpose()?,
            tuning: keywords.get("tuning", "what ulmc.tune returns")?,
            resume,
        })
    }

    pub fn sampler<'a>(&'a self, target: &'a dyn Target<T>) -> Sampler<'a, T> {
        let mut sampler = Sampler::new(target).with_settings(self.settings.clone());
        if let Some(start) = &self.start {
            sampler = sampler.start(start);
        }
        if let Some(tuning) = &self.tuning {
            sampler = sampler.tuning(&tuning.get().0);
        }
        if let Some(state) = self
            .resume
            .as_ref()
            .and_then(|state| T::recover(&state.get().0))
        {
            sampler = sampler.resume(state);
        }
        sampler
    }
}
