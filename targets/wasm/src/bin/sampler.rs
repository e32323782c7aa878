//! The `Sampler` class: chains that a script steps by hand.

#![no_main]

use js_sys::Float32Array;
use std::cell::{RefCell, RefMut};
use std::sync::OnceLock;
use ulmc_std::internal::{Batched, Manual};
use ulmc_std::{Error, Integrator};
use ulmc_wasm::model::{Gradient, Model, size};
use ulmc_wasm::options::{Fallible, Options, failure, whole};
use wasm_bindgen::prelude::*;

const DYNAMICS: [&str; 4] = ["scheme", "step", "friction", "alpha"];
const CHAINS: [&str; 4] = ["chains", "firstChain", "seed", "start"];

/// The largest array, in bytes: several must fit in wasm's 4 GiB.
const LARGEST: f64 = 5e8;

/// The bytes of a chain's state for each coordinate, and those of its generator and coefficients.
const COORDINATE_BYTES: f64 = 16.0;
const CHAIN_BYTES: f64 = 160.0;

/// Refuses an array that is too large, and says to ask for fewer of `what`.
fn check_room(bytes: f64, what: &str) -> Fallible<()> {
    let mut probe = Vec::<u8>::new();
    if bytes > LARGEST || probe.try_reserve_exact(bytes as usize).is_err() {
        let (needed, most) = ((bytes / 1e6) as u64, (LARGEST / 1e6) as u64);
        return Err(failure(format_args!(
            "this needs an array of {needed} MB, and at most {most} MB fit: give fewer {what}"
        )));
    }
    // An allocation that nothing observes may be optimised into a success.
    std::hint::black_box(&probe);
    Ok(())
}

fn check_chains(chains: usize, dim: usize) -> Fallible<()> {
    check_room(
        chains as f64 * dim as f64 * COORDINATE_BYTES,
        "chains or coordinates",
    )?;
    check_room(chains as f64 * CHAIN_BYTES, "chains")
}

/// The dynamics in `options`, and otherwise those of `old` or the defaults.
fn integrator(options: &Options, old: Option<&Integrator<f32>>) -> Fallible<Integrator<f32>> {
    let scheme = options.scheme()?.or(old.map(Integrator::scheme));
    let step = options.number("step")?.or(old.map(Integrator::step_size));
    let step = step.ok_or_else(|| failure("step is missing: give a step size"))?;
    let friction = options
        .number("friction")?
        .or(old.map(Integrator::friction));
    let alpha = options.number("alpha")?.or(old.map(Integrator::alpha));
    Integrator::new(
        scheme.unwrap_or_default(),
        step,
        friction.unwrap_or(1.0),
        alpha.unwrap_or(1.0),
    )
    .map_err(failure)
}

struct Inner {
    gradient: Gradient<f32>,
    integrator: Integrator<f32>,
    chains: Manual<f32>,
}

impl Inner {
    /// As [`Manual::advance`].
    fn advance(&mut self, steps: u64, draws: &mut [f32]) -> Fallible<()> {
        check_chains(self.chains.chains(), self.chains.dim())?;
        let chains = &mut self.chains;
        let thrown = OnceLock::new();
        let outcome = match &self.gradient {
            Gradient::BuiltIn(target) => chains.advance(&**target, self.integrator, steps, draws),
            Gradient::Script(callback) => {
                // After an exception the chains get NaN, which ends their run at that step.
                let function = |x: &[f32], gradient: &mut [f32], _: Option<&mut [f32]>| {
                    if thrown.get().is_none()
                        && let Err(exception) = callback.call(x, gradient)
                    {
                        thrown.get_or_init(|| exception);
                    }
                    if thrown.get().is_some() {
                        gradient.fill(f32::NAN);
                    }
                    false
                };
                let target = Batched::new(chains.dim(), &function);
                chains.advance(&target, self.integrator, steps, draws)
            }
        };
        outcome.map_err(|error| thrown.into_inner().unwrap_or_else(|| refusal(error)))
    }
}

fn refusal(error: Error) -> JsValue {
    match error {
        Error::BlowUp { chain, step, .. } => failure(format_args!(
            "chain {chain} blew up at step {step} (an overflow, or a gradient that is NaN or was not written): \
             use a smaller step, or check the gradient"
        )),
        other => failure(other),
    }
}

#[wasm_bindgen]
pub struct Sampler(RefCell<Inner>);

#[wasm_bindgen]
impl Sampler {
    #[wasm_bindgen(constructor)]
    pub fn new(options: JsValue) -> Fallible<Sampler> {
        let options = Options::new(options)?;
        let Model {
            gradient,
            dim,
            keys,
        } = Model::new(&options)?;
        options.allow_only(&[&DYNAMICS[..], &CHAINS, keys].concat())?;
        let count = size(options.whole("chains", 1)?.unwrap_or(64));
        let [seed, first] = [options.whole("seed", 0)?, options.whole("firstChain", 0)?]
            .map(Option::unwrap_or_default);
        check_chains(count, dim)?;
        let mut chains = Manual::new(dim, count, seed, first);
        if let Some(start) = options.numbers("start")? {
            if start.len() != dim && start.len() != dim * count {
                return Err(failure(format_args!(
                    "start has length {}: give {dim} numbers, or {dim} for each chain",
                    start.len()
                )));
            }
            chains.place(&start.iter().map(|&x| x as f32).collect::<Vec<_>>());
        }
        Ok(Self(RefCell::new(Inner {
            gradient,
            integrator: integrator(&options, None)?,
            chains,
        })))
    }

    fn inner(&self) -> Fallible<RefMut<'_, Inner>> {
        self.0.try_borrow_mut().map_err(|_| {
            failure("the sampler is in the middle of a step: do not use it inside its own gradient")
        })
    }

    pub fn configure(&self, options: JsValue) -> Fallible<()> {
        let (options, mut inner) = (Options::new(options)?, self.inner()?);
        options.allow_only(&DYNAMICS)?;
        inner.integrator = integrator(&options, Some(&inner.integrator))?;
        Ok(())
    }

    pub fn advance(&self, steps: JsValue) -> Fallible<()> {
        let steps = whole("steps", &steps, 0)?;
        self.inner()?.advance(steps, &mut [])
    }

    pub fn sample(&self, draws: JsValue, thin: JsValue) -> Fallible<Float32Array> {
        let draws = whole("draws", &draws, 1)?;
        let thin = if thin.is_undefined() {
            1
        } else {
            whole("thin", &thin, 1)?
        };
        let mut inner = self.inner()?;
        let numbers = (inner.chains.chains() * inner.chains.dim()) as f64 * draws as f64;
        check_room(numbers * size_of::<f32>() as f64, "draws")?;
        let mut values = vec![0.0; numbers as usize];
        inner.advance(thin, &mut values)?;
        Ok(values[..].into())
    }

    pub fn positions(&self) -> Fallible<Float32Array> {
        Ok(self.inner()?.chains.positions()[..].into())
    }

    pub fn velocities(&self) -> Fallible<Float32Array> {
        Ok(self.inner()?.chains.velocities()[..].into())
    }

    #[wasm_bindgen(getter)]
    pub fn dim(&self) -> Fallible<usize> {
        Ok(self.inner()?.chains.dim())
    }

    #[wasm_bindgen(getter)]
    pub fn chains(&self) -> Fallible<usize> {
        Ok(self.inner()?.chains.chains())
    }

    #[wasm_bindgen(getter)]
    pub fn steps(&self) -> Fallible<f64> {
        Ok(self.inner()?.chains.steps() as f64)
    }
}
