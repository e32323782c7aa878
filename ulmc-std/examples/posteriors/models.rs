//! Fifteen published posteriors. Each function records one.

use crate::data::Data;
use ulmc_std::model::distributions::*;
use ulmc_std::model::{Expr, ModelBuilder};

type Program = fn(&ModelBuilder, &Data);

/// Each model's name, that of its data, and its program.
pub const MODELS: [(&str, &str, Program); 15] = [
    ("german_credit", "german_credit", german_credit),
    ("sparse_german", "german_credit", sparse_german),
    ("kidiq", "kidiq", kidiq),
    ("irt", "irt", irt),
    ("funnel", "", funnel),
    ("eight_schools", "eight_schools", eight_schools),
    (
        "eight_schools_centred",
        "eight_schools",
        eight_schools_centred,
    ),
    ("radon", "radon", radon),
    ("radon_centred", "radon", radon_centred),
    ("arK", "arK", ar_k),
    ("arma", "arma", arma),
    ("brownian", "brownian", brownian),
    ("volatility_small", "volatility_small", volatility),
    ("volatility", "volatility", volatility),
    ("gauss_mix", "gauss_mix", gauss_mix),
];

/// A vector of the data, under its own name.
fn read<'m>(m: &'m ModelBuilder, data: &Data, name: &str) -> Expr<'m> {
    m.data(name, data.numbers(name))
}

/// The standardised features, and a column of ones.
fn german_design<'m>(m: &'m ModelBuilder, data: &Data) -> Expr<'m> {
    let rows = data.numbers("bad").len();
    let raw = read(m, data, "features").reshape([rows, 24]);
    let centred = raw - raw.sum_axis(0) / rows as f64;
    let scaled = centred / (centred.square().sum_axis(0) / rows as f64).sqrt();
    let mut columns: Vec<Expr<'_>> = (0..24).map(|j| scaled.column(j)).collect();
    columns.push(m.constant(1.0));
    m.stack(&columns)
}

fn german_credit(m: &ModelBuilder, data: &Data) {
    let w = m.real("w", [25]).follows(normal(0.0, 1.0));
    read(m, data, "bad").follows(bernoulli_logit(german_design(m, data).dot(w)));
}

fn sparse_german(m: &ModelBuilder, data: &Data) {
    let tau = m.positive("tau", []).follows(gamma(0.5, 0.5));
    let lambda = m.positive("lambda", [25]).follows(gamma(0.5, 0.5));
    let u = m.real("u", [25]).follows(normal(0.0, 1.0));
    let logit = german_design(m, data).dot(tau * lambda * u);
    read(m, data, "bad").follows(bernoulli_logit(logit));
}

fn kidiq(m: &ModelBuilder, data: &Data) {
    let beta = m.real("beta", [2]);
    let sigma = m.positive("sigma", []).follows(cauchy(0.0, 2.5));
    let mean = beta.at(0) + beta.at(1) * read(m, data, "mom_iq");
    read(m, data, "kid_score").follows(normal(mean, sigma));
}

fn irt(m: &ModelBuilder, data: &Data) {
    let mu = m.real("mu", []).follows(normal(0.75, 1.0));
    let ability = m.real("ability", [data.count("students")]);
    let difficulty = m.real("difficulty", [data.count("questions")]);
    ability.follows(normal(0.0, 1.0));
    difficulty.follows(normal(0.0, 1.0));
    let student = read(m, data, "student") - 1.0;
    let question = read(m, data, "question") - 1.0;
    let logit = mu + ability.take(student) - difficulty.take(question);
    read(m, data, "correct").follows(bernoulli_logit(logit));
}

fn funnel(m: &ModelBuilder, _: &Data) {
    let v = m.real("v", []).follows(normal(0.0, 3.0));
    m.real("x", [9]).follows(normal(0.0, (v / 2.0).exp()));
}

fn eight_schools(m: &ModelBuilder, data: &Data) {
    let t = m.real("t", [data.count("J")]).follows(normal(0.0, 1.0));
    let mu = m.real("mu", []).follows(normal(0.0, 5.0));
    let tau = m.positive("tau", []).follows(cauchy(0.0, 5.0));
    let theta = m.derived("theta", mu + tau * t);
    read(m, data, "y").follows(normal(theta, read(m, data, "sigma")));
}

fn eight_schools_centred(m: &ModelBuilder, data: &Data) {
    let theta = m.real("theta", [data.count("J")]);
    let mu = m.real("mu", []).follows(normal(0.0, 5.0));
    let tau = m.positive("tau", []).follows(cauchy(0.0, 5.0));
    theta.follows(normal(mu, tau));
    read(m, data, "y").follows(normal(theta, read(m, data, "sigma")));
}

