//! Criterion benchmarks of schemes, noise, lane maths and sizes. Throughput is in coordinate-steps.

mod support;

use criterion::{Criterion, Throughput};
use std::{hint::black_box, time::Duration};
use support::{sampler, scalar_loop};
use ulmc_std::ulmc_core::internal::{Noise, Normals, Source};
use ulmc_std::{
    Backend, ChaCha8, FastNoise, GeneratorKind, Lanes, Mixture, Real, Sampler, Scheme, Simd, Task,
    Vector, Xoshiro,
};

fn run<T: Real>(sampler: &Sampler<'_, T>) {
    black_box(sampler.run().expect("the benchmark's settings are valid"));
}

fn schemes(criterion: &mut Criterion) {
    let (single, double) = (Mixture::<f32>::new(20), Mixture::<f64>::new(20));
    let (base, mut group) = (
        sampler(&single, 64, 1000),
        criterion.benchmark_group("mixture"),
    );
    group.throughput(Throughput::Elements(20 * 64 * 1000));
    group.bench_function("scalar loop", |bencher| {
        bencher.iter(|| scalar_loop(20, 2.0, 64, 1000, f32::tanh))
    });
    for &scheme in Scheme::ALL {
        group.bench_function(scheme.name(), |bencher| {
            bencher.iter(|| run(&base.clone().scheme(scheme)))
        });
    }
    group.bench_function("xoshiro", |bencher| {
        bencher.iter(|| run(&base.clone().generator(GeneratorKind::Xoshiro)))
    });
    group.bench_function("f64", |bencher| {
        bencher.iter(|| run(&sampler(&double, 64, 1000)))
    });
    for backend in Backend::available() {
        group.bench_function(format!("on {backend}"), |bencher| {
            bencher.iter(|| run(&base.clone().backend(backend)))
        });
    }
}

fn sizes(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("sizes");
    for (dim, chains, steps) in [
        (2, 64, 20_000),
        (200, 64, 500),
        (4096, 1, 1000),
        (100_000, 4, 100),
        (20, 16, 10_000),
        (20, 10_000, 200),
    ] {
        let target = Mixture::<f32>::new(dim);
        group.throughput(Throughput::Elements((dim * chains) as u64 * steps));
        group.bench_function(format!("d = {dim}, {chains} chains"), |bencher| {
            bencher.iter(|| run(&sampler(&target, chains, steps)))
        });
    }
}

struct OnLanes<'a>(&'a mut Criterion);

fn gaussians<T: Real, S: Simd>(
    criterion: &mut Criterion,
    name: &str,
    simd: S,
    mut source: impl Source<S>,
) {
    let (normals, words) = (
        &mut [simd.splat(T::default()); 97],
        &mut [simd.words(0); 96],
    );
    let mut spare = None;
    let mut noise = Noise::<T, S, _>::new(simd, &mut source, &mut spare, normals, words);
    let mut group = criterion.benchmark_group("gaussians");
    group.throughput(Throughput::Elements(48 * S::LANES as u64));
    group.bench_function(name, |bencher| {
        bencher.iter(|| {
            simd.enter(
                #[inline(always)]
                || black_box(noise.take(48)).len(),
            )
        })
    });
}

impl Task for OnLanes<'_> {
    type Output = ();

    fn run<S: Simd>(self, simd: S) {
        gaussians::<f32, S>(self.0, "chacha8 f32", simd, ChaCha8::new(simd, 0, 0));
        gaussians::<f64, S>(self.0, "chacha8 f64", simd, ChaCha8::new(simd, 0, 0));
        gaussians::<f32, S>(self.0, "xoshiro f32", simd, Xoshiro::new(simd, 0, 0));
        gaussians::<f32, S>(self.0, "fast f32", simd, FastNoise::new(simd, 0, 0));
        let inputs: Vec<Vector<f32, S>> =
            (1..=64u8).map(|k| simd.splat(f32::from(k) / 9.0)).collect();
        let (mut outputs, mut group) = (inputs.clone(), self.0.benchmark_group("maths"));
        group.throughput(Throughput::Elements(64 * S::LANES as u64));
        macro_rules! time {
            ($($name:literal: $x:ident => $value:expr,)*) => {$(
                group.bench_function($name, |bencher| bencher.iter(|| simd.enter(#[inline(always)] || {
                    for (output, &$x) in black_box(&mut outputs).iter_mut().zip(black_box(&inputs)) {
                        *output = $value;
                    }
                })));
            )*};
        }
        time! {
            "exp": x => x.exp(),
            "ln": x => x.ln(),
            "tanh": x => x.tanh(),
            "sin_cos": x => x.sin_cos().0 + x.sin_cos().1,
            "sqrt": x => x.sqrt(),
            "scalar exp": x => x.map(f32::exp),
        }
    }
}

fn main() {
    let quick = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(2));
    let mut criterion = quick.configure_from_args();
    schemes(&mut criterion);
    sizes(&mut criterion);
    Backend::best().run(OnLanes(&mut criterion));
    criterion.final_summary();
}
