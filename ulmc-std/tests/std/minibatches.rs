//! Minibatches: against exact runs on all the rows, and closed forms.

use crate::regressions::{Dice, Rows};
use crate::support::{WITHIN, assert_moments, assert_refused, is_right, kinds, moments};
use std::ops::ControlFlow;
use ulmc_std::model::{Expr, ModelBuilder, distributions::*};
use ulmc_std::{
    Backend, BatchSize, Diagnostics, Gaussian, Logistic, Model, Real, Run, Sampler, Scheme, State,
    Summary, Support, Target, Tuning, WarningKind,
};

const AUTO: BatchSize = BatchSize::Auto;

fn exact(target: &dyn Target<f64>, draws: u64) -> Vec<(f64, f64)> {
    let run = Sampler::new(target).exact(true).draws(draws).run().unwrap();
    assert_eq!(run.warnings(), []);
    moments(&run).collect()
}

/// A default run reads few rows, has no warning, and is right.
#[track_caller]
fn assert_right<T: Real>(target: &dyn Target<T>, most_rows: usize, truth: &[(f64, f64)]) {
    let run = Sampler::new(target).batch(AUTO).run().unwrap();
    let batch = run.state().batch();
    assert!(batch.is_some_and(|rows| rows <= most_rows), "{batch:?}");
    assert_eq!(run.warnings(), []);
    assert_moments(moments(&run), truth, 0.05);
}

/// The same in both precisions.
#[track_caller]
fn assert_model_is_right(m: &ModelBuilder, most_rows: usize) {
    let double = m.build::<f64>().unwrap();
    let truth = exact(&double, 300);
    assert_right(&double, most_rows, &truth);
    assert_right(&m.build::<f32>().unwrap(), most_rows, &truth);
}

fn predictor<'m>(m: &'m ModelBuilder, rows: &Rows) -> Expr<'m> {
    let x = m
        .data("x", &rows.features)
        .reshape([rows.scores.len(), rows.width]);
    m.real("a", []).follows(normal(0.0, 5.0))
        + x.dot(m.real("b", [rows.width]).follows(normal(0.0, 5.0)))
}

#[test]
fn a_logistic_regression_with_awkward_columns() {
    let rows = || Rows::new(70_000, 5, 100);
    let truth = exact(&rows().logistic(), 300);
    assert_right(&rows().logistic::<f32>(), 64, &truth);
    assert_right(&rows().logistic::<f64>(), 64, &truth);
}

#[test]
#[ignore = "the exact run takes minutes"]
fn a_million_rows() {
    let rows = || Rows::new(1_000_000, 25, 200);
    assert_right(
        &rows().logistic::<f32>(),
        64,
        &exact(&rows().logistic(), 200),
    );
}

#[test]
fn bernoulli_by_probability_with_columns_one_by_one() {
    let (m, mut rows) = (ModelBuilder::new(), Rows::new(20_000, 4, 200));
    let mut score = m.real("a", []).follows(normal(0.0, 5.0));
    for k in 0..rows.width {
        score -= m.real(&format!("b{k}"), []).follows(normal(0.0, 5.0))
            * m.data(&format!("x{k}"), rows.column(k));
    }
    m.data("y", rows.outcomes(Dice::bernoulli))
        .follows(bernoulli(score.sigmoid()));
    assert_model_is_right(&m, 256);
}

#[test]
fn binomial_with_groups_whose_spread_is_unknown() {
    let (m, mut rows) = (ModelBuilder::new(), Rows::new(20_000, 3, 200));
    let effects = rows.dice.normals(12);
    let groups: Vec<usize> = (0..rows.scores.len())
        .map(|row| row * row % 23 % effects.len())
        .collect();
    rows.scores
        .iter_mut()
        .zip(&groups)
        .for_each(|(score, &group)| *score += effects[group]);
    let successes = rows.outcomes(|dice, score| (0..5).filter(|_| dice.bernoulli(score)).count());
    let spread = m.positive("spread", []).follows(gamma(10.0, 10.0));
    let effect = m
        .real("effect", [effects.len()])
        .follows(normal(0.0, spread));
    let score = effect.take(m.data("group", groups)) + predictor(&m, &rows);
    m.data("y", successes).follows(binomial_logit(5.0, score));
    assert_model_is_right(&m, 256);
}

