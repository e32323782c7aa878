//! `--data` as people keep it: with IDs, remarks, categories and gaps.

use crate::support::Folder;

const COMMAND: &str =
    "sample --target logistic --data d.csv --response y --step 0.1 --chains 2 --draws 5";

const KEPT: &str = "\
id,age,sex,smoker,region,remarks,y
p-01,31,male,True,north,,died
p-02,45,female,FALSE,south,\"late, twice\",lived
p-03,52,female,true,East,moved away,lived
p-04,28,male,False,north,,died
p-05,61,male,False,south,see file,lived
p-06,39,female,True,East,,died
p-07,44,male,True,south,,lived
";

/// The same, coded by hand.
const CODED: &str = "\
age,sex,smoker,region=north,region=south,y
31,1,1,1,0,1
45,0,0,0,1,0
52,0,1,0,0,0
28,1,0,1,0,1
61,1,0,0,1,0
39,0,1,0,0,1
44,1,1,0,1,0
";

/// The draws with their names, and the notes.
fn fit(text: &str, flags: &str) -> (String, String) {
    let folder = Folder::new();
    folder.write("d.csv", text);
    let notes = folder.run(&format!("{COMMAND} {flags} --out x.csv")).1;
    (folder.text("x.csv"), notes)
}

#[track_caller]
fn assert_refused(text: &str, flags: &str, words: &[&str]) {
    let folder = Folder::new();
    folder.write("d.csv", text);
    folder.refuses(&format!("{COMMAND} {flags}"), words);
}

#[test]
fn each_refusal_names_the_flag_that_leads_on() {
    assert_refused(KEPT, "", &["\"id\"", "\"remarks\"", "--drop id,remarks"]);
    assert_refused(
        KEPT,
        "--drop-incomplete --drop id",
        &["free text", "--drop id,remarks"],
    );
    assert_refused(
        KEPT,
        "--drop id,remarks",
        &["--positive died or --positive lived"],
    );
    assert_refused(
        KEPT,
        "--drop id,remarks --positive dead",
        &["never \"dead\"", "--positive died"],
    );
    assert_refused(
        KEPT,
        "--drop id,remark",
        &["\"remark\"", "--drop some of", "\"remarks\""],
    );
    assert_refused(KEPT, "--drop y", &["is the response"]);
    assert_refused("gene,y\nAA,0\nAa,1\nAA,1\n", "", &["\"AA\" and \"Aa\""]);
    assert_refused(
        &KEPT.replace("south,see", "7,see"),
        "--drop 1,6",
        &["line 6", "--drop id,remarks,region"],
    );
    assert_refused(
        "cost,y\n$5,0\n$5,1\n$7,1\n$7,0\n",
        "",
        &["line 2", "\"$5\" is not a number"],
    );
    assert_refused("my notes,y\na,0\nb,1\nc,1\n", "", &["--drop 'my notes'"]);
}

#[test]
fn text_is_coded_as_it_would_be_by_hand() {
    let by_hand = fit(CODED, "").0;
    for flags in [
        "--drop id,remarks",
        "--drop ID --drop 6",
        "--columns age,sex,smoker,region,y",
    ] {
        let (draws, notes) = fit(KEPT, &format!("{flags} --positive Died"));
        assert_eq!(draws, by_hand);
        for note in [
            "\"male\" counts as 1",
            "\"True\" counts as 1",
            "against \"East\"",
            "\"died\" counts as 1",
        ] {
            assert!(notes.contains(note), "{notes}");
        }
    }
    assert!(
        fit(CODED, "--columns sex,age")
            .0
            .starts_with("chain,draw,sex,age,intercept\n")
    );
    assert_eq!(
        fit("a,y\n1,0\n5,1\n", "--positive 0").0,
        fit("a,y\n1,1\n5,0\n", "").0
    );
    assert_eq!(
        fit("a,y\nNone,0\nmild,1\nNone,1\n", "").0,
        fit("a,y\n1,0\n0,1\n1,1\n", "").0
    );
}

