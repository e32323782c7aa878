//! Distributions against SciPy.

use crate::support::{number, rows};
use serde_json::Value;
use ulmc_std::model::distributions::*;
use ulmc_std::model::{Expr, ModelBuilder};
use ulmc_std::{Model, evaluate};

const DISCRETE: [&str; 5] = [
    "bernoulli",
    "binomial",
    "poisson",
    "negative_binomial",
    "categorical",
];

fn distribution<'m>(name: &str, arguments: &[Expr<'m>]) -> Distribution<'m> {
    match (name, arguments) {
        ("normal", &[a, b]) => normal(a, b),
        ("log_normal", &[a, b]) => log_normal(a, b),
        ("student_t", &[a, b, c]) => student_t(a, b, c),
        ("cauchy", &[a, b]) => cauchy(a, b),
        ("laplace", &[a, b]) => laplace(a, b),
        ("logistic", &[a, b]) => logistic(a, b),
        ("exponential", &[a]) => exponential(a),
        ("gamma", &[a, b]) => gamma(a, b),
        ("inverse_gamma", &[a, b]) => inverse_gamma(a, b),
        ("beta", &[a, b]) => beta(a, b),
        ("weibull", &[a, b]) => weibull(a, b),
        ("uniform", &[a, b]) => uniform(a, b),
        ("bernoulli", &[a]) => bernoulli(a),
        ("bernoulli_logit", &[a]) => bernoulli_logit(a),
        ("binomial", &[a, b]) => binomial(a, b),
        ("binomial_logit", &[a, b]) => binomial_logit(a, b),
        ("poisson", &[a]) => poisson(a),
        ("poisson_log", &[a]) => poisson_log(a),
        ("negative_binomial", &[a, b]) => negative_binomial(a, b),
        ("negative_binomial_log", &[a, b]) => negative_binomial_log(a, b),
        ("categorical", &[a]) => categorical(a),
        ("categorical_logit", &[a]) => categorical_logit(a),
        ("dirichlet", &[a]) => dirichlet(a),
        ("lkj_cholesky", &[a]) => lkj_cholesky(a),
        ("multivariate_normal", &[a, b]) => multivariate_normal(a, b),
        ("multivariate_normal_cholesky", &[a, b]) => multivariate_normal_cholesky(a, b),
        _ => panic!("there is no {name}"),
    }
}

fn shape_and_numbers(value: &Value) -> (Vec<usize>, Vec<f64>) {
    let Some(rows) = value.as_array() else {
        return (vec![], vec![number(value)]);
    };
    let shape = [vec![rows.len()], shape_and_numbers(&rows[0]).0].concat();
    (
        shape,
        rows.iter()
            .flat_map(|row| shape_and_numbers(row).1)
            .collect(),
    )
}

/// A row of the reference as a model, whose last derived number is its log density.
struct Case {
    model: Model,
    point: Vec<f64>,
}

impl Case {
    /// The operands that `free` has a bit for are parameters, and the rest data. The outcome is repeated
    /// `copies` times.
    fn new(row: &Value, free: usize, copies: usize) -> Self {
        let name = row["name"].as_str().unwrap();
        let m = ModelBuilder::new();
        m.add(
            "spare",
            0.0 * m.real("spare", []).follows(logistic(0.0, 1.0)),
        );
        let mut point = vec![0.0];
        let mut operands = Vec::new();
        for (i, value) in [&row["x"]]
            .into_iter()
            .chain(row["arguments"].as_array().unwrap())
            .enumerate()
        {
            let is_whole = (i == 0 && DISCRETE.iter().any(|start| name.starts_with(start)))
                || (i == 1 && name.starts_with("binomial"));
            let (shape, numbers) = shape_and_numbers(value);
            operands.push(if is_whole || free >> i & 1 == 0 {
                m.data(&format!("data{i}"), numbers).reshape(shape)
            } else {
                point.extend(numbers);
                // Taken as it is, a parameter with no bounds would be refused as a scale.
                let parameter = m.real(&format!("free{i}"), shape);
                m.add("use", 1e-300 * parameter.tanh());
                parameter + 0.0
            });
        }
        let mut x = operands[0];
        if copies > 1 {
            x = x
                .reshape([&[1], &x.shape()[..]].concat())
                .take(m.data("copies", vec![0; copies]));
        }
        let distribution = distribution(name, &operands[1..]);
        m.derived("log_density", distribution.log_density(x));
        x.follows(distribution);
        Self {
            model: m.build().unwrap_or_else(|error| panic!("{row}: {error}")),
            point,
        }
    }

    fn log_density(&self, point: &[f64]) -> f64 {
        *self.model.constrain(point).unwrap().last().unwrap()
    }
}

