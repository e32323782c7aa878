//! Constrained parameters: their Jacobians by the laws that they then follow, and their inverses.

use crate::support::{WITHIN, assert_moments, assert_refused, kinds, moments};
use std::f64::consts::PI;
use ulmc_std::model::ModelBuilder;
use ulmc_std::model::distributions::*;
use ulmc_std::{Model, Real, Sampler, WarningKind};

fn beta_moments(a: f64, b: f64) -> (f64, f64) {
    (a / (a + b), (a * b / (a + b + 1.0)).sqrt() / (a + b))
}

/// The moments of some columns, in both precisions and with no warning.
#[track_caller]
fn assert_law(m: &ModelBuilder, columns: &[usize], truth: &[(f64, f64)]) {
    fn sampled<T: Real>(m: &ModelBuilder) -> Vec<(f64, f64)> {
        let run = Sampler::new(&m.build::<T>().unwrap())
            .seed(3)
            .run()
            .unwrap();
        assert_eq!(run.warnings(), []);
        moments(&run).collect()
    }
    for all in [sampled::<f32>(m), sampled::<f64>(m)] {
        assert_moments(columns.iter().map(|&column| all[column]), truth, WITHIN);
    }
}

#[test]
fn bounds_that_are_numbers() {
    let m = ModelBuilder::new();
    (m.above("a", [], 2.0) - 2.0).follows(gamma(4.0, 2.0));
    (-1.0 - m.below("b", [], -1.0)).follows(gamma(9.0, 1.0));
    m.between("c", [], -3.0, 9.0).follows(uniform(-3.0, 9.0));
    m.between("wide", [], -1e6, 1e6).follows(normal(0.5, 0.1));
    assert_law(
        &m,
        &[0, 1, 2, 3],
        &[(4.0, 1.0), (-10.0, 3.0), (3.0, 12f64.sqrt()), (0.5, 0.1)],
    );
}

#[test]
fn bounds_that_are_parameters() {
    // Flat on a triangle, whose sides are then the shares of a flat Dirichlet.
    let m = ModelBuilder::new();
    let a = m.between("a", [], 0.0, 1.0);
    let b = m.between("b", [], a, 1.0);
    (m.above("c", [], b) - b).follows(gamma(4.0, 2.0));
    let (low, sd) = beta_moments(1.0, 2.0);
    assert_law(
        &m,
        &[0, 1, 2],
        &[(low, sd), (1.0 - low, sd), (3.0 - low, sd.hypot(1.0))],
    );
}

#[test]
fn an_ordered_vector_has_the_order_statistics() {
    let m = ModelBuilder::new();
    m.ordered("x", 3).follows(normal(0.0, 1.0));
    let mean = 1.5 / PI.sqrt();
    let outer = (1.0 + 3f64.sqrt() / (2.0 * PI) - mean * mean).sqrt();
    assert_law(
        &m,
        &[0, 1, 2],
        &[
            (-mean, outer),
            (0.0, (1.0 - 3f64.sqrt() / PI).sqrt()),
            (mean, outer),
        ],
    );
}

#[test]
fn simplices_have_beta_shares() {
    let m = ModelBuilder::new();
    let weights = [2.0, 5.0, 3.0, 8.0, 1.0, 1.0];
    m.simplex("p", [2, 3])
        .follows(dirichlet(m.data("weights", weights).reshape([2, 3])));
    assert_law(
        &m,
        &[0, 1, 2, 3, 4, 5],
        &weights.map(|a| beta_moments(a, 10.0 - a)),
    );
}

#[test]
fn every_lkj_correlation_has_the_same_law_and_constants_raise_no_alarm() {
    let m = ModelBuilder::new();
    let factor = m.cholesky_corr("L", 4).follows(lkj_cholesky(2.0));
    m.derived("R", factor.dot(factor.transpose()));
    let law = (0.0, 2.0 * beta_moments(3.0, 3.0).1);
    assert_law(&m, &[17, 18, 19, 22, 23, 27], &[law; 6]);
}

fn one_of_each() -> Model {
    let m = ModelBuilder::new();
    let low = m.real("low", []);
    let all = [
        m.above("above", [2], low),
        m.below("below", [], 1.0),
        m.between("between", [3], low, low.exp() + 1.0),
        m.ordered("ordered", 3),
        m.simplex("simplex", [2, 3]),
        m.cholesky_corr("factor", 3),
    ];
    all.into_iter()
        .for_each(|parameter| m.add("term", parameter));
    m.build().unwrap()
}

#[test]
fn unconstraining_undoes_constraining() {
    let model = one_of_each();
    let free: Vec<f64> = (0..model.dim()).map(|i| 2.5 * (i as f64).sin()).collect();
    let back = model.unconstrain(&model.constrain(&free).unwrap()).unwrap();
    assert!(
        free.iter().zip(&back).all(|(a, b)| (a - b).abs() < 1e-11),
        "{back:?}"
    );
}

#[test]
fn a_start_outside_its_constraint_is_refused_by_name() {
    let model = one_of_each();
    let (names, inside) = (
        model.names(),
        model.constrain(&vec![0.3; model.dim()]).unwrap(),
    );
    for name in [
        "above[2]",
        "between[3]",
        "ordered[2]",
        "simplex[2,1]",
        "factor[1,2]",
        "factor[1,1]",
    ] {
        let mut start = inside.clone();
        start[names.iter().position(|own| own == name).unwrap()] = -7.0;
        assert_refused(
            Sampler::new(&model).start(&start).run(),
            &[name, "-7", "give"],
        );
    }
    assert_refused(
        Sampler::new(&model).start(&[0.0]).run(),
        &["length 1", "give 25"],
    );
}

#[test]
fn a_bound_too_far_for_f32_gets_a_warning() {
    let m = ModelBuilder::new();
    m.above("x", [], -1e5).follows(normal(0.0, 1.0));
    let run = Sampler::new(&m.build::<f32>().unwrap())
        .budget(5000)
        .run()
        .unwrap();
    assert!(kinds(&run).contains(&WarningKind::Precision), "{run}");
}
