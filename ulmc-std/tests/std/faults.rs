//! Bad input, blow-ups and rounding.

use crate::support::{assert_moments, assert_refused, kinds, moments};
use std::ops::ControlFlow;
use ulmc_std::{
    Backend, Error, Gaussian, Keep, Lanes, Logistic, Potential, Sampler, Support, WarningKind,
    from_fn,
};

#[test]
fn bad_settings_are_refused_by_name() {
    let target = Gaussian::<f32>::new(2);
    let sampler = || Sampler::new(&target).step_size(0.1);
    assert_refused(
        sampler().step_size(-1.0).run(),
        &["step size is -1", "above 0"],
    );
    assert_refused(sampler().friction(0.0).run(), &["friction is 0"]);
    assert_refused(sampler().tolerance(f64::NAN).run(), &["tolerance is NaN"]);
    assert_refused(sampler().chains(0).run(), &["chains is 0", "from 1"]);
    assert_refused(sampler().draws(0).run(), &["draws is 0"]);
    assert_refused(sampler().thin(0).run(), &["thinning is 0"]);
    assert_refused(sampler().threads(0).run(), &["threads is 0"]);
    assert_refused(sampler().first_chain(u64::MAX).run(), &["first chain"]);
    assert_refused(sampler().start(&[0.0; 3]).run(), &["length 3", "give 2"]);
    assert_refused(
        sampler().support(2, Support::POSITIVE).run(),
        &["coordinate 2"],
    );
    assert_refused(
        sampler().support(0, Support::Between(1.0, 0.0)).run(),
        &["lower first"],
    );
    assert_refused(sampler().tune(), &["turns tuning off"]);
    assert_refused(
        Sampler::new(&Gaussian::<f64>::new(0)).run(),
        &["dimension is 0"],
    );
    assert_refused(
        Logistic::<f32>::new(&[1.0; 3], &[true, false]),
        &["3 feature values"],
    );
    assert_refused(
        Logistic::<f32>::new(&[0.1; 3], &[true, false, true]),
        &["feature 0", "remove"],
    );
    assert_refused(
        Logistic::<f32>::new(&[0.1, f64::NAN], &[true, false]),
        &["row 1"],
    );
}

#[test]
fn sizes_that_cannot_fit_are_refused_at_once() {
    let (small, wide) = (Gaussian::<f64>::new(2), Gaussian::<f64>::new(100_000_000));
    assert_refused(
        Sampler::new(&small)
            .step_size(0.1)
            .draws(1_000_000_000_000)
            .run(),
        &["memory", "draws"],
    );
    assert_refused(
        Sampler::new(&wide)
            .chains(1_000_000_000)
            .draws(1_000_000_000_000)
            .run(),
        &["memory"],
    );
    assert_refused(Sampler::new(&small).chains(usize::MAX).run(), &["chains"]);
    assert_refused(
        Sampler::new(&Gaussian::<f32>::new(usize::MAX)).run(),
        &["dimension"],
    );
    let endless = Sampler::new(&small)
        .step_size(0.1)
        .keep(Keep::Nothing)
        .draws(1_000_000_000_000)
        .thin(1_000_000_000_000);
    assert_refused(endless.run(), &["at most 1e18"]);
}

