//! A run for scripts. Keys are only ever added.

use crate::sample::report::{kernel, precision, preconditioner, subset};
use crate::targets::Model;
use serde_json::{Value, json};
use ulmc_std::{Bias, Divergence, Estimate, Real, Run, Summary, Tuning};

pub fn describe<T: Real>(model: &Model<T>, run: &Run<T>, warnings: &[String]) -> Value {
    let state = run.state();
    let [chains, draws, _] = run.draws().shape();
    let summaries = run.diagnostics().map(|all| all.summaries());
    let column = |pick: fn(&Summary) -> Option<f64>| {
        summaries.map(|summaries| summaries.iter().map(pick).collect::<Vec<_>>())
    };
    let mut object = json!({
        "names": model.names(),
        "mean": run.mean(),
        "sd": run.sd(),
        "q5": column(|summary| Some(summary.quantiles?[0])),
        "q50": column(|summary| Some(summary.quantiles?[1])),
        "q95": column(|summary| Some(summary.quantiles?[2])),
        "rhat": column(|summary| summary.rhat),
        "rhat_nested": column(|summary| summary.rhat_nested),
        "ess_bulk": column(|summary| summary.ess_bulk),
        "ess_tail": column(|summary| summary.ess_tail),
        "mcse_mean": column(|summary| summary.mcse_mean),
        "mcse_sd": column(|summary| summary.mcse_sd),
        "pareto_k": column(|summary| summary.pareto_k),
        "diagnostics": {
            "chains": chains,
            "draws": draws,
            "spacing": run.spacing(),
            "note": subset(run),
        },
        "warnings": warnings,
        "target": model.kind.name(),
        "dim": model.dim,
        "scheme": kernel(state),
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
        "tuning": state.tuning().map(tuning),
    });
    add_bias(&mut object, run.bias());
    add_counts(&mut object, run);
    object
}

/// The keys about trajectories are there, and null, where the run is not exact.
fn add_counts<T: Real>(object: &mut Value, run: &Run<T>) {
    let is_exact = run.state().is_exact();
    let place = |one: &Divergence| json!({ "chain": one.chain(), "draw": one.draw(), "start": one.start() });
    let places: Vec<_> = run.first_divergences().iter().map(place).collect();
    object["exact"] = json!(is_exact);
    object["trajectory_steps"] = json!(run.state().trajectory_steps());
    object["acceptance"] = json!(run.acceptance());
    object["divergences"] = json!(is_exact.then_some(run.divergences()));
    object["first_divergences"] = json!(is_exact.then_some(places));
    object["tuning_gradients"] = json!(run.tuning_gradients());
    object["gradients"] = json!(run.gradients());
    object["batch"] = json!(run.state().batch());
    object["chain_correlation"] = json!(run.state().chain_correlation());
}

fn tuning(tuning: &Tuning) -> Value {
    json!({
        "tolerance": tuning.tolerance(),
        "preconditioner": preconditioner(tuning),
        "rank": tuning.rank(),
    "scales": tuning.scales(),
        "gradients": tuning.gradients(),
    })
}

/// The keys are there, and null, where the bias was not measured.
fn add_bias(object: &mut Value, bias: Option<&Bias>) {
    let larger: Option<Vec<Estimate>> = bias.map(|bias| bias.larger().collect());
    for (key, estimates) in [
        ("bias", larger.as_deref()),
        ("bias_mean", bias.map(Bias::mean)),
        ("bias_sd", bias.map(Bias::sd)),
    ] {
        let column = |pick: fn(&Estimate) -> f64| {
            json!(estimates.map(|all| all.iter().map(pick).collect::<Vec<_>>()))
        };
        object[key] = column(|estimate| estimate.value);
        object[format!("{key}_se")] = column(|estimate| estimate.standard_error);
    }
}
