//! The measured bias, against the exact analysis.

use crate::support::kinds;
use ulmc_std::theory::GaussianAnalysis;
use ulmc_std::{Estimate, Gaussian, Keep, Mixture, Sampler, Scheme, WarningKind, from_fn};

fn covers(estimate: &Estimate, truth: f64) -> bool {
    (estimate.value - truth).abs() <= 2.0 * estimate.standard_error
}

#[test]
fn two_standard_errors_cover_the_true_bias_95_times_in_100() {
    let (target, mut means) = (Gaussian::<f32>::new(25), 0.0);
    let cases = [(0.1, 1.0), (0.25, 0.5), (0.3, 3.0), (0.6, 1.0)];
    for (case, (&scheme, (step, friction))) in Scheme::ALL
        .iter()
        .flat_map(|scheme| cases.map(|case| (scheme, case)))
        .enumerate()
    {
        let truth = GaussianAnalysis::new(scheme, friction, 1.0, 1.0)
            .unwrap()
            .stationary(step)
            .unwrap()
            .unwrap()
            .sd_bias;
        let mut sds = 0.0;
        for seed in 0..4 {
            let sampler = Sampler::new(&target)
                .scheme(scheme)
                .step_size(step)
                .friction(friction)
                .warmup(200);
            let bias = sampler
                .budget(20_000)
                .seed(4 * case as u64 + seed)
                .measure_bias()
                .unwrap();
            means += bias
                .mean()
                .iter()
                .filter(|estimate| covers(estimate, 0.0))
                .count() as f64;
            sds += bias
                .sd()
                .iter()
                .filter(|estimate| covers(estimate, truth))
                .count() as f64;
            // Covering is easy with a vast interval, so its width is checked too.
            assert!(
                bias.sd()[0].standard_error < 0.005 + 0.6 * truth.abs(),
                "{scheme} at {step}: {:?} for {truth}",
                bias.sd()[0]
            );
        }
        // Of 100, the standard error is 2.2.
        assert!(
            sds >= 95.0 - 4.0 * 2.2,
            "{scheme} at h = {step}, γ = {friction}: {sds} of 100 cover {truth}"
        );
    }
    assert!(
        (means / 4400.0 - 0.95f64).abs() < 4.0 * (0.95f64 * 0.05 / 4400.0).sqrt(),
        "{means} of 4400 means are covered"
    );
}

#[test]
fn pairs_that_drift_apart_widen_the_interval_and_leave_it_right() {
    let (mixture, gaussian) = (Mixture::<f64>::new(1), Gaussian::<f64>::new(1));
    let measure = |sampler: Sampler<'_, f64>, seed| {
        sampler
            .step_size(0.5)
            .tolerance(1.0)
            .seed(seed)
            .measure_bias()
            .unwrap()
            .mean()[0]
    };
    let estimates: Vec<_> = (0..40)
        .map(|seed| measure(Sampler::new(&mixture), seed))
        .collect();
    // By symmetry the mean has no bias. Of 40, the standard error is 1.4.
    assert!(
        estimates
            .iter()
            .filter(|estimate| covers(estimate, 0.0))
            .count()
            >= 34
    );
    assert!(estimates[0].standard_error > 5.0 * measure(Sampler::new(&gaussian), 0).standard_error);
}

#[test]
fn a_large_step_looks_healthy_until_its_bias_is_checked() {
    let target = Gaussian::<f32>::new(2);
    let sampler = Sampler::new(&target)
        .scheme(Scheme::EE)
        .step_size(0.5)
        .thin(5);
    assert_eq!(kinds(&sampler.run().unwrap()), []);
    assert_eq!(
        kinds(&sampler.clone().check_bias(true).run().unwrap()),
        [WarningKind::Biased]
    );
    assert_eq!(
        kinds(&sampler.scheme(Scheme::UBU).check_bias(true).run().unwrap()),
        []
    );
}

#[test]
fn the_bias_of_baoab_is_extrapolated_at_order_2() {
    // The density cosh(3x)^(−1/3) has the variance ψ′(1/6)/18.
    let sd = (37.318_513_09f64 / 18.0).sqrt();
    let target = from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = (3.0 * x[0]).tanh());
    let sampler = Sampler::new(&target).scheme(Scheme::BAOAB).step_size(0.9);
    let long = sampler
        .clone()
        .chains(1024)
        .draws(10_000)
        .thin(8)
        .keep(Keep::Nothing);
    let [coarse, fine] =
        [0.9, 0.45].map(|step| long.clone().step_size(step).run().unwrap().sd()[0] / sd - 1.0);
    let measured = sampler
        .tolerance(coarse)
        .budget(2_000_000)
        .measure_bias()
        .unwrap()
        .sd()[0];
    // At order 1 the factor would be 2.
    let (expected, at_order_1) = (4.0 / 3.0 * (coarse - fine), 2.0 * (coarse - fine));
    assert!(
        covers(&measured, expected) && !covers(&measured, at_order_1),
        "{measured:?} for {coarse} and {fine}"
    );
}
