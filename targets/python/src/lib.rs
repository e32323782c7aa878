//! The native half of the Python package. `python/ulmc/_native.pyi` gives its signatures.

// In order: each imports only from those before it.
mod errors;

mod number;

mod stored;

mod tracer;

mod watch;

mod target;

mod options;

mod results;

mod calls;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    #[pymodule_export]
    use crate::{
        calls::{diagnose, evaluate, sample, tune},
        errors::SamplingError,
        stored::{State, Tuning},
        target::Target,
        tracer::{Listing, Tracer},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
