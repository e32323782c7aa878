//! Diagnostics against ArviZ, and on draws that deserve no reassurance.

use crate::support::{assert_close, number, numbers, rows};
use ulmc_std::{Diagnostics, Draws, WarningKind};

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
