//! A chain's draws depend on the seed and its number, and on nothing else about the run.

use crate::support::{assert_close, moments};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::ops::ControlFlow;
use ulmc_std::{
    Backend, ChaCha8Stream, Chain, Gaussian, GeneratorKind, Integrator, Keep, Logistic, Mixture,
    Observer, Potential, Real, Sampler, Scheme, State, StudentT, Target, check_gradient, from_fn,
};

fn same_draws<T: Real>(target: &dyn Target<T>, scheme: Scheme, generator: GeneratorKind) {
    let base = Sampler::new(target)
        .scheme(scheme)
        .generator(generator)
        .step_size(0.2)
        .warmup(19)
        .draws(5)
        .thin(3)
        .seed(9);
    let all = base.clone().chains(40).threads(1).run().unwrap();
    let twins = Backend::available()
        .filter(|backend| backend.is_fused() == Backend::best().is_fused())
        .cycle();
    for ((first, chains, threads), backend) in [
        (0, 1, 1),
        (39, 1, 2),
        (3, 15, 2),
        (16, 17, 3),
        (7, 33, 2),
        (5, 2, 5),
    ]
    .into_iter()
    .zip(twins)
    {
        let shard = base
            .clone()
            .first_chain(first as u64)
            .chains(chains)
            .threads(threads)
            .backend(backend)
            .run()
            .unwrap();
        let per_chain = all.draws().as_slice().len() / 40;
        assert_eq!(
            shard.draws().as_slice(),
            &all.draws().as_slice()[first * per_chain..][..chains * per_chain]
        );
    }
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn threads_lanes_shards_and_paths_give_the_same_bits(
        scheme in prop::sample::select(Scheme::ALL),
        generator in prop::sample::select(&[GeneratorKind::ChaCha8, GeneratorKind::Xoshiro, GeneratorKind::Fast]),
        dim in prop_oneof![1usize..8, 30usize..300],
    ) {
        same_draws(&Mixture::<f32>::new(dim), scheme, generator);
        same_draws(&StudentT::<f64>::new(dim), scheme, generator);
        same_draws(&from_fn(dim, |x: &[f32], g: &mut [f32]| g.copy_from_slice(x)), scheme, generator);
    }
}

#[test]
fn a_given_step_is_exactly_the_cores_scheme_from_the_given_start() {
    for &scheme in Scheme::ALL {
        let (target, starts) = (Gaussian::<f64>::new(3), [1.0, 2.0, 3.0, -4.0, 5.0, -6.0]);
        let sampler = Sampler::new(&target)
            .scheme(scheme)
            .step_size(0.1)
            .friction(2.0)
            .alpha(3.0)
            .seed(4);
        let run = sampler
            .chains(2)
            .first_chain(10)
            .start(&starts)
            .warmup(31)
            .thin(7)
            .draws(3)
            .run()
            .unwrap();
        let (mut x, mut v, mut scratch) = ([-4.0, 5.0, -6.0], [0.0; 3], [0.0; 6]);
        let integrator = Integrator::new(scheme, 0.1, 2.0, 3.0).unwrap();
        let mut chain = Chain::new(&mut x, &mut v, &mut scratch).unwrap();
        chain
            .advance(
                &integrator,
                |x, g| target.gradient(x, g),
                &mut ChaCha8Stream::new(4, 11),
                31 + 21,
            )
            .unwrap();
        assert_eq!(run.draws().get(1, 2), Some(chain.position()), "{scheme}");
    }
}

#[test]
fn streamed_kept_and_summarised_draws_agree() {
    let target = Mixture::<f32>::new(300);
    let sampler = Sampler::new(&target)
        .step_size(0.3)
        .warmup(5)
        .chains(100)
        .draws(150);
    let (kept, mut streamed) = (sampler.run().unwrap(), vec![0; 100]);
    let summary = sampler.clone().threads(3).stream(|block| {
        for (chain, draw, x) in block.iter() {
            assert_eq!(
                (draw, Some(x)),
                (streamed[chain], kept.draws().get(chain, draw as usize))
            );
            streamed[chain] += 1;
        }
        ControlFlow::Continue(())
    });
    let summary = summary.unwrap();
    assert_eq!(
        (streamed, summary.draws().shape()),
        (vec![150; 100], [100, 0, 300])
    );
    assert!(moments(&summary).eq(moments(&kept)));

    let column: Vec<f64> = kept.draws().iter().map(|x| x[7].into()).collect();
    let mean = column.iter().sum::<f64>() / 15_000.0;
    assert_close(kept.mean()[7], mean, 1e-11, "mean");
    assert_close(
        kept.sd()[7],
        (column.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 14_999.0).sqrt(),
        1e-12,
        "sd",
    );

    let some = sampler.keep(Keep::AtMost(300 * 4 * 40)).run().unwrap();
    assert_eq!((some.draws().shape(), some.spacing()), ([4, 38, 300], 4));
    assert_eq!(some.draws().get(3, 37), kept.draws().get(3, 148));
}

