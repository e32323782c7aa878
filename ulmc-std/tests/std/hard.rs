//! Hard targets in both modes: many correlated coordinates, stray modes, funnels, and hopeless ones.

use crate::support::{WITHIN, assert_moments, kinds, moments, with_value};
use crate::targets::{autoregression, centred_schools, equicorrelation, funnel, gaussian};
use ulmc_std::{Gaussian, Run, Sampler, Target, WarningKind, from_fn};

/// What a default run of NUTS takes to fail: 4 chains of 2,000 trees, each 1,023 gradients deep.
const NUTS_FAILING: u64 = 4 * 2000 * 1023;

fn cost(run: &Run<f64>) -> u64 {
    run.tuning_gradients() + run.gradients()
}

#[test]
fn correlated_coordinates_past_128_cost_about_as_many_gradients() {
    for is_exact in [true, false] {
        for times in [autoregression, equicorrelation] {
            let costs = [128, 200].map(|dim| {
                let run = Sampler::new(&gaussian(dim, times))
                    .exact(is_exact)
                    .draws(400)
                    .run()
                    .unwrap();
                assert_moments(moments(&run), &vec![(0.0, 1.0); dim], WITHIN);
                assert_eq!(run.warnings(), []);
                cost(&run)
            });
            assert!(costs[1] < 2 * costs[0], "{costs:?}");
        }
    }
}

#[test]
fn a_few_directions_are_found_among_many_and_none_is_invented() {
    for is_exact in [true, false] {
        let tuning = Sampler::new(&gaussian(600, equicorrelation))
            .exact(is_exact)
            .tune()
            .unwrap();
        assert!(tuning.rank() == 1 && !tuning.is_dense() && tuning.step_size() > 0.5);
        assert_eq!(
            Sampler::new(&Gaussian::<f32>::new(600))
                .exact(is_exact)
                .tune()
                .unwrap()
                .rank(),
            0
        );
    }
}

/// Two Gaussians, at −1 and 1 in the first coordinate. The first has the sd 0.1, and the second this many
/// times that, and e to the power `log_mass` times its mass.
fn two_modes(
    dim: usize,
    widening: f64,
    log_mass: f64,
) -> impl Fn(&[f64], &mut [f64]) -> f64 + Sync + Copy {
    move |x, g| {
        let squares =
            |centre: f64| x.iter().map(|x| x * x).sum::<f64>() - 2.0 * centre * x[0] + 1.0;
        let precisions = [100.0, 100.0 / (widening * widening)];
        let first = precisions[0] * squares(-1.0) / 2.0;
        let second = precisions[1] * squares(1.0) / 2.0 + dim as f64 * widening.ln() - log_mass;
        let share = 1.0 / (1.0 + (second - first).exp());
        let pulls = [(1.0 - share) * precisions[0], share * precisions[1]];
        (0..dim).for_each(|i| g[i] = (pulls[0] + pulls[1]) * x[i]);
        g[0] += pulls[0] - pulls[1];
        first.min(second) - (-(first - second).abs()).exp().ln_1p()
    }
}

/// Each of 64 chains at the centre of one of the two modes.
fn in_both(dim: usize) -> Vec<f64> {
    let start = |chain: usize| [vec![[-1.0, 1.0][chain % 2]], vec![0.0; dim - 1]].concat();
    (0..64).flat_map(start).collect()
}

#[test]
fn a_mode_with_no_mass_is_left_in_silence_unless_the_user_started_there() {
    let both = two_modes(2, 1.0, -60.0);
    let bare = from_fn(2, |x: &[f64], g: &mut [f64]| _ = both(x, g));
    let whole = with_value(2, both);
    for sampler in [
        Sampler::new(&whole).exact(true),
        Sampler::new(&whole),
        Sampler::new(&bare),
    ] {
        let run = sampler.run().unwrap();
        assert_moments(moments(&run), &[(-1.0, 0.1), (0.0, 0.1)], WITHIN);
        assert!(run.warnings().is_empty() && run.tuning_gradients() < 64 * 1500);
        let warnings = sampler.start(&in_both(2)).run().unwrap().warnings();
        assert!(
            warnings[0]
                .message()
                .contains("32 of the given starting points"),
            "{warnings:?}"
        );
    }
}

