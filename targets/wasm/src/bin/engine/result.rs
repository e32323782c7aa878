//! A run, as a plain object. Keys are only ever added.

use crate::host;
use ulmc_std::{Estimate, Run, Summary, Warning};
use ulmc_wasm::object::{array, object, or_null};
use ulmc_wasm::script::Element;
use wasm_bindgen::JsValue;

/// Numbers that are copied between two pauses.
const PIECE: usize = 1 << 18;

pub fn describe<T: Element>(run: &Run<T>) -> JsValue {
    let (state, shape) = (run.state(), run.draws().shape());
    let summaries = run.diagnostics().map_or(&[][..], |all| all.summaries());
    let summaries = (0..shape[2]).map(|i| {
        let found = summaries.get(i).copied().unwrap_or_default();
        summary(run.mean()[i], run.sd()[i], found)
    });
    let bias = run.bias().filter(|_| !state.is_exact());
    let draws = copied(run.draws().as_slice());
    object(&[
        ("draws", draws.as_ref().clone()),
        ("shape", array(shape)),
        ("summaries", array(summaries)),
        (
            "bias",
            or_null(bias.map(|all| array(all.mean().iter().zip(all.sd()).map(bias_of_one)))),
        ),
        ("warnings", array(run.warnings().iter().map(warning))),
        ("exact", state.is_exact().into()),
        (
            "scheme",
            or_null((!state.is_exact()).then(|| state.scheme().name())),
        ),
        ("step", state.step_size().into()),
        ("friction", state.friction().into()),
        ("warmup", (state.warmup() as f64).into()),
        ("thin", (state.thin() as f64).into()),
        ("acceptance", or_null(run.acceptance())),
        ("divergences", (run.divergences() as f64).into()),
        ("tuningGradients", (run.tuning_gradients() as f64).into()),
        ("gradients", (run.gradients() as f64).into()),
    ])
}

fn copied<T: Element>(values: &[T]) -> T::Array {
    let array = T::array(values.len());
    for (start, piece) in (0..).step_by(PIECE).zip(values.chunks(PIECE)) {
        host::pause();
        T::write(&T::part(&array, start..start + piece.len()), piece);
    }
    array
}

fn summary(mean: f64, sd: f64, found: Summary) -> JsValue {
    let quantile = |index: usize| or_null(found.quantiles.map(|all| all[index]));
    object(&[
        ("mean", mean.into()),
        ("sd", sd.into()),
        ("q5", quantile(0)),
        ("q50", quantile(1)),
        ("q95", quantile(2)),
        ("rhat", or_null(found.rhat)),
        ("essBulk", or_null(found.ess_bulk)),
        ("essTail", or_null(found.ess_tail)),
        ("mcseMean", or_null(found.mcse_mean)),
        ("mcseSd", or_null(found.mcse_sd)),
    ])
}

fn bias_of_one((mean, sd): (&Estimate, &Estimate)) -> JsValue {
    object(&[
        ("mean", mean.value.into()),
        ("meanError", mean.standard_error.into()),
        ("sd", sd.value.into()),
        ("sdError", sd.standard_error.into()),
    ])
}

fn warning(warning: &Warning) -> JsValue {
    // `FewEffectiveDraws` becomes `few-effective-draws`.
    let mut kind = String::new();
    for letter in format!("{:?}", warning.kind()).chars() {
        if letter.is_ascii_uppercase() && !kind.is_empty() {
            kind.push('-');
        }
        kind.push(letter.to_ascii_lowercase());
    }
    object(&[
        ("kind", kind.into()),
        ("coordinate", or_null(warning.coordinate())),
        ("message", warning.message().into()),
    ])
}
