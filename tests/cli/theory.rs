//! `ulmc theory`, `converge` and `paper`.

use crate::support::{Folder, numbers};
use serde_json::Value;

#[test]
fn theory_has_the_keys_and_values_of_the_reference() {
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/ulmc-std/tests/reference/theory.json"
    );
    let (folder, rows): (_, Vec<Value>) = (
        Folder::new(),
        serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap(),
    );
    for row in &rows {
        let flags = [
            "friction",
            "alpha",
            "lipschitz",
            "u0",
            "grad0",
            "mu",
            "mu_prime",
        ]
        .map(|key| format!("--{} {}", key.replace('_', "-"), row[key]));
        let report = folder.json(&format!(
            "theory --scheme {} {}",
            row["scheme"].as_str().unwrap(),
            flags.join(" ")
        ));
        for (key, expected) in row
            .as_object()
            .unwrap()
            .iter()
            .filter_map(|(key, value)| Some((key, value.as_f64()?)))
        {
            assert!(
                (report[key].as_f64().unwrap() - expected).abs() <= 1e-10 * expected,
                "{key} of {row}"
            );
        }
    }
    assert_eq!(
        folder.json("theory --scheme em --target mixture")["m_x"],
        rows[1]["m_x"]
    );
}

#[test]
fn theory_says_what_applies_and_refuses_the_impossible() {
    let folder = Folder::new();
    assert!(
        folder
            .run("theory --target mixture")
            .0
            .contains("friction above 35.0")
    );
    let report = folder.json("theory --target gaussian --friction 3 --scheme ee --k1 2 --c-e 2 --lambda 0.001 --sigma 1 --step 0.1 --iterations 9");
    assert!(
        report["bound"]["log10_value"].as_f64() > Some(308.0)
            && report["theorems"][0]["metric"] == "W2"
    );
    folder.refuses(
        "theory --lipschitz -1 --u0 0 --grad0 0 --mu 1 --mu-prime 0",
        &["L is -1"],
    );
    folder.refuses(
        "theory --lipschitz 1 --u0 0 --grad0 0 --convexity 2",
        &["m is 2"],
    );
    folder.refuses("theory --lipschitz 1", &["--u0 is missing"]);
}

#[test]
fn converge_starts_where_the_paper_does() {
    let folder = Folder::new();
    let report = folder.json("converge --target gaussian --dim 1 --scheme em --friction 3 --alpha 1 --time 1 --steps 0.125,0.03125 --samples 4000 --seed 1");
    // From `ou_error.json`.
    for (key, exact) in [("rmse", 0.213_752_5), ("rmse_position", 0.069_212_0)] {
        assert!(
            (numbers(&report[key])[0] - exact).abs()
                < 4.0 * numbers(&report[format!("{key}_se")])[0]
        );
    }
    assert!((report["order"].as_f64().unwrap() - 1.0).abs() < 0.1);
    folder.refuses(
        "converge --target mixture --steps 0.3",
        &["0.3 does not divide the time 1", "0.25"],
    );
}

#[test]
fn paper_writes_every_table_and_figure() {
    let folder = Folder::new();
    folder.run("paper --out .");
    let names = [
        "mixture_by_dimension",
        "mixture_by_step",
        "mixture_samples",
        "mixture_table",
        "ou_by_step",
        "ou_over_time",
        "student_t_by_step",
    ];
    assert_eq!(
        folder.listing(),
        names
            .iter()
            .flat_map(|name| [format!("{name}.csv"), format!("{name}.svg")])
            .collect::<Vec<_>>()
    );
    assert!(
        folder
            .text("ou_over_time.csv")
            .contains("\nem,10,0.02701896")
    );
    assert!(
        names
            .iter()
            .all(|name| !folder.text(&format!("{name}.svg")).contains("NaN"))
    );
}

#[test]
fn baoab_gets_the_gaussian_analysis_and_no_theorem() {
    let report = Folder::new().json("theory --target gaussian --scheme baoab --step 1.5");
    assert!(report["no_theorem"].as_str().unwrap().contains("baoab"));
    assert!(report["h_star"].is_null());
    // Its positions have no bias, and it is stable as far as the leapfrog is.
    assert!((report["gaussian"]["largest_stable_step"].as_f64().unwrap() - 2.0).abs() < 1e-3);
}
