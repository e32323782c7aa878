//! Tuning on densities whose moments are known, and on ones that it must warn about.

use crate::support::{WITHIN, assert_moments, kinds, moments};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU32, Ordering};
use ulmc_std::{Error, Gaussian, Mixture, Sampler, Scheme, Support, WarningKind, from_fn};

#[track_caller]
fn assert_right_and_quiet(
    gradient: impl Fn(&[f64], &mut [f64]) + Sync,
    supports: &[Support],
    truth: &[(f64, f64)],
) {
    let target = from_fn(truth.len(), gradient);
    for seed in 0..3 {
        let sampler = supports
            .iter()
            .enumerate()
            .fold(Sampler::new(&target), |sampler, (i, &support)| {
                sampler.support(i, support)
            });
        let run = sampler.seed(seed).run().unwrap();
        assert_moments(moments(&run), truth, WITHIN);
        assert_eq!(run.warnings(), []);
    }
}

#[test]
fn scales_far_apart_and_far_away() {
    assert_right_and_quiet(
        |x, g| g.copy_from_slice(&[(x[0] - 1e8) * 1e6, x[1] * 1e-10]),
        &[],
        &[(1e8, 1e-3), (0.0, 1e5)],
    );
}

#[test]
fn a_correlation_near_one() {
    let ridge = |x: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[x[0] - 50.0 + 1e6 * (x[0] - x[1]), 1e6 * (x[1] - x[0])])
    };
    assert_right_and_quiet(ridge, &[], &[(50.0, 1.0); 2]);
}

#[test]
fn a_kink_a_heavy_tail_a_light_one_and_a_cliff() {
    assert_right_and_quiet(
        |x, g| g[0] = (x[0] - 100.0).signum(),
        &[],
        &[(100.0, 2f64.sqrt())],
    );
    let student =
        |x: &[f64], g: &mut [f64]| g[0] = 9.0 * (x[0] - 1e3) / (8.0 + (x[0] - 1e3).powi(2));
    assert_right_and_quiet(student, &[], &[(1e3, (8.0f64 / 6.0).sqrt())]);
    // The variance is 2Γ(¾)/Γ(¼).
    assert_right_and_quiet(|x, g| g[0] = x[0].powi(3), &[], &[(0.0, 0.822_179)]);
    assert_right_and_quiet(
        |x, g| g[0] = 5e3 * (50.0 * x[0]).exp() - 5e7,
        &[],
        &[(1e4f64.ln() / 50.0, 2e-5)],
    );
}

#[test]
fn supports_carry_their_jacobians() {
    // 3 + Gamma(2), 1 − Exponential, and 10 + 2·Beta(2, 5).
    let gradient = |x: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[
            1.0 - 1.0 / (x[0] - 3.0),
            -1.0,
            4.0 / (12.0 - x[2]) - 1.0 / (x[2] - 10.0),
        ])
    };
    let supports = [
        Support::Above(3.0),
        Support::Below(1.0),
        Support::Between(10.0, 12.0),
    ];
    assert_right_and_quiet(
        gradient,
        &supports,
        &[
            (5.0, 2f64.sqrt()),
            (0.0, 1.0),
            (10.0 + 4.0 / 7.0, (5.0f64 / 49.0).sqrt()),
        ],
    );
}

#[test]
fn many_coordinates_get_a_diagonal_preconditioner() {
    let sd = |i: usize| 1.05f64.powi(i as i32 - 100);
    let precisions: Vec<f64> = (0..200).map(|i| sd(i).powi(-2)).collect();
    let target = from_fn(200, |x: &[f64], g: &mut [f64]| {
        (0..200).for_each(|i| g[i] = x[i] * precisions[i])
    });
    let run = Sampler::new(&target).run().unwrap();
    assert!(!run.state().tuning().unwrap().is_dense());
    assert_moments(
        moments(&run),
        &(0..200).map(|i| (0.0, sd(i))).collect::<Vec<_>>(),
        WITHIN,
    );
}

#[test]
fn every_scheme_meets_a_tighter_tolerance_at_any_alpha() {
    let target = Gaussian::<f32>::new(2);
    for &scheme in Scheme::ALL {
        let tuning = Sampler::new(&target)
            .scheme(scheme)
            .alpha(4.0)
            .tolerance(0.01)
            .tune()
            .unwrap();
        let exact = ulmc_std::theory::GaussianAnalysis::new(
            scheme,
            tuning.friction(),
            4.0,
            tuning.scales()[0].powi(2),
        )
        .unwrap();
        let bias = exact
            .stationary(tuning.step_size())
            .unwrap()
            .unwrap()
            .sd_bias
            .abs();
        assert!(
            (0.001..0.01).contains(&bias) && tuning.warnings().is_empty(),
            "{scheme}: {bias}, {:?}",
            tuning.warnings()
        );
    }
}

