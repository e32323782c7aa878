//! The models. Each gives ∇U on its parameters' own scale; the sampler adds the Jacobian.

use serde_json::Value;
use ulmc_std::{Draws, Lanes, Potential};

pub trait Model: Potential<Scalar = f64> + Sync {
    /// U, which only the gradient check needs.
    fn potential(&self, x: &[f64]) -> f64;
    fn names(&self) -> Vec<String>;

    /// The named quantities at a draw.
    fn quantities(&self, x: &[f64]) -> Vec<f64> {
        x.to_vec()
    }

    /// Their means and sds.
    fn moments(&self, draws: &Draws<f64>) -> Vec<(f64, f64)> {
        let rows: Vec<Vec<f64>> = draws.iter().map(|x| self.quantities(x)).collect();
        let average = |f: &dyn Fn(&[f64]) -> f64| {
            rows.iter().map(|row| f(row)).sum::<f64>() / rows.len() as f64
        };
        let moments = |i: usize| {
            let mean = average(&|row| row[i]);
            (mean, average(&|row| (row[i] - mean).powi(2)).sqrt())
        };
        (0..self.dim()).map(moments).collect()
    }
}

fn numbers(data: &Value, key: &str) -> Option<Vec<f64>> {
    data[key].as_array()?.iter().map(Value::as_f64).collect()
}

fn half_cauchy(x: f64, scale: f64) -> f64 {
    (x / scale).powi(2).ln_1p()
}

#[inline(always)]
fn half_cauchy_slope<L: Lanes<f64>>(x: L, scale: f64) -> L {
    x * 2.0 / (x * x + scale * scale)
}

/// Non-centred: the parameters are t₁…t₈, mu and tau, and theta = mu + tau·t.
pub struct EightSchools {
    pub effects: Vec<f64>,
    pub errors: Vec<f64>,
}

impl EightSchools {
    pub fn new(data: &Value) -> Option<Self> {
        Some(Self {
            effects: numbers(data, "y")?,
            errors: numbers(data, "sigma")?,
        })
        .filter(|m| m.effects.len() == m.errors.len())
    }
}

impl Potential for EightSchools {
    type Scalar = f64;

    fn dim(&self) -> usize {
        self.effects.len() + 2
    }

    fn gradient<L: Lanes<f64>>(&self, x: &[L], gradient: &mut [L]) {
        let n = self.effects.len();
        let (mu, tau) = (x[n], x[n + 1]);
        (gradient[n], gradient[n + 1]) = (mu / 25.0, half_cauchy_slope(tau, 5.0));
        for j in 0..n {
            let pull = (tau.mul_add(x[j], mu) - self.effects[j]) * self.errors[j].powi(-2);
            gradient[j] = x[j] + pull * tau;
            gradient[n] += pull;
            gradient[n + 1] += pull * x[j];
        }
    }
}

impl Model for EightSchools {
    fn potential(&self, x: &[f64]) -> f64 {
        let (n, theta) = (self.effects.len(), self.quantities(x));
        let schools =
            (0..n).map(|j| x[j].powi(2) + ((theta[j] - self.effects[j]) / self.errors[j]).powi(2));
        schools.sum::<f64>() / 2.0 + x[n].powi(2) / 50.0 + half_cauchy(x[n + 1], 5.0)
    }

    fn names(&self) -> Vec<String> {
        (1..=self.effects.len())
            .map(|j| format!("theta[{j}]"))
            .chain(["mu".into(), "tau".into()])
            .collect()
    }

    fn quantities(&self, x: &[f64]) -> Vec<f64> {
        let n = self.effects.len();
        x[..n]
            .iter()
            .map(|t| x[n] + x[n + 1] * t)
            .chain([x[n], x[n + 1]])
            .collect()
    }
}

/// A linear regression. The parameters are an intercept, the slopes and sigma ~ half-Cauchy(2.5).
pub struct Regression {
    /// Each response, with its predictors.
    rows: Vec<(f64, Vec<f64>)>,
    /// 1/variance of the Gaussian prior on the intercept and slopes; 0 is flat.
    prior_precision: f64,
    names: Vec<String>,
}

impl Regression {
    /// Children's test scores on their mothers' IQ.
    pub fn kidiq(data: &Value) -> Option<Self> {
        let rows = numbers(data, "kid_score")?
            .into_iter()
            .zip(numbers(data, "mom_iq")?.into_iter().map(|iq| vec![iq]))
            .collect();
        Some(Self {
            rows,
            prior_precision: 0.0,
            names: ["beta[1]", "beta[2]", "sigma"].map(String::from).into(),
        })
    }

    /// A series on its own last K values.
    pub fn ar_k(data: &Value) -> Option<Self> {
        let (series, lags) = (numbers(data, "y")?, data["K"].as_u64()? as usize);
        let rows = series
            .windows(lags + 1)
            .map(|window| (window[lags], window[..lags].iter().rev().copied().collect()))
            .collect();
        let slopes = (1..=lags).map(|k| format!("beta[{k}]"));
        Some(Self {
            rows,
            prior_precision: 0.01,
            names: ["alpha".into()]
                .into_iter()
                .chain(slopes)
                .chain(["sigma".into()])
                .collect(),
        })
    }
}

impl Potential for Regression {
    type Scalar = f64;

    fn dim(&self) -> usize {
        self.names.len()
    }

    fn gradient<L: Lanes<f64>>(&self, x: &[L], gradient: &mut [L]) {
        let last = self.dim() - 1;
        let (sigma, zero) = (x[last], x[0].splat(0.0));
        let mut squares = zero;
        gradient.fill(zero);
        for (response, predictors) in &self.rows {
            let mut residual = x[0] - *response;
            for (k, &predictor) in predictors.iter().enumerate() {
                residual += x[k + 1] * predictor;
            }
            gradient[0] += residual;
            for (k, &predictor) in predictors.iter().enumerate() {
                gradient[k + 1] += residual * predictor;
            }
            squares += residual * residual;
        }
        for k in 0..last {
            gradient[k] = gradient[k] / (sigma * sigma) + x[k] * self.prior_precision;
        }
        gradient[last] = (-squares / (sigma * sigma) + self.rows.len() as f64) / sigma
            + half_cauchy_slope(sigma, 2.5);
    }
}

impl Model for Regression {
    fn potential(&self, x: &[f64]) -> f64 {
        let (weights, sigma) = (&x[..self.dim() - 1], x[self.dim() - 1]);
        let fit = |predictors: &[f64]| {
            x[0] + predictors
                .iter()
                .zip(&x[1..])
                .map(|(p, w)| p * w)
                .sum::<f64>()
        };
        let data = self
            .rows
            .iter()
            .map(|(y, predictors)| ((y - fit(predictors)) / sigma).powi(2) / 2.0 + sigma.ln());
        data.sum::<f64>()
            + self.prior_precision * weights.iter().map(|w| w * w).sum::<f64>() / 2.0
            + half_cauchy(sigma, 2.5)
    }

    fn names(&self) -> Vec<String> {
        self.names.clone()
    }
}
