//! Functions on lanes against `libm`, in both precisions and far from 0.

use ulmc_std::model::distributions::*;
use ulmc_std::model::{Expr, ModelBuilder};
use ulmc_std::{Real, evaluate};

type Function = for<'m> fn(Expr<'m>) -> Expr<'m>;

/// The function, and its derivative, at each point.
fn values_and_slopes<T: Real>(function: Function, points: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let m = ModelBuilder::new();
    m.add("term", -function(m.real("x", [])));
    let points: Vec<T> = points.iter().map(|&x| T::from_f64(x)).collect();
    let found = evaluate(&m.build::<T>().unwrap(), &points).unwrap();
    let widened = |all: &[T]| all.iter().map(|x| x.to_f64()).collect();
    (widened(found.values().unwrap()), widened(found.gradients()))
}

/// Numbers of f32, of both signs, from 10⁻³⁰ to `reach`.
fn sweep(reach: f64) -> Vec<f64> {
    let sizes = (0..4000).map(|k| reach * 10f64.powf(-32.0 * (f64::from(k) / 4000.0).powi(3)));
    sizes
        .flat_map(|x| [x as f32, -x as f32])
        .map(f64::from)
        .collect()
}

/// The error, in roundings, is relative to the larger of the value and `floor`.
fn check(
    name: &str,
    function: Function,
    exact: fn(f64) -> f64,
    reach: f64,
    [floor, roundings]: [f64; 2],
) {
    let points: Vec<f64> = sweep(reach)
        .into_iter()
        .filter(|&x| exact(x).is_finite())
        .collect();
    let double = (values_and_slopes::<f64>(function, &points).0, f64::EPSILON);
    let single = (
        values_and_slopes::<f32>(function, &points).0,
        f32::EPSILON.into(),
    );
    for (values, epsilon) in [double, single] {
        for (&x, found) in points.iter().zip(values) {
            let error = (found - exact(x)).abs() / exact(x).abs().max(floor) / epsilon;
            assert!(
                error <= roundings,
                "{name}({x}) is {found}: {error} roundings of {epsilon}"
            );
        }
    }
}

#[test]
fn each_is_within_its_stated_error() {
    check("expm1", |x| x.expm1(), libm::expm1, 80.0, [0.0, 8.0]);
    check("log1p", |x| x.log1p(), libm::log1p, 1e6, [0.0, 4.0]);
    check(
        "softplus",
        |x| x.softplus(),
        |x| libm::log1p(x.exp()),
        80.0,
        [0.0, 6.0],
    );
    check("erf", |x| x.erf(), libm::erf, 30.0, [0.0, 16.0]);
    check("erfc", |x| x.erfc(), libm::erfc, 8.0, [0.0, 40.0]);
    check("lgamma", |x| x.lgamma(), libm::lgamma, 1e6, [1.0, 50.0]);
    check("sinh", |x| x.sinh(), libm::sinh, 80.0, [0.0, 8.0]);
    check("tan", |x| x.tan(), libm::tan, 1.0, [1.0, 8.0]);
    check(
        "logit",
        |x| x.logit(),
        |p| (p / (1.0 - p)).ln(),
        1.0,
        [1.0, 8.0],
    );
    check(
        "cube",
        |x| x.pow(-3.0),
        |x| if x.abs() > 1e-9 { x.powi(-3) } else { f64::NAN },
        1e3,
        [0.0, 4.0],
    );
}

#[test]
fn the_slope_of_lgamma_is_the_digamma_function() {
    const EULER: f64 = 0.577_215_664_901_532_9;
    let at_a_half = -EULER - 4f64.ln();
    let harmonic: f64 = (1..20).map(|k| 1.0 / f64::from(k)).sum();
    let expected = [
        -EULER,
        at_a_half,
        at_a_half + 2.0,
        harmonic - EULER,
        -1e9 - EULER,
    ];
    let (_, slopes) = values_and_slopes::<f64>(|x| x.lgamma(), &[1.0, 0.5, -0.5, 20.0, 1e-9]);
    for (found, expected) in slopes.into_iter().zip(expected) {
        assert!(
            (found / expected - 1.0).abs() < 1e-14,
            "{found}, not {expected}"
        );
    }
}