/// The mode has them all the same, at the end of a funnel that holds no mass.
#[test]
fn groups_that_hardly_differ_do_not_leave_the_chains_at_the_mode() {
    let (m, mut dice) = (ModelBuilder::new(), Dice::new(3));
    let (rows, groups) = (20_000, 20);
    let spread = m.positive("spread", []).follows(normal(0.0, 1.0));
    let effect = m.real("effect", [groups]).follows(normal(0.0, spread));
    let mean = effect.take(m.data("group", (0..rows).map(|row| row % groups)));
    m.data("y", dice.normals(rows)).follows(normal(mean, 1.0));
    let run = Sampler::new(&m.build::<f64>().unwrap())
        .batch(AUTO)
        .budget(5000)
        .draws(200)
        .run()
        .unwrap();
    // The data cannot tell a spread that is well below a group's standard error from none.
    let share = run.mean()[0] / (groups as f64 / rows as f64).sqrt();
    assert!((0.1..1.0).contains(&share), "{share}");
}

#[test]
fn poisson_with_exposures() {
    let (m, mut rows) = (ModelBuilder::new(), Rows::new(20_000, 4, 100));
    let exposures: Vec<f64> = rows.outcomes(|dice, _| 1.0 + 99.0 * dice.uniform());
    // Without that, the heavy-tailed column would give rates beyond any count.
    rows.features
        .iter_mut()
        .for_each(|x| *x = x.clamp(-30.0, 30.0));
    let mut each = exposures.iter();
    let counts = rows
        .outcomes(|dice, score| dice.poisson(each.next().unwrap() * score.clamp(-5.0, 3.0).exp()));
    let rate = m.data("exposure", exposures) * predictor(&m, &rows).exp();
    m.data("y", counts).follows(poisson(rate));
    assert_model_is_right(&m, 256);
}

#[test]
fn likelihoods_with_a_scale_or_a_shape_of_their_own() {
    let (m, mut rows) = (ModelBuilder::new(), Rows::new(10_000, 3, 200));
    let y = m.data(
        "y",
        rows.outcomes(|dice, score| score + 0.5 * dice.student()),
    );
    let scale = m.positive("scale", []).follows(exponential(1.0));
    y.follows(student_t(2.0, predictor(&m, &rows), scale));
    assert_model_is_right(&m, 512);

    let m = ModelBuilder::new();
    let counts = rows.outcomes(|dice, score| {
        let frailty = -dice.uniform().ln();
        dice.poisson(5.0 * frailty * score.clamp(-5.0, 3.0).exp())
    });
    let dispersion = m.positive("dispersion", []).follows(exponential(1.0));
    m.data("y", counts)
        .follows(negative_binomial_log(predictor(&m, &rows), dispersion));
    assert_model_is_right(&m, 512);
}

/// With flat priors on the line and on ln σ, the line is Student's t about that of least squares.
#[test]
fn a_normal_regression_at_any_scale_has_its_closed_form() {
    let n = 100_000;
    for (unit, noise) in [(1.0, 1.0), (1e-4, 1e6), (1e5, 1e-5)] {
        let mut dice = Dice::new(1);
        let x: Vec<f64> = (0..n)
            .map(|_| unit * (2000.0 + 10.0 * dice.normal()))
            .collect();
        let y: Vec<f64> = x
            .iter()
            .map(|x| noise * (300.0 + 0.1 * x / unit + dice.normal()))
            .collect();
        let mean = |f: &dyn Fn(f64, f64) -> f64| {
            x.iter().zip(&y).map(|(&x, &y)| f(x, y)).sum::<f64>() / n as f64
        };
        let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
        let spread = mean(&|x, _| (x - mean_x).powi(2));
        let slope = mean(&|x, y| (x - mean_x) * (y - mean_y)) / spread;
        let sd = mean(&|x, y| (y - mean_y - slope * (x - mean_x)).powi(2)).sqrt();
        let error = sd / (n as f64).sqrt();
        let truth = [
            (
                mean_y - slope * mean_x,
                error * (1.0 + mean_x * mean_x / spread).sqrt(),
            ),
            (slope, error / spread.sqrt()),
            (sd, error / 2f64.sqrt()),
        ];
        let m = ModelBuilder::new();
        let line = m.real("a", []) + m.real("b", []) * m.data("x", &x);
        let sigma = m.positive("sigma", []);
        m.add("flat", -sigma.ln());
        m.data("y", &y).follows(normal(line, sigma));
        assert_right(&m.build::<f64>().unwrap(), 16, &truth);
    }
}

/// Two Poisson log-rates with flat priors. The second's rows have this many events in all, so its posterior is the logarithm
/// of a gamma, whose mean is 0.2 sd from its mode.
const EVENTS: usize = 6;

