//! Any constants are refused, or give no NaN and keep the inequalities that the paper proves.

#![no_main]

use ulmc_std::Scheme;
use ulmc_std::theory::{Constants, GaussianAnalysis, Theory, Unknowns};

type Input = (u8, [f64; 5], [Option<(f64, f64)>; 3], [f64; 6]);

libfuzzer_sys::fuzz_target!(|input: Input| {
    let (
        scheme,
        [friction, alpha, l, u0, grad0],
        [mu, convex, far],
        [k1, c_e, lambda, sigma, epsilon, step],
    ) = input;
    let (scheme, mut constants) = (
        Scheme::ALL[usize::from(scheme) % 11],
        Constants::new(l, u0, grad0),
    );
    constants = mu.map_or(constants, |(mu, mu_prime)| {
        constants.with_dissipativity(mu, mu_prime)
    });
    constants = convex.map_or(constants, |(m, hessian)| {
        constants.with_convexity(m).with_hessian_lipschitz(hessian)
    });
    constants = far.map_or(constants, |(a, radius)| {
        constants.with_convexity_at_infinity(a, radius)
    });
    if let Ok(t) = Theory::new(scheme, friction, alpha, &constants) {
        let values = [
            t.l_b(),
            t.c1(),
            t.c2(),
            t.m_x(),
            t.m_v(),
            t.m(),
            t.h(),
            t.k2(),
            t.h_star().value(),
            t.h_star_star().value(),
        ];
        assert!(values.iter().all(|value| value.ln().is_finite()), "{t:?}");
        assert!(
            t.c1() < t.c2()
                && t.second_order_step_limit().value() <= t.step_limit().value()
                && t.h_star().value().ln() <= 0.0
        );
        for theorem in t.theorems().unwrap_or_default() {
            let unknowns = Unknowns::new(k1, c_e, lambda, sigma).with_local_errors([k1; 4]);
            let Ok(bound) = theorem.bound(&unknowns) else {
                continue;
            };
            if let Ok(mixing) = bound.mixing_time(10, epsilon) {
                assert!(
                    mixing.step_size <= theorem.step_limit().value()
                        && !mixing.iterations.ln().is_nan(),
                    "{bound:?}"
                );
            }
            if let (Ok(early), Ok(late)) = (bound.at(10, step, 1), bound.at(10, step, 1000)) {
                assert!(
                    late.ln() <= early.ln() + 1e-9 * early.ln().abs(),
                    "{bound:?}"
                );
            }
        }
    }
    if let Ok(Some(law)) =
        GaussianAnalysis::new(scheme, friction, alpha, l).and_then(|exact| exact.stationary(step))
    {
        assert!(
            law.position_variance > 0.0
                && law.velocity_variance > 0.0
                && law.contraction_rate > 0.0
                && law.wasserstein >= 0.0,
            "{law:?}"
        );
        assert!(
            (law.covariance + law.sd_bias + law.wasserstein + law.contraction_rate).is_finite(),
            "{law:?}"
        );
    }
});