#[test]
fn discarded_steps_take_no_memory() {
    // These would be petabytes if any memory grew with them.
    let (target, mut rounds) = (Gaussian::<f64>::new(20), 0);
    let sampler = Sampler::new(&target)
        .step_size(0.1)
        .warmup(1_000_000_000_000)
        .thin(1_000_000_000_000)
        .draws(2);
    let run = sampler.run_with_progress(|_| {
        rounds += 1;
        if rounds < 5 {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let run = run.unwrap();
    assert!(run.is_cancelled() && run.mean().is_empty() && run.state().steps() > 0);
}

#[test]
fn a_bad_start_is_refused_by_chain_and_coordinate() {
    let target = from_fn(2, |x: &[f64], g: &mut [f64]| {
        g.copy_from_slice(&[x[0], 1.0 / x[1]])
    });
    let sampler = Sampler::new(&target)
        .step_size(0.1)
        .chains(3)
        .first_chain(10);
    let outcome = sampler.clone().start(&[0.0, 1.0, 0.0, 1.0, 0.0, 0.0]).run();
    assert!(matches!(
        outcome,
        Err(Error::Start {
            chain: 12,
            coordinate: 1,
            ..
        })
    ));
    let outcome = sampler
        .clone()
        .support(0, Support::POSITIVE)
        .start(&[-1.0, 1.0])
        .run();
    assert!(matches!(
        outcome,
        Err(Error::Start {
            chain: 10,
            coordinate: 0,
            ..
        })
    ));
    assert!(matches!(
        sampler.run(),
        Err(Error::Start { coordinate: 1, .. })
    ));
}

#[test]
fn a_blow_up_names_the_earliest_chain_whatever_the_threads() {
    let target = from_fn(1, |x: &[f32], g: &mut [f32]| {
        g[0] = if x[0] < 3.0 { x[0] } else { f32::NAN }
    });
    let sampler = Sampler::new(&target)
        .step_size(0.3)
        .warmup(0)
        .draws(100_000)
        .keep(Keep::Nothing);
    let alone = |chain| match sampler.clone().first_chain(chain).chains(1).run() {
        Err(Error::BlowUp { chain, step, .. }) => (step, chain),
        other => panic!("{other:?}"),
    };
    let (step, chain) = (5..38).map(alone).min().unwrap();
    for threads in [1, 4] {
        assert_refused(
            sampler
                .clone()
                .first_chain(5)
                .chains(33)
                .threads(threads)
                .run(),
            &[&format!("chain {chain} blew up at step {step} ")],
        );
    }
}

#[test]
fn f32_with_a_step_too_small_warns_and_names_f64() {
    let target = from_fn(1, |x: &[f32], g: &mut [f32]| g[0] = x[0] - 1e6);
    let run = Sampler::new(&target)
        .step_size(1e-3)
        .start(&[1e6])
        .draws(50)
        .run()
        .unwrap();
    let warning = run
        .warnings()
        .into_iter()
        .find(|warning| warning.kind() == WarningKind::Precision)
        .unwrap();
    assert!(
        warning.to_string().starts_with("coordinate 0: ") && warning.message().contains("use f64")
    );
    let fine = Sampler::new(&Gaussian::<f32>::new(1))
        .step_size(1e-3)
        .draws(50)
        .run()
        .unwrap();
    assert!(!kinds(&fine).contains(&WarningKind::Precision));
}

#[test]
fn a_mean_of_1e8_keeps_an_sd_of_1e_minus_3() {
    let target = from_fn(1, |x: &[f64], g: &mut [f64]| g[0] = (x[0] - 1e8) * 1e6);
    let run = Sampler::new(&target)
        .step_size(1e-4)
        .friction(1e3)
        .start(&[1e8])
        .thin(20)
        .keep(Keep::Nothing)
        .run()
        .unwrap();
    // 64,000 nearly independent draws: five standard errors are 0.02.
    assert_moments(moments(&run), &[(1e8, 1e-3)], 0.02);
}

/// A gradient that dawdles on vectors wider than this, as one that is not inlined does.
struct Dawdling(usize);

impl Potential for Dawdling {
    type Scalar = f32;

    fn dim(&self) -> usize {
        1
    }

    fn gradient<L: Lanes<f32>>(&self, x: &[L], gradient: &mut [L]) {
        gradient[0] = x[0];
        if L::WIDTH > self.0 {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }
}

#[test]
fn a_gradient_that_is_slow_only_on_wide_vectors_gets_advice() {
    let has_two_widths = Backend::available()
        .skip(1)
        .any(|backend| backend.name() == "sse2");
    for (width, is_due) in [(4, has_two_widths), (0, false)] {
        let target = Dawdling(width);
        let run = Sampler::new(&target)
            .step_size(0.5)
            .warmup(150)
            .draws(4)
            .threads(1)
            .run()
            .unwrap();
        assert_eq!(run.advice().is_some(), is_due);
        assert_eq!(run.to_string().contains("#[inline(always)]"), is_due);
    }
}
