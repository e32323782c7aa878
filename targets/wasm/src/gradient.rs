//! The built-in targets, and a gradient in JavaScript.

use crate::chains::{Chains, Lane, reserve};
use crate::options::{Fallible, Options, failure};
use js_sys::{Float32Array, Function, Promise};
use ulmc_std::{Gaussian, Logistic, Mixture, Potential, StudentT};
use wasm_bindgen::prelude::*;

type OnLanes = Box<dyn Fn(&[Lane], &mut [Lane])>;

pub enum Gradient {
    BuiltIn(OnLanes),
    /// The callback, and its two arguments. They live in JavaScript's heap, so they stay valid when wasm's grows.
    Script(Function, Option<([Float32Array; 2], Vec<f32>)>),
}

fn built_in(potential: impl Potential<Scalar = f32> + 'static) -> (Gradient, u64) {
    let dim = potential.dim() as u64;
    (
        Gradient::BuiltIn(Box::new(move |x, gradient| potential.gradient(x, gradient))),
        dim,
    )
}

impl Gradient {
    /// The gradient, its dimension, and the options that it uses.
    pub fn new(options: &Options) -> Fallible<(Self, u64, &'static [&'static str])> {
        let dim = || {
            options
                .whole("dim", 1)?
                .ok_or_else(|| failure("dim is missing: give the number of coordinates"))
        };
        if let Some(callback) = options.read("gradient", "a function", |value| {
            value.dyn_ref::<Function>().cloned()
        })? {
            return Ok((Self::Script(callback, None), dim()?, &["gradient", "dim"]));
        }
        let size = || dim().map(|dim| usize::try_from(dim).unwrap_or(usize::MAX));
        let or =
            |key: &str, default: f64| options.number(key).map(|given| given.unwrap_or(default));
        let ((gradient, dim), keys): (_, &[&str]) = match options.text("target")?.as_deref() {
            Some("gaussian") => (built_in(Gaussian::new(size()?)), &["target", "dim"]),
            Some("mixture") => {
                let mixture = Mixture::new(size()?)
                    .with_offset(or("offset", 2.0)?)
                    .map_err(failure)?;
                (
                    built_in(
                        mixture
                            .with_variance(or("variance", 1.0)?)
                            .map_err(failure)?,
                    ),
                    &["target", "dim", "offset", "variance"],
                )
            }
            Some("student-t") => {
                let student = StudentT::new(size()?)
                    .with_confinement(or("confinement", 0.12)?)
                    .map_err(failure)?;
                (built_in(student), &["target", "dim", "confinement"])
            }
            Some("logistic") => {
                let response = options.numbers("response")?.unwrap_or_default();
                if let Some(row) = response.iter().position(|&y| y != 0.0 && y != 1.0) {
                    return Err(failure(format_args!(
                        "response[{row}] is {}: give 0 or 1",
                        response[row]
                    )));
                }
                let response: Vec<bool> = response.iter().map(|&y| y == 1.0).collect();
                let model =
                    Logistic::new(&options.numbers("features")?.unwrap_or_default(), &response)
                        .map_err(failure)?;
                (
                    built_in(model.with_prior_sd(or("priorSd", 1.0)?).map_err(failure)?),
                    &["target", "features", "response", "priorSd"],
                )
            }
            other => {
                let other = other.unwrap_or("missing");
                return Err(failure(format_args!(
                    "target is {other}: give gaussian, mixture, student-t or logistic, or a gradient function"
                )));
            }
        };
        Ok((gradient, dim, keys))
    }

    /// Takes the gradient at one `part` of every chain's state.
    pub fn evaluate(&mut self, chains: &mut Chains, part: usize) -> Fallible<()> {
        let (callback, buffers) = match self {
            Self::BuiltIn(gradient) => {
                chains.evaluate(part, &**gradient);
                return Ok(());
            }
            Self::Script(callback, buffers) => (callback, buffers),
        };
        let size = chains.count() * chains.dim();
        // Taken, so that arrays which a failed call has spoiled are not used again.
        let ([x, gradient], mut values) = match buffers.take() {
            Some(buffers) => buffers,
            None => (
                [(); 2].map(|()| Float32Array::new_with_length(size as u32)),
                reserve(size as f64, 0.0, "chains")?,
            ),
        };
        chains.read(part, &mut values, chains.dim());
        x.copy_from(&values);
        // An entry that the callback leaves out then stops the run, and is not taken for zero.
        gradient.fill(f32::NAN, 0, size as u32);
        if callback
            .call2(&JsValue::UNDEFINED, &x, &gradient)?
            .is_instance_of::<Promise>()
        {
            return Err(failure(
                "the gradient returned a promise: give a function that is not async",
            ));
        } else if [&x, &gradient]
            .iter()
            .any(|array| array.length() as usize != size)
        {
            return Err(failure(
                "the gradient detached one of its arrays: copy it, and do not transfer it",
            ));
        }
        gradient.copy_to(&mut values);
        chains.write(crate::chains::GRADIENT, &values);
        *buffers = Some(([x, gradient], values));
        Ok(())
    }
}
