//! A run for people to read.

use crate::targets::Model;
use crate::terminal::{beside, number, plain, row, table};
use ulmc_std::{Real, Run, Warning};

/// The most coordinates in the table.
const SHOWN: usize = 100;

pub fn precision<T>() -> &'static str {
    std::any::type_name::<T>()
}

pub fn warnings<T: Real>(model: &Model<T>, run: &Run<T>) -> Vec<String> {
    let named = |warning: &Warning| {
        warning
            .coordinate()
            .map_or(String::new(), |i| model.name(i) + ": ")
            + warning.message()
    };
    run.warnings().iter().map(named).collect()
}

/// What the diagnostics were computed on, if not on all the draws.
pub fn subset<T: Real>(run: &Run<T>) -> Option<String> {
    let ([chains, draws, _], all) = (run.draws().shape(), run.state().chains());
    if draws as u64 == run.draws_taken() && chains == all {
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
        state.scheme(),
        model.kind.name(),
        model.dim,
        shown(state.step_size()),
        shown(state.friction()),
        state.alpha()
    );
    if let Some(tuning) = state.tuning() {
        let shape = if tuning.is_dense() {
            "dense"
        } else {
            "diagonal"
        };
        text += &format!(
            "tuned to a bias of {} sd with a {shape} preconditioner, in {} gradients\n",
            tuning.tolerance(),
            tuning.gradients()
        );
    }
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
    let mut rows = vec![row![
        "",
        "mean",
        "sd",
        "5%",
        "50%",
        "95%",
        "mcse_mean",
        "mcse_sd",
        "ess_bulk",
        "ess_tail",
        "rhat"
    ]];
    let mut biases = run.bias().map(|bias| bias.larger());
    rows[0].extend(biases.as_ref().map(|_| "bias/sd".into()));
    for (i, (&mean, &sd)) in run.mean().iter().zip(run.sd()).enumerate().take(SHOWN) {
        let summary = run
            .diagnostics()
            .map(|diagnostics| diagnostics.summaries()[i])
            .unwrap_or_default();
        let scaled = |value: Option<f64>| {
            value.map_or("-".into(), |value| {
                beside(value, if sd > 0.0 { sd * 10.0 } else { mean })
            })
        };
        let fixed = |value: Option<f64>, digits: usize| {
            value.map_or("-".into(), |value| format!("{value:.digits$}"))
        };
        let mut row = row![plain(&model.name(i)), scaled(Some(mean)), scaled(Some(sd))];
        row.extend([0, 1, 2].map(|k| scaled(summary.quantiles.map(|quantiles| quantiles[k]))));
        row.extend(
            [summary.mcse_mean, summary.mcse_sd]
                .map(|mcse| mcse.map_or("-".into(), |mcse| format!("{mcse:.1e}"))),
        );
        row.extend([
            fixed(summary.ess_bulk, 0),
            fixed(summary.ess_tail, 0),
            fixed(summary.rhat, 3),
        ]);
        row.extend(
            biases
                .as_mut()
                .and_then(Iterator::next)
                .map(|bias| format!("{:+.3} ± {:.3}", bias.value, bias.standard_error)),
        );
        rows.push(row);
    }
    let notes = [
        (run.mean().len() > SHOWN).then(|| {
            format!("These are the first {SHOWN} of {} coordinates; --json has them all.", model.dim)
        }),
        subset(run),
        run.bias().is_none().then(|| {
            "R-hat and ESS cannot see the bias of a step: add --check-bias, or leave out --step.".into()
        }),
    ];
    let body = if run.mean().is_empty() {
        "There are no draws yet.\n".into()
    } else {
        table(&rows, 1)
    };
    format!(
        "{}\n{body}\n{}",
        settings(model, run),
        notes.into_iter().flatten().collect::<Vec<_>>().join("\n")
    )
}