#[test]
fn a_level_or_a_number_typed_another_way_is_the_same() {
    let flags = "--drop id,remarks --positive died";
    for other in ["61,Male", "61,male.", "６１,ｍａｌｅ"] {
        let (draws, notes) = fit(
            &format!("```csv\n{}```\n", KEPT.replace("61,male", other)),
            flags,
        );
        assert!(
            draws == fit(CODED, "").0 && notes.contains("is read as \"male\""),
            "{notes}"
        );
    }
    assert_eq!(
        fit("a,y\né,0\ne\u{301},1\nb,1\n", "").0,
        fit("a,y\n1,0\n1,1\n0,1\n", "").0
    );
    assert_eq!(
        fit("a;y\n1 200,125;0\n3'400;1\n", "").0,
        fit("a,y\n1200.125,0\n3400,1\n", "").0
    );
    assert_eq!(
        fit("a,y\nkg,-\n2,0\n7,1\n", "--drop-incomplete").0,
        fit("a,y\n2,0\n7,1\n", "").0
    );
}

#[test]
fn incomplete_rows_are_skipped_only_on_request_and_counted() {
    let gaps = format!(
        "{KEPT}p-08,NA,male,True,west,,died\np-09,50,male,None,north,,died\np-10,33,male,True,north,,\n"
    );
    let flags = "--drop id,remarks --positive died";
    assert_refused(&gaps, flags, &["line 9, column 2", "--drop-incomplete"]);
    let (draws, notes) = fit(&gaps, &format!("{flags} --drop-incomplete"));
    assert!(
        draws == fit(CODED, "").0 && notes.contains("skipped 3 incomplete rows"),
        "{notes}"
    );
    assert_refused(
        "a,b,y\n1,,0\n2,,1\n",
        "--drop-incomplete",
        &["every row", "\"b\""],
    );
}

#[test]
fn a_feature_that_looks_like_a_row_number_gets_a_note() {
    let table = |number: fn(usize) -> usize| {
        (0..30)
            .map(|row| format!("{},{}\n", number(row), row % 2))
            .fold("n,y\n".to_owned(), |all, row| all + &row)
    };
    assert!(
        fit(&table(|row| 1001 + row), "")
            .1
            .contains("row number: if so, leave it out with --drop n")
    );
    assert!(fit(&table(|row| row * 7 % 37), "").1.contains("row number"));
    assert!(!fit(&table(|row| row * 7 % 11), "").1.contains("row number"));
}

#[test]
fn tables_with_spaces_between_cells_are_read() {
    let expected = fit("dose mg,kind,y\n0.5,0,1\n-2,1,0\n1000,1,1\n4,0,0\n", "").0;
    let rows = [
        "0.5 \"a \\\"b\\\"\" TRUE",
        "-2 \"c, d\" FALSE",
        "1e+03 \"c, d\" TRUE",
        "4 \"a \\\"b\\\"\" FALSE",
    ];
    for names in [
        ["\"1\"", "\"2\"", "\"3\"", "\"4\""],
        ["\"Mazda RX4\"", "\"Fiat\"", "\"9\"", "\"4\""],
        [""; 4],
    ] {
        let lines = names
            .iter()
            .zip(rows)
            .map(|(name, row)| format!("{name} {row}\n"));
        assert_eq!(
            fit(
                &lines.fold("\"dose mg\" \"kind\" \"y\"\n".to_owned(), |all, line| all
                    + &line),
                ""
            )
            .0,
            expected
        );
    }
    assert_eq!(
        fit("  a   y\n1.5   0 \n 20   1\n", "").0,
        fit("a,y\n1.5,0\n20,1\n", "").0
    );
    // Every row is one cell longer here too, but from a decimal comma.
    assert_refused("a,b,y\n7,1,5,0\n9,2,5,1\n4,3,5,1\n", "", &["more cells"]);
}
