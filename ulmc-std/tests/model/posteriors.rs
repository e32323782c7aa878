//! The examples against JAX and published posteriors. `ULMC_DATA` names the folder with their data.

use crate::data::Data;
use crate::models::MODELS;
use crate::support::{assert_moments, moments, number, numbers};
use serde_json::Value;
use std::path::PathBuf;
use ulmc_std::model::ModelBuilder;
use ulmc_std::{Logistic, Model, Real, Run, Sampler, WarningKind, evaluate, from_fn};

fn folder() -> PathBuf {
    std::env::var_os("ULMC_DATA")
        .expect("ULMC_DATA names the folder with the data")
        .into()
}

fn model<T: Real>(name: &str) -> Model<T> {
    let (_, file, program) = MODELS.into_iter().find(|(own, ..)| *own == name).unwrap();
    let builder = ModelBuilder::new();
    program(&builder, &Data::read(&folder(), file).unwrap());
    builder.build().unwrap()
}

/// The names, and each one's mean and sd.
fn published(name: &str) -> (Vec<String>, Vec<(f64, f64)>) {
    let file = folder().join(format!(
        "{}.posterior.json",
        name.trim_end_matches("_centred")
    ));
    let posterior: Value = serde_json::from_str(&std::fs::read_to_string(file).unwrap()).unwrap();
    let moments = numbers(&posterior["mean"])
        .into_iter()
        .zip(numbers(&posterior["sd"]));
    (
        serde_json::from_value(posterior["names"].clone()).unwrap(),
        moments.collect(),
    )
}

#[track_caller]
fn assert_right_and_quiet<T: Real>(name: &str, run: &Run<T>) {
    let (wanted, truth) = published(name);
    let names = run.names();
    // German credit's reference has other names, in the same order.
    let column = |(i, name)| names.iter().position(|own| own == name).unwrap_or(i);
    let found = wanted
        .iter()
        .enumerate()
        .map(column)
        .map(|i| (run.mean()[i], run.sd()[i]));
    assert_moments(found, &truth, 0.1);
    assert_eq!(run.warnings(), [], "{name}");
}

