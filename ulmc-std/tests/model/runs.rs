//! A model under the sampler: its names, its stored states, its bits and its memory.

use crate::support::{WITHIN, assert_moments, assert_refused, moments};
use ulmc_std::model::ModelBuilder;
use ulmc_std::model::distributions::*;
use ulmc_std::{Backend, Model, Real, Sampler, State, Tuning, WarningKind};

/// A model with a bit of everything, and arrays of several tiles.
fn medley<T: Real>(first_response: f64) -> Model<T> {
    let m = ModelBuilder::new();
    let wave = |name: &str, count: u32| {
        m.data(name, (0..count).map(|i| f64::from(i * i % 13) / 6.0 - 1.0))
    };
    let tau = m.positive("tau", []).follows(gamma(6.0, 6.0));
    let alpha = m.real("alpha", [3]).follows(normal(0.0, 1.0));
    let w = m.real("w", [2]).follows(student_t(9.0, 0.0, 1.0));
    let p = m.simplex("p", [3]).follows(dirichlet(5.0));
    let group = m
        .data("group", (0..150).map(|i| i % 3))
        .follows(categorical(p));
    let mean = alpha.take(group) + wave("x", 300).reshape([150, 2]).dot(w);
    let [path] = m.scan([m.constant(0.0)], [mean], |[last], [mean]| {
        [0.1 * last.tanh() + mean]
    });
    m.concat(&[m.constant(first_response), wave("y", 149)])
        .follows(normal(path, tau));
    m.derived("contrast", alpha.at(0) - alpha.at(1));
    m.build().unwrap()
}

fn draws_do_not_depend_on_how_they_are_run<T: Real>() {
    let model = medley::<T>(0.5);
    let sampler = Sampler::new(&model)
        .step_size(0.02)
        .chains(35)
        .warmup(5)
        .draws(6);
    for backend in Backend::available() {
        let twin = Backend::available().find(|twin| twin.is_fused() == backend.is_fused());
        let whole = sampler
            .clone()
            .backend(twin.unwrap())
            .threads(1)
            .run()
            .unwrap();
        let sampler = sampler.clone().backend(backend);
        assert!(sampler.clone().threads(3).run().unwrap().draws() == whole.draws());
        for (first, chains) in [(34, 1), (17, 18)] {
            let shard = sampler
                .clone()
                .first_chain(first)
                .chains(chains)
                .run()
                .unwrap();
            assert!(shard.draws().get(chains - 1, 5) == whole.draws().get(34, 5));
        }
    }
}

#[test]
fn draws_do_not_depend_on_threads_lanes_or_shards() {
    draws_do_not_depend_on_how_they_are_run::<f32>();
    draws_do_not_depend_on_how_they_are_run::<f64>();
}

#[test]
fn a_stored_state_and_tuning_know_their_model_by_its_graph_and_data() {
    let model = medley::<f32>(0.5);
    let sampler = Sampler::new(&model).exact(false).chains(4).tolerance(0.2);
    let whole = sampler.clone().draws(9).run().unwrap();
    let tuning = Tuning::from_bytes(&whole.state().tuning().unwrap().to_bytes()).unwrap();
    let part = sampler.tuning(&tuning).draws(5).run().unwrap();
    let state = State::from_bytes(&part.state().to_bytes()).unwrap();

    let again = medley::<f32>(0.5);
    let rest = Sampler::new(&again).resume(&state).draws(4).run().unwrap();
    assert_eq!(rest.draws().get(3, 3), whole.draws().get(3, 8));
    assert_eq!(rest.bias().unwrap().mean().len(), 10);
    let warnings = rest.bias().unwrap().warnings(1e-9);
    assert!(
        model
            .names()
            .iter()
            .any(|name| Some(&name[..]) == warnings[0].name())
    );

    let other = medley::<f32>(0.500_001);
    assert_refused(
        Sampler::new(&other).resume(&state).draws(1).run(),
        &["another model"],
    );
    assert_refused(
        Sampler::new(&other).tuning(&tuning).run(),
        &["another model"],
    );
}

/// The fixture is a tuned run of 3 chains and 5 draws. It and the checksums are never rewritten: a change
/// that fails here has broken a promise to users.
#[test]
fn the_first_stored_state_of_a_model_carries_on_with_its_bits() {
    let state = State::from_bytes(include_bytes!("../fixtures/v1_model.state")).unwrap();
    let model = medley::<f32>(0.5);
    for backend in Backend::available() {
        let run = Sampler::new(&model)
            .resume(&state)
            .backend(backend)
            .draws(20)
            .run()
            .unwrap();
        let bytes: Vec<u8> = run
            .draws()
            .as_slice()
            .iter()
            .flat_map(|x| x.to_le_bytes())
            .collect();
        let expected = if backend.is_fused() {
            0xf1c5_f69e
        } else {
            0x1668_3bb7
        };
        assert_eq!(crc32fast::hash(&bytes), expected, "on {backend}");
    }
}