fn skewed() -> (Model<f64>, [(f64, f64); 2]) {
    let (m, n, rare) = (ModelBuilder::new(), 30_000, 12);
    let counts = (0..n).map(|row| {
        if row < rare {
            usize::from(row < EVENTS)
        } else {
            row % 2
        }
    });
    let x = m
        .data("x", (0..n).flat_map(|row| [row >= rare, row < rare]))
        .reshape([n, 2]);
    m.data("y", counts)
        .follows(poisson_log(x.dot(m.real("b", [2]))));
    let log_gamma = |events: usize, rows: usize| {
        let sum = |power| (1..events).map(|k| (k as f64).powi(power)).sum::<f64>();
        let (digamma, trigamma) = (
            sum(-1) - 0.577_215_664_901_533,
            std::f64::consts::PI.powi(2) / 6.0 - sum(-2),
        );
        (digamma - (rows as f64).ln(), trigamma.sqrt())
    };
    (
        m.build().unwrap(),
        [log_gamma((n - rare) / 2, n - rare), log_gamma(EVENTS, rare)],
    )
}

#[test]
fn rare_rows_give_their_skew_which_the_expansion_lacks() {
    let (model, truth) = skewed();
    assert_right(&model, 256, &truth);
}

/// A logistic regression whose rows and directions are all alike, and so is the noise of a batch.
fn even<T: Real>(rows: usize, width: usize) -> Logistic<T> {
    let mut dice = Dice::new(5);
    let response: Vec<bool> = (0..rows).map(|_| dice.bernoulli(-1.5)).collect();
    Logistic::new(&dice.normals(rows * width), &response).unwrap()
}

#[test]
fn the_measured_bias_is_that_of_the_step_and_the_batch_together() {
    let model = even::<f64>(3000, 16);
    let reference = Sampler::new(&model).exact(true).draws(3000).run().unwrap();
    let error = |run: &Run<f64>, i: usize| {
        run.diagnostics().unwrap().summaries()[i].mcse_sd.unwrap() / run.sd()[i]
    };
    // With a tolerance near the bias, the check cannot decide, and so measures for long.
    for (scheme, tolerance) in [(Scheme::BAOAB, 0.04), (Scheme::UBU, 0.02)] {
        let sampler = Sampler::new(&model)
            .scheme(scheme)
            .step_size(0.025)
            .friction(1.2)
            .thin(10)
            .draws(4000);
        let run = sampler.batch(16).tolerance(tolerance).run().unwrap();
        let (mut found, mut measured, mut errors) = (0.0, 0.0, 0.0);
        for (i, estimate) in run.bias().unwrap().sd().iter().enumerate() {
            found += run.sd()[i] / reference.sd()[i] - 1.0;
            measured += estimate.value;
            errors += estimate
                .standard_error
                .hypot(error(&run, i).hypot(error(&reference, i)));
        }
        // The coordinates are alike, so their sum has little noise: one standard error of each is ample.
        assert!(
            (found - measured).abs() < errors && found > 3.0 * errors,
            "{scheme}: {found} is measured as {measured} ± {errors}"
        );
        let warnings = run.bias().unwrap().warnings(0.001);
        assert!(warnings[0].message().contains("use a larger batch"));
    }
}

#[test]
fn a_batch_that_is_far_too_small_is_right_or_warns() {
    let model = Rows::new(2000, 12, 10).logistic::<f64>();
    let truth = exact(&model, 1000);
    for (rows, seed) in [(1, 0), (1, 1), (2, 2), (5, 3)] {
        let run = Sampler::new(&model).batch(rows).seed(seed).run().unwrap();
        assert_eq!(run.state().batch(), Some(rows));
        assert!(
            is_right(&run, &truth) || !run.warnings().is_empty(),
            "{rows} rows, seed {seed}"
        );
    }
}

#[test]
fn under_separation_the_batch_grows_or_the_run_warns() {
    let rows = Rows::new(20_000, 3, 40);
    let complete: Vec<bool> = rows.scores.iter().map(|&score| score > -1.0).collect();
    let mut dice = Dice::new(2);
    let of_the_rare = rows
        .scores
        .iter()
        .zip(rows.column(2))
        .map(|(&score, rare)| dice.bernoulli(score) || rare == 1.0);
    for (response, prior_sd) in [(of_the_rare.collect(), 0.3), (complete, 10.0)] {
        let model = Logistic::<f64>::new(&rows.features, &response)
            .unwrap()
            .with_prior_sd(prior_sd)
            .unwrap();
        let reference = Sampler::new(&model).exact(true).draws(300).run().unwrap();
        let truth: Vec<_> = moments(&reference).collect();
        for batch in [AUTO, BatchSize::Rows(16)] {
            let run = Sampler::new(&model).batch(batch).draws(300).run().unwrap();
            assert!(
                is_right(&run, &truth) || !run.warnings().is_empty(),
                "{batch}"
            );
            let has_grown = run.state().batch().is_none_or(|rows| rows > 16);
            assert_eq!(has_grown, batch == AUTO);
        }
    }
}

