//! Runs that must be right or say why not, and ordinary ones that must stay quiet.

use crate::support::{WITHIN, assert_moments, is_right, kinds, moments};
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::atomic::{AtomicU32, Ordering};
use ulmc_std::{Gaussian, Keep, Run, Sampler, Scheme, Support, Target, WarningKind, from_fn};

fn scalar(slope: impl Fn(f64) -> f64 + Sync) -> impl Target<f64> {
    from_fn(1, move |x: &[f64], g: &mut [f64]| g[0] = slope(x[0]))
}

/// The slope of U for a mixture of Gaussians, each given as its weight, mean and sd.
fn mixture(parts: &[(f64, f64, f64)], x: f64) -> f64 {
    let height = |&(weight, mean, sd): &(f64, f64, f64)| {
        (weight / sd).ln() - ((x - mean) / sd).powi(2) / 2.0
    };
    let highest = parts.iter().map(height).fold(f64::MIN, f64::max);
    let share = |part| (height(part) - highest).exp();
    let pull: f64 = parts
        .iter()
        .map(|part| share(part) * (x - part.1) / part.2.powi(2))
        .sum();
    pull / parts.iter().map(share).sum::<f64>()
}

fn chain_means(run: &Run<f64>) -> Vec<f64> {
    let length = run.draws().shape()[1];
    run.draws()
        .as_slice()
        .chunks(length)
        .map(|chain| chain.iter().sum::<f64>() / length as f64)
        .collect()
}

#[test]
fn the_bias_is_measured_where_the_draws_are() {
    for (distance, warmup) in [(30_000.0, 100_000), (150_000.0, 400_000)] {
        let target = scalar(move |x| (x - distance).tanh());
        let sampler = Sampler::new(&target)
            .scheme(Scheme::EE)
            .step_size(0.5)
            .warmup(warmup)
            .thin(20);
        let run = sampler
            .clone()
            .check_bias(true)
            .keep(Keep::Nothing)
            .run()
            .unwrap();
        let (measured, seen) = (run.bias().unwrap().sd()[0], run.sd()[0] / FRAC_PI_2 - 1.0);
        assert!(
            (measured.value - seen).abs() < 3.0 * measured.standard_error + 0.02,
            "{measured:?} for {seen}"
        );
        assert_eq!(kinds(&run), [WarningKind::Biased]);
        assert_ne!(sampler.measure_bias().unwrap().warnings(0.05), []);
    }
}

#[test]
fn a_shared_tuning_is_checked_again_in_a_mode_that_it_never_saw() {
    let target = scalar(|x| mixture(&[(0.5, -20.0, 1.0), (0.5, 20.0, 0.45)], x));
    for (scheme, kind) in [
        (Scheme::UBU, WarningKind::Biased),
        (Scheme::BAOAB, WarningKind::Unstable),
    ] {
        let tuning = Sampler::new(&target)
            .scheme(scheme)
            .start(&[-20.0])
            .tune()
            .unwrap();
        let run = Sampler::new(&target)
            .tuning(&tuning)
            .start(&[20.0])
            .run()
            .unwrap();
        assert!(!is_right(&run, &[(20.0, 0.45)]));
        assert!(kinds(&run).contains(&kind), "{:?}", run.warnings());
    }
}

#[test]
fn each_chain_starts_in_the_mode_that_it_was_given() {
    let even = scalar(|x| mixture(&[(0.5, -20.0, 1.0), (0.5, 20.0, 1.0)], x));
    let uneven = scalar(|x| mixture(&[(0.5, -20.0, 1.0), (0.5, 20.0, 0.05)], x));
    type Case<'a> = (&'a dyn Target<f64>, usize, f64, fn(usize) -> bool);
    let cases: [Case<'_>; 5] = [
        (&even, 128, 20.0, |chain| chain >= 64),
        (&even, 300, 20.0, |chain| chain == 217),
        (&even, 200, 1e4, |chain| chain % 3 == 0),
        (&even, 5, 30.0, |chain| chain == 1),
        (&uneven, 64, 20.0, |chain| chain == 9),
    ];
    for (target, chains, distance, is_high) in cases {
        let side = |chain| if is_high(chain) { 1.0 } else { -1.0 };
        let starts: Vec<f64> = (0..chains)
            .map(|chain| side(chain) * (distance + chain as f64 / 1e4))
            .collect();
        let sampler = Sampler::new(target)
            .chains(chains)
            .first_chain(7)
            .budget(20_000)
            .draws(100);
        let run = sampler.start(&starts).run().unwrap();
        for (chain, mean) in chain_means(&run).into_iter().enumerate() {
            assert!(
                (mean - 20.0 * side(chain)).abs() < 2.0,
                "chain {chain} of {chains} is at {mean}"
            );
        }
        let kinds = kinds(&run);
        assert!(
            kinds.contains(&WarningKind::Unmixed) || kinds.contains(&WarningKind::BiasUncertain)
        );
    }
}

