//! Published posteriors, with no tuning arguments. `ULMC_DATA` names the folder with their data.

#[path = "../../examples/posteriors/models.rs"]
mod models;

use crate::support::{assert_moments, kinds, moments, numbers};
use models::{EightSchools, Model, Regression};
use serde_json::Value;
use ulmc_std::{Logistic, Real, Sampler, Support, WarningKind, check_gradient, from_fn};

fn read(name: &str) -> String {
    let folder = std::env::var("ULMC_DATA").expect("ULMC_DATA names the folder with the data");
    std::fs::read_to_string(format!("{folder}/{name}")).unwrap()
}

fn json(name: &str) -> Value {
    serde_json::from_str(&read(&format!("{name}.json"))).unwrap()
}

fn published(name: &str) -> Vec<(f64, f64)> {
    let posterior = json(&format!("{name}.posterior"));
    numbers(&posterior["mean"])
        .into_iter()
        .zip(numbers(&posterior["sd"]))
        .collect()
}

fn check(name: &str, model: &impl Model) {
    assert_eq!(
        json(&format!("{name}.posterior"))["names"],
        Value::from(model.names())
    );
    check_gradient(model, |x| model.potential(x), &vec![0.7; model.dim()]).unwrap();
    for seed in 0..10 {
        let run = Sampler::new(model)
            .support(model.dim() - 1, Support::POSITIVE)
            .seed(seed)
            .run()
            .unwrap();
        assert_moments(model.moments(run.draws()), &published(name), 0.1);
        assert_eq!(run.warnings(), []);
    }
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn eight_schools_kidiq_and_ark_are_right_and_quiet() {
    check(
        "eight_schools",
        &EightSchools::new(&json("eight_schools")).unwrap(),
    );
    check("kidiq", &Regression::kidiq(&json("kidiq")).unwrap());
    check("arK", &Regression::ar_k(&json("arK")).unwrap());
}

fn german_credit<T: Real>() {
    let (mut features, mut response) = (Vec::new(), Vec::new());
    for line in read("german_credit.csv").lines().skip(1) {
        features.extend(line.split(',').map(|cell| cell.parse::<f64>().unwrap()));
        response.push(features.pop() == Some(1.0));
    }
    let model = Logistic::<T>::new(&features, &response).unwrap();
    for seed in 0..10 {
        let run = Sampler::new(&model).seed(seed).run().unwrap();
        assert_moments(moments(&run), &published("german_credit"), 0.05);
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
    let model = EightSchools::new(&json("eight_schools")).unwrap();
    let sampler = Sampler::new(&model)
        .support(9, Support::POSITIVE)
        .step_size(0.5);
    let warning = sampler
        .clone()
        .check_bias(true)
        .run()
        .unwrap()
        .warnings()
        .remove(0);
    assert_eq!(
        (warning.kind(), warning.coordinate()),
        (WarningKind::Biased, Some(9))
    );
    assert!(sampler.measure_bias().unwrap().mean()[9].value < -0.1);
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn the_centred_eight_schools_gets_a_warning() {
    let EightSchools { effects, errors } = EightSchools::new(&json("eight_schools")).unwrap();
    let funnel = from_fn(10, |x: &[f64], g: &mut [f64]| {
        let (mu, tau) = (x[8], x[9]);
        (g[8], g[9]) = (mu / 25.0, 2.0 * tau / (25.0 + tau * tau) + 8.0 / tau);
        for j in 0..8 {
            let pull = (x[j] - mu) / (tau * tau);
            g[j] = pull + (x[j] - effects[j]) / errors[j].powi(2);
            (g[8], g[9]) = (g[8] - pull, g[9] - pull * (x[j] - mu) / tau);
        }
    });
    let found = kinds(
        &Sampler::new(&funnel)
            .support(9, Support::POSITIVE)
            .run()
            .unwrap(),
    );
    assert!(found.iter().any(|kind| matches!(
        kind,
        WarningKind::Biased | WarningKind::BiasUncertain | WarningKind::Unstable
    )));
}