/// Over many seeds, the spread of the means and sds is what their standard errors say, and not what independent chains' would.
#[test]
fn standard_errors_count_what_chains_share() {
    const SEEDS: u64 = 80;
    let model = even::<f32>(1000, 2);
    let tuning = Sampler::new(&model).batch(1).friction(2.0).tune().unwrap();
    let run = |seed| {
        Sampler::new(&model)
            .tuning(&tuning)
            .chains(2048)
            .draws(200)
            .seed(seed)
            .run()
            .unwrap()
    };
    let mut found = Vec::new();
    for run in (0..SEEDS).map(run) {
        let (own, naive) = (
            run.diagnostics().unwrap().summaries(),
            Diagnostics::new(run.draws()),
        );
        let errors = |all: &[Summary]| {
            all.iter()
                .flat_map(|summary| [summary.mcse_mean.unwrap(), summary.mcse_sd.unwrap()])
                .collect()
        };
        found.push([
            moments(&run).flat_map(<[f64; 2]>::from).collect::<Vec<_>>(),
            errors(own),
            errors(naive.summaries()),
        ]);
    }
    // Three relative standard errors of a variance from so many runs.
    let margin = 3.0 * (2.0 / (SEEDS - 1) as f64).sqrt();
    let mut worst_naive = 0.0f64;
    for i in 0..found[0][0].len() {
        let square = |part: usize, centre: f64| {
            found
                .iter()
                .map(|run| (run[part][i] - centre).powi(2))
                .sum::<f64>()
        };
        let spread = square(
            0,
            found.iter().map(|run| run[0][i]).sum::<f64>() / SEEDS as f64,
        );
        let ratio = spread / square(1, 0.0);
        // Errors may be too large, but not by much.
        assert!(
            ratio < 1.0 + margin && ratio > (1.0 - margin) / 2.0,
            "statistic {i}: {ratio}"
        );
        worst_naive = worst_naive.max(spread / square(2, 0.0));
    }
    assert!(
        worst_naive > 2.0 * (1.0 + margin),
        "the chains hardly share anything: {worst_naive}"
    );
}

#[test]
fn draws_depend_on_the_seed_and_the_chain_alone() {
    let model = Rows::new(70_000, 4, 100).logistic::<f32>();
    let fresh = Sampler::new(&model)
        .batch(AUTO)
        .seed(3)
        .chains(40)
        .draws(30);
    let given = Sampler::new(&model)
        .batch(600)
        .seed(3)
        .chains(40)
        .draws(30)
        .scheme(Scheme::RMM)
        .step_size(1e-3)
        .friction(100.0)
        .warmup(9)
        .budget(1000);
    for sampler in [fresh, given] {
        let whole = sampler.clone().threads(1).run().unwrap();
        assert!(whole.state().batch().is_some() && whole.bias().is_some());
        assert_eq!(
            sampler.clone().threads(3).run().unwrap().draws(),
            whole.draws()
        );
        let shard = sampler.clone().first_chain(37).chains(1).run().unwrap();
        assert_eq!(shard.draws().get(0, 29), whole.draws().get(37, 29));
        assert_ne!(
            sampler.clone().seed(4).run().unwrap().draws().get(0, 29),
            whole.draws().get(0, 29)
        );
        // These two fuse alike, on vectors of different widths.
        if let Some(narrow) = Backend::available().find(|backend| backend.name() == "avx2") {
            assert_eq!(
                sampler.clone().backend(narrow).run().unwrap().draws(),
                whole.draws()
            );
        }

        let saved = sampler.clone().draws(11).run().unwrap().state().to_bytes();
        let state = State::from_bytes(&saved).unwrap();
        let rest = Sampler::new(&model)
            .resume(&state)
            .draws(19)
            .budget(1000)
            .run()
            .unwrap();
        assert_eq!(rest.draws().get(39, 18), whole.draws().get(39, 29));
        if let Some(tuning) = whole.state().tuning() {
            let tuning = Tuning::from_bytes(&tuning.to_bytes()).unwrap();
            assert_eq!(
                sampler.tuning(&tuning).run().unwrap().draws(),
                whole.draws()
            );
        }
    }
}

