//! The calculators and the exact analysis, against 40-digit references and closed forms.

use crate::support::{assert_close, assert_refused, number, numbers, rows, scheme};
use std::f64::consts::E;
use ulmc_std::theory::{
    Constants, Framework, GaussianAnalysis, HasConstants, Metric, Theory, Unknowns,
};
use ulmc_std::{Gaussian, Logistic, Mixture, Scheme, StudentT};

#[test]
fn every_reference_row_agrees() {
    let rows = rows(include_str!("../reference/theory.json"));
    assert!(rows.len() >= 33);
    for row in rows {
        let [friction, alpha, l, u0, grad0, mu, mu_prime] = [
            "friction",
            "alpha",
            "lipschitz",
            "u0",
            "grad0",
            "mu",
            "mu_prime",
        ]
        .map(|key| number(&row[key]));
        let t = Theory::new(
            scheme(&row),
            friction,
            alpha,
            &Constants::new(l, u0, grad0).with_dissipativity(mu, mu_prime),
        )
        .unwrap();
        for (key, value) in [
            ("kappa", t.kappa()),
            ("l_b", t.l_b()),
            ("c1", t.c1()),
            ("c2", t.c2()),
            ("m_x", t.m_x()),
            ("m_v", t.m_v()),
            ("m", t.m()),
            ("h", t.h()),
            ("h_star", t.h_star().value()),
            ("h_star_star", t.h_star_star().value()),
            ("k2_fourth", t.k2_fourth()),
        ] {
            assert_close(
                value.to_f64(),
                number(&row[key]),
                1e-10,
                format!("{key} of {row}"),
            );
        }
    }
}

#[test]
fn stationary_laws_agree() {
    for row in rows(include_str!("../reference/stationary.json")) {
        let [friction, alpha, curvature, step] =
            ["friction", "alpha", "curvature", "step"].map(|key| number(&row[key]));
        let law = GaussianAnalysis::new(scheme(&row), friction, alpha, curvature)
            .unwrap()
            .stationary(step)
            .unwrap();
        assert_eq!(law.is_none(), row["moments"].is_null(), "{row}");
        let Some(law) = law else { continue };
        let [xx, xv, vv] = numbers(&row["moments"])[..] else {
            panic!("{row}")
        };
        [
            (law.position_variance, xx),
            (law.covariance, xv),
            (law.velocity_variance, vv),
        ]
        .iter()
        .for_each(|&(a, b)| assert_close(a, b, 1e-6, &row));
        // The Bures formula for 2 × 2 matrices.
        let cross =
            (xx / curvature + vv * alpha + 2.0 * ((xx * vv - xv * xv) * alpha / curvature).sqrt())
                .sqrt();
        assert_close(
            law.wasserstein,
            (xx + vv + 1.0 / curvature + alpha - 2.0 * cross).sqrt(),
            1e-6,
            &row,
        );
    }
}

#[test]
fn ornstein_uhlenbeck_errors_agree() {
    for row in rows(include_str!("../reference/ou_error.json")) {
        let analysis = GaussianAnalysis::new(
            scheme(&row),
            number(&row["friction"]),
            number(&row["alpha"]),
            1.0,
        )
        .unwrap();
        let error = analysis
            .rmse(number(&row["step"]), [1.0, 0.0])
            .unwrap()
            .nth(number(&row["steps"]) as usize - 1)
            .unwrap();
        assert_close(error.position, number(&row["rmse_position"]), 1e-6, &row);
        assert_close(error.phase_space, number(&row["rmse"]), 1e-6, &row);
    }
}

