//! The warnings that summaries call for.

use crate::diagnostics::summary::Findings;
use crate::diagnostics::tails;
use crate::warning::{Warning, WarningKind};

/// The limits that Vehtari et al. (2021) recommend.
const MAX_RHAT: f64 = 1.01;
const MIN_ESS: f64 = 400.0;

/// From this Pareto k̂ on there is no fourth moment, so an sd's standard error means nothing.
const NO_FOURTH_MOMENT: f64 = 0.25;

/// Standard errors by which k̂ must pass that to count alone. Fewer raise alarms among many coordinates.
const SURELY: f64 = 3.0;

/// Far draws dominate an sd whose standard error is this many times a Gaussian's, from as many
/// effective draws. A Student-t with 5 degrees of freedom has about 3, and one with 3 mostly has over 4.
const DOMINATED: f64 = 4.0;

/// Such an sd is unsteady if its standard error is this share of it, which is the whole default tolerance.
const VERY_UNSTEADY: f64 = 0.05;

/// With a kurtosis above this, it is enough that k̂ or the standard error is above these. With a lower one, a
/// single chain that lingered in a tail would raise the alarm.
const HIGH_KURTOSIS: f64 = 15.0;
const SUSPECT_SHAPE: f64 = 0.2;
const UNSTEADY: f64 = 0.02;

/// Chains can miss the far tail, and so its k̂. The nearer quantiles of a Student-t still flare by 1.4 with 3
/// degrees of freedom, and by 1.05 with 5. A gamma's can flare too, so the other two signs must show a little.
const FLARING: f64 = 1.22;
const SLIGHTLY_DOMINATED: f64 = 2.5;
const SLIGHT_SHAPE: f64 = 0.14;

/// R-hat is about 1 + (τ − 1)/draws for chains that mix well, and tuning leaves a τ of up to 4 draws. So with
/// fewer draws than this it passes its limit for no fault, and nested R-hat judges in its place.
const SHORT_CHAIN: usize = 400;

/// How often nested R-hat may raise a false alarm, over all the coordinates.
const FALSE_ALARMS: f64 = 1e-3;

/// For chains of `length` draws.
pub(super) fn warnings(all: &[Findings], length: usize) -> Vec<Warning> {
    let has_groups = all.iter().any(|findings| findings.nested.is_some());
    [
        degenerate(all),
        if has_groups && length < SHORT_CHAIN {
            mindful_of_starts(all)
        } else {
            unmixed(all)
        },
        few_effective_draws(all),
        heavy_tails(all),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn degenerate(all: &[Findings]) -> Option<Warning> {
    let badness = all
        .iter()
        .map(|findings| findings.fault.as_ref().map(|_| 0.0));
    Warning::worst(WarningKind::Degenerate, badness, |i| {
        all[i].fault.clone().unwrap_or_default()
    })
}

fn unmixed(all: &[Findings]) -> Option<Warning> {
    let badness = all
        .iter()
        .map(|findings| findings.summary.rhat.filter(|&rhat| rhat > MAX_RHAT));
    Warning::worst(WarningKind::Unmixed, badness, |i| {
        format!(
            "R-hat is {:.3}, above {MAX_RHAT}, so the chains disagree: take more draws or thin more. If it \
             stays high, look for separate modes or an improper posterior",
            all[i].summary.rhat.unwrap_or_default()
        )
    })
}

fn mindful_of_starts(all: &[Findings]) -> Option<Warning> {
    let badness = all.iter().map(|findings| {
        let nested = findings.nested?;
        (nested.rhat > MAX_RHAT && nested.chance * (all.len() as f64) < FALSE_ALARMS)
            .then_some(nested.rhat)
    });
    Warning::worst(WarningKind::Unmixed, badness, |i| {
        format!(
            "nested R-hat is {:.3}, more than chance allows, so the chains still remember their starts: warm \
             up longer. If it stays high, look for separate modes or an improper posterior",
            all[i].summary.rhat_nested.unwrap_or_default()
        )
    })
}

fn few_effective_draws(all: &[Findings]) -> Option<Warning> {
    let least =
        |findings: &Findings| Some(findings.summary.ess_bulk?.min(findings.summary.ess_tail?));
    let badness = all
        .iter()
        .map(|findings| least(findings).filter(|&ess| ess < MIN_ESS).map(|ess| -ess));
    Warning::worst(WarningKind::FewEffectiveDraws, badness, |i| {
        format!(
            "there are {:.0} effective draws, below {MIN_ESS}: take more draws or thin more",
            least(&all[i]).unwrap_or_default()
        )
    })
}

/// The sd's relative standard error, if a few far draws make it untrustworthy.
fn unsteadiness(findings: &Findings) -> Option<f64> {
    let summary = &findings.summary;
    let error = summary.mcse_sd? / findings.sd;
    let ess = summary.ess_tail?;
    let shape = summary.pareto_k.unwrap_or_default();
    let excess = error / (0.5 / ess).sqrt();
    let is_heavy = shape > NO_FOURTH_MOMENT + SURELY * tails::standard_error(NO_FOURTH_MOMENT, ess);
    let is_suspect =
        findings.kurtosis > HIGH_KURTOSIS && (shape > SUSPECT_SHAPE || error > UNSTEADY);
    let is_dominated = excess > DOMINATED && (is_suspect || error > VERY_UNSTEADY);
    let flares = findings.flare > FLARING && excess > SLIGHTLY_DOMINATED && shape > SLIGHT_SHAPE;
    (is_heavy || is_dominated || flares).then_some(error)
}

fn heavy_tails(all: &[Findings]) -> Option<Warning> {
    Warning::worst(WarningKind::HeavyTails, all.iter().map(unsteadiness), |i| {
        let shape = all[i]
            .summary
            .pareto_k
            .map_or(String::new(), |k| format!("Pareto k is {k:.2}, and "));
        format!(
            "a few far draws decide its sd ({shape}the sd's standard error is at least {:.1}%), so its mean \
             and sd are unsteady and may not exist: report its quantiles, or transform it",
            100.0 * unsteadiness(&all[i]).unwrap_or_default()
        )
    })
}
