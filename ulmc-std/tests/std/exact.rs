//! Exact runs: that they are exact, what they report, and what they refuse.

use crate::support::{assert_moments, assert_refused, kinds, moments, with_value};
use crate::targets::funnel;
use std::sync::atomic::{AtomicU64, Ordering};
use ulmc_std::{
    Backend, Gaussian, GeneratorKind, Mixture, Real, Run, Sampler, Scheme, State, Support, Tuning,
    WarningKind, from_fn,
};

/// The standard error that the variances must reach, as a share of them.
const PRECISION: f64 = 0.002;

/// The first coordinate's variance about its true mean. Chains are independent, and give its standard error.
#[track_caller]
fn assert_variance<T: Real>(run: &Run<T>, [mean, variance]: [f64; 2], precision: f64) {
    let [chains, draws, dim] = run.draws().shape();
    let of_chain = |chain: &[T]| {
        let squares = chain
            .iter()
            .step_by(dim)
            .map(|x| (x.to_f64() - mean).powi(2));
        squares.sum::<f64>() / draws as f64 / variance - 1.0
    };
    let errors: Vec<f64> = run
        .draws()
        .as_slice()
        .chunks(draws * dim)
        .map(of_chain)
        .collect();
    let count = chains as f64;
    let error = errors.iter().sum::<f64>() / count;
    let spread = errors.iter().map(|own| (own - error).powi(2)).sum::<f64>() / (count - 1.0);
    let standard_error = (spread / count).sqrt();
    assert!(
        standard_error < precision && error.abs() < 4.0 * standard_error,
        "{error} ± {standard_error}"
    );
}

fn at_a_large_step<T: Real>(sampler: Sampler<'_, T>, step: f64) -> Run<T> {
    let sampler = sampler
        .exact(true)
        .step_size(step)
        .chains(512)
        .warmup(100)
        .draws(5000)
        .thin(2);
    let run = sampler.generator(GeneratorKind::Xoshiro).run().unwrap();
    let rejected = 1.0 - run.acceptance().unwrap();
    assert!((0.3..0.4).contains(&rejected), "{rejected} were rejected");
    run
}

#[test]
fn a_gaussian_with_sds_far_from_one_is_exact() {
    let target = Gaussian::<f64>::new(2).with_curvature(1.0 / 900.0).unwrap();
    let run = at_a_large_step(Sampler::new(&target).friction(0.02), 43.0);
    assert_variance(&run, [0.0, 900.0], PRECISION);
    let target = Gaussian::<f32>::new(2).with_curvature(1e4).unwrap();
    let run = at_a_large_step(Sampler::new(&target).friction(20.0), 0.0148);
    assert_variance(&run, [0.0, 1e-4], PRECISION);
}

#[test]
fn a_skewed_target_is_exact() {
    // The logarithm of a gamma of shape 2 has the mean ψ(2) and the variance ψ′(2).
    let target = with_value(1, |x, g| {
        g[0] = x[0].exp() - 2.0;
        x[0].exp() - 2.0 * x[0]
    });
    let truth = [
        0.422_784_335_098_467,
        std::f64::consts::PI.powi(2) / 6.0 - 1.0,
    ];
    assert_variance(
        &at_a_large_step(Sampler::new(&target), 0.76),
        truth,
        PRECISION,
    );
}

#[test]
fn a_bounded_target_is_exact() {
    // Beta(2, 5), moved to lie between 1 and 3.
    let target = with_value(1, |x, g| {
        let (low, high) = (x[0] - 1.0, 3.0 - x[0]);
        g[0] = 4.0 / high - 1.0 / low;
        -low.ln() - 4.0 * high.ln()
    });
    let sampler = Sampler::new(&target).support(0, Support::Between(1.0, 3.0));
    assert_variance(
        &at_a_large_step(sampler, 1.18),
        [11.0 / 7.0, 40.0 / 392.0],
        PRECISION,
    );
}