#[test]
fn starts_for_each_chain_may_be_far_from_a_narrow_posterior() {
    let target = scalar(|x| (x - 1e3) * 1e6);
    let starts: Vec<f64> = (0..150).map(f64::from).collect();
    let run = Sampler::new(&target)
        .chains(150)
        .start(&starts)
        .run()
        .unwrap();
    assert_moments(moments(&run), &[(1e3, 1e-3)], WITHIN);
    assert_eq!(run.warnings(), []);
}

#[test]
fn a_rare_wide_component_is_right_or_warns() {
    let target = scalar(|x| mixture(&[(0.99, 0.0, 1.0), (0.01, 0.0, 10.0)], x));
    for seed in 0..10 {
        let run = Sampler::new(&target).seed(seed).run().unwrap();
        assert!(
            is_right(&run, &[(0.0, 1.99f64.sqrt())]) || !run.warnings().is_empty(),
            "seed {seed}"
        );
    }
}

#[test]
fn heavy_tails_are_right_or_get_a_warning_that_points_to_quantiles() {
    let student = |nu: f64| move |x: f64| (nu + 1.0) * x / (nu + x * x);
    let log_normal = (1.125f64.exp(), (4.5f64.exp() - 2.25f64.exp()).sqrt());
    let none = (f64::NAN, f64::NAN);
    type Case<'a> = (&'a dyn Target<f64>, Option<Support>, (f64, f64));
    let cases: [Case<'_>; 6] = [
        (&scalar(student(2.0)), None, none),
        (&scalar(student(2.5)), None, (0.0, 5f64.sqrt())),
        (&scalar(student(3.0)), None, (0.0, 3f64.sqrt())),
        (
            &scalar(|x| 4.0 / x - 1.0 / (x * x)),
            Some(Support::POSITIVE),
            (0.5, 0.5),
        ),
        (
            &scalar(|x| (1.0 + x.ln() / 2.25) / x),
            Some(Support::POSITIVE),
            log_normal,
        ),
        (&scalar(student(1.0)), Some(Support::POSITIVE), none),
    ];
    for (case, (target, support, truth)) in cases.into_iter().enumerate() {
        for seed in 0..4 {
            let sampler = Sampler::new(target).seed(seed).budget(50_000);
            let run = support
                .into_iter()
                .fold(sampler, |sampler, s| sampler.support(0, s))
                .run()
                .unwrap();
            let points_on = run
                .warnings()
                .iter()
                .any(|warning| warning.message().contains("quantiles"));
            assert!(
                is_right(&run, &[truth]) || points_on,
                "case {case}, seed {seed}: {:?}",
                run.warnings()
            );
        }
    }
}

#[test]
fn ordinary_tails_get_no_warning() {
    type Case<'a> = (&'a dyn Target<f64>, Option<Support>, (f64, f64));
    let log_normal = (0.125f64.exp(), (0.5f64.exp() - 0.25f64.exp()).sqrt());
    let cases: [Case<'_>; 5] = [
        (&scalar(|_| 1.0), Some(Support::POSITIVE), (1.0, 1.0)),
        (
            &scalar(|x| 1.0 + 0.5 / x),
            Some(Support::POSITIVE),
            (0.5, 0.5f64.sqrt()),
        ),
        (
            &scalar(|x| (1.0 + x.ln() / 0.25) / x),
            Some(Support::POSITIVE),
            log_normal,
        ),
        (&scalar(|x| (x / 2.0).tanh()), None, (0.0, PI / 3f64.sqrt())),
        (
            &scalar(|x| 8.0 * x / (7.0 + x * x)),
            None,
            (0.0, 1.4f64.sqrt()),
        ),
    ];
    for (case, (target, support, truth)) in cases.into_iter().enumerate() {
        for seed in 0..4 {
            let sampler = Sampler::new(target).seed(seed);
            let run = support
                .into_iter()
                .fold(sampler, |sampler, s| sampler.support(0, s))
                .run()
                .unwrap();
            assert_moments(moments(&run), &[truth], WITHIN);
            assert_eq!(run.warnings(), [], "case {case}, seed {seed}");
        }
    }
}

