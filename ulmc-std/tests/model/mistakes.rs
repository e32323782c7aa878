//! Each mistake is an error that names what is at fault.

use crate::support::assert_refused;
use ulmc_std::model::distributions::*;
use ulmc_std::model::{Expr, ModelBuilder};
use ulmc_std::{Sampler, Support, evaluate};

/// `write` gets a vector `mu` of three parameters, which has a prior.
#[track_caller]
fn refused(write: for<'m> fn(&'m ModelBuilder, Expr<'m>) -> Expr<'m>, words: &[&str]) {
    let m = ModelBuilder::new();
    let last = write(&m, m.real("mu", [3]).follows(normal(0.0, 1.0)));
    // What follows a mistake neither panics nor hides it.
    last.at(9).dot(last).cholesky().follows(dirichlet(last));
    assert_refused(m.build::<f32>(), words);
}

#[test]
fn shapes() {
    refused(
        |m, mu| mu - m.data("y", [1, 2]),
        &["`mu`", "[3]", "`y`", "[2]"],
    );
    refused(
        |m, mu| m.data("y", [1, 2]).follows(normal(2.0 * mu, 1.0)),
        &["of `mu`", "[3]", "`y`", "[2]"],
    );
    refused(
        |m, mu| {
            m.data("y", [1, 2, 3])
                .follows(normal(mu.reshape([3, 1]), 1.0))
        },
        &["`mu`", "[3, 1]", "`y`"],
    );
    refused(
        |m, mu| m.data("X", [0; 8]).reshape([2, 4]).dot(mu),
        &["`X`", "[2, 4]", "`mu`"],
    );
    refused(
        |m, _| m.data("X", [0; 7]).reshape([2, 4]),
        &["`X`", "7 numbers"],
    );
    refused(|_, mu| mu.sum_axis(1), &["`mu`", "no axis 1"]);
    refused(|_, mu| mu.cholesky(), &["`mu`", "square"]);
    refused(|m, mu| m.concat(&[mu, m.identity(2)]), &["`mu`", "[2, 2]"]);
    refused(|m, mu| m.above("x", [2], mu), &["`mu`", "`x`"]);
    refused(
        |m, mu| mu.follows(multivariate_normal(0.0, m.identity(2))),
        &["`mu`", "2 numbers"],
    );
    refused(|m, _| m.real("x", [usize::MAX, 2]), &["at most"]);
    refused(
        |m, _| m.real("x", [1 << 20, 1]) * m.real("y", [1 << 20]),
        &["at most"],
    );
    refused(|m, _| m.simplex("p", []), &["`p`", "last axis"]);
}

#[test]
fn indices() {
    refused(
        |m, mu| mu.take(m.data("group", [0, 3, 1])),
        &["`group[2]` is 3", "`mu`", "below 3"],
    );
    refused(
        |m, mu| mu.take(m.data("group", [0, 1]) - 1.0),
        &["`group`", "is -1"],
    );
    refused(
        |m, mu| mu.take(m.data("group", [0.5])),
        &["`group[1]` is 0.5", "whole"],
    );
    refused(|_, mu| mu.take(mu), &["`mu`", "not data"]);
    refused(|_, mu| mu.at(3), &["index 3", "`mu`"]);
    refused(|_, mu| mu.slice(1..=3), &["1..4", "`mu`"]);
    refused(
        |m, mu| mu.sum_by(m.data("group", [0, 1, 2]), 2),
        &["`group[3]` is 2"],
    );
}

#[test]
fn data() {
    refused(|m, _| m.data("y", [1.0, f64::NAN]), &["`y[2]` is NaN"]);
    refused(|m, _| m.data("y", [f32::INFINITY]), &["`y[1]` is inf"]);
    refused(|_, mu| mu * f64::NAN, &["`mu`", "NaN"]);
    refused(
        |m, _| m.data("C", [1, 2, 2, 1]).reshape([2, 2]).cholesky(),
        &["`C`", "positive definite"],
    );
    refused(
        |m, _| m.data("C", [2, 0, 1, 2]).reshape([2, 2]).cholesky(),
        &["`C`", "symmetric"],
    );
    refused(
        |m, mu| m.data("L", [1; 9]).reshape([3, 3]).solve_lower(mu),
        &["`L[1,2]` is 1", "lower triangular"],
    );
    let m = ModelBuilder::new();
    m.data("y", [1.0, 1e40])
        .follows(normal(m.real("mu", []), 1e39));
    assert_refused(m.build::<f32>(), &["`y[2]`", "use f64"]);
    assert!(m.build::<f64>().is_ok());
}

#[test]
fn outcomes_and_arguments() {
    refused(
        |m, mu| m.data("y", [1, 0, 2]).follows(bernoulli_logit(mu)),
        &["`y[3]` is 2", "bernoulli_logit"],
    );
    refused(
        |m, mu| m.data("y", [1.0, 2.5, 2.0]).follows(poisson_log(mu)),
        &["`y[2]` is 2.5", "whole"],
    );
    refused(
        |m, mu| {
            m.data("y", [1, -1, 2])
                .follows(negative_binomial_log(mu, 2.0))
        },
        &["`y[2]` is -1"],
    );
    refused(
        |m, mu| m.data("y", [1, 5, 2]).follows(binomial_logit(4.0, mu)),
        &["`y[2]` is 5", "trials"],
    );
    refused(
        |m, mu| m.data("y", [1, 0, 2]).follows(log_normal(mu, 1.0)),
        &["`y[2]` is 0", "above 0"],
    );
    refused(
        |m, mu| m.data("y", [0.5, 1.0, 0.2]).follows(beta(mu.exp(), 1.0)),
        &["`y[2]` is 1", "between"],
    );
    refused(
        |m, mu| m.data("y", [0, 3]).follows(categorical_logit(mu)),
        &["`y[2]` is 3", "below 3"],
    );
    refused(
        |m, mu| m.data("y", [0.5, 0.4, 0.3]).follows(dirichlet(mu.exp())),
        &["`y`", "sum of 1"],
    );
    refused(
        |m, mu| mu.follows(normal(0.0, m.data("s", [1, 0, 2]))),
        &["`s[2]` is 0", "sd of normal"],
    );
    refused(
        |_, mu| mu.follows(cauchy(0.0, -1.0)),
        &["is -1", "scale of cauchy"],
    );
    refused(|_, mu| mu.follows(poisson(1.0)), &["`mu`", "discrete"]);
}