#[test]
fn the_result_depends_on_neither_threads_nor_shards() {
    let target = Mixture::<f32>::new(3);
    let sampler = Sampler::new(&target).seed(5).draws(20);
    let (tuning, whole) = (
        sampler.clone().threads(1).tune().unwrap(),
        sampler.clone().chains(100).threads(3).run().unwrap(),
    );
    assert_eq!(whole.state().tuning(), Some(&tuning));
    let shard = sampler.first_chain(70).chains(3);
    for run in [shard.run(), shard.tuning(&tuning).run()] {
        assert_eq!(run.unwrap().draws().get(2, 19), whole.draws().get(72, 19));
    }
}

#[test]
fn far_modes_improper_posteriors_and_small_budgets_get_warnings() {
    let far = Sampler::new(&Mixture::<f32>::new(2).with_offset(8.0).unwrap())
        .budget(20_000)
        .run()
        .unwrap();
    assert!(kinds(&far).contains(&WarningKind::Unmixed));

    let flat = from_fn(2, |x: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[x[0], 0.0])
    });
    let warnings = Sampler::new(&flat)
        .budget(20_000)
        .draws(100)
        .run()
        .unwrap()
        .warnings();
    assert!(
        warnings[0].to_string().starts_with("coordinate 1: ")
            && warnings[0].message().contains("improper"),
        "{warnings:?}"
    );
    let separable = from_fn(1, |x: &[f64], g: &mut [f64]| {
        g[0] = -1.0 / (1.0 + x[0].exp())
    });
    assert!(
        kinds(
            &Sampler::new(&separable)
                .budget(20_000)
                .draws(100)
                .run()
                .unwrap()
        )
        .contains(&WarningKind::Unmixed)
    );

    let tight = Sampler::new(&Mixture::<f32>::new(2))
        .tolerance(1e-3)
        .budget(2000)
        .tune()
        .unwrap()
        .warnings();
    assert!(
        tight
            .iter()
            .any(|warning| warning.message().contains("tolerance of 0.001")
                && warning.message().contains("budget")),
        "{tight:?}"
    );
}

#[test]
fn tuning_backs_off_from_a_blow_up_and_grows_again() {
    let calm = Sampler::new(&Gaussian::<f64>::new(1))
        .tune()
        .unwrap()
        .step_size();
    // One NaN, wherever in tuning it falls, must leave a useful step.
    for moment in (1000..30_000).step_by(1300) {
        let calls = AtomicU32::new(0);
        let once = from_fn(1, |x: &[f64], g: &mut [f64]| {
            g[0] = if calls.fetch_add(1, Ordering::Relaxed) == moment {
                f64::NAN
            } else {
                x[0]
            }
        });
        let tuning = Sampler::new(&once).threads(1).tune().unwrap();
        assert!(
            tuning.step_size() > 0.45 * calm && tuning.warnings().is_empty(),
            "at {moment}: {}",
            tuning.step_size()
        );
        assert!(
            moment > 6000 || tuning.step_size() > 0.7 * calm,
            "at {moment}: {}",
            tuning.step_size()
        );
    }
    // A NaN that no step avoids is never passed over in silence.
    let wall = from_fn(1, |x: &[f64], g: &mut [f64]| {
        g[0] = if x[0] > 1.0 { f64::NAN } else { x[0] }
    });
    match Sampler::new(&wall).budget(20_000).draws(100).run() {
        Ok(run) => assert_ne!(run.warnings(), []),
        Err(error) => assert!(matches!(error, Error::Tuning { .. } | Error::BlowUp { .. })),
    }
}

#[test]
fn a_blow_up_after_tuning_restarts_with_half_the_step_and_says_so() {
    let calls = AtomicU32::new(0);
    let late = from_fn(1, |x: &[f64], g: &mut [f64]| {
        g[0] = if calls.fetch_add(1, Ordering::Relaxed) == 100_000 {
            f64::NAN
        } else {
            x[0]
        }
    });
    let run = Sampler::new(&late).run().unwrap();
    assert_eq!(kinds(&run), [WarningKind::Unstable]);
    assert_eq!(
        2.0 * run.state().step_size(),
        Sampler::new(&late).tune().unwrap().step_size()
    );
}

#[test]
fn tuning_can_be_cancelled() {
    let outcome =
        Sampler::new(&Gaussian::<f32>::new(2)).run_with_progress(|_| ControlFlow::Break(()));
    assert!(matches!(outcome, Err(Error::Cancelled { .. })));
}
