//! The options of `sample`, as the library's settings.

use js_sys::{Array, Object};
use ulmc_std::{Real, Sampler, Support};
use ulmc_wasm::model::size;
use ulmc_wasm::options::{Fallible, Options, failure, wrong};
use wasm_bindgen::prelude::*;

/// All but the target's.
pub const KEYS: &[&str] = &[
    "bounds",
    "precision",
    "chains",
    "firstChain",
    "draws",
    "ess",
    "warmup",
    "thin",
    "seed",
    "start",
    "exact",
    "scheme",
    "step",
    "friction",
    "alpha",
    "tolerance",
    "signal",
    "onProgress",
];

pub fn flag(options: &Options, key: &str) -> Fallible<Option<bool>> {
    options.read(key, "true or false", JsValue::as_bool)
}

/// `is_exact` is the default.
pub fn apply<'a, T: Real>(
    sampler: Sampler<'a, T>,
    options: &Options,
    is_exact: bool,
) -> Fallible<Sampler<'a, T>> {
    options.function("onProgress")?;
    let is_exact = flag(options, "exact")?.unwrap_or(is_exact);
    let mut sampler = sampler.exact(is_exact);
    macro_rules! set {
        ($($setter:ident = $given:expr;)*) => {$(
            if let Some(value) = $given {
                sampler = sampler.$setter(value);
            }
        )*};
    }
    set! {
        check_bias = (!is_exact).then_some(true);
        chains = options.whole("chains", 1)?.map(size);
        first_chain = options.whole("firstChain", 0)?;
        draws = options.whole("draws", 1)?;
        ess = options.whole("ess", 1)?;
        warmup = options.whole("warmup", 0)?;
        thin = options.whole("thin", 1)?;
        seed = options.whole("seed", 0)?;
        scheme = options.scheme()?;
        step_size = options.number("step")?;
        friction = options.number("friction")?;
        alpha = options.number("alpha")?;
        tolerance = options.number("tolerance")?;
    }
    if let Some(start) = options.numbers("start")? {
        sampler = sampler.start(&start.into_iter().map(T::from_f64).collect::<Vec<_>>());
    }
    for (coordinate, support) in supports(options)? {
        sampler = sampler.support(coordinate, support);
    }
    Ok(sampler)
}

/// An array and an object both have their coordinates as keys, in order.
fn supports(options: &Options) -> Fallible<Vec<(usize, Support)>> {
    let expected = "an array of [lower, upper] pairs, or an object of them by coordinate";
    let entries = options.read("bounds", expected, |value| {
        let is_plain =
            Array::is_array(value) || value.dyn_ref::<Object>()?.to_string() == "[object Object]";
        is_plain.then(|| Object::entries(value.unchecked_ref()))
    })?;
    let mut supports = Vec::new();
    for entry in entries.unwrap_or_default() {
        let [key, pair] = [0, 1].map(|index| entry.unchecked_ref::<Array>().get(index));
        let key = key.as_string().unwrap_or_default();
        let coordinate = key.parse().map_err(|_| {
            failure(format_args!(
                "bounds has the key {key:?}: give coordinates, counted from 0"
            ))
        })?;
        if pair.is_null_or_undefined() {
            continue;
        }
        supports.extend(match ends(&pair) {
            Some([f64::NEG_INFINITY, f64::INFINITY]) => None,
            Some([low, f64::INFINITY]) => Some((coordinate, Support::Above(low))),
            Some([f64::NEG_INFINITY, high]) => Some((coordinate, Support::Below(high))),
            Some([low, high]) => Some((coordinate, Support::Between(low, high))),
            None => {
                let expected = "[lower, upper], with null or an infinity for an open side";
                return Err(wrong(&format!("bounds[{key}]"), &pair, expected));
            }
        });
    }
    Ok(supports)
}

fn ends(pair: &JsValue) -> Option<[f64; 2]> {
    let pair = pair.dyn_ref::<Array>().filter(|pair| pair.length() == 2)?;
    let end = |index, open| {
        let end = pair.get(index);
        end.as_f64().or(end.is_null_or_undefined().then_some(open))
    };
    Some([end(0, f64::NEG_INFINITY)?, end(1, f64::INFINITY)?])
}
