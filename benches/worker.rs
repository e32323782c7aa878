//! One timing for `compare.py`: `worker WHAT key=value…` prints nanoseconds per coordinate-step, or for `run` seconds.

mod support;

use std::{collections::HashMap, hint::black_box, str::FromStr, time::Instant};
use support::{STEP, sampler, scalar_loop};
use ulmc_std::{
    Backend, Batch, ChaCha8, ChaCha8Stream, Chain, Gaussian, Integrator, Keep, Lanes, Logistic,
    Mixture, Potential, Real, Sampler, Scheme, Simd, Target, Task, from_fn,
};

struct Options(HashMap<String, String>);

impl Options {
    fn get<V: FromStr>(&self, key: &str, default: V) -> V {
        self.0.get(key).map_or(default, |text| {
            text.parse().unwrap_or_else(|_| panic!("{key} is {text}"))
        })
    }
}

/// The mixture as a user writes it: with iterators, and without an attribute. Each `COPY` is compiled
/// apart, since a gradient with two callers is inlined into neither.
struct Users<const COPY: u8>(usize);

impl<const COPY: u8> Potential for Users<COPY> {
    type Scalar = f32;

    fn dim(&self) -> usize {
        self.0
    }

    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        let slope = 2.0 / (self.0 as f32).sqrt();
        let pull = (x.iter().fold(x[0].splat(0.0), |sum, &x| sum + x) * slope).tanh() * slope;
        for (g, &x) in gradient.iter_mut().zip(x) {
            *g = x - pull;
        }
    }
}

/// The same behind a helper that is not inlined.
struct Outlined(Users<1>);

impl Potential for Outlined {
    type Scalar = f32;

    fn dim(&self) -> usize {
        self.0.dim()
    }

    #[inline(never)]
    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        self.0.gradient(x, gradient);
    }
}

/// The core's own loop, with no sampler around it.
struct Bare(usize, u64);

impl Task for Bare {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        let integrator = Integrator::new(Scheme::LC_UBU, STEP, 1.0, 1.0).unwrap();
        for first in (0..self.0 as u64).step_by(S::LANES) {
            let mut buffer = [simd.splat(0.0f32); 80];
            let mut batch = Batch::new(ChaCha8::new(simd, 0, first), &mut buffer).unwrap();
            batch
                .advance(&integrator, &Mixture::<f32>::new(black_box(20)), self.1)
                .unwrap();
        }
    }
}

/// This many multiply-adds of one lane, twelve independent vectors at a time.
struct Peak(u64);

impl Task for Peak {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        simd.enter(
            #[inline(always)]
            || {
                let (factor, mut sums) = (
                    black_box(simd.splat(0.5f32)),
                    black_box([simd.splat(1.0f32); 12]),
                );
                for _ in 0..self.0 / (12 * S::LANES as u64) {
                    for sum in &mut sums {
                        *sum = sum.mul_add(factor, factor);
                    }
                }
                black_box(sums);
            },
        );
    }
}

/// A file of numbers whose last column is the response.
fn logistic(path: &str) -> Logistic<f32> {
    let (mut features, mut response) = (Vec::new(), Vec::new());
    for row in csv::Reader::from_path(path).unwrap().records() {
        features.extend(row.unwrap().iter().map(|cell| cell.parse::<f64>().unwrap()));
        response.push(features.pop() == Some(1.0));
    }
    Logistic::new(&features, &response).unwrap()
}

/// The seconds of the command line's tuning and sampling, with no diagnostics.
fn default_run(options: &Options) -> f64 {
    /// As the command line does.
    const KEEP: Keep = Keep::AtMost(1 << 24);
    let dim = options.get("dim", 20);
    let target: Box<dyn Target<f32>> = match options.get("target", String::new()).as_str() {
        "gaussian" => Box::new(Gaussian::new(dim)),
        "mixture" => Box::new(Mixture::new(dim)),
        _ => Box::new(logistic(&options.get("data", String::new()))),
    };
    let start = Instant::now();
    let run = black_box(
        Sampler::new(&*target)
            .threads(options.get("threads", 1))
            .keep(KEEP)
            .run()
            .unwrap(),
    );
    let seconds = start.elapsed().as_secs_f64();
    drop(run);
    seconds
}

