//! Diagnostics against ArviZ, and on draws that deserve no reassurance.

use crate::support::{assert_close, number, numbers, rows};
use statrs::distribution::{ContinuousCDF, Normal};
use ulmc_std::ulmc_core::rand_core::Rng;
use ulmc_std::{ChaCha8Stream, Diagnostics, Draws, Gaussian, Sampler, WarningKind};

#[test]
fn every_fixture_agrees_with_arviz() {
    for row in rows(include_str!("../reference/arviz.json")) {
        let chains: Vec<_> = row["draws"]
            .as_array()
            .unwrap()
            .iter()
            .map(numbers)
            .collect();
        let summary = Diagnostics::with_groups(
            &Draws::new(chains.concat(), [chains.len(), chains[0].len(), 1]).unwrap(),
            2,
        )
        .summaries()[0];
        for (key, value) in [
            ("rhat", summary.rhat),
            ("rhat_nested", summary.rhat_nested),
            ("ess_bulk", summary.ess_bulk),
            ("ess_tail", summary.ess_tail),
            ("mcse_mean", summary.mcse_mean),
            ("mcse_sd", summary.mcse_sd),
            ("pareto_k", summary.pareto_k),
        ] {
            // ArviZ has no R-hat for one chain, no nested one for uneven groups, and no k̂ for tails that are short or tied.
            if row[key].is_null() {
                continue;
            }
            assert_close(
                value.unwrap_or(f64::NAN),
                number(&row[key]),
                1e-6,
                format!("{key} of {}", row["name"]),
            );
        }
        summary
            .quantiles
            .unwrap()
            .iter()
            .zip(numbers(&row["quantiles"]))
            .for_each(|(&a, b)| assert_close(a, b, 1e-12, &row["name"]));
    }
}

