//! `ulmc sample`: its flags, keys and results.

use crate::support::{Folder, numbers};
use serde_json::{Value, json};

#[test]
fn json_keeps_every_released_key() {
    let report = Folder::new().json("sample --target gaussian --dim 2");
    let keys = "names mean sd q5 q50 q95 rhat ess_bulk ess_tail mcse_mean mcse_sd pareto_k diagnostics warnings target dim scheme step friction \
                alpha chains first_chain warmup draws first_draw thin seed precision rng backend steps_per_second interrupted \
                tuning bias bias_se bias_mean bias_mean_se bias_sd bias_sd_se \
                exact rhat_nested tuning_gradients gradients";
    keys.split_whitespace()
        .for_each(|key| assert!(!report[key].is_null(), "{key}"));
    assert_eq!(
        (&report["names"], &report["warnings"]),
        (&json!(["x[1]", "x[2]"]), &json!([]))
    );
    // The sd is off by the measured bias, within five standard errors of 64,000 draws.
    assert!((numbers(&report["sd"])[0] - 1.0 - numbers(&report["bias_sd"])[0]).abs() < 0.018);
}

#[test]
fn a_given_step_has_the_stated_defaults_and_can_check_its_bias() {
    let (folder, command) = (
        Folder::new(),
        "sample --target student-t --dim 3 --step 0.5 --thin 20",
    );
    let report = folder.json(command);
    assert_eq!(
        ["scheme", "friction", "alpha", "bias", "tuning"].map(|key| &report[key]),
        [
            &json!("lc-ubu"),
            &json!(1.0),
            &json!(1.0),
            &Value::Null,
            &Value::Null
        ]
    );
    let (table, warnings) = folder.run(&format!("{command} --scheme em --check-bias"));
    assert!(
        table.contains("bias/sd")
            && warnings.starts_with("warning: x[")
            && warnings.contains("smaller step"),
        "{table}{warnings}"
    );
}

#[test]
fn shards_join_to_the_whole_run_in_both_formats() {
    let (folder, command) = (
        Folder::new(),
        "sample --target mixture --dim 3 --draws 70 --seed 3",
    );
    folder.run(&format!(
        "{command} --chains 20 --out all.npy --save-tuning t"
    ));
    folder.run(&format!(
        "{command} --chains 3 --out a.npy --threads 1 --tuning t"
    ));
    folder.run(&format!(
        "{command} --chains 17 --first-chain 3 --out b.csv --tuning t"
    ));
    let ((shape, all), mut joined, text) = (
        folder.npy("all.npy"),
        folder.npy("a.npy").1,
        folder.text("b.csv"),
    );
    assert!(text.starts_with("chain,draw,x[1],x[2],x[3]\n3,0,"));
    joined.extend(
        text.lines()
            .skip(1)
            .flat_map(|line| line.split(',').skip(2))
            .map(|cell| cell.parse::<f32>().unwrap()),
    );
    assert_eq!((shape, all), (vec![20, 70, 3], joined));
}

#[test]
fn too_many_draws_to_keep_are_said_to_be() {
    let report = Folder::new()
        .json("sample --target gaussian --dim 100 --step 0.5 --draws 2700 --rng xoshiro");
    assert_eq!(
        (&report["draws"], &report["diagnostics"]["spacing"]),
        (&json!(2700), &json!(2))
    );
    assert!(
        report["diagnostics"]["note"]
            .as_str()
            .unwrap()
            .contains("too many to keep")
    );
}

#[test]
fn counts_are_read_as_people_and_programs_write_them() {
    let folder = Folder::new();
    let report = folder.json(
        "sample --target gaussian --step 0.5 --dim 2.0 --draws 1e+05 --chains 0.2E1 --warmup 1_000 --thin 10e-1 \
         --first-chain 1.5e3 --seed 1.8446744073709551615e19 --threads 1e0 --budget 2e5",
    );
    let found = [
        "dim",
        "draws",
        "chains",
        "warmup",
        "thin",
        "first_chain",
        "seed",
    ]
    .map(|key| report[key].as_u64());
    assert_eq!(found, [2, 100_000, 2, 1000, 1, 1500, u64::MAX].map(Some));
    assert_eq!(
        folder.json("converge --target gaussian --samples 1e+01")["samples"],
        10
    );
    for text in ["1.5", "1e-1", "-1", "1,000", "1.000", "e5", "nan"] {
        folder.refuses(
            &format!("sample --target gaussian --draws {text}"),
            &[text, "whole number"],
        );
    }
    folder.refuses(
        "sample --target gaussian --draws 1e999999999",
        &["too large"],
    );
}

#[test]
fn few_chains_are_within_the_errors_that_they_report() {
    let folder = Folder::new();
    for (chains, seed) in [1, 4]
        .into_iter()
        .flat_map(|chains| (0..10).map(move |seed| (chains, seed)))
    {
        let report = folder.json(&format!(
            "sample --target gaussian --dim 3 --chains {chains} --seed {seed}"
        ));
        let [mean, sd, mean_error, sd_error, bias] =
            ["mean", "sd", "mcse_mean", "mcse_sd", "bias_sd"].map(|key| numbers(&report[key]));
        for i in 0..3 {
            assert!(
                mean[i].abs() < 4.0 * mean_error[i]
                    && (sd[i] - 1.0 - bias[i]).abs() < 4.0 * sd_error[i]
            );
            // Independent draws would give 1/√(2n).
            assert!(sd_error[i] < 2.0 / (2000.0 * f64::from(chains)).sqrt());
        }
        assert!(!report["warnings"].to_string().contains("quantiles"));
    }
}