#[test]
fn a_large_u_in_f32_is_exact_or_names_f64() {
    for offset in [1e4, 1e6, 1e7] {
        let target = from_fn(1, |x: &[f32], g: &mut [f32]| g[0] = x[0])
            .with_value(|x| offset + x[0] * x[0] / 2.0);
        let run = Sampler::new(&target)
            .exact(true)
            .chains(256)
            .draws(3000)
            .run()
            .unwrap();
        let names_f64 = run
            .warnings()
            .iter()
            .any(|warning| warning.message().contains("use f64"));
        assert_eq!(names_f64, offset >= 1e6);
        if !names_f64 {
            assert_variance(&run, [0.0, 1.0], PRECISION);
        }
        // Rounding rejects trajectories at any step, which must not drive the step down.
        assert!(run.state().step_size() > 0.3, "{offset}");
    }
}

#[test]
fn a_long_sum_in_f32_names_f64_soon() {
    // A thousand terms of about 2,000 each, whose roundings make U rough at every scale.
    let term = |x: f32, i: u16| 2e3 + (x - f32::from(i) / 999.0).powi(2) * 50.0;
    let value = |x: &[f32]| (0..1000).map(|i| term(x[0], i)).sum::<f32>();
    let target = from_fn(1, |x: &[f32], g: &mut [f32]| g[0] = 1e5 * (x[0] - 0.5)).with_value(value);
    let run = Sampler::new(&target).exact(true).draws(50).run().unwrap();
    assert!(kinds(&run).contains(&WarningKind::Precision));
    assert!(
        run.tuning_gradients() < 64 * 5000,
        "{}",
        run.tuning_gradients()
    );
}

#[test]
fn steps_that_follow_a_funnel_are_exact() {
    let run = Sampler::new(&funnel(2.0))
        .exact(true)
        .chains(128)
        .draws(300)
        .run()
        .unwrap();
    assert_variance(&run, [0.0, 4.0], 0.02);
    assert_moments(moments(&run).take(1), &[(0.0, 2.0)], 0.04);
    assert!(!kinds(&run).contains(&WarningKind::Divergences));
}

#[test]
fn divergences_are_counted_placed_and_warned_of() {
    let target = funnel(3.0);
    let run = Sampler::new(&target)
        .exact(true)
        .step_size(0.5)
        .first_chain(100)
        .run()
        .unwrap();
    let warnings = run.warnings();
    let warning = warnings
        .iter()
        .find(|warning| warning.kind() == WarningKind::Divergences)
        .unwrap();
    assert!(
        warning.coordinate() == Some(0) && warning.message().contains("low"),
        "{warning}"
    );
    assert!(run.divergences() > 640 && run.state().trajectory_steps() == Some(10.0));
    for divergence in run.first_divergences() {
        // With no thinning, the draw is where the rejected trajectory began.
        let draw = run.draws().get(
            divergence.chain() as usize - 100,
            divergence.draw() as usize,
        );
        assert_eq!(draw, Some(divergence.start()));
    }
}

#[test]
fn the_two_counts_are_the_gradients_that_were_taken() {
    let calls = AtomicU64::new(0);
    let target = from_fn(2, |x: &[f64], g: &mut [f64]| {
        calls.fetch_add(1, Ordering::Relaxed);
        let off = x[1] - 0.03 * (x[0] * x[0] - 100.0);
        g.copy_from_slice(&[x[0] / 100.0 - 0.06 * x[0] * off, off]);
    });
    let target = target
        .with_value(|x| x[0] * x[0] / 200.0 + (x[1] - 0.03 * (x[0] * x[0] - 100.0)).powi(2) / 2.0);
    for is_exact in [true, false] {
        let counts = [10, 30].map(|draws| {
            let run = Sampler::new(&target)
                .exact(is_exact)
                .budget(9000)
                .draws(draws)
                .run()
                .unwrap();
            [
                run.tuning_gradients(),
                run.gradients(),
                calls.swap(0, Ordering::Relaxed),
            ]
        });
        let [[before, after, taken], [same, later, more]] = counts;
        assert_eq!((same, later - after), (before, more - taken));
        // The starts are checked and the state is signed, with a gradient or so for each chain.
        assert!(
            (before + after..before + after + 2 * 64).contains(&taken),
            "{counts:?}"
        );
    }
}