#[test]
fn constant_nan_stuck_or_short_draws_get_a_warning_and_no_numbers() {
    let lively = |i: usize| ((i * i) as f64).sin();
    type Value<'a> = &'a dyn Fn(usize) -> f64;
    let cases: [(usize, Value<'_>, &str); 4] = [
        (50, &|_| 3.0, "never moves"),
        (
            50,
            &|i| if i == 107 { f64::NAN } else { lively(i) },
            "draw 7 of chain 2 is NaN",
        ),
        (
            50,
            &|i| if i / 50 == 63 { 0.0 } else { lively(i) },
            "chain 63 never moves",
        ),
        (3, &lively, "too few"),
    ];
    for (length, value, words) in cases {
        let draws = Draws::new(
            (0..64 * length).flat_map(|i| [value(i); 2]).collect(),
            [64, length, 2],
        )
        .unwrap();
        let diagnostics = Diagnostics::new(&draws);
        let (summary, warning) = (diagnostics.summaries()[1], &diagnostics.warnings()[0]);
        assert_eq!(
            [
                summary.rhat,
                summary.ess_bulk,
                summary.ess_tail,
                summary.mcse_mean
            ],
            [None; 4]
        );
        assert!(
            warning.kind() == WarningKind::Degenerate
                && warning.coordinate() == Some(0)
                && warning.message().contains(words),
            "{warning}"
        );
    }
}

/// The rank-normalised split R-hat of chains of `length`, straight from its definition.
fn plain_rhat(values: &[f64], length: usize) -> f64 {
    let half = length / 2;
    let halves = values
        .chunks(length)
        .flat_map(|chain| [&chain[..half], &chain[length - half..]].concat());
    let split: Vec<f64> = halves.collect();
    let in_order = |values: &[f64]| {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        sorted
    };
    let variance = |values: &[f64]| {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        (
            mean,
            values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (values.len() - 1) as f64,
        )
    };
    let rhat = |values: &[f64]| {
        let sorted = in_order(values);
        let score = |&x: &f64| {
            let rank = (sorted.partition_point(|&y| y < x)
                + sorted.partition_point(|&y| y <= x)
                + 1) as f64
                / 2.0;
            Normal::standard().inverse_cdf((rank - 0.375) / (values.len() as f64 + 0.25))
        };
        let scores: Vec<f64> = values.iter().map(score).collect();
        let (means, variances): (Vec<f64>, Vec<f64>) = scores.chunks(half).map(variance).unzip();
        (variance(&means).1 / variance(&variances).0 + (half - 1) as f64 / half as f64).sqrt()
    };
    let sorted = in_order(&split);
    let median = sorted[split.len() / 2 - 1].midpoint(sorted[split.len() / 2]);
    rhat(&split).max(rhat(
        &split.iter().map(|x| (x - median).abs()).collect::<Vec<_>>(),
    ))
}

#[test]
fn ranks_are_exact_whatever_the_values_are_like() {
    type Shape = fn(f64) -> f64;
    let shapes: [(&str, Shape); 8] = [
        ("even", |u| u),
        ("heavy", |u| (3.0 * u).tan().powi(3)),
        ("every scale", |u| (600.0 * u).exp() * (1e3 * u).sin()),
        ("a far mean", |u| 1e15 + 1e3 * u),
        ("few values", |u| (9.0 * u).round()),
        ("mostly one", |u| if u.abs() < 0.4 { 0.0 } else { u }),
        ("two modes", |u| u * 1e-9 + u.signum()),
        ("a far median", |u| {
            if u < -0.1 { u * 1e-9 } else { 1e12 + 1e3 * u }
        }),
    ];
    let mut words = ChaCha8Stream::new(3, 0);
    for (name, shape) in shapes {
        // With 513 draws the sample that brackets the median can fall in step with a pattern.
        for (chains, length) in [(2, 91), (3, 513), (8, 9000)] {
            let mut draw = |index: usize| {
                let width = if index < length { 0.9 } else { 1.0 };
                let pattern = if length == 513 && index.is_multiple_of(3) {
                    0.2
                } else {
                    0.0
                };
                shape(width * (words.next_u64() as f64 / 2f64.powi(64) - 0.5) + pattern)
            };
            let values: Vec<f64> = (0..chains * length).map(&mut draw).collect();
            let summary =
                Diagnostics::new(&Draws::new(values.clone(), [chains, length, 1]).unwrap())
                    .summaries()[0];
            assert_close(
                summary.rhat.unwrap(),
                plain_rhat(&values, length),
                1e-11,
                name,
            );
            let mut sorted = values;
            sorted.sort_by(f64::total_cmp);
            for (found, share) in summary
                .quantiles
                .unwrap()
                .into_iter()
                .zip([0.05, 0.5, 0.95])
            {
                let place = share * (sorted.len() - 1) as f64;
                assert!(
                    (sorted[place as usize]..=sorted[place.ceil() as usize]).contains(&found),
                    "{name}"
                );
            }
        }
    }
}

/// The same indicator goes through bits for the tails, and through plain numbers for the mean.
#[test]
fn the_tails_ess_is_that_of_the_indicator_at_every_pace_of_mixing() {
    let target = Gaussian::<f64>::new(1);
    for (step, draws) in [(1.0, 130), (0.05, 3000), (0.002, 9000)] {
        let run = Sampler::new(&target)
            .step_size(step)
            .chains(3)
            .draws(draws)
            .run()
            .unwrap();
        let summary = run.diagnostics().unwrap().summaries()[0];
        let [low, _, high] = summary.quantiles.unwrap();
        let ess = |limit: f64| {
            let ones: Vec<f64> = run
                .draws()
                .as_slice()
                .iter()
                .map(|&x| f64::from(x <= limit))
                .collect();
            let count = ones.len() as f64;
            let share = ones.iter().sum::<f64>() / count;
            // A trace of noise keeps a chain with no ones from counting as stuck.
            let marked = ones
                .iter()
                .zip(0..)
                .map(|(one, i)| one + 1e-13 * f64::from(i % 2))
                .collect();
            let of_ones =
                Diagnostics::new(&Draws::new(marked, run.draws().shape()).unwrap()).summaries()[0];
            share * (1.0 - share) * count / (count - 1.0) / of_ones.mcse_mean.unwrap().powi(2)
        };
        assert_close(
            summary.ess_tail.unwrap(),
            ess(low).min(ess(high)),
            1e-9,
            step,
        );
    }
}