/// As `make_jax.py` has them: its points, and the directions of its slopes.
fn wave(row: usize, dim: usize) -> Vec<f64> {
    (0..dim)
        .map(|i| 0.8 * (((row + 1) * (i + 2) * (i + 3)) as f64).sin())
        .collect()
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn values_and_gradients_are_jaxs() {
    let reference: Value = serde_json::from_str(include_str!("../reference/jax.json")).unwrap();
    for (name, ..) in MODELS {
        let model = model::<f64>(name);
        let rows = reference[name].as_array().unwrap();
        let points: Vec<f64> = (0..rows.len())
            .flat_map(|row| wave(row, model.dim()))
            .collect();
        let found = evaluate(&model, &points).unwrap();
        let values = found.values().unwrap();
        for (i, (row, gradient)) in rows
            .iter()
            .zip(found.gradients().chunks(model.dim()))
            .enumerate()
        {
            let rise = number(&row["potential"]) - number(&rows[0]["potential"]);
            assert!(
                (values[i] - values[0] - rise).abs() <= 1e-9 * rise.abs(),
                "{name}"
            );
            let ends = gradient
                .iter()
                .take(4)
                .chain(gradient.iter().rev().take(4))
                .copied();
            let slope = |k: usize| {
                gradient
                    .iter()
                    .zip(wave(k, gradient.len()))
                    .map(|(g, d)| g * d)
                    .sum()
            };
            let expected = [numbers(&row["ends"]), numbers(&row["slopes"])].concat();
            for (found, expected) in ends.chain((0..3).map(slope)).zip(expected) {
                assert!(
                    (found - expected).abs() <= 1e-9 * expected.abs(),
                    "{name}: {found}, not {expected}"
                );
            }
        }
    }
}

/// These have a funnel or a heavy tail, and may warn.
const HARD: [&str; 5] = [
    "funnel",
    "eight_schools_centred",
    "sparse_german",
    "brownian",
    "volatility_small",
];

/// Their gradients are dear, so they get fewer draws, which is still thousands of effective ones.
const COSTLY: [&str; 3] = ["irt", "sparse_german", "volatility"];

fn every_model_is_right<T: Real>(seed: u64) {
    for (name, ..) in MODELS {
        let draws = if COSTLY.contains(&name) { 300 } else { 1000 };
        let run = Sampler::new(&model::<T>(name))
            .seed(seed)
            .draws(draws)
            .run()
            .unwrap();
        assert!(run.state().is_exact() && run.bias().is_none());
        if !HARD.contains(&name) || run.warnings().is_empty() {
            assert_right_and_quiet(name, &run);
        }
    }
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn every_model_is_right_in_f32() {
    every_model_is_right::<f32>(1);
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn every_model_is_right_in_f64() {
    every_model_is_right::<f64>(2);
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn a_chain_left_on_a_ridge_spoils_neither_the_fit_nor_the_length() {
    let model = model::<f32>("volatility");
    let run = Sampler::new(&model).seed(4).draws(1).run().unwrap();
    let state = run.state();
    assert!(state.step_size() > 0.1 && state.trajectory_steps() < Some(30.0));
    assert_eq!(state.tuning().unwrap().warnings(), []);
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn ordinary_models_are_right_and_quiet_in_both_modes() {
    for name in ["eight_schools", "kidiq", "arK"] {
        let model = model::<f64>(name);
        for (seed, is_exact) in (0..10).flat_map(|seed| [(seed, true), (seed, false)]) {
            assert_right_and_quiet(
                name,
                &Sampler::new(&model)
                    .exact(is_exact)
                    .seed(seed)
                    .run()
                    .unwrap(),
            );
        }
    }
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn stray_modes_make_tuning_no_dearer_with_u_or_without() {
    for name in ["arma", "gauss_mix"] {
        let model = model::<f64>(name);
        let bare = from_fn(model.dim(), |x: &[f64], g: &mut [f64]| {
            g.copy_from_slice(evaluate(&model, x).unwrap().gradients())
        });
        for seed in 0..3 {
            let exact = Sampler::new(&model).seed(seed).run().unwrap();
            assert_right_and_quiet(name, &exact);
            let without = Sampler::new(&bare).seed(seed).draws(100).run().unwrap();
            let mu = published(name).1[0];
            assert_moments(moments(&without).take(1), &[mu], 0.1);
            assert_eq!(without.warnings(), [], "{name}");
            assert!(
                exact.tuning_gradients().max(without.tuning_gradients()) < 100_000,
                "{name}"
            );
        }
    }
}

fn german_credit<T: Real>() {
    let data = Data::read(&folder(), "german_credit").unwrap();
    let response: Vec<bool> = data.numbers("bad").iter().map(|&bad| bad == 1.0).collect();
    let by_hand = Logistic::<T>::new(&data.numbers("features"), &response).unwrap();
    let by_hand = (0..10).map(|seed| Sampler::new(&by_hand).seed(seed).run());
    for run in by_hand.chain([Sampler::new(&model("german_credit")).run()]) {
        let run = run.unwrap();
        assert_moments(moments(&run), &published("german_credit").1, 0.05);
        assert_eq!(run.warnings(), []);
    }
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn german_credit_is_right_and_quiet() {
    german_credit::<f32>();
    german_credit::<f64>();
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn eight_schools_at_a_large_step_gets_a_warning_about_tau() {
    let model = model::<f64>("eight_schools");
    let sampler = Sampler::new(&model).step_size(0.5);
    let warning = sampler
        .clone()
        .check_bias(true)
        .run()
        .unwrap()
        .warnings()
        .remove(0);
    assert_eq!(
        (warning.kind(), warning.name()),
        (WarningKind::Biased, Some("tau"))
    );
    assert!(sampler.measure_bias().unwrap().mean()[9].value < -0.1);
}
