//! Saving, resuming, and refusing what does not fit.

use crate::regressions::stored_targets;
use crate::support::{assert_refused, numbers, with_value};
use crate::targets::{centred_schools, equicorrelation, gaussian};
use std::ops::ControlFlow;
use ulmc_std::{
    Backend, Gaussian, GeneratorKind, Logistic, Mixture, Sampler, Scheme, State, Support, Target,
    Tuning, from_fn,
};

#[test]
fn a_run_stopped_anywhere_resumes_with_the_same_bits() {
    let target = Mixture::<f32>::new(3);
    let base = Sampler::new(&target)
        .chains(17)
        .warmup(37)
        .thin(7)
        .draws(40)
        .seed(2)
        .first_chain(5);
    let given = Scheme::ALL.iter().flat_map(|&scheme| {
        [
            GeneratorKind::ChaCha8,
            GeneratorKind::Xoshiro,
            GeneratorKind::Fast,
        ]
        .map(|kind| base.clone().scheme(scheme).step_size(0.2).generator(kind))
    });
    for sampler in given.chain([base.clone()]) {
        let (whole, mut last_chain) = (sampler.run().unwrap(), Vec::new());
        // Only sampling has a total, so this spares tuning and stops each run after one round.
        let stop = |progress: ulmc_std::Progress| {
            if progress.total.is_some() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        };
        let mut run = sampler.run_with_progress(stop).unwrap();
        loop {
            last_chain.extend(
                run.draws()
                    .iter()
                    .skip(16 * run.draws().shape()[1])
                    .flatten()
                    .copied(),
            );
            if !run.is_cancelled() {
                break;
            }
            run = Sampler::new(&target)
                .resume(&State::from_bytes(&run.state().to_bytes()).unwrap())
                .run_with_progress(stop)
                .unwrap();
        }
        assert_eq!(last_chain, whole.draws().as_slice()[16 * 40 * 3..]);
        assert_eq!(run.state(), whole.state());
    }
}

fn small_state() -> State<f64> {
    Sampler::new(&Gaussian::new(2))
        .step_size(0.1)
        .chains(2)
        .draws(4)
        .run()
        .unwrap()
        .state()
        .clone()
}

#[test]
fn any_damage_and_a_newer_version_are_refused_by_name() {
    let bytes = small_state().to_bytes();
    for at in (0..bytes.len()).filter(|at| !(8..12).contains(at)) {
        let mut flipped = bytes.clone();
        flipped[at] ^= 4;
        assert_refused(State::<f64>::from_bytes(&flipped), &["damaged"]);
        assert_refused(State::<f64>::from_bytes(&bytes[..at]), &["damaged"]);
    }
    assert_refused(
        State::<f64>::from_bytes(&[&bytes[..8], &[6], &bytes[9..]].concat()),
        &["version 6", "upgrade"],
    );
    assert_refused(State::<f32>::from_bytes(&bytes), &["in f64, not f32"]);
    assert_refused(Tuning::from_bytes(&bytes), &["another kind"]);
}

#[test]
fn another_model_data_or_setting_is_refused_by_name() {
    let (state, target) = (small_state(), Gaussian::new(2));
    let resume =
        |sampler: Sampler<'_, f64>| sampler.resume(&state.clone()).draws(1).run().map(drop);
    assert_refused(
        resume(Sampler::new(&Gaussian::new(3))),
        &["another model", "dimension is 2"],
    );
    assert_refused(resume(Sampler::new(&Mixture::new(2))), &["another model"]);
    assert_refused(
        resume(Sampler::new(&target).support(0, Support::POSITIVE)),
        &["another model"],
    );
    assert_refused(
        resume(Sampler::new(&target).step_size(0.2)),
        &["step size is 0.2", "has 0.1"],
    );
    assert_refused(Sampler::new(&target).resume(&state).run(), &["finished"]);
    resume(Sampler::new(&target).step_size(0.1).chains(2).warmup(0)).unwrap();

    let [this, that] =
        [3.0, 3.001].map(|mean| from_fn(1, move |x: &[f64], g: &mut [f64]| g[0] = x[0] - mean));
    assert_refused(
        Sampler::new(&that)
            .tuning(&Sampler::new(&this).tune().unwrap())
            .run(),
        &["another model", "gradient"],
    );
    let [this, that] = [3.0, 3.0001]
        .map(|last| Logistic::<f32>::new(&[0.0, 1.0, last], &[true, false, true]).unwrap());
    assert_refused(
        Sampler::new(&that)
            .tuning(&Sampler::new(&this).tune().unwrap())
            .run(),
        &["other data"],
    );
}

#[test]
fn a_file_is_replaced_whole_and_leaves_nothing_beside_it() {
    let (folder, state) = (tempfile::tempdir().unwrap(), small_state());
    let path = folder.path().join("run.state");
    std::fs::write(&path, "old").unwrap();
    state.save(&path).unwrap();
    assert_eq!(
        (
            State::load(&path),
            folder.path().read_dir().unwrap().count()
        ),
        (Ok(state.clone()), 1)
    );
    assert_refused(
        state.save(folder.path().join("missing/run.state")),
        &["missing"],
    );
    assert_refused(state.save(folder.path()), &["not a regular file"]);
}

