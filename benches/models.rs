//! One timing of a model for `against_jax.py`: `models WHAT NAME f32|f64 FOLDER` prints nanoseconds for
//! each chain.
//!
//! `evaluate` times U with its gradient, from plain points to plain results. `gradients` times the model's
//! gradient and then a hand-written one, as sampling calls them: a step, less that step on a Gaussian.

#[path = "../ulmc-std/examples/posteriors/data.rs"]
mod data;
#[path = "../ulmc-std/examples/posteriors/models.rs"]
mod models;

use data::Data;
use std::{hint::black_box, path::Path, time::Instant};
use ulmc_std::model::{ModelBuilder, distributions::*};
use ulmc_std::{Gaussian, Keep, Lanes, Logistic, Potential, Real, Sampler, Target, evaluate};

const CHAINS: usize = 64;

/// Radon's gradient, in the model's free coordinates.
struct Radon<T> {
    counties: usize,
    /// Each home's county, floor and response.
    homes: Vec<(usize, T, T)>,
}

impl<T: Real> Radon<T> {
    fn new(data: &Data) -> Self {
        let [county, floor, response] =
            ["county", "floor", "log_radon"].map(|name| data.numbers(name));
        let home = |n: usize| {
            (
                county[n] as usize - 1,
                T::from_f64(floor[n]),
                T::from_f64(response[n]),
            )
        };
        Self {
            counties: data.count("J"),
            homes: (0..county.len()).map(home).collect(),
        }
    }
}

impl<T: Real> Potential for Radon<T> {
    type Scalar = T;

    fn dim(&self) -> usize {
        self.counties + 4
    }

    #[inline(always)]
    fn gradient<L: Lanes<T>>(&self, x: &[L], gradient: &mut [L]) {
        let (t, &[beta, mu, log_tau, log_sigma]) = x.split_at(self.counties) else {
            return;
        };
        let (of_t, rest) = gradient.split_at_mut(self.counties);
        let (tau, sigma) = (log_tau.exp(), log_sigma.exp());
        let (zero, one) = (mu.constant(0.0), mu.constant(1.0));
        let precision = one / (sigma * sigma);
        let [mut of_beta, mut of_mu, mut of_tau, mut squares] = [zero; 4];
        of_t.fill(zero);
        // The homes come county by county.
        for homes in self.homes.chunk_by(|a, b| a.0 == b.0) {
            let county = homes[0].0;
            let alpha = tau.mul_add(t[county], mu);
            let mut sum = zero;
            for &(_, floor, response) in homes {
                let residual = beta.mul_add(beta.splat(floor), alpha) - response;
                sum += residual;
                of_beta = residual.mul_add(beta.splat(floor), of_beta);
                squares = residual.mul_add(residual, squares);
            }
            of_t[county] += sum;
        }
        for (g, &t) in of_t.iter_mut().zip(t) {
            let pull = *g * precision;
            of_mu += pull;
            of_tau = pull.mul_add(t, of_tau);
            *g = pull.mul_add(tau, t);
        }
        let (wide, count) = (mu.constant(0.01), mu.constant(self.homes.len() as f64));
        rest[0] = of_beta * precision + beta * wide;
        rest[1] = of_mu + mu * wide;
        rest[2] = (of_tau + tau) * tau - one;
        rest[3] = count - squares * precision + sigma * sigma - one;
    }
}

/// The least time of each piece of work, in nanoseconds. They take turns, so a busy spell hits all alike.
fn best_times(seconds: f64, works: &[&dyn Fn()]) -> Vec<f64> {
    let start = Instant::now();
    let mut best = vec![f64::INFINITY; works.len()];
    while start.elapsed().as_secs_f64() < seconds {
        for (best, work) in best.iter_mut().zip(works) {
            let this = Instant::now();
            work();
            *best = best.min(this.elapsed().as_secs_f64() * 1e9);
        }
    }
    best
}

fn best_time(work: &dyn Fn()) -> f64 {
    best_times(0.25, &[work])[0]
}