#[test]
fn built_in_gradients_match_their_potentials() {
    let point = [0.3, -1.1, 0.6];
    let square = |x: &[f64], centre: f64| x.iter().map(|x| (x - centre).powi(2)).sum::<f64>();
    let mixture = Mixture::new(3)
        .with_offset(1.5)
        .unwrap()
        .with_variance(0.4)
        .unwrap();
    let density = |x: &[f64]| {
        [1.5, -1.5]
            .iter()
            .map(|a| (-square(x, a / 3f64.sqrt()) / 0.8).exp())
            .sum::<f64>()
    };
    check_gradient(&mixture, |x| -density(x).ln(), &point).unwrap();
    check_gradient(
        &StudentT::new(3),
        |x| square(x, 0.0).ln_1p() / 2.0 + 0.06 * square(x, 0.0),
        &point,
    )
    .unwrap();
    assert!(
        check_gradient(
            &StudentT::new(3),
            |x| square(x, 0.0).ln_1p() / 2.0 + 0.061 * square(x, 0.0),
            &point
        )
        .is_err()
    );

    // Ten rows of 5 ± 2 and 0 ± 30, so that standardising leaves ±1.
    let signs = |row: usize| {
        [
            if row < 5 { 1.0 } else { -1.0 },
            if row.is_multiple_of(2) { 1.0 } else { -1.0 },
        ]
    };
    let features: Vec<f64> = (0..10)
        .flat_map(|row| [5.0 + 2.0 * signs(row)[0], 30.0 * signs(row)[1]])
        .collect();
    let response: Vec<bool> = (0..10).map(|row| row % 3 == 0).collect();
    let potential = |w: &[f64]| {
        let scores = (0..10).map(|row| w[0] * signs(row)[0] + w[1] * signs(row)[1] + w[2]);
        scores
            .zip(&response)
            .map(|(z, &y)| z.exp().ln_1p() - f64::from(y) * z)
            .sum::<f64>()
            + square(w, 0.0) / 18.0
    };
    check_gradient(
        &Logistic::new(&features, &response)
            .unwrap()
            .with_prior_sd(3.0)
            .unwrap(),
        potential,
        &point,
    )
    .unwrap();
}

#[cfg(feature = "serde")]
#[test]
fn settings_go_through_serde() {
    let target = Gaussian::<f32>::new(2);
    let given = Sampler::new(&target)
        .step_size(0.1)
        .draws(5)
        .generator(GeneratorKind::Xoshiro)
        .support(1, ulmc_std::Support::POSITIVE);
    let text = r#"{"step_size": 0.1, "draws": 5, "generator": "xoshiro", "supports": [[1, {"above": 0.0}]]}"#;
    assert_eq!(
        Sampler::new(&target)
            .with_settings(serde_json::from_str(text).unwrap())
            .settings(),
        given.settings()
    );
    let given = given.scheme(Scheme::ALUM).settings().clone();
    assert_eq!(
        serde_json::from_str::<ulmc_std::Settings>(&serde_json::to_string(&given).unwrap())
            .unwrap(),
        given
    );
}

#[cfg(feature = "threads")]
#[test]
fn a_shared_run_answers_from_inside_the_callers_pool() {
    use rayon::prelude::*;
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(8)
            .build()
            .unwrap();
        let target = Gaussian::<f32>::new(16);
        for round in 0..20 {
            let sampler = Sampler::new(&target).step_size(0.5).draws(200);
            let run = if round % 2 == 0 {
                sampler.run()
            } else {
                sampler.threads(3).run()
            }
            .unwrap();
            let alone = run.clone().warnings();
            assert!(pool.install(|| (0..200).into_par_iter().all(|_| run.warnings() == alone)));
        }
        sender.send(()).unwrap();
    });
    // This bounds a deadlock, not the speed.
    receiver
        .recv_timeout(std::time::Duration::from_secs(120))
        .unwrap();
}

#[test]
fn a_checkpoint_takes_all_the_draws_again() {
    struct Keeps(Option<State<f32>>);
    impl Observer<f32> for Keeps {
        fn checkpoint(&mut self, state: &State<f32>) {
            assert_eq!(self.0.replace(state.clone()), None);
        }
    }
    let (target, mut keeps) = (Mixture::<f32>::new(3), Keeps(None));
    let run = Sampler::new(&target)
        .chains(5)
        .warmup(3000)
        .run_with(&mut keeps)
        .unwrap();
    let state = State::from_bytes(&keeps.0.unwrap().to_bytes()).unwrap();
    assert_eq!(
        Sampler::new(&target).resume(&state).run().unwrap().draws(),
        run.draws()
    );
}