#[test]
fn results_have_names_and_natural_scales() {
    let m = ModelBuilder::new();
    let p = m.between("p", [1, 2], 0.0, 1.0).follows(beta(3.0, 1.0));
    m.data("heads", [1, 5])
        .reshape([1, 2])
        .follows(binomial(6.0, p));
    m.derived("tails", 1.0 - p.at(0));
    m.derived("is_fair", (p.at(0).at(1) - 0.5).abs().less_than(0.1));
    let model = m.build::<f64>().unwrap();
    let run = Sampler::new(&model).run().unwrap();
    assert_eq!(
        run.names(),
        ["p[1,1]", "p[1,2]", "tails[1]", "tails[2]", "is_fair"]
    );
    assert_eq!((run.columns("tails"), run.columns("q")), (Some(2..4), None));
    let sds = [(0.24f64 / 11.0).sqrt(), (0.16f64 / 11.0).sqrt()];
    let truth = [(0.4, sds[0]), (0.8, sds[1]), (0.6, sds[0]), (0.2, sds[1])];
    assert_moments(moments(&run).take(4), &truth, WITHIN);
    assert_eq!(run.warnings(), []);
    assert!(
        run.to_string()
            .lines()
            .nth(2)
            .unwrap()
            .starts_with("p[1,2]        0.80"),
        "{run}"
    );

    let still = Sampler::new(&model)
        .start(&[0.25, 0.5])
        .step_size(1e-9)
        .warmup(0)
        .draws(9)
        .run()
        .unwrap();
    assert!((still.mean()[2] - 0.75).abs() < 1e-6);
    assert!(
        still
            .warnings()
            .iter()
            .all(|warning| warning.name().is_some()),
        "{still}"
    );
    assert!(
        still.to_string().contains("\nwarning: p[1,")
            || still.to_string().contains("\nwarning: tails[")
    );
}

#[test]
fn a_derived_quantity_that_is_not_finite_gets_a_warning_and_spoils_nothing_else() {
    let m = ModelBuilder::new();
    m.derived("log", m.real("x", []).follows(normal(0.0, 1.0)).ln());
    let run = Sampler::new(&m.build::<f64>().unwrap()).run().unwrap();
    assert_moments(moments(&run).take(1), &[(0.0, 1.0)], WITHIN);
    let warnings = run.warnings();
    assert_eq!(
        warnings
            .iter()
            .map(|w| (w.kind(), w.name()))
            .collect::<Vec<_>>(),
        [(WarningKind::Degenerate, Some("log"))]
    );
}

#[test]
fn scratch_does_not_grow_with_independent_observations() {
    let scratch = |rows: usize| {
        let m = ModelBuilder::new();
        let numbers = |name: &str, width: usize| {
            m.data(name, (0..rows * width).map(|i| (i % 7) as f64))
                .reshape([rows, width])
        };
        let x = numbers("x", 4);
        let class = m.data("class", (0..rows).map(|i| i % 3));
        let y = numbers("y", 1);
        let (mu, sd) = (m.real("mu", [3]), m.positive("sd", [3]));
        y.column(0).follows(student_t(
            4.0,
            mu.take(class) + x.dot(m.real("w", [4])),
            sd.take(class),
        ));
        y.column(0)
            .follows(negative_binomial_log(mu.take(class), sd.at(0)));
        class.follows(categorical_logit(x.dot(m.real("W", [4, 3])) + mu));
        m.add(
            "mixture",
            (m.simplex("p", [3]).ln() + normal(mu, sd).log_density(y)).log_sum_exp_axis(1),
        );
        m.add(
            "stacked",
            m.stack(&[mu.at(0) * class, mu.at(1) - class])
                .log_sum_exp_axis(1),
        );
        numbers("z", 3).follows(multivariate_normal_cholesky(
            mu,
            sd.reshape([3, 1]) * m.cholesky_corr("L", 3),
        ));
        m.build::<f32>().unwrap().scratch_bytes()
    };
    assert_eq!(scratch(1000), scratch(50_000));
}

#[test]
fn no_observations_leave_the_prior() {
    let m = ModelBuilder::new();
    let w = m.real("w", [2]).follows(normal(1.0, 2.0));
    let none = m.data("y", [0.0; 0]);
    let [path] = m.scan([w.at(0)], [none], |[last], [y]| [last * y]);
    none.follows(normal(
        none.reshape([0, 2]).dot(w) + w.take(none) + path.cumsum(),
        1.0,
    ));
    none.follows(categorical_logit(w));
    let run = Sampler::new(&m.build::<f32>().unwrap()).run().unwrap();
    assert_moments(moments(&run), &[(1.0, 2.0); 2], WITHIN);
}

#[test]
fn a_long_loop_of_single_numbers_builds() {
    let m = ModelBuilder::new();
    let x = m.real("x", [5000]);
    let total = (0..5000).fold(m.constant(0.0), |total, i| total - x.at(i).square());
    m.add("total", total);
    let found = ulmc_std::evaluate(&m.build::<f64>().unwrap(), &[1.5; 5000]).unwrap();
    assert_eq!(
        (found.values(), found.gradients()),
        (Some(&[11250.0][..]), &[3.0; 5000][..])
    );
}

#[test]
fn a_model_is_exact_unless_a_scheme_or_a_step_is_given() {
    let model = medley::<f32>(0.5);
    let sampler = Sampler::new(&model).chains(2).draws(2);
    let is_exact = |sampler: Sampler<'_, f32>| sampler.run().unwrap().state().is_exact();
    assert!(is_exact(sampler.clone()) && is_exact(sampler.clone().step_size(0.02).exact(true)));
    assert!(
        !is_exact(sampler.clone().scheme(ulmc_std::Scheme::UBU))
            && !is_exact(sampler.step_size(0.02))
    );
}

#[test]
fn unadjusted_chains_that_leave_the_density_get_a_warning() {
    let m = ModelBuilder::new();
    m.add(
        "barrier",
        1e-9 * m.real("x", []).follows(normal(0.0, 1.0)).ln(),
    );
    let model = m.build::<f64>().unwrap();
    let warnings = Sampler::new(&model).exact(false).run().unwrap().warnings();
    assert!(warnings[0].message().contains("barrier"), "{warnings:?}");
}
