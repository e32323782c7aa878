//! A run for scripts. Keys are only ever added.

use crate::sample::report::{precision, subset};
use crate::targets::Model;
use serde_json::{Value, json};
use ulmc_std::{Estimate, Real, Run, Summary};

pub fn describe<T: Real>(model: &Model<T>, run: &Run<T>, warnings: &[String]) -> Value {
    let (state, [chains, draws, _]) = (run.state(), run.draws().shape());
    let summaries = |pick: &dyn Fn(&Summary) -> Option<f64>| {
        run.diagnostics()
            .map(|all| all.summaries().iter().map(pick).collect::<Vec<_>>())
    };
    let quantile = |k: usize| summaries(&|summary| Some(summary.quantiles?[k]));
    let mut object = json!({
        "names": model.names(),
        "mean": run.mean(),
        "sd": run.sd(),
        "q5": quantile(0),
        "q50": quantile(1),
        "q95": quantile(2),
        "rhat": summaries(&|summary| summary.rhat),
        "ess_bulk": summaries(&|summary| summary.ess_bulk),
        "ess_tail": summaries(&|summary| summary.ess_tail),
        "mcse_mean": summaries(&|summary| summary.mcse_mean),
        "mcse_sd": summaries(&|summary| summary.mcse_sd),
        "pareto_k": summaries(&|summary| summary.pareto_k),
        "diagnostics": { "chains": chains, "draws": draws, "spacing": run.spacing(), "note": subset(run) },
        "warnings": warnings,
        "target": model.kind.name(),
        "dim": model.dim,
        "scheme": state.scheme().name(),
        "step": state.step_size(),
        "friction": state.friction(),
        "alpha": state.alpha(),
        "chains": state.chains(),
        "first_chain": state.first_chain(),
        "warmup": state.warmup(),
        "draws": run.draws_taken(),
        "first_draw": state.draws_taken() - run.draws_taken(),
        "thin": state.thin(),
        "seed": state.seed(),
        "precision": precision::<T>(),
        "rng": state.generator().to_string(),
        "backend": run.backend().name(),
        "steps_per_second": run.steps_per_second(),
        "interrupted": run.is_cancelled(),
    });
    object["tuning"] = json!(state.tuning().map(|tuning| json!({
        "tolerance": tuning.tolerance(),
        "preconditioner": if tuning.is_dense() { "dense" } else { "diagonal" },
        "scales": tuning.scales(),
        "gradients": tuning.gradients(),
    })));
    let kinds = run.bias().map(|bias| {
        [
            bias.larger().collect(),
            bias.mean().to_vec(),
            bias.sd().to_vec(),
        ]
    });
    for (k, key) in ["bias", "bias_mean", "bias_sd"].into_iter().enumerate() {
        let column = |pick: fn(&Estimate) -> f64| {
            json!(
                kinds
                    .as_ref()
                    .map(|kinds| kinds[k].iter().map(pick).collect::<Vec<_>>())
            )
        };
        object[key] = column(|estimate| estimate.value);
        object[format!("{key}_se")] = column(|estimate| estimate.standard_error);
    }
    object
}