#[test]
fn the_built_in_targets_are_quiet() {
    let folder = Folder::new();
    for target in ["gaussian", "mixture", "student-t"] {
        for seed in 0..10 {
            assert_eq!(
                folder.json(&format!("sample --target {target} --seed {seed}"))["warnings"],
                json!([])
            );
        }
    }
}

#[test]
fn bad_flags_name_the_value_and_the_cure() {
    let folder = Folder::new();
    for (flags, words) in [
        ("--step 0", &["step size is 0", "above 0"][..]),
        ("--step -0.5", &["step size is -0.5"]),
        ("--step nan", &["step size is NaN"]),
        ("--step 0.1 --friction 0", &["friction is 0"]),
        (
            "--step 1 --friction 3 --scheme em",
            &["unstable", "below 2"],
        ),
        ("--chains 0", &["chains is 0"]),
        ("--dim 0", &["dimension is 0"]),
        ("--dim 99999999999999", &["dimension", "100000000"]),
        ("--dim 1000000 --chains 1000000", &["memory", "at most"]),
        ("--scheme obabo", &["obabo", "lc-ubu", "baoab"]),
        ("--exact --scheme ubu", &["exact", "ubu"]),
        ("--offset 2", &["--offset does not apply"]),
        ("--out draws.txt", &["draws.txt", ".npy"]),
        ("--out nowhere/draws.npy", &["nowhere"]),
        ("--out x.npy --draws 1000000000000", &["disk", "would fit"]),
        ("--out x.npy --save x.npy", &["both"]),
        ("--resume missing", &["missing"]),
        ("--step 1.5 --scheme em", &["chain ", "blew up at step "]),
    ] {
        folder.refuses(&format!("sample --target gaussian {flags}"), words);
    }
    folder.refuses("sample", &["--target"]);
    assert!(folder.listing().is_empty());
}

#[test]
#[ignore = "needs ULMC_DATA"]
fn german_credit_at_a_given_step_matches_the_published_posterior() {
    let (folder, data) = (
        Folder::new(),
        std::env::var("ULMC_DATA").expect("ULMC_DATA names the folder with the data"),
    );
    std::fs::copy(format!("{data}/german_credit.csv"), folder.path("data.csv")).unwrap();
    let truth: Value = serde_json::from_slice(
        &std::fs::read(format!("{data}/german_credit.posterior.json")).unwrap(),
    )
    .unwrap();
    let report = folder.json("sample --target logistic --data data.csv --response bad --step 0.02 --friction 5 --chains 64 --warmup 500 --draws 4000 --thin 5");
    assert_eq!(report["names"], truth["names"]);
    let [mean, sd, true_mean, true_sd] =
        [&report["mean"], &report["sd"], &truth["mean"], &truth["sd"]].map(numbers);
    for i in 0..25 {
        assert!(
            (mean[i] - true_mean[i]).abs() < 0.03 * true_sd[i]
                && (sd[i] / true_sd[i] - 1.0).abs() < 0.03,
            "coordinate {i}"
        );
    }
}

#[test]
fn an_exact_run_reports_its_trajectories_and_resumes_as_exact() {
    let (folder, command) = (Folder::new(), "sample --target student-t --dim 3");
    let whole = folder.json(&format!(
        "{command} --exact --draws 900 --out all.npy --save-tuning t"
    ));
    assert_eq!(
        ["exact", "scheme", "bias", "divergences", "warnings"].map(|key| &whole[key]),
        [
            &json!(true),
            &json!("exact"),
            &Value::Null,
            &json!(0),
            &json!([])
        ]
    );
    assert!(
        whole["acceptance"].as_f64() > Some(0.7) && whole["gradients"].as_u64() >= Some(64 * 900)
    );
    folder.run(&format!("{command} --tuning t --draws 500 --save s"));
    let (table, _) = folder.run(&format!("{command} --resume s --draws 400 --out rest.npy"));
    assert!(table.contains("accepted, 0 diverged"), "{table}");
    assert!(
        folder
            .npy("all.npy")
            .1
            .ends_with(&folder.npy("rest.npy").1[63 * 400 * 3..])
    );
    folder.refuses(
        &format!("{command} --resume s --draws 1 --scheme ubu"),
        &["exact", "the scheme"],
    );

    let wild = folder.json("sample --target gaussian --dim 2 --exact --step 2.5");
    assert!(wild["warnings"].to_string().contains("diverged"));
    assert_eq!(numbers(&wild["first_divergences"][0]["start"]).len(), 2);
}

#[test]
fn a_goal_of_effective_draws_writes_the_files_of_a_plain_run() {
    let folder = Folder::new();
    let flags = "sample --target mixture --dim 3 --chains 5 --step 0.2 --rng fast";
    let found = folder.json(&format!("{flags} --ess 900 --out goal.npy"));
    for key in ["ess_bulk", "ess_tail"] {
        assert!(
            found[key]
                .as_array()
                .unwrap()
                .iter()
                .all(|ess| ess.as_f64() >= Some(900.0))
        );
    }
    let draws = folder.npy("goal.npy").0[1];
    assert!(
        draws > 1000,
        "the draws must fill several segments of the spool"
    );
    folder.json(&format!("{flags} --draws {draws} --out plain.npy"));
    assert_eq!(folder.npy("goal.npy"), folder.npy("plain.npy"));
}