fn cases() -> impl Iterator<Item = (Value, Case, f64)> {
    let all = rows(include_str!("../reference/scipy.json"));
    all.into_iter().flat_map(|row| {
        let choices = 2 << row["arguments"].as_array().unwrap().len();
        let most = if row["name"] == "lkj_cholesky" { 1 } else { 70 };
        let variants = (0..choices).flat_map(move |free| [(free, 1), (free, most)]);
        variants
            .map(move |(free, copies)| (row.clone(), Case::new(&row, free, copies), copies as f64))
    })
}

#[test]
fn log_densities_are_scipys_whichever_operands_are_parameters() {
    for (row, case, _) in cases() {
        let (found, expected) = (case.log_density(&case.point), number(&row["log_density"]));
        // Both sides cancel log gammas of up to 10⁶.
        assert!(
            (found - expected).abs() < 1e-9 + 1e-11 * expected.abs(),
            "{row}: {found}"
        );
    }
}

#[test]
fn a_term_has_the_differences_and_the_slopes_of_its_log_density() {
    const STEP: f64 = 1e-6;
    for (row, case, copies) in cases() {
        let size = 1.0
            + number(&row["log_density"]).abs()
            + number(&row["x"].as_f64().unwrap_or(0.0).into())
                .abs()
                .min(1e5);
        let gradient = evaluate(&case.model, &case.point)
            .unwrap()
            .gradients()
            .to_vec();
        for (i, &centre) in case.point.iter().enumerate().skip(1) {
            // Stay inside (0, 1) where the number is.
            let scale = if centre > 0.5 && centre < 1.0 {
                1.0 - centre
            } else {
                centre.abs()
            };
            let [above, below] = [STEP, -STEP].map(|step| {
                let mut point = case.point.clone();
                point[i] += step * scale;
                point
            });
            let change = copies * (case.log_density(&below) - case.log_density(&above));
            let ends = evaluate(&case.model, &[&above[..], &below].concat()).unwrap();
            let values = ends.values().unwrap();
            let tolerance = 1e-5 * change.abs() + 1e-13 * copies * size;
            assert!(
                (values[0] - values[1] - change).abs() <= tolerance,
                "{row}: U in {i}"
            );
            let predicted = gradient[i] * (above[i] - below[i]);
            // The Laplace density has a corner at its location.
            let is_smooth = row["name"] != "laplace" || row["x"] != row["arguments"][0];
            assert!(
                (predicted - change).abs() <= tolerance || !is_smooth,
                "{row}: {predicted} for {change} in {i}"
            );
        }
    }
}

#[test]
fn a_density_is_zero_outside_its_support_and_leaves_a_mixtures_gradient_alone() {
    let m = ModelBuilder::new();
    let rate = m.positive("rate", []);
    let y = m.data("y", [-1.0, 0.0, 2.0]);
    let own = m.derived("own", gamma(2.0, rate).log_density(y));
    m.add("mixture", own.log_add_exp(normal(0.0, 1.0).log_density(y)));
    let model = m.build::<f64>().unwrap();
    let draw = model.constrain(&[0.0]).unwrap();
    assert_eq!(draw[1..3], [f64::NEG_INFINITY; 2]);
    // At a rate of 1, the gamma density at 2 has a slope of 0 in ln rate, which leaves the Jacobian's.
    assert!((evaluate(&model, &[0.0]).unwrap().gradients()[0] + 1.0).abs() < 1e-14);
}

#[test]
fn an_outcome_of_zero_allows_a_rate_or_a_probability_of_zero() {
    let m = ModelBuilder::new();
    let rate = m.positive("rate", []) * m.data("exposure", [0.0, 2.0]);
    m.data("count", [0, 3]).follows(poisson(rate));
    m.data("hit", [false, true])
        .follows(bernoulli(-(-rate).expm1()));
    let slope = evaluate(&m.build::<f64>().unwrap(), &[0.0])
        .unwrap()
        .gradients()[0];
    assert!((slope + 1.0 + (3.0 - 2.0) + 2.0 / 2f64.exp_m1()).abs() < 1e-14);
}

#[test]
fn coins_have_their_conjugate_posterior_with_one_probability_or_many() {
    for count in [1, 2] {
        let m = ModelBuilder::new();
        let p = m.between("p", [count], 0.0, 1.0);
        m.data("flip", [1, 1, 0, 0, 1, 1])
            .reshape([3, 2])
            .follows(bernoulli(p));
        m.data("heads", [4, 4]).follows(binomial(9.0, p));
        // Each column has 6 heads and 6 tails, and the Jacobian adds one of each.
        let (heads, p) = (12.0 / count as f64 + 1.0, 1.0 / (1.0 + (-0.7f64).exp()));
        let found = evaluate(&m.build::<f64>().unwrap(), &vec![0.7; count]).unwrap();
        assert!((found.gradients()[0] - heads * (2.0 * p - 1.0)).abs() < 1e-13);
    }
}