/// Of two targets with the same dimension.
fn gradient_times<T: Real>(targets: [&dyn Target<T>; 2], dim: usize) -> Vec<f64> {
    const STEPS: u64 = 100;
    let gaussian = Gaussian::new(dim);
    let run = |target: &dyn Target<T>, steps| {
        let sampler = Sampler::new(target)
            .step_size(1e-4)
            .chains(CHAINS)
            .threads(1);
        black_box(
            sampler
                .keep(Keep::Nothing)
                .warmup(steps)
                .draws(1)
                .run()
                .unwrap(),
        );
    };
    let works = [&gaussian, targets[0], targets[1]]
        .map(|target| [STEPS, 0].map(|steps| move || run(target, steps)));
    let works: Vec<&dyn Fn()> = works
        .iter()
        .flatten()
        .map(|work| work as &dyn Fn())
        .collect();
    let times = best_times(4.0, &works);
    let step = |k: usize| (times[2 * k] - times[2 * k + 1]) / STEPS as f64 / CHAINS as f64;
    vec![step(1) - step(0), step(2) - step(0)]
}

/// The whole of recording and building a hierarchical regression with ten features.
fn build_time<T: Real>(rows: usize) -> f64 {
    let features: Vec<f64> = (0..10 * rows).map(|i| (i as f64).sin()).collect();
    let build = || {
        let m = ModelBuilder::new();
        let w = m.real("w", [10]).follows(normal(0.0, 1.0));
        let alpha = m
            .real("alpha", [1000])
            .follows(normal(0.0, m.positive("tau", [])));
        let group = m.data("group", (0..rows).map(|row| row * 7 % 1000));
        let log_mean = alpha.take(group) + m.data("x", &features).reshape([rows, 10]).dot(w);
        let counts = m.data("count", (0..rows).map(|row| row % 50));
        counts.follows(negative_binomial_log(
            log_mean,
            m.positive("dispersion", []),
        ));
        black_box(m.build::<T>().unwrap());
    };
    best_times(2.0, &[&build])[0]
}

fn time<T: Real>(what: &str, name: &str, folder: &Path) -> Vec<f64> {
    if what == "build" {
        return vec![build_time::<T>(name.parse().expect("a number of rows"))];
    }
    let (_, file, program) = models::MODELS
        .into_iter()
        .find(|(own, ..)| *own == name)
        .expect("a model");
    let data = Data::read(folder, file).unwrap();
    let builder = ModelBuilder::new();
    program(&builder, &data);
    let model = builder.build::<T>().unwrap();
    let points: Vec<T> = (0..CHAINS * model.dim())
        .map(|i| T::from_f64(0.5 * (i as f64).sin()))
        .collect();
    if what == "evaluate" {
        return vec![best_time(&|| drop(black_box(evaluate(&model, &points)))) / CHAINS as f64];
    }
    let by_hand: Box<dyn Target<T>> = match name {
        "radon" => Box::new(Radon::new(&data)),
        _ => {
            let response: Vec<bool> = data.numbers("bad").iter().map(|&bad| bad == 1.0).collect();
            Box::new(Logistic::new(&data.numbers("features"), &response).unwrap())
        }
    };
    let [ours, theirs] = [&model, &*by_hand].map(|target| evaluate(target, &points).unwrap());
    for (a, b) in ours.gradients().iter().zip(theirs.gradients()) {
        assert!(
            (a.to_f64() - b.to_f64()).abs() < 0.01 + 1e-3 * b.to_f64().abs(),
            "the gradients differ"
        );
    }
    gradient_times([&model, &*by_hand], model.dim())
}

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [what, name, precision, folder] = &arguments[..] else {
        return println!("benches/compare.sh runs this program");
    };
    let time = if precision == "f32" {
        time::<f32>
    } else {
        time::<f64>
    };
    for nanoseconds in time(what, name, Path::new(folder)) {
        println!("{nanoseconds}");
    }
}