#[test]
fn a_wide_mode_of_equal_mass_is_kept_though_it_lies_far_higher() {
    let target = with_value(100, two_modes(100, 2.2, 0.0));
    let sampler = Sampler::new(&target).exact(true).start(&in_both(100));
    let run = sampler.budget(2000).draws(20).run().unwrap();
    let in_the_wide_one = (0..64).filter(|&chain| run.draws().get(chain, 19).unwrap()[0] > 0.0);
    assert_eq!(in_the_wide_one.count(), 32);
    assert!(kinds(&run).contains(&WarningKind::Unmixed));
}

#[test]
fn a_hopeless_target_ends_soon_with_its_cause() {
    let flat = with_value(2, |x, g| {
        g.fill(x[0] + x[1]);
        g[0] * g[0] / 2.0
    });
    let apart = with_value(2, two_modes(2, 1.0, 0.0));
    for (target, cause) in [
        (&flat as &dyn Target<f64>, "improper"),
        (&apart, "separate modes"),
    ] {
        // The bias check makes an unadjusted run the longer one.
        for (is_exact, most) in [(true, NUTS_FAILING), (false, 3 * NUTS_FAILING)] {
            let run = Sampler::new(target).exact(is_exact).run().unwrap();
            let warnings = run.warnings();
            assert!(
                warnings
                    .iter()
                    .any(|warning| warning.message().contains(cause)),
                "{warnings:?}"
            );
            assert!(cost(&run) < most, "{cause}: {}", cost(&run));
        }
    }
}

#[test]
fn a_wall_costs_little_and_is_named() {
    let half_normal = with_value(1, |x, g| {
        g[0] = x[0];
        if x[0] > 0.0 {
            x[0] * x[0] / 2.0
        } else {
            f64::INFINITY
        }
    });
    let run = Sampler::new(&half_normal).exact(true).run().unwrap();
    let mean = (2.0 / std::f64::consts::PI).sqrt();
    assert_moments(moments(&run), &[(mean, (1.0 - mean * mean).sqrt())], 0.03);
    assert!(run.warnings()[0].message().contains("supports") && cost(&run) < 64 * 10_000);
}

/// The mean and sd of μ, and of ln τ, by quadrature with θ integrated out.
const SCHOOLS: [(f64, f64); 2] = [(4.3968, 3.3177), (0.8021, 1.1712)];

#[test]
fn the_centred_schools_are_right_when_exact() {
    let run = Sampler::new(&with_value(10, centred_schools))
        .exact(true)
        .run()
        .unwrap();
    assert_moments(moments(&run).skip(8), &SCHOOLS, 0.04);
    assert_eq!(run.warnings(), []);
}

#[test]
fn the_centred_schools_are_sane_and_warn_without_u() {
    let target = from_fn(10, |x: &[f64], g: &mut [f64]| _ = centred_schools(x, g));
    for seed in 0..2 {
        let run = Sampler::new(&target).seed(seed).draws(300).run().unwrap();
        assert_moments(moments(&run).skip(8), &SCHOOLS, 0.3);
        assert!(run.draws().iter().all(|draw| draw[9].exp() < 500.0));
        assert_ne!(run.warnings(), []);
    }
}

#[test]
fn many_short_chains_are_judged_by_their_groups() {
    let target = Gaussian::<f64>::new(5);
    let nested = |run: &Run<f64>| run.diagnostics().unwrap().summaries()[0].rhat_nested;
    for seed in 0..10 {
        for is_exact in [true, false] {
            let run = Sampler::new(&target)
                .exact(is_exact)
                .seed(seed)
                .draws(20)
                .run()
                .unwrap();
            assert!(nested(&run).unwrap() < 1.03 && !kinds(&run).contains(&WarningKind::Unmixed));
        }
    }
    // One chain in a group, or one start for all, says nothing.
    assert_eq!(
        nested(&Sampler::new(&target).chains(16).draws(20).run().unwrap()),
        None
    );
    assert_eq!(
        nested(
            &Sampler::new(&target)
                .step_size(0.5)
                .draws(20)
                .run()
                .unwrap()
        ),
        None
    );

    let slow = funnel(2.0);
    let run = Sampler::new(&slow)
        .exact(true)
        .budget(2000)
        .warmup(0)
        .thin(1)
        .draws(20)
        .run()
        .unwrap();
    assert!(
        nested(&run).unwrap() > 1.1 && kinds(&run).contains(&WarningKind::Unmixed),
        "{:?}",
        nested(&run)
    );
}
