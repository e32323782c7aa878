//! The JavaScript API. `package/index.d.ts` documents it.

mod chains;
mod gradient;
mod options;

use chains::{Chains, reserve};
use gradient::Gradient;
use js_sys::Float32Array;
use options::{Fallible, Options, failure, whole};
use std::cell::{RefCell, RefMut};
use ulmc_std::{Integrator, Scheme};
use wasm_bindgen::prelude::*;

const DYNAMICS: [&str; 4] = ["scheme", "step", "friction", "alpha"];
const CHAINS: [&str; 4] = ["chains", "firstChain", "seed", "start"];

struct Inner {
    gradient: Gradient,
    integrator: Integrator<f32>,
    chains: Chains,
}

#[wasm_bindgen]
pub struct Sampler(RefCell<Inner>);

/// The dynamics in `options`, and otherwise those of `old` or the defaults.
fn integrator(options: &Options, old: Option<&Integrator<f32>>) -> Fallible<Integrator<f32>> {
    let named = |name: String| {
        name.parse::<Scheme>()
            .map_err(|error| failure(format_args!("scheme is {name:?}, and {error}")))
    };
    let scheme = options
        .text("scheme")?
        .map(named)
        .transpose()?
        .or(old.map(Integrator::scheme))
        .unwrap_or_default();
    let step = options
        .number("step")?
        .or(old.map(Integrator::step_size))
        .ok_or_else(|| failure("step is missing: give a step size"))?;
    let friction = options
        .number("friction")?
        .or(old.map(Integrator::friction))
        .unwrap_or(1.0);
    Integrator::new(
        scheme,
        step,
        friction,
        options
            .number("alpha")?
            .or(old.map(Integrator::alpha))
            .unwrap_or(1.0),
    )
    .map_err(failure)
}

#[wasm_bindgen]
impl Sampler {
    #[wasm_bindgen(constructor)]
    pub fn new(options: JsValue) -> Fallible<Sampler> {
        let options = Options::new(options)?;
        let (gradient, dim, keys) = Gradient::new(&options)?;
        options.allow_only(&[&DYNAMICS[..], &CHAINS, keys].concat())?;
        let count = options.whole("chains", 1)?.unwrap_or(64);
        let [seed, first] = [options.whole("seed", 0)?, options.whole("firstChain", 0)?]
            .map(Option::unwrap_or_default);
        let chains = Chains::new(
            dim,
            count,
            seed,
            first,
            options.numbers("start")?.as_deref(),
        )?;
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

    /// Runs `work`, and puts the chains back as they were if it fails.
    fn attempt<R>(&self, work: impl FnOnce(&mut Inner) -> Fallible<R>) -> Fallible<R> {
        let mut inner = self.inner()?;
        let before = inner.chains.try_clone()?;
        work(&mut inner).inspect_err(|_| inner.chains = before)
    }

    pub fn configure(&self, options: JsValue) -> Fallible<()> {
        let (options, mut inner) = (Options::new(options)?, self.inner()?);
        options.allow_only(&DYNAMICS)?;
        inner.integrator = integrator(&options, Some(&inner.integrator))?;
        Ok(())
    }

    pub fn advance(&self, steps: JsValue) -> Fallible<()> {
        let steps = whole("steps", &steps, 0)?;
        self.attempt(
            |Inner {
                 gradient,
                 integrator,
                 chains,
             }| {
                chains.advance(
                    integrator,
                    &mut |chains, part| gradient.evaluate(chains, part),
                    steps,
                )
            },
        )
    }

    pub fn sample(&self, draws: JsValue, thin: JsValue) -> Fallible<Float32Array> {
        let (draws, thin) = (
            whole("draws", &draws, 1)?,
            if thin.is_undefined() {
                1
            } else {
                whole("thin", &thin, 1)?
            },
        );
        self.attempt(
            |Inner {
                 gradient,
                 integrator,
                 chains,
             }| {
                let (dim, mut values) = (
                    chains.dim(),
                    reserve(
                        (chains.count() * chains.dim()) as f64 * draws as f64,
                        0.0,
                        "draws",
                    )?,
                );
                for draw in 0..draws as usize {
                    chains.advance(
                        integrator,
                        &mut |chains, part| gradient.evaluate(chains, part),
                        thin,
                    )?;
                    chains.read(
                        chains::POSITION,
                        &mut values[draw * dim..],
                        draws as usize * dim,
                    );
                }
                Ok(values[..].into())
            },
        )
    }

    fn part(&self, part: usize) -> Fallible<Float32Array> {
        let chains = &self.inner()?.chains;
        let mut values = reserve((chains.count() * chains.dim()) as f64, 0.0, "chains")?;
        chains.read(part, &mut values, chains.dim());
        Ok(values[..].into())
    }

    pub fn positions(&self) -> Fallible<Float32Array> {
        self.part(chains::POSITION)
    }

    pub fn velocities(&self) -> Fallible<Float32Array> {
        self.part(chains::VELOCITY)
    }

    #[wasm_bindgen(getter)]
    pub fn dim(&self) -> Fallible<usize> {
        Ok(self.inner()?.chains.dim())
    }

    #[wasm_bindgen(getter)]
    pub fn chains(&self) -> Fallible<usize> {
        Ok(self.inner()?.chains.count())
    }

    #[wasm_bindgen(getter)]
    pub fn steps(&self) -> Fallible<f64> {
        Ok(self.inner()?.chains.steps() as f64)
    }
}