#[test]
fn rates_and_step_limits_match_closed_forms() {
    // An underdamped EM step has determinant 1 − γh + αch², the square of its eigenvalues' size.
    let em = GaussianAnalysis::new(Scheme::EM, 1.5, 2.0, 3.0).unwrap();
    assert_close(em.largest_stable_step(), 1.5 / 6.0, 1e-9, "stable step");
    assert_close(
        em.stationary(0.1).unwrap().unwrap().contraction_rate,
        -0.91f64.ln() / 0.2,
        1e-9,
        "rate",
    );
    // The overdamped dynamics relax at (γ − √(γ² − 4αc))/2.
    let fine = GaussianAnalysis::new(Scheme::RMM, 3.0, 1.0, 1.0)
        .unwrap()
        .stationary(1e-7)
        .unwrap()
        .unwrap();
    assert_close(
        fine.contraction_rate,
        (3.0 - 5f64.sqrt()) / 2.0,
        1e-6,
        "rate",
    );
    // The reference has Var x = 1.35672… for EM at h = ¼.
    let step = GaussianAnalysis::new(Scheme::EM, 1.0, 1.0, 1.0)
        .unwrap()
        .step_for_bias(1.356_725_146_198_830_3_f64.sqrt() - 1.0);
    assert_close(step.unwrap(), 0.25, 1e-9, "step for a bias");
}

#[test]
fn the_friction_and_the_constants_pick_the_theorem() {
    let (gaussian, mixture) = (
        Gaussian::<f64>::new(1).constants(),
        Mixture::<f64>::new(20).constants(),
    );
    let first = |scheme, friction, constants| {
        Theory::new(scheme, friction, 1.0, constants)
            .unwrap()
            .theorems()
            .map(|all| all[0])
    };
    for (scheme, suffix, orders, mixing) in [
        (Scheme::EE, "-Euler", (0.5, 1.0), (0.5, 1.0)),
        (Scheme::LC_RPI, "", (0.5, 1.5), (1.0 / 3.0, 2.0 / 3.0)),
        (Scheme::LC_UBU, "-UBU", (1.0, 2.0), (0.5, 0.5)),
    ] {
        for (theorem, prefix, metric) in [
            (first(scheme, 1.2, &gaussian), "", Metric::Wasserstein2),
            (first(scheme, 36.0, &mixture), "non-", Metric::Wasserstein1),
        ] {
            let theorem = theorem.unwrap();
            assert_eq!(
                (theorem.label(), theorem.metric()),
                (&*format!("thm:{prefix}convex-main-result{suffix}"), metric)
            );
            assert_eq!(
                (
                    (theorem.dimension_order(), theorem.step_order()),
                    theorem.mixing_exponents()
                ),
                (orders, mixing)
            );
        }
    }
    assert_refused(first(Scheme::UBU, 1.1, &gaussian), &["above 1.15470"]);
    assert_refused(first(Scheme::UBU, 1.0, &mixture), &["above 35.0"]);
    assert_eq!(
        first(
            Scheme::UBU,
            2.0,
            &Constants::new(1.0, 0.0, 0.0).with_convexity(1.0)
        )
        .unwrap()
        .step_order(),
        1.0
    );
}

#[test]
fn built_in_potentials_have_the_papers_constants() {
    let mixture = Constants::new(17.0, 2.0, 0.0)
        .with_dissipativity(0.5, 8.0)
        .with_convexity_at_infinity(0.5, 8.0);
    assert_eq!(
        Mixture::<f64>::new(20).constants(),
        mixture.with_hessian_lipschitz(32.0 / 27f64.sqrt())
    );
    let student = Constants::new(1.12, 0.0, 0.0)
        .with_dissipativity(0.12, 0.0)
        .with_convexity_at_infinity(0.06, 2.0 / 0.12);
    assert_eq!(
        StudentT::<f64>::new(20).constants(),
        student.with_hessian_lipschitz(3.0)
    );
    // Two standardised rows give XᵀX = 2I.
    assert_close(
        Logistic::<f64>::new(&[3.0, 7.0], &[true, false])
            .unwrap()
            .constants()
            .lipschitz(),
        1.5,
        1e-12,
        "L",
    );
}

#[test]
fn impossible_constants_are_refused() {
    let new = |constants: Constants| Theory::new(Scheme::UBU, 1.0, 1.0, &constants);
    assert_refused(
        new(Constants::new(0.0, 0.0, 0.0).with_convexity(1.0)),
        &["L is 0"],
    );
    assert_refused(
        new(Constants::new(1.0, 0.0, 0.0).with_convexity(2.0)),
        &["m is 2", "at most L"],
    );
    assert_refused(
        new(Constants::new(1.0, f64::NAN, 0.0).with_convexity(1.0)),
        &["u0", "NaN"],
    );
    assert_refused(new(Constants::new(1.0, 0.0, 0.0)), &["mu", "missing"]);
}

