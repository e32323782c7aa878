//! Coefficients and noise factors, against 40-digit quadrature and Simpson's rule.

use crate::support::{number, rows, seeded};
use proptest::prelude::*;
use ulmc_core::internal::{Coefficients, Parameters, coefficients};
use ulmc_core::{Backend, Family, Integrator, Lanes, Midpoint, Real, Scheme, Simd, Task};

/// pv, pg, xv, xg, vv, vg; the covariance of (n_mid, n_x, n_v); the three conditional sds.
fn flatten(c: &Coefficients<f64>) -> Vec<f64> {
    let factor = [c.mid, [c.x[0], c.x[1], 0.0], [c.v, 0.0, 0.0]];
    let mut values = vec![c.pv, c.pg, c.xv, c.xg, 1.0 - c.damping, c.vg];
    values.extend(
        factor
            .iter()
            .flat_map(|a| factor.map(|b| a[0] * b[0] + a[1] * b[1] + a[2] * b[2])),
    );
    values.extend([c.v, c.x[1], c.mid[2]]);
    values
}

struct PerLane<T>(Integrator<T>, f64);

impl<T: Real> Task for PerLane<T> {
    type Output = Vec<f64>;
    fn run<S: Simd>(self, simd: S) -> Vec<f64> {
        let c = coefficients(simd, &self.0, simd.splat(T::from_f64(self.1)));
        flatten(&c.map(|value| value.lane(S::LANES - 1).unwrap().to_f64()))
    }
}

fn assert_close(found: &[f64], expected: &[f64], relative: f64, context: &str) {
    for (i, (found, expected)) in found.iter().zip(expected).enumerate() {
        // Ψ₁ is held as 1 − damping, so its error is absolute.
        let scale = if i == 4 && relative > 1e-9 {
            1.0
        } else {
            expected.abs()
        };
        assert!(
            (found - expected).abs() <= relative * scale,
            "{context}, entry {i}: {found:e} for {expected:e}"
        );
    }
}

#[test]
fn every_reference_row_agrees() {
    let rows = rows(include_str!("../reference/steps.json"));
    assert_eq!(rows.len(), 156);
    for row in rows {
        let scheme: Scheme = row["scheme"].as_str().unwrap().parse().unwrap();
        let [step, friction, alpha, tau] =
            ["step", "friction", "alpha", "tau"].map(|key| number(&row[key]));
        let mut expected: Vec<f64> = ["pv", "pg", "xv", "xg", "vv", "vg"]
            .map(|key| number(&row[key]))
            .into();
        expected.extend((0..9).map(|i| number(&row["covariance"][i / 3][i % 3])));
        expected.extend((0..3).map(|i| number(&row["conditional_sd"][i])));
        let context = format!("{scheme}, γ = {friction}, h = {step}, τ = {tau}");
        let exact = Parameters::new(scheme.family(), step, friction, alpha).exact(scheme, tau);
        assert_close(&flatten(&exact), &expected, 1e-10, &context);

        let Ok(double) = Integrator::<f64>::new(scheme, step, friction, alpha) else {
            assert!(
                expected[4].abs() >= 1.0,
                "{context} is stable, but was refused"
            );
            continue;
        };
        let single = Integrator::<f32>::new(scheme, step, friction, alpha).unwrap();
        for backend in Backend::available() {
            assert_close(
                &backend.run(PerLane(double, tau)),
                &expected,
                1e-10,
                &context,
            );
            assert_close(
                &backend.run(PerLane(single, tau)),
                &expected,
                2e-6,
                &context,
            );
        }
    }
}

/// The covariance of (n_mid, n_x, n_v) by Simpson's rule on the paper's kernels, at h = α = 1.
fn by_quadrature(family: Family, friction: f64, tau: f64) -> Vec<f64> {
    let kernel = |r: f64| match family {
        Family::Taylor => (r, 1.0 - friction * r),
        Family::Pade => (r, 1.0 / (1.0 + friction * r)),
        _ => (-(-friction * r).exp_m1() / friction, (-friction * r).exp()),
    };
    let mut covariance = vec![0.0; 9];
    for (start, end, before) in [(0.0, tau, 1.0), (tau, 1.0, 0.0)] {
        for k in 0..=2000 {
            let s = start + (end - start) * f64::from(k) / 2000.0;
            let weight = if k % 2000 == 0 {
                1.0
            } else {
                f64::from(2 + 2 * (k % 2))
            } * (end - start)
                / 6000.0;
            let values = [
                before * kernel((tau - s).max(0.0)).0,
                kernel(1.0 - s).0,
                kernel(1.0 - s).1,
            ];
            (0..9).for_each(|i| {
                covariance[i] += 2.0 * friction * weight * values[i / 3] * values[i % 3]
            });
        }
    }
    covariance
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn rows_that_the_table_lacks_have_the_right_noise(
        family in prop::sample::select(&[Family::ExponentialEuler, Family::Exact, Family::Taylor, Family::Pade]),
        exponent in -12.0..0.0,
        tau in 0.01..1.0,
    ) {
        let friction = 10f64.powf(exponent);
        let scheme = Scheme::new(Midpoint::Uniform, family).unwrap().with_predictor_noise(true);
        let found = Backend::best().run(PerLane(Integrator::<f64>::new(scheme, 1.0, friction, 1.0).unwrap(), tau));
        assert_close(&found[6..15], &by_quadrature(family, friction, tau), 1e-9, "custom row");
    }

    #[test]
    fn f32_lanes_follow_f64_for_any_friction_times_step(
        scheme in prop::sample::select(&[Scheme::RMM, Scheme::LC_REI, Scheme::LC_RPI]),
        exponent in -12.0..3.0,
        tau in (0u32..1 << 23).prop_map(|k| (f64::from(k) + 0.5) / 8_388_608.0),
    ) {
        let friction = 10f64.powf(exponent);
        let exact = flatten(&Parameters::new(scheme.family(), 1.0, friction, 1.0).exact(scheme, tau));
        let found = Backend::best().run(PerLane(Integrator::<f32>::new(scheme, 1.0, friction, 1.0).unwrap(), tau));
        for (i, (found, exact)) in found.iter().zip(&exact).enumerate() {
            // Rounding γh to f32 moves e^−γh by γh·ε, and f32 ends at 1e-38.
            let scale = if i == 4 { 1.0 } else { exact.abs() * friction.clamp(1.0, 100.0) + 1e-30 };
            prop_assert!((found - exact).abs() <= 2e-6 * scale, "entry {i}: {found:e} for {exact:e}");
        }
    }
}

#[test]
fn heavy_friction_matches_the_closed_form() {
    // At γh = 1000 the exponentials vanish: Var n_v = α and Var n_x = α(2γh − 3)/γ².
    let found = flatten(&Parameters::new(Family::Exact, 1.0, 1e3, 1.0).exact(Scheme::UBU, 0.5));
    assert_close(
        &[found[14], found[10], found[6], found[2]],
        &[1.0, 1997e-6, 997e-6, 1e-3],
        1e-12,
        "ubu",
    );
}
