//! What the tests share.

use proptest::test_runner::{Config, RngSeed};
use serde_json::Value;
use ulmc_core::{
    Backend, Batch, ChaCha8, Error, Gaussian, Integrator, Lanes, Mixture, Potential, Real, Simd,
    Task, Xoshiro,
};

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn rows(json: &str) -> Vec<Value> {
    serde_json::from_str(json).unwrap()
}

pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// The mean of independent values, and its standard error.
pub fn mean_and_error(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (
        mean,
        (values.iter().map(|v| (v - mean).powi(2)).sum::<f64>() / (n - 1.0) / n).sqrt(),
    )
}

/// Either potential as one type, so that the batches' kernels are compiled once for both.
pub enum Builtin<T> {
    Gaussian(Gaussian<T>),
    Mixture(Mixture<T>),
}

impl<T: Real> Potential for Builtin<T> {
    type Scalar = T;

    fn dim(&self) -> usize {
        match self {
            Self::Gaussian(potential) => potential.dim(),
            Self::Mixture(potential) => potential.dim(),
        }
    }

    fn gradient<L: Lanes<T>>(&self, x: &[L], gradient: &mut [L]) {
        match self {
            Self::Gaussian(potential) => potential.gradient(x, gradient),
            Self::Mixture(potential) => potential.gradient(x, gradient),
        }
    }
}

/// Called with a chain's number, position and velocity.
pub type Visit<'a> = &'a mut dyn FnMut(usize, &[f64], &[f64]);

/// Runs `chains` chains from the origin in batches, and visits each after every `thin` steps.
pub struct Run<'a, T: Real> {
    pub potential: &'a Builtin<T>,
    pub integrator: Integrator<T>,
    pub xoshiro: bool,
    pub chains: usize,
    pub draws: usize,
    pub thin: u64,
    pub visit: Visit<'a>,
}

impl<T: Real> Run<'_, T> {
    pub fn on(self, backend: Backend) {
        backend.run(self).unwrap();
    }

    fn batch<S: Simd>(&mut self, generator: impl ulmc_core::Generator<S>) -> Result<(), Error> {
        let (first, dim) = (generator.first_chain() as usize, self.potential.dim());
        let mut buffer = vec![generator.simd().splat(T::default()); 4 * dim];
        let mut batch = Batch::new(generator, &mut buffer)?;
        let (mut x, mut v) = (vec![0.0; dim], vec![0.0; dim]);
        for _ in 0..self.draws {
            batch.advance(&self.integrator, self.potential, self.thin)?;
            for lane in 0..S::LANES.min(self.chains - first) {
                for i in 0..dim {
                    x[i] = batch.position()[i].lane(lane).unwrap().to_f64();
                    v[i] = batch.velocity()[i].lane(lane).unwrap().to_f64();
                }
                (self.visit)(first + lane, &x, &v);
            }
        }
        Ok(())
    }
}

pub const SEED: u64 = 20;

impl<T: Real> Task for Run<'_, T> {
    type Output = Result<(), Error>;

    fn run<S: Simd>(mut self, simd: S) -> Result<(), Error> {
        for first in (0..self.chains as u64).step_by(S::LANES) {
            if self.xoshiro {
                self.batch(Xoshiro::new(simd, SEED, first))?;
            } else {
                self.batch(ChaCha8::new(simd, SEED, first))?;
            }
        }
        Ok(())
    }
}