#[test]
fn the_normal_distribution_functions_logarithm_holds_in_both_tails() {
    // ln Φ(−x) = −x²/2 − ln(x√2π) − 1/x² + O(x⁻⁴), and its slope is x + 1/x + O(x⁻³).
    let x = 3e4;
    let expected = -x * x / 2.0 - (x * std::f64::consts::TAU.sqrt()).ln() - 1.0 / (x * x);
    let lower: Function = |x| x.normal_cdf().ln();
    let upper: Function = |x| (1.0 - (-x).normal_cdf()).ln();
    for function in [lower, upper] {
        let (values, slopes) = values_and_slopes::<f64>(function, &[-x, 0.0, x]);
        assert!(
            (values[0] / expected - 1.0).abs() < 1e-14
                && (slopes[0] / (x + 1.0 / x) - 1.0).abs() < 1e-14
        );
        assert!(
            (values[1] - 0.5f64.ln()).abs() < 1e-15
                && (slopes[1] - std::f64::consts::FRAC_2_PI.sqrt()).abs() < 1e-15
        );
        assert_eq!((values[2], slopes[2]), (0.0, 0.0));
    }
}

#[test]
fn logarithms_of_constrained_parameters_come_from_the_free_scale() {
    let m = ModelBuilder::new();
    m.between("p", [2], 0.0, 1.0).at(1).follows(beta(3.0, 5.0));
    m.positive("s", []).follows(gamma(0.5, 1.0));
    let q = m.between("q", [], 2.0, 7.0);
    m.add("gap", 2.0 * (7.0 - q).ln());
    m.simplex("w", [2]).follows(dirichlet(4.0));
    // In f32 these values round onto their bounds.
    let found = evaluate(
        &m.build::<f32>().unwrap(),
        &[0.0, 200.0, -200.0, 200.0, 200.0],
    )
    .unwrap();
    assert_eq!(found.gradients(), [0.0, 5.0, -0.5, 3.0, 4.0]);
    assert!(found.values().unwrap()[0].is_finite());
}

#[test]
fn a_power_of_zero_has_a_gradient() {
    let m = ModelBuilder::new();
    let (half, slope) = (m.positive("half", []), m.positive("slope", []));
    m.add("response", (m.data("dose", [0.0, 1.0]) / half).pow(slope));
    let found = evaluate(&m.build::<f64>().unwrap(), &[0.0, 0.0]).unwrap();
    assert_eq!(found.gradients(), [0.0, -1.0]);
}

#[test]
fn a_failure_in_what_is_not_selected_stays_there() {
    let branches: [Function; 4] = [
        |x| (x.reshape([1, 1])).cholesky().sum(),
        |x| {
            (x.sqrt() * x.reshape([1, 1]).exp())
                .reshape([1, 1])
                .solve_lower(x.reshape([1]))
                .sum()
        },
        |x| x.ln().reshape([1]).cumsum().exp().sum(),
        |x| 1.0 / (x + 2.0) + x.lgamma(),
    ];
    for branch in branches {
        let m = ModelBuilder::new();
        let x = m.real("x", []);
        let roots = m.stack(&[x.sqrt(), x.ln(), x, x]).reshape([2, 2]);
        let [path] = m.scan([x], [roots], |[state], [row]| [(state * row.sum()).sin()]);
        m.add(
            "term",
            x.select(branch(x) + roots.dot(roots).sum() + path.sum(), 3.0 * x),
        );
        let found = evaluate(&m.build::<f64>().unwrap(), &[-2.0]).unwrap();
        assert_eq!(
            (found.values().unwrap()[0], found.gradients()[0]),
            (6.0, -3.0)
        );
    }
}
