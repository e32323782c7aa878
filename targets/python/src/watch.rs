//! What Python has to say while the GIL is released: an exception, or Ctrl-C.

use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use ulmc_std::{Observer, Phase, Progress};

/// A busy Python thread holds the GIL for 5 ms before it hands it over, so a run asks for it no oftener than this.
const PAUSE: Duration = Duration::from_millis(50);

/// Why a run is to end early.
#[derive(Default)]
pub struct Halt {
    is_interrupted: AtomicBool,
    exception: OnceLock<PyErr>,
}

impl Halt {
    /// Runs Python code, unless some has failed. After a first Ctrl-C it runs it again, so that the chains can end in
    /// step.
    pub fn attempt<R>(&self, mut code: impl FnMut(Python<'_>) -> PyResult<R>) -> Option<R> {
        while self.exception.get().is_none() {
            let result = Python::attach(|py| match code(py) {
                Ok(result) => Some(result),
                Err(error) => {
                    let is_interrupt = error.is_instance_of::<PyKeyboardInterrupt>(py);
                    if !is_interrupt || self.is_interrupted.swap(true, Ordering::Relaxed) {
                        self.exception.get_or_init(|| error);
                    }
                    None
                }
            });
            if result.is_some() {
                return result;
            }
        }
        None
    }

    fn is_due(&self) -> bool {
        self.is_interrupted.load(Ordering::Relaxed) || self.exception.get().is_some()
    }

    /// The exception, if there was one. It outranks whatever the run made of it.
    pub fn into_result(self) -> PyResult<()> {
        self.exception.into_inner().map_or(Ok(()), Err)
    }
}

/// Passes on progress, looks for signals, and notes the divergences.
pub struct Watcher<'a> {
    halt: &'a Halt,
    show: Option<&'a Py<PyAny>>,
    last_look: Instant,
    /// The chain and the draw of each, one after the other.
    pub divergences: Vec<u64>,
}

impl<'a> Watcher<'a> {
    pub fn new(halt: &'a Halt, show: Option<&'a Py<PyAny>>) -> Self {
        Self {
            halt,
            show,
            last_look: Instant::now(),
            divergences: Vec::new(),
        }
    }

    pub fn hear(&mut self, progress: Progress) -> ControlFlow<()> {
        if self.last_look.elapsed() >= PAUSE {
            self.halt.attempt(|py| {
                py.check_signals()?;
                let arguments = (label(progress.phase), progress.done, progress.total);
                self.show.map(|show| show.call1(py, arguments)).transpose()
            });
            self.last_look = Instant::now();
        }
        if self.halt.is_due() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}

fn label(phase: Phase) -> &'static str {
    match phase {
        Phase::Tuning => "tuning",
        Phase::CheckingBias => "checking the bias",
        Phase::Warmup => "warming up",
        _ => "sampling",
    }
}

impl<T> Observer<T> for Watcher<'_> {
    fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
        self.hear(progress)
    }

    fn diverged(&mut self, chain: usize, draw: u64) {
        self.divergences.extend([chain as u64, draw]);
    }

    fn restart(&mut self) -> bool {
        let may_restart = !self.halt.is_due();
        if may_restart {
            self.divergences.clear();
        }
        may_restart
    }
}