#[test]
fn what_cannot_be_exact_is_refused_by_name() {
    let bare = from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = x[0]);
    assert_refused(
        Sampler::new(&bare).exact(true).run(),
        &["exact", "value U", "with_value"],
    );
    let target = Gaussian::<f64>::new(2);
    let exact = Sampler::new(&target).exact(true);
    assert_refused(exact.clone().scheme(Scheme::UBU).run(), &["exact", "ubu"]);
    assert_refused(exact.measure_bias(), &["no bias"]);
    let unadjusted = Sampler::new(&target).run().unwrap();
    assert!(!unadjusted.state().is_exact() && unadjusted.bias().is_some());
    assert_refused(
        exact
            .clone()
            .tuning(unadjusted.state().tuning().unwrap())
            .run(),
        &["exact"],
    );
    assert_refused(exact.resume(unadjusted.state()).draws(1).run(), &["exact"]);

    for (factor, words) in [
        (-0.5, "by -1.00 times"),
        (1.0, "by 2.00 times"),
        (f64::NAN, "NaN"),
    ] {
        let wrong =
            from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = x[0]).with_value(|x| factor * x[0] * x[0]);
        assert_refused(Sampler::new(&wrong).exact(true).run(), &["U", words]);
    }
}

fn draws_are_the_same_however_they_are_run<T: Real>(sampler: Sampler<'_, T>) {
    for kind in [
        GeneratorKind::ChaCha8,
        GeneratorKind::Xoshiro,
        GeneratorKind::Fast,
    ] {
        let sampler = sampler
            .clone()
            .generator(kind)
            .chains(35)
            .warmup(3)
            .thin(2)
            .draws(21);
        let whole = sampler.clone().threads(1).run().unwrap();
        let is_twin = |backend: &Backend| backend.is_fused() == Backend::best().is_fused();
        for backend in Backend::available().filter(is_twin) {
            assert!(
                sampler
                    .clone()
                    .backend(backend)
                    .threads(3)
                    .run()
                    .unwrap()
                    .draws()
                    == whole.draws()
            );
        }
        for (first, chains) in [(34, 1), (17, 18)] {
            let shard = sampler
                .clone()
                .first_chain(first)
                .chains(chains)
                .run()
                .unwrap();
            assert!(shard.draws().get(chains - 1, 20) == whole.draws().get(34, 20));
        }
        let part = sampler.clone().draws(8).run().unwrap();
        let state = State::from_bytes(&part.state().to_bytes()).unwrap();
        let rest = sampler.resume(&state).draws(13).run().unwrap();
        assert!(rest.state() == whole.state());
        assert_eq!(part.gradients() + rest.gradients(), whole.gradients());
    }
}

#[test]
fn draws_depend_on_neither_threads_lanes_shards_nor_stops() {
    draws_are_the_same_however_they_are_run(
        Sampler::new(&Mixture::<f32>::new(3))
            .exact(true)
            .step_size(0.7),
    );
    let target = funnel(2.0);
    let tuning = Sampler::new(&target)
        .exact(true)
        .budget(3000)
        .tune()
        .unwrap();
    let tuning = Tuning::from_bytes(&tuning.to_bytes()).unwrap();
    draws_are_the_same_however_they_are_run(Sampler::new(&target).tuning(&tuning));
}

#[test]
fn a_burst_of_nan_leaves_the_step_as_it_was() {
    let clean = Sampler::new(&Gaussian::<f64>::new(1))
        .exact(true)
        .tune()
        .unwrap();
    for length in [50, 300, 3000] {
        for first in (300..clean.gradients()).step_by(500) {
            let calls = AtomicU64::new(0);
            let flaky = from_fn(1, |x: &[f64], g: &mut [f64]| {
                let fails =
                    (first..first + length).contains(&calls.fetch_add(1, Ordering::Relaxed));
                g[0] = if fails { f64::NAN } else { x[0] };
            });
            let flaky = flaky.with_value(|x| x[0] * x[0] / 2.0);
            let tuning = Sampler::new(&flaky).exact(true).threads(1).tune().unwrap();
            let has_recovered = tuning.step_size() > 0.5 * clean.step_size();
            assert!(
                has_recovered == tuning.warnings().is_empty(),
                "{length} from {first}: {}",
                tuning.step_size()
            );
        }
    }
}