/// The fixtures are never rewritten: a new format version adds its own.
#[test]
fn version_1_fixtures_open_whole_and_carry_on() {
    let (state, tuning) = (
        include_bytes!("../fixtures/v1.state"),
        include_bytes!("../fixtures/v1.tuning"),
    );
    let (opened, tuned) = (
        State::<f32>::from_bytes(state).unwrap(),
        Tuning::from_bytes(tuning).unwrap(),
    );
    assert_eq!(
        (opened.to_bytes(), tuned.to_bytes(), opened.tuning()),
        (state.to_vec(), tuning.to_vec(), Some(&tuned))
    );
    let (target, expected) = (
        Mixture::<f32>::new(3),
        include_str!("../fixtures/v1.csv").lines().last().unwrap(),
    );
    let resumed = Sampler::new(&target)
        .resume(&opened)
        .draws(2)
        .run()
        .unwrap();
    let afresh = Sampler::new(&target)
        .tuning(&tuned)
        .generator(GeneratorKind::Xoshiro)
        .seed(1)
        .chains(3)
        .draws(7)
        .run()
        .unwrap();
    for draw in [resumed.draws().get(2, 1), afresh.draws().get(2, 6)] {
        // Back ends that do not fuse multiply-adds round differently.
        let close =
            |(found, text): (&f32, &str)| (found - text.parse::<f32>().unwrap()).abs() < 1e-3;
        assert!(
            draw.unwrap()
                .iter()
                .zip(expected.split(',').skip(2))
                .all(close),
            "{draw:?} is not {expected}"
        );
    }
}

#[test]
fn version_2_fixtures_open_whole_and_carry_on() {
    let (schools, wide) = (
        with_value(10, centred_schools),
        gaussian(130, equicorrelation),
    );
    let cases: [(&str, &dyn Target<f64>, &[u8]); 3] = [
        (
            "exact",
            &schools,
            include_bytes!("../fixtures/v2_exact.state"),
        ),
        (
            "tamed",
            &schools,
            include_bytes!("../fixtures/v2_tamed.state"),
        ),
        (
            "low_rank",
            &wide,
            include_bytes!("../fixtures/v2_low_rank.state"),
        ),
    ];
    let expected: serde_json::Value =
        serde_json::from_str(include_str!("../fixtures/v2.json")).unwrap();
    let assert_last = |sampler: Sampler<'_, f64>, name: &str| {
        let run = sampler.run().unwrap();
        // Back ends that do not fuse multiply-adds round differently.
        let last = run
            .draws()
            .iter()
            .last()
            .unwrap()
            .iter()
            .zip(numbers(&expected[name]));
        assert!(
            last.map(|(found, stored)| (found - stored).abs())
                .all(|gap| gap < 1e-6),
            "{name}"
        );
    };
    for (name, target, bytes) in cases {
        let state = State::from_bytes(bytes).unwrap();
        assert_eq!((state.to_bytes(), bytes[8]), (bytes.to_vec(), 2));
        assert_last(Sampler::new(target).resume(&state).draws(2), name);
    }
    let bytes = include_bytes!("../fixtures/v2.tuning");
    let tuning = Tuning::from_bytes(bytes).unwrap();
    assert_eq!(tuning.to_bytes(), bytes);
    assert_last(
        Sampler::new(&schools)
            .tuning(&tuning)
            .chains(3)
            .warmup(2)
            .thin(3)
            .draws(3),
        "exact",
    );
}

#[test]
fn a_state_of_version_3_opens_and_carries_on() {
    let bytes = include_bytes!("../fixtures/v3.state");
    let state = State::<f32>::from_bytes(bytes).unwrap();
    assert_eq!(
        (state.to_bytes(), bytes[8], state.generator()),
        (bytes.to_vec(), 3, GeneratorKind::Fast)
    );
    let run = Sampler::new(&Mixture::<f32>::new(3))
        .resume(&state)
        .draws(2)
        .run()
        .unwrap();
    let rows = include_str!("../fixtures/v3.csv").lines().skip(1);
    let stored: Vec<f32> = rows
        .flat_map(|row| row.split(',').skip(2))
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert_eq!(stored.len(), run.draws().as_slice().len());
    // Back ends that do not fuse multiply-adds round differently.
    assert!(
        run.draws()
            .as_slice()
            .iter()
            .zip(stored)
            .all(|(found, stored)| (found - stored).abs() < 1e-5)
    );
}

#[test]
fn states_and_tunings_with_minibatches_open_and_keep_their_bits() {
    let (logistic, model) = stored_targets();
    let scalar = Backend::available()
        .find(|backend| backend.name() == "scalar")
        .unwrap();
    let expected: serde_json::Value =
        serde_json::from_str(include_str!("../fixtures/v5.json")).unwrap();
    let assert_last = |sampler: Sampler<'_, f32>| {
        let run = sampler.backend(scalar).run().unwrap();
        let last = run
            .draws()
            .iter()
            .last()
            .unwrap()
            .iter()
            .map(|&x| f64::from(x));
        assert_eq!(last.collect::<Vec<_>>(), numbers(&expected["logistic"]));
    };
    let bytes = include_bytes!("../fixtures/v5.tuning");
    let tuning = Tuning::from_bytes(bytes).unwrap();
    assert_eq!(
        (tuning.to_bytes(), bytes[8], tuning.batch()),
        (bytes.to_vec(), 5, Some(16))
    );
    assert_last(Sampler::new(&logistic).tuning(&tuning).chains(3).draws(3));
    let state = State::from_bytes(include_bytes!("../fixtures/v5.state")).unwrap();
    assert_last(Sampler::new(&logistic).resume(&state).draws(2));

    let bytes = include_bytes!("../fixtures/v5_model.state");
    let state = State::from_bytes(bytes).unwrap();
    assert_eq!(
        (state.to_bytes(), state.batch()),
        (bytes.to_vec(), Some(20))
    );
    let run = Sampler::new(&model)
        .resume(&state)
        .draws(2)
        .backend(scalar)
        .run()
        .unwrap();
    assert_eq!(
        run.draws().iter().last().unwrap(),
        numbers(&expected["model"])
    );
}
