//! Sampled moments on a Gaussian, against each scheme's exact stationary law.

use crate::support::{Builtin, Run, mean_and_error, number, rows};
use ulmc_core::{Backend, Gaussian, Integrator, Real, Scheme};

const CHAINS: usize = 64;

/// Each chain's averages of x², xv, v² and x times x one draw earlier.
fn averages<T: Real>(
    scheme: Scheme,
    [step, friction, alpha, curvature]: [f64; 4],
    thin: u64,
) -> [Vec<f64>; 4] {
    const DIM: usize = 8;
    // An emulator is a hundred times slower, so CI gives it fewer draws. Tolerances follow the standard errors.
    let (warmup, kept) = (
        300,
        std::env::var("ULMC_TEST_DRAWS").map_or(2000, |draws| draws.parse().unwrap()),
    );
    let mut sums = [(); 4].map(|()| vec![0.0; CHAINS]);
    let (mut seen, mut last) = ([0; CHAINS], [[0.0; DIM]; CHAINS]);
    let visit = &mut |chain: usize, x: &[f64], v: &[f64]| {
        seen[chain] += 1;
        for i in (0..DIM).filter(|_| seen[chain] > warmup) {
            for (sum, term) in
                sums.iter_mut()
                    .zip([x[i] * x[i], x[i] * v[i], v[i] * v[i], x[i] * last[chain][i]])
            {
                sum[chain] += term / (DIM * kept) as f64;
            }
        }
        last[chain].copy_from_slice(x);
    };
    let potential = &Builtin::Gaussian(Gaussian::<T>::new(DIM).with_curvature(curvature).unwrap());
    let integrator = Integrator::new(scheme, step, friction, alpha).unwrap();
    Run {
        potential,
        integrator,
        xoshiro: false,
        chains: CHAINS,
        draws: warmup + kept,
        thin,
        visit,
    }
    .on(Backend::best());
    sums
}

fn assert_within(values: &[f64], expected: f64, context: &str) {
    let (mean, error) = mean_and_error(values);
    assert!(
        (mean - expected).abs() < 4.5 * error,
        "{context}: {mean} ± {error}, not {expected}"
    );
}

#[test]
fn every_scheme_has_its_reference_moments() {
    let mut checked = 0;
    for row in rows(include_str!("../reference/stationary.json"))
        .iter()
        .filter(|row| !row["moments"].is_null())
    {
        let scheme = row["scheme"].as_str().unwrap().parse().unwrap();
        let settings = ["step", "friction", "alpha", "curvature"].map(|key| number(&row[key]));
        for sums in [
            averages::<f32>(scheme, settings, 1),
            averages::<f64>(scheme, settings, 1),
        ] {
            (0..3).for_each(|k| {
                assert_within(
                    &sums[k],
                    number(&row["moments"][k]),
                    &format!("{row}, moment {k}"),
                )
            });
        }
        checked += 1;
    }
    assert!(checked >= 33);
}

#[test]
fn the_autocorrelation_is_that_of_the_given_friction() {
    // The damped oscillator at t = 1: e^(−γ/2)·(cos ω + γ·sin ω / 2ω), with ω² = α − γ²/4.
    let (friction, alpha) = (0.8f64, 2.0);
    let omega = (alpha - friction * friction / 4.0).sqrt();
    let expected = (-friction / 2.0).exp() * (omega.cos() + friction * omega.sin() / (2.0 * omega));
    for scheme in [Scheme::LC_UBU, Scheme::LC_RPI] {
        let sums = averages::<f32>(scheme, [1.0 / 32.0, friction, alpha, 1.0], 32);
        assert_within(&sums[3], expected, "autocovariance");
        assert_within(&sums[2], alpha, "velocity variance");
    }
}

#[test]
fn baoab_has_no_bias_in_position_and_the_textbook_autocovariance() {
    // With c = e^(−γh), one step takes x to (1 − h²αk(1 + c)/4)·x, plus terms that are independent of it.
    let [step, friction, alpha, curvature] = [0.6f64, 0.7, 2.0, 3.0];
    let kept = 1.0 - step * step * alpha * curvature * (1.0 + (-friction * step).exp()) / 4.0;
    let settings = [step, friction, alpha, curvature];
    for sums in [
        averages::<f32>(Scheme::BAOAB, settings, 1),
        averages::<f64>(Scheme::BAOAB, settings, 1),
    ] {
        assert_within(&sums[0], 1.0 / curvature, "variance");
        assert_within(&sums[3], kept / curvature, "autocovariance");
    }
    assert!(!Scheme::ALL.contains(&Scheme::BAOAB));
}
