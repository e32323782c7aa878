//! Made-up data for regressions with many rows.

use ulmc_std::model::{ModelBuilder, distributions::normal};
use ulmc_std::rand_core::Rng;
use ulmc_std::{ChaCha8Stream, Logistic, Model, Real};

pub struct Dice(ChaCha8Stream);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Stream::new(seed, 0))
    }

    pub fn uniform(&mut self) -> f64 {
        (f64::from(self.0.next_u32()) + 0.5) / 2f64.powi(32)
    }

    pub fn normal(&mut self) -> f64 {
        (-2.0 * libm::log(self.uniform())).sqrt()
            * libm::cos(std::f64::consts::TAU * self.uniform())
    }

    pub fn normals(&mut self, count: usize) -> Vec<f64> {
        (0..count).map(|_| self.normal()).collect()
    }

    /// With two degrees of freedom, and so no variance.
    pub fn student(&mut self) -> f64 {
        self.normal() / (-libm::log(self.uniform())).sqrt()
    }

    pub fn bernoulli(&mut self, logit: f64) -> bool {
        self.uniform() * (1.0 + libm::exp(-logit)) < 1.0
    }

    pub fn poisson(&mut self, rate: f64) -> f64 {
        let (mut count, mut time) = (0.0, -libm::log(self.uniform()));
        while time < rate {
            (count, time) = (count + 1.0, time - libm::log(self.uniform()));
        }
        count
    }
}

/// Correlated columns, then a heavy-tailed one, and last an indicator that is set in few rows.
pub struct Rows {
    pub width: usize,
    pub features: Vec<f64>,
    /// A linear predictor of them.
    pub scores: Vec<f64>,
    pub dice: Dice,
}

impl Rows {
    pub fn new(rows: usize, width: usize, rare: usize) -> Self {
        let mut dice = Dice::new(rows as u64);
        let mut weights: Vec<f64> = dice.normals(width).iter().map(|z| 0.3 * z).collect();
        weights[width - 2..].copy_from_slice(&[0.1, 1.0]);
        let mut features = Vec::with_capacity(rows * width);
        for row in 0..rows {
            let mut x = dice.normal();
            for _ in 2..width {
                x = 0.8 * x + 0.6 * dice.normal();
                features.push(x);
            }
            features.extend([dice.student(), f64::from(row % (rows / rare) == 0)]);
        }
        let score = |row: &[f64]| row.iter().zip(&weights).map(|(x, w)| x * w).sum::<f64>() - 1.0;
        Self {
            width,
            scores: features.chunks(width).map(score).collect(),
            features,
            dice,
        }
    }

    /// One for each row, from its score.
    pub fn outcomes<V>(&mut self, mut outcome: impl FnMut(&mut Dice, f64) -> V) -> Vec<V> {
        self.scores
            .iter()
            .map(|&score| outcome(&mut self.dice, score))
            .collect()
    }

    pub fn column(&self, index: usize) -> Vec<f64> {
        self.features
            .chunks(self.width)
            .map(|row| row[index])
            .collect()
    }

    pub fn logistic<T: Real>(mut self) -> Logistic<T> {
        let response = self.outcomes(Dice::bernoulli);
        Logistic::from_vec(self.features, &response).unwrap()
    }
}

/// The targets of the stored states of version 5. They must not change.
pub fn stored_targets() -> (Logistic<f32>, Model<f64>) {
    let (m, mut rows) = (ModelBuilder::new(), Rows::new(9000, 3, 30));
    let x = m.data("x", &rows.features).reshape([9000, 3]);
    let groups = m
        .real("a", [4])
        .follows(normal(0.0, 5.0))
        .take(m.data("group", (0..9000).map(|row| row % 4)));
    let mean = groups + x.dot(m.real("b", [3]).follows(normal(0.0, 5.0)));
    let sd = m.positive("sd", []).follows(normal(0.0, 5.0));
    m.data("y", rows.outcomes(|dice, score| score + dice.normal()))
        .follows(normal(mean, sd));
    (rows.logistic(), m.build().unwrap())
}