fn main() {
    let mut arguments = std::env::args().skip(1);
    let Some(what) = arguments.next().filter(|what| !what.starts_with('-')) else {
        return println!("benches/compare.sh runs this program");
    };
    let options = Options(
        arguments
            .filter_map(|pair| {
                pair.split_once('=')
                    .map(|(key, value)| (key.into(), value.into()))
            })
            .collect(),
    );
    let (dim, chains) = (options.get("dim", 20), options.get("chains", 64));
    let steps = options.get("steps", (4_000_000 / (dim * chains) as u64).max(200));
    let wanted = options.get("backend", Backend::best().to_string());
    let backend = Backend::available()
        .find(|backend| backend.name() == wanted)
        .expect("a back end of this processor");

    fn sampled<T: Real>(
        target: impl Target<T>,
        options: &Options,
        backend: Backend,
        chains: usize,
        steps: u64,
    ) -> impl Fn() {
        let (scheme, generator) = (
            options.get("scheme", Scheme::LC_UBU),
            options.get("rng", Default::default()),
        );
        let (threads, step) = (options.get("threads", 1), options.get("step", STEP));
        move || {
            let sampler = sampler(&target, chains, steps)
                .scheme(scheme)
                .generator(generator)
                .step_size(step);
            let run = black_box(sampler.backend(backend).threads(threads).run().unwrap());
            run.advice().inspect(|advice| eprintln!("{advice}"));
        }
    }
    let slope = 2.0 / (dim as f32).sqrt();
    let closure = move |x: &[f32], gradient: &mut [f32]| {
        let pull = (x.iter().sum::<f32>() * slope).tanh() * slope;
        gradient.iter_mut().zip(x).for_each(|(g, x)| *g = x - pull);
    };
    let work: Box<dyn Fn()> = match what.as_str() {
        "run" => return println!("{}", default_run(&options)),
        "backend" => return println!("{backend}"),
        "mixture" => Box::new(sampled(
            Mixture::<f32>::new(dim),
            &options,
            backend,
            chains,
            steps,
        )),
        "mixture-f64" => Box::new(sampled(
            Mixture::<f64>::new(dim),
            &options,
            backend,
            chains,
            steps,
        )),
        "gaussian" => Box::new(sampled(
            Gaussian::<f32>::new(dim),
            &options,
            backend,
            chains,
            steps,
        )),
        "users" => Box::new(sampled(Users::<0>(dim), &options, backend, chains, steps)),
        "outlined" => Box::new(sampled(
            Outlined(Users(dim)),
            &options,
            backend,
            chains,
            steps,
        )),
        "closure" => Box::new(sampled(
            from_fn(dim, closure),
            &options,
            backend,
            chains,
            steps,
        )),
        "logistic" => Box::new(sampled(
            logistic(&options.get("data", String::new())),
            &options,
            backend,
            chains,
            steps,
        )),
        "bare" => Box::new(|| backend.run(Bare(chains, steps))),
        "peak" => Box::new(|| backend.run(Peak((dim * chains) as u64 * steps))),
        "scalar" => {
            Box::new(|| scalar_loop(dim, options.get("offset", 2.0), chains, steps, f32::tanh))
        }
        "scalar-f64" => Box::new(|| scalar_loop(dim, 2.0, chains, steps, f64::tanh)),
        "chain" => Box::new(|| {
            let [mut x, mut v, mut scratch] = [1, 1, 2].map(|n| vec![0.0f32; n * dim]);
            let integrator = Integrator::new(Scheme::LC_UBU, STEP, 1.0, 1.0).unwrap();
            let mut chain = Chain::new(&mut x, &mut v, &mut scratch).unwrap();
            chain
                .advance(
                    &integrator,
                    |x, g| g.copy_from_slice(x),
                    &mut ChaCha8Stream::new(0, 0),
                    steps,
                )
                .unwrap();
        }),
        other => panic!("there is no workload named {other}"),
    };
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    let best = (0..options.get("repeats", 35))
        .map(time)
        .fold(f64::INFINITY, f64::min);
    println!("{}", best * 1e9 / (dim * chains) as f64 / steps as f64);
}