#[test]
fn auto_reads_every_row_where_batches_do_not_pay() {
    for rows in [100, 400] {
        let model = Rows::new(rows, 10, 10).logistic::<f64>();
        let run = Sampler::new(&model).batch(AUTO).run().unwrap();
        assert_eq!(
            (run.state().batch(), run.state().chain_correlation()),
            (None, 0.0)
        );
        assert_moments(moments(&run), &exact(&model, 1000), WITHIN);
    }
}

#[test]
fn a_goal_counts_what_chains_share_and_set_up_can_be_cancelled() {
    let model = even::<f32>(1000, 2);
    let sampler = Sampler::new(&model).batch(1);
    let run = sampler.clone().ess(20_000).run().unwrap();
    assert!(!kinds(&run).contains(&WarningKind::FewEffectiveDraws));
    assert!(
        run.diagnostics()
            .unwrap()
            .summaries()
            .iter()
            .all(|summary| summary.ess_bulk > Some(20_000.0))
    );
    assert_refused(
        sampler.run_with_progress(|_| ControlFlow::Break(())),
        &["cancelled"],
    );
}

#[test]
fn other_targets_and_settings_are_refused_with_the_reason() {
    assert_refused(
        Sampler::new(&Gaussian::<f32>::new(2)).batch(AUTO).run(),
        &["only a gradient", "leave the batch out"],
    );
    type Write = for<'m> fn(&'m ModelBuilder, Expr<'m>) -> Expr<'m>;
    let means: [(Write, &str); 4] = [
        (
            |m, _| m.real("own", [50]).follows(normal(0.0, 1.0)),
            "a parameter for each of the 50",
        ),
        (
            |m, x| (m.real("b", []) * x).cumsum(),
            "depend on each other",
        ),
        (
            |m, x| (m.real("b", []) * x).softmax(),
            "depend on each other",
        ),
        (
            |m, x| (x.reshape([50, 1]) * m.real("b", [2])).sum_axis(1),
            "a matrix product",
        ),
    ];
    for (mean, reason) in means {
        let m = ModelBuilder::new();
        let x = m.data("x", 0..50);
        m.add("fit", -(x - mean(&m, x)).square().sum() / 2.0);
        assert_refused(
            Sampler::new(&m.build::<f64>().unwrap()).batch(AUTO).run(),
            &[reason],
        );
    }
    let m = ModelBuilder::new();
    m.add(
        "fit",
        -(m.real("b", []) - m.data("x", 0..50)).square().sum().ln(),
    );
    assert_refused(
        Sampler::new(&m.build::<f64>().unwrap()).batch(8).run(),
        &["more with its 50 rows"],
    );

    let model = Rows::new(1000, 3, 100).logistic::<f32>();
    let sampler = Sampler::new(&model);
    assert_refused(sampler.clone().batch(0).run(), &["batch is 0", "1 to 1000"]);
    assert_refused(
        sampler.clone().batch(1001).run(),
        &["batch is 1001", "1 to 1000"],
    );
    assert_refused(
        sampler.clone().batch(8).exact(true).run(),
        &["exact", "batch 8"],
    );
    assert_refused(
        sampler.clone().batch(8).support(0, Support::POSITIVE).run(),
        &["support", "coordinate 0"],
    );
    let tuning = sampler.clone().batch(8).tune().unwrap();
    assert_refused(
        sampler.clone().tuning(&tuning).batch(9).run(),
        &["batch is 9", "has 8"],
    );
    assert_refused(
        sampler
            .clone()
            .tuning(&sampler.tune().unwrap())
            .batch(9)
            .run(),
        &["has full gradients"],
    );
    assert_refused(
        Sampler::new(&Rows::new(999, 3, 100).logistic::<f32>())
            .tuning(&tuning)
            .run(),
        &["other data"],
    );
    assert_refused(tuning.to_rust("TUNING"), &["minibatches"]);
    assert_refused("many".parse::<BatchSize>(), &["\"many\"", "auto"]);
}

#[test]
fn a_large_logistic_has_the_same_bits_on_any_number_of_threads() {
    fn check<T: Real>() {
        let mut rows = Rows::new(100_003, 10, 100);
        let response = rows.outcomes(Dice::bernoulli);
        let model = Logistic::<T>::new(&rows.features, &response).unwrap();
        assert!(model == Logistic::from_vec(rows.features, &response).unwrap());
        for (chains, exact) in [(1, false), (5, false), (5, true)] {
            let sampler = Sampler::new(&model)
                .step_size(1e-3)
                .exact(exact)
                .chains(chains)
                .warmup(2)
                .draws(2);
            let run = |threads| sampler.clone().threads(threads).run().unwrap();
            assert!(run(4).state() == run(1).state(), "{chains} chains");
        }
    }
    check::<f32>();
    check::<f64>();
}
