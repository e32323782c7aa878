//! Mass at a bound, and bounds far from the mass.

use crate::support::{WITHIN, assert_moments, assert_refused, is_right, kinds, moments};
use ulmc_std::{Gaussian, Real, Run, Sampler, Scheme, Support, WarningKind, from_fn};

/// Samples `dim` independent copies of a density, and fails if its slope is asked for outside `support`.
fn sample<T: Real>(dim: usize, support: Support, slope: impl Fn(T) -> T + Sync) -> Run<T> {
    let (low, high) = match support {
        Support::Above(low) => (low, f64::INFINITY),
        Support::Below(high) => (f64::NEG_INFINITY, high),
        Support::Between(low, high) => (low, high),
        _ => unreachable!(),
    };
    let inside = |x: T| T::from_f64(low) < x && x < T::from_f64(high);
    let target = from_fn(dim, |x: &[T], g: &mut [T]| {
        for (g, &x) in g.iter_mut().zip(x) {
            assert!(inside(x), "the gradient was asked for at {x}");
            *g = slope(x);
        }
    });
    let run = (0..dim)
        .fold(Sampler::new(&target), |sampler, i| {
            sampler.support(i, support)
        })
        .run()
        .unwrap();
    assert!(run.draws().as_slice().iter().all(|&x| inside(x)));
    run
}

#[track_caller]
fn assert_beta<T: Real>(dim: usize, a: f64, b: f64, [low, high]: [f64; 2]) {
    let number = T::from_f64;
    let slope = |x: T| number(b - 1.0) / (number(high) - x) - number(a - 1.0) / (x - number(low));
    let run = sample(dim, Support::Between(low, high), slope);
    let (mean, sd) = (a / (a + b), (a * b / (a + b + 1.0)).sqrt() / (a + b));
    assert_moments(
        moments(&run),
        &vec![(low + (high - low) * mean, (high - low) * sd); dim],
        WITHIN,
    );
    assert_eq!(run.warnings(), [], "Beta({a}, {b})");
}

#[test]
fn mass_that_rounds_onto_either_of_two_bounds_is_sampled() {
    assert_beta::<f32>(1, 0.5, 0.5, [0.0, 1.0]);
    assert_beta::<f32>(1, 50.5, 0.5, [0.0, 1.0]);
    assert_beta::<f32>(1, 0.2, 2.0, [0.1, 0.7]);
    assert_beta::<f64>(1, 0.25, 0.25, [0.0, 1.0]);
    assert_beta::<f64>(1, 0.1, 0.1, [0.0, 1.0]);
    assert_beta::<f64>(1, 0.1, 0.3, [-7.0, -5.0]);
}

#[test]
fn many_coordinates_are_right_whichever_end_the_mass_is_at() {
    assert_beta::<f64>(40, 3.0, 0.25, [0.0, 1.0]);
    assert_beta::<f64>(40, 0.25, 3.0, [0.0, 1.0]);
}

#[track_caller]
fn assert_gamma_mean<T: Real>(shape: f64, bound: f64, side: f64) {
    let support = if side > 0.0 {
        Support::Above(bound)
    } else {
        Support::Below(bound)
    };
    let number = T::from_f64;
    let run = sample(1, support, |x: T| {
        number(side) + number(1.0 - shape) / (x - number(bound))
    });
    let error = (run.mean()[0] - bound - side * shape) / shape.sqrt();
    assert!(
        error.abs() < WITHIN,
        "the mean of Gamma({shape}) is off by {error} sd"
    );
}

#[test]
fn mass_that_underflows_onto_one_bound_is_sampled() {
    assert_gamma_mean::<f32>(0.1, 0.0, 1.0);
    assert_gamma_mean::<f32>(0.3, 5.0, -1.0);
    assert_gamma_mean::<f64>(0.01, 0.0, 1.0);
    assert_gamma_mean::<f64>(0.001, 0.0, 1.0);
}

#[test]
fn bounds_far_from_the_mass_cost_no_precision() {
    for (support, mean, sd) in [
        (Support::Between(-1e6, 1e6), 3.0, 0.1),
        (Support::Between(-1e3, 1e7), -3.0, 0.001),
        (Support::Above(-5e6), 10.0, 1e-4),
        (Support::Below(1e8), 0.0, 1.0),
    ] {
        let run = sample(1, support, |x: f32| (x - mean) / (sd * sd));
        assert_moments(moments(&run), &[(mean.into(), sd.into())], WITHIN);
        assert_eq!(run.warnings(), [], "{support:?}");
    }
}

#[test]
fn rounding_that_a_far_bound_brings_is_named() {
    let target = from_fn(1, |x: &[f32], g: &mut [f32]| g[0] = (x[0] - 3.0) * 100.0);
    let sampler = Sampler::new(&target).support(0, Support::Between(-1e6, 1e6));
    let run = sampler
        .step_size(5e-8)
        .friction(5e6)
        .thin(10)
        .start(&[3.0])
        .run()
        .unwrap();
    assert!(
        kinds(&run).contains(&WarningKind::Precision),
        "{:?}",
        run.warnings()
    );

    let unit = from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = x[0]);
    for bound in [1e13, 1e14, 1e15, 1e16, 1e20] {
        match Sampler::new(&unit)
            .support(0, Support::Above(-bound))
            .budget(20_000)
            .run()
        {
            Ok(run) => {
                assert!(
                    is_right(&run, &[(0.0, 1.0)]) || kinds(&run).contains(&WarningKind::Precision)
                )
            }
            refusal => assert_refused(refusal, &["coordinate 0", "bound"]),
        }
    }
}

#[test]
fn neither_a_bad_start_nor_a_blow_up_reaches_the_gradient() {
    let target = from_fn(1, |x: &[f32], g: &mut [f32]| {
        assert!(
            x[0] > 0.0 && x[0].is_finite(),
            "the gradient was asked for at {}",
            x[0]
        );
        g[0] = 1.0 - 50.0 / x[0];
    });
    let sampler = Sampler::new(&target).support(0, Support::POSITIVE);
    for start in [0.0, -1.0, f32::NAN, f32::INFINITY] {
        assert_refused(sampler.clone().start(&[start]).run(), &["cannot start"]);
    }
    let wild = sampler.clone().scheme(Scheme::EM).step_size(1.9);
    assert_refused(wild.run(), &["blew up"]);
    assert!(
        !wild
            .measure_bias()
            .is_ok_and(|bias| bias.warnings(0.05).is_empty())
    );

    let elsewhere = Sampler::new(&Gaussian::<f32>::new(1))
        .support(0, Support::Below(0.0))
        .tune()
        .unwrap();
    assert_refused(sampler.clone().tuning(&elsewhere).run(), &["another model"]);
    assert_refused(
        sampler.support(0, Support::Between(1.0, 1.0 + 1e-9)).run(),
        &["coordinate 0", "f64"],
    );
}