fn radon(m: &ModelBuilder, data: &Data) {
    let t = m.real("t", [data.count("J")]).follows(normal(0.0, 1.0));
    let beta = m.real("beta", []).follows(normal(0.0, 10.0));
    let mu = m.real("mu", []).follows(normal(0.0, 10.0));
    let tau = m.positive("tau", []).follows(normal(0.0, 1.0));
    let sigma = m.positive("sigma", []).follows(normal(0.0, 1.0));
    let alpha = m.derived("alpha", mu + tau * t);
    let mean = alpha.take(read(m, data, "county") - 1.0) + beta * read(m, data, "floor");
    read(m, data, "log_radon").follows(normal(mean, sigma));
}

fn radon_centred(m: &ModelBuilder, data: &Data) {
    let alpha = m.real("alpha", [data.count("J")]);
    let beta = m.real("beta", []).follows(normal(0.0, 10.0));
    let mu = m.real("mu", []).follows(normal(0.0, 10.0));
    let tau = m.positive("tau", []).follows(normal(0.0, 1.0));
    let sigma = m.positive("sigma", []).follows(normal(0.0, 1.0));
    alpha.follows(normal(mu, tau));
    let mean = alpha.take(read(m, data, "county") - 1.0) + beta * read(m, data, "floor");
    read(m, data, "log_radon").follows(normal(mean, sigma));
}

fn ar_k(m: &ModelBuilder, data: &Data) {
    let (lags, times) = (data.count("K"), data.count("T"));
    let alpha = m.real("alpha", []).follows(normal(0.0, 10.0));
    let beta = m.real("beta", [lags]).follows(normal(0.0, 10.0));
    let sigma = m.positive("sigma", []).follows(cauchy(0.0, 2.5));
    let y = read(m, data, "y");
    let lagged: Vec<Expr<'_>> = (1..=lags).map(|k| y.slice(lags - k..times - k)).collect();
    let mean = alpha + m.stack(&lagged).dot(beta);
    y.slice(lags..).follows(normal(mean, sigma));
}

fn arma(m: &ModelBuilder, data: &Data) {
    let mu = m.real("mu", []).follows(normal(0.0, 10.0));
    let phi = m.real("phi", []).follows(normal(0.0, 2.0));
    let theta = m.real("theta", []).follows(normal(0.0, 2.0));
    let sigma = m.positive("sigma", []).follows(cauchy(0.0, 2.5));
    let y = read(m, data, "y");
    let before = m.concat(&[mu, y.slice(..data.count("T") - 1)]);
    let [errors] = m.scan([m.constant(0.0)], [y, before], |[error], [y, before]| {
        [y - mu - phi * before - theta * error]
    });
    errors.follows(normal(0.0, sigma));
}

fn brownian(m: &ModelBuilder, data: &Data) {
    let times = data.count("T");
    let sigma_x = m.positive("sigma_x", []).follows(log_normal(0.0, 2.0));
    let sigma_y = m.positive("sigma_y", []).follows(log_normal(0.0, 2.0));
    let x = m.real("x", [times]);
    let before = m.concat(&[m.constant(0.0), x.slice(..times - 1)]);
    x.follows(normal(before, sigma_x));
    read(m, data, "y").follows(normal(x.take(read(m, data, "t") - 1.0), sigma_y));
}

fn volatility(m: &ModelBuilder, data: &Data) {
    let p = m.between("p", [], 0.0, 1.0).follows(beta(20.0, 1.5));
    let mu = m.real("mu", []).follows(cauchy(0.0, 5.0));
    let sigma = m.positive("sigma", []).follows(cauchy(0.0, 2.0));
    let u = m.real("u", [data.count("T")]).follows(normal(0.0, 1.0));
    let phi = m.derived("phi", 2.0 * p - 1.0);
    // 1 − phi² is 4p(1 − p).
    let first = u.at(0) / (4.0 * p * (1.0 - p)).sqrt();
    let shocks = m.concat(&[first, u.slice(1..)]);
    let [g] = m.scan(
        [m.constant(0.0)],
        [shocks],
        |[g], [shock]| [phi * g + shock],
    );
    let h = m.derived("h", mu + sigma * g);
    read(m, data, "y").follows(normal(0.0, (h / 2.0).exp()));
}

fn gauss_mix(m: &ModelBuilder, data: &Data) {
    let mu = m.ordered("mu", 2).follows(normal(0.0, 2.0));
    let sigma = m.positive("sigma", [2]).follows(normal(0.0, 2.0));
    let theta = m.between("theta", [], 0.0, 1.0).follows(beta(5.0, 5.0));
    let y = read(m, data, "y");
    let lower = theta.ln() + normal(mu.at(0), sigma.at(0)).log_density(y);
    let upper = (1.0 - theta).ln() + normal(mu.at(1), sigma.at(1)).log_density(y);
    m.add("y", lower.log_add_exp(upper));
}