#[test]
fn declarations() {
    refused(
        |_, mu| mu.follows(gamma(2.0, 1.0)),
        &["`mu`", "gamma", "`positive`"],
    );
    refused(
        |m, mu| mu.follows(normal(0.0, m.real("sigma", []))),
        &["`sigma`", "`positive`"],
    );
    refused(
        |m, _| m.positive("p", []).follows(uniform(0.0, 1.0)),
        &["`p`", "`between`"],
    );
    refused(
        |m, _| m.positive("p", [3]).follows(dirichlet(1.0)),
        &["`p`", "`simplex`"],
    );
    refused(
        |m, _| m.real("L", [2, 2]).follows(lkj_cholesky(1.0)),
        &["`L`", "`cholesky_corr`"],
    );
    refused(
        |m, _| m.between("p", [], 1.0, 1.0),
        &["`p`", "lower one first"],
    );
    refused(
        |m, _| m.between("p", [], 0.0, f64::INFINITY),
        &["`p`", "`above`"],
    );
    refused(|m, _| m.real("mu", []), &["`mu`", "twice"]);
    refused(|m, mu| m.derived("mu", mu), &["`mu`", "twice"]);
    refused(|m, _| m.real("", []), &["name"]);
    assert_refused(ModelBuilder::new().build::<f64>(), &["declare a parameter"]);
}

#[test]
fn a_parameter_that_nothing_uses() {
    let m = ModelBuilder::new();
    let alpha = m.real("alpha", [3]);
    m.data("y", [1, 2])
        .follows(normal(alpha.take(m.data("group", [0, 2])), 1.0));
    assert_refused(m.build::<f64>(), &["`alpha[2]`", "prior"]);
    alpha.follows(normal(0.0, 1.0));
    assert!(m.build::<f64>().is_ok());
    m.derived("variance", m.positive("sigma", []).square());
    assert_refused(m.build::<f64>(), &["`sigma`", "prior"]);
}

#[test]
fn scans_and_other_models() {
    refused(
        |m, mu| m.scan([mu], [mu, m.data("y", [1])], |last, _| last)[0],
        &["`mu`", "`y`", "rows"],
    );
    refused(
        |m, mu| m.scan([mu], [], |last, _| last)[0],
        &["no sequence"],
    );
    refused(
        |m, mu| m.scan([mu.at(0)], [mu], |_, _| [mu])[0],
        &["`mu`", "state"],
    );
    refused(
        |m, mu| m.scan([mu], [mu], |[x], _| [x.follows(normal(0.0, 1.0))])[0],
        &["inside a scan"],
    );
    refused(
        |m, mu| {
            let mut leaked = mu;
            m.scan([mu], [mu], |[x], _| [std::mem::replace(&mut leaked, x)]);
            leaked.exp()
        },
        &["after the scan"],
    );
    let (m, other) = (ModelBuilder::new(), ModelBuilder::new());
    m.real("x", []).follows(normal(other.real("y", []), 1.0));
    assert_refused(m.build::<f64>(), &["`y`", "another model"]);
}

#[test]
fn a_density_that_is_not_finite_at_the_start_names_its_term() {
    let m = ModelBuilder::new();
    let x = m.real("x", [2]).follows(normal(0.0, 1.0));
    m.add("fine", x.sin());
    m.add("logarithm", (x.at(1) - 10.0).ln());
    m.data("y", [1.0]).follows(normal(0.0, x.at(0) - 20.0));
    m.add("corner", (x.at(0) - 30.0).abs().sqrt());
    let model = m.build::<f64>().unwrap();
    let sampler = Sampler::new(&model);
    assert_refused(sampler.run(), &["cannot start", "`logarithm`", "NaN"]);
    assert_refused(sampler.clone().step_size(0.1).run(), &["`logarithm`"]);
    assert_refused(sampler.clone().start(&[0.0, 11.0]).run(), &["`y` ~ normal"]);
    assert_refused(
        sampler.clone().start(&[30.0, 11.0]).run(),
        &["gradient", "`corner`", "`x[1]`"],
    );
    assert_refused(sampler.support(0, Support::POSITIVE).run(), &["declare"]);
}

#[test]
fn an_argument_that_leaves_its_range_spoils_the_gradient_too() {
    let m = ModelBuilder::new();
    let rate = m.real("x", []) + 1.0;
    m.data("count", [0, 0]).follows(poisson(rate));
    let found = evaluate(&m.build::<f64>().unwrap(), &[-0.5, -1.5]).unwrap();
    assert!(found.gradients()[0] == 2.0 && found.gradients()[1].is_nan());
}