#[test]
fn a_curvature_whose_variance_would_overflow_is_refused() {
    let analysis = GaussianAnalysis::new(Scheme::LCP_UBU, 1.8e-307, 1.8e-310, 4.8e-315);
    assert_refused(analysis, &["the curvature is 4.8e-315", "1e-100"]);
}

#[test]
fn a_transient_whose_exponent_overflows_is_zero() {
    let theory = Theory::new(
        Scheme::RMM,
        3e5,
        1.0,
        &Constants::new(1e10, 0.0, 0.0).with_convexity(1e10),
    )
    .unwrap();
    let bound = theory.theorems().unwrap()[0]
        .bound(&Unknowns::new(1.0, 1.0, 1.5e8, 1.0))
        .unwrap();
    // The exponent is near −1.5e308, which fits in f64 until it is taken to base 2.
    assert_close(
        bound.at(1, 1e300, 1).unwrap().ln(),
        bound.bias_constant().ln() + 1.5 * 1e300f64.ln(),
        1e-12,
        "the bound",
    );
}

#[test]
fn the_general_bound_matches_a_hand_calculation() {
    let conditions = Framework::new()
        .with_finite_time_error(0.5, [2.0, 3.0], 1.0, 1.5, 1.0)
        .with_ergodicity(E, 0.5);
    assert_refused(conditions.bound(), &["missing"]);
    let bound = conditions
        .with_moments(5.0, 1.0, 4.0, 2.0)
        .with_start(9.0, 2.0)
        .bound()
        .unwrap();
    // Θ = 5; 𝒦₁ = 2·e^2.5·√(2·2·3 + 2·2 + 3); 𝒦₂ = 2e·√(4·10 + 5).
    let (k1, k2) = (2.0 * 2.5f64.exp() * 19f64.sqrt(), 2.0 * E * 45f64.sqrt());
    assert_close(
        bound.at(4, 0.25, 40).unwrap().to_f64(),
        k1 * 2.0 / 8.0 + k2 * 4.0 * (-2f64).exp(),
        1e-12,
        "bound",
    );
    let mixing = bound.mixing_time(4, 0.1).unwrap();
    assert_close(
        bound
            .at(
                4,
                mixing.step_size.to_f64(),
                mixing.iterations.to_f64().ceil() as u64,
            )
            .unwrap()
            .to_f64(),
        0.1,
        1e-4,
        "mixing",
    );
}

#[test]
fn instances_match_a_hand_calculation_and_never_overflow() {
    let theory = Theory::new(Scheme::RMM, 3.0, 1.0, &Gaussian::<f64>::new(1).constants()).unwrap();
    let (theorem, k2) = (theory.theorems().unwrap()[0], theory.k2().to_f64());
    // With K̄₁ = 1: ℋ₁ˣᵛ = 9, ℋ₁ = 15, 𝒞₁ = 1.2, 𝒞₁′ = 2, so 𝒯 = 7.2, 𝒯′ = 12, 𝒮 = 1013⅓ + 12, 𝒮′ = 820.
    let c_f = k2 * (7.2 + 5.0 * (3076.0 / 3.0));
    let rest = (c_f * k2 * 2.0 + 12.0 + 5.0 * 820.0 + c_f).sqrt() * 2.0;
    let bound = theorem.bound(&Unknowns::new(1.0, 1.0, 1e-4, 1.0)).unwrap();
    assert_close(
        bound.bias_constant().ln() - 10_001.0 * (1.0 + 12.0 * 21f64.sqrt()) / 2.0,
        rest.ln(),
        1e-10,
        "𝒦₁",
    );
    assert!(
        bound.bias_constant().to_f64().is_infinite()
            && bound
                .mixing_time(10, 0.1)
                .unwrap()
                .iterations
                .ln()
                .is_finite()
    );

    let ubu = Theory::new(
        Scheme::UBU,
        1e200,
        1.0,
        &Constants::new(1e200, 0.0, 0.0).with_convexity(1.0),
    )
    .unwrap();
    assert!(ubu.k2().ln().is_finite());
    assert_refused(
        ubu.theorems().unwrap()[0].bound(&Unknowns::new(1.0, 1.0, 1.0, 1.0)),
        &["no formula"],
    );
}