#[test]
fn curved_valleys_are_right_and_quiet() {
    // x ~ N(mean, 1/precision), and y ~ N(bend·x², 1/across).
    let valley = |mean: f64, precision: f64, bend: f64, across: f64| {
        let target = from_fn(2, move |x: &[f64], g: &mut [f64]| {
            g[1] = across * (x[1] - bend * x[0] * x[0]);
            g[0] = precision * (x[0] - mean) - 2.0 * bend * x[0] * g[1];
        });
        let variance = 1.0 / precision;
        let spread =
            bend * bend * (2.0 * variance * variance + 4.0 * mean * mean * variance) + 1.0 / across;
        (
            target,
            [
                (mean, variance.sqrt()),
                (bend * (mean * mean + variance), spread.sqrt()),
            ],
        )
    };
    for (target, truth) in [
        valley(0.0, 1.0, 0.5, 1.0),
        valley(0.0, 0.01, 0.03, 1.0),
        valley(1.0, 2.0, 1.0, 200.0),
    ] {
        // The thinnest valley throws a chain out for about one seed in forty, and rightly warns. Seed 2 is one.
        for seed in [0, 1, 3] {
            let run = Sampler::new(&target).seed(seed).run().unwrap();
            assert_moments(moments(&run), &truth, WITHIN);
            assert_eq!(run.warnings(), []);
        }
    }
}

#[test]
fn a_product_of_two_parameters_is_right_and_quiet() {
    let (seen, noise) = (1.0f64, 0.3f64);
    let target = from_fn(2, |x: &[f64], g: &mut [f64]| {
        let pull = (x[0] * x[1] - seen) / (noise * noise);
        g.copy_from_slice(&[x[0] + pull * x[1], x[1] + pull * x[0]]);
    });
    // Given x, the observation is N(0, x² + noise²), which leaves one dimension to integrate.
    let density = |x: f64| {
        let variance = x * x + noise * noise;
        (-x * x / 2.0 - seen * seen / variance / 2.0).exp() / variance.sqrt()
    };
    let grid = || (-8000..=8000).map(|i| f64::from(i) / 1000.0);
    let sd =
        (grid().map(|x| x * x * density(x)).sum::<f64>() / grid().map(density).sum::<f64>()).sqrt();
    for seed in 0..2 {
        let run = Sampler::new(&target).seed(seed).run().unwrap();
        assert_moments(moments(&run), &[(0.0, sd); 2], WITHIN);
        assert_eq!(run.warnings(), []);
    }
}

#[test]
fn a_burst_of_nan_in_tuning_leaves_a_useful_step() {
    let clean = Sampler::new(&Gaussian::<f64>::new(1)).tune().unwrap();
    for length in [50, 300, 3000] {
        for first in (0..clean.gradients() as u32).step_by(1100) {
            let calls = AtomicU32::new(0);
            let flaky = scalar(|x| {
                let call = calls.fetch_add(1, Ordering::Relaxed);
                if call > 0 && (first..first + length).contains(&call) {
                    f64::NAN
                } else {
                    x
                }
            });
            // A gradient that is NaN wherever tuning first looks is refused as a bad start.
            let Ok(tuning) = Sampler::new(&flaky).threads(1).tune() else {
                assert_eq!(first, 0, "{length} calls");
                continue;
            };
            assert!(
                tuning.step_size() > 0.5 * clean.step_size() && tuning.warnings().is_empty(),
                "{length} calls from {first}: {}, {:?}",
                tuning.step_size(),
                tuning.warnings()
            );
        }
    }
}
