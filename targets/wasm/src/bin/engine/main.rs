//! One call of `sample`. It has an instance of this module to itself, so an exception may pass straight through.

#![no_main]

mod host;
mod result;
mod settings;

use ulmc_std::internal::Batched;
use ulmc_std::{Sampler, Target};
use ulmc_wasm::model::{Gradient, Model};
use ulmc_wasm::options::{Fallible, Options, failure};
use ulmc_wasm::script::{Callback, Element};
use wasm_bindgen::prelude::*;

/// It takes and returns nothing, so that it can be entered again after a pause.
#[wasm_bindgen]
pub fn run() {
    host::allow_pauses();
    host::finish(or_throw(Options::new(host::options()).and_then(sample)));
}

fn or_throw<V>(outcome: Fallible<V>) -> V {
    outcome.unwrap_or_else(|exception| wasm_bindgen::throw_val(exception))
}

fn sample(options: Options) -> Fallible<JsValue> {
    let is_single = options.read("precision", "\"f32\" or \"f64\"", |value| {
        let name = value.as_string()?;
        ["f32", "f64"].contains(&&*name).then(|| name == "f32")
    })?;
    if is_single == Some(true) {
        sample_in::<f32>(&options)
    } else {
        sample_in::<f64>(&options)
    }
}

fn sample_in<T: Element>(options: &Options) -> Fallible<JsValue> {
    let model = Model::<T>::new(options)?;
    let gradient = match &model.gradient {
        Gradient::BuiltIn(target) => {
            options.allow_only(&[model.keys, settings::KEYS].concat())?;
            return sample_from(&**target, options, false);
        }
        Gradient::Script(gradient) => gradient,
    };
    options.allow_only(&[model.keys, &["logDensity"], settings::KEYS].concat())?;
    let log_density = options.function("logDensity")?;
    let log_density = log_density.map(|function| Callback::new("log density", function));
    if log_density.is_none() && settings::flag(options, "exact")? == Some(true) {
        return Err(failure(
            "exact is true, and there is only a gradient: give logDensity too",
        ));
    }
    let function = |x: &[T], gradients: &mut [T], values: Option<&mut [T]>| {
        or_throw(gradient.call_strictly(x, gradients));
        let (Some(log_density), Some(values)) = (&log_density, values) else {
            return false;
        };
        or_throw(log_density.call_strictly(x, values));
        values.iter_mut().for_each(|value| *value = -*value);
        true
    };
    let is_exact = log_density.is_some() && options.scheme()?.is_none();
    sample_from(&Batched::new(model.dim, &function), options, is_exact)
}

fn sample_from<T: Element>(
    target: &dyn Target<T>,
    options: &Options,
    is_exact: bool,
) -> Fallible<JsValue> {
    let sampler = settings::apply(Sampler::new(target), options, is_exact)?;
    let run = sampler.run_with_progress(host::report).map_err(failure)?;
    Ok(result::describe(&run))
}
