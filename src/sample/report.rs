//! A run for people to read.

use crate::targets::Model;
use crate::terminal::{beside, number, plain, row, table};
use ulmc_std::{Estimate, Real, Run, State, Summary, Tuning, Warning};

/// The most coordinates in the table.
const SHOWN: usize = 100;

pub fn precision<T>() -> &'static str {
    std::any::type_name::<T>()
}

pub fn preconditioner(tuning: &Tuning) -> &'static str {
    if tuning.is_dense() {
        "dense"
    } else if tuning.rank() > 0 {
        "low-rank"
    } else {
        "diagonal"
    }
}

/// The scheme's name, or `exact`.
pub fn kernel<T: Real>(state: &State<T>) -> &'static str {
    if state.is_exact() {
        "exact"
    } else {
        state.scheme().name()
    }
}

pub fn warnings<T: Real>(model: &Model<T>, run: &Run<T>) -> Vec<String> {
    let named = |warning: &Warning| match warning.coordinate() {
        Some(i) => format!("{}: {}", model.name(i), warning.message()),
        None => warning.message().into(),
    };
    run.warnings().iter().map(named).collect()
}

/// What the diagnostics were computed on, if not on all the draws.
pub fn subset<T: Real>(run: &Run<T>) -> Option<String> {
    let [chains, draws, _] = run.draws().shape();
    if draws as u64 == run.draws_taken() && chains == run.state().chains() {
        None
    } else if draws == 0 {
        Some("A draw is too large to keep, so there are only means and sds.".into())
    } else {
        Some(format!(
            "The draws are too many to keep. Means and sds use them all; the other columns use {draws} draws \
             (one in {}) of the first {chains} chains, so the whole run's ESS is at least as large.",
            run.spacing()
        ))
    }
}

fn settings<T: Real>(model: &Model<T>, run: &Run<T>) -> String {
    let state = run.state();
    let shown = |value: f64| {
        if state.tuning().is_some() {
            number(value)
        } else {
            value.to_string()
        }
    };
    let mut text = format!(
        "{} on {} (d = {}): step {}, friction {}, alpha {}\n",
        kernel(state),
        model.kind.name(),
        model.dim,
        shown(state.step_size()),
        shown(state.friction()),
        state.alpha()
    );
    if let Some(tuning) = state.tuning() {
        let aim = match state.is_exact() {
            true => String::new(),
            false => format!(" to a bias of {} sd", tuning.tolerance()),
        };
        text += &format!(
            "tuned{aim} with a {} preconditioner, in {} gradients\n",
            preconditioner(tuning),
            tuning.gradients()
        );
    }
    if let Some(rows) = state.batch() {
        text += &format!(
            "minibatches of {rows} rows, which correlate the chains by at most {:.1e}\n",
            state.chain_correlation()
        );
    }
    if let (Some(steps), Some(acceptance)) = (state.trajectory_steps(), run.acceptance()) {
        text += &format!(
            "trajectories of {steps:.1} steps: {:.1}% accepted, {} diverged\n",
            100.0 * acceptance,
            run.divergences()
        );
    }
    text += &format!(
        "{} gradients before the draws, and {} for them\n",
        run.tuning_gradients(),
        run.gradients()
    );
    text + &format!(
        "{} chains × {} draws, warm-up {}, thin {}, seed {}; {} on {}, {:.2e} steps/s\n",
        state.chains(),
        run.draws_taken(),
        state.warmup(),
        state.thin(),
        state.seed(),
        precision::<T>(),
        run.backend(),
        run.steps_per_second().unwrap_or_default()
    )
}

pub fn describe<T: Real>(model: &Model<T>, run: &Run<T>) -> String {
    let body = if run.mean().is_empty() {
        "There are no draws yet.\n".into()
    } else {
        table(&rows(model, run), 1)
    };
    let notes = notes(run).join("\n");
    format!("{}\n{body}\n{notes}", settings(model, run))
}

const HEADER: &str = ",mean,sd,5%,50%,95%,mcse_mean,mcse_sd,ess_bulk,ess_tail,rhat";

fn rows<T: Real>(model: &Model<T>, run: &Run<T>) -> Vec<Vec<String>> {
    let mut header: Vec<String> = HEADER.split(',').map(String::from).collect();
    header.extend(run.bias().map(|_| "bias/sd".into()));
    let mut rows = vec![header];
    let mut biases = run.bias().into_iter().flat_map(|bias| bias.larger());
    for (i, (&mean, &sd)) in run.mean().iter().zip(run.sd()).enumerate().take(SHOWN) {
        let summary = run.diagnostics().map(|all| all.summaries()[i]);
        let mut row = row![plain(&model.name(i))];
        row.extend(cells(mean, sd, summary.unwrap_or_default(), biases.next()));
        rows.push(row);
    }
    rows
}

/// One coordinate's numbers. Values have the digits that show its sd to three.
fn cells(mean: f64, sd: f64, summary: Summary, bias: Option<Estimate>) -> Vec<String> {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
    let scale = if sd > 0.0 { 10.0 * sd } else { mean };
    let mut cells = vec![beside(mean, scale), beside(sd, scale)];
    for k in 0..3 {
        cells.push(or_dash(summary.quantiles.map(|all| beside(all[k], scale))));
    }
    for error in [summary.mcse_mean, summary.mcse_sd] {
        cells.push(or_dash(error.map(|error| format!("{error:.1e}"))));
    }
    for ess in [summary.ess_bulk, summary.ess_tail] {
        cells.push(or_dash(ess.map(|ess| format!("{ess:.0}"))));
    }
    cells.push(or_dash(summary.rhat.map(|rhat| format!("{rhat:.3}"))));
    cells.extend(bias.map(|bias| format!("{:+.3} ± {:.3}", bias.value, bias.standard_error)));
    cells
}

fn notes<T: Real>(run: &Run<T>) -> Vec<String> {
    let mut notes = Vec::new();
    let dim = run.mean().len();
    if dim > SHOWN {
        notes.push(format!(
            "These are the first {SHOWN} of {dim} coordinates; --json has them all."
        ));
    }
    notes.extend(subset(run));
    let summaries = run.diagnostics().map_or(&[][..], |all| all.summaries());
    let nested = summaries.iter().filter_map(|summary| summary.rhat_nested);
    notes.extend(
        nested
            .reduce(f64::max)
            .map(|most| format!("The largest nested R-hat is {most:.3}.")),
    );
    if run.bias().is_none() && !run.state().is_exact() {
        let note =
            "R-hat and ESS cannot see the bias of a step: add --check-bias, or leave out --step.";
        notes.push(note.into());
    }
    notes
}
