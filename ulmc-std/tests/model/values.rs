//! U for targets whose gradients are written by hand.

use crate::support::assert_refused;
use ulmc_std::{Gaussian, Logistic, Mixture, StudentT, Target, check_gradient, evaluate, from_fn};

#[test]
fn the_built_in_targets_values_have_their_gradients() {
    let features: Vec<f64> = (0..42).map(|i| f64::from(i * i % 17)).collect();
    let response: Vec<bool> = (0..21).map(|i| i % 3 == 0).collect();
    let logistic = Logistic::new(&features, &response)
        .unwrap()
        .with_prior_sd(2.0)
        .unwrap();
    let targets: [&dyn Target<f64>; 4] = [
        &Gaussian::new(3).with_curvature(0.7).unwrap(),
        &Mixture::new(3).with_variance(0.4).unwrap(),
        &StudentT::new(3),
        &logistic,
    ];
    for target in targets {
        let value = |x: &[f64]| evaluate(target, x).unwrap().values().unwrap()[0];
        for point in [[0.3, -1.2, 0.5], [900.0, 40.0, -2.0]] {
            check_gradient(target, value, &point).unwrap();
        }
    }
    let at_zero = evaluate(&logistic, &[0.0; 3]).unwrap().values().unwrap()[0];
    assert!((at_zero - 21.0 * std::f64::consts::LN_2).abs() < 1e-13);
}

#[test]
fn a_closure_gives_a_value_only_if_it_was_given_one() {
    let points: Vec<f32> = (0..37u8).map(f32::from).collect();
    let target = from_fn(1, |x: &[f32], gradient: &mut [f32]| {
        gradient[0] = 2.0 * x[0]
    });
    assert_eq!(evaluate(&target, &points).unwrap().values(), None);
    let found = evaluate(&target.with_value(|x| x[0] * x[0]), &points).unwrap();
    assert_eq!(
        (found.values().unwrap()[36], found.gradients()[36]),
        (1296.0, 72.0)
    );
    assert_refused(
        evaluate(&Gaussian::new(2), &points),
        &["37 numbers", "2 for each"],
    );
}
