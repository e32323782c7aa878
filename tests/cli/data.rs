//! `--data` as people save it.

use crate::support::Folder;

const CLEAN: &str = "âge,dose,y\n31,0.5,0\n45,1.25,1\n52,-2,1\n28,1200.75,0\n";
const COMMAND: &str =
    "sample --target logistic --data d.csv --response y --step 0.1 --chains 2 --draws 5";

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

fn with_response(no: &str, yes: &str) -> String {
    CLEAN
        .replace(",0\n", &format!(",{no}\n"))
        .replace(",1\n", &format!(",{yes}\n"))
}

fn with_index(header: &str, first: usize) -> String {
    CLEAN
        .lines()
        .enumerate()
        .map(|(i, line)| {
            if i == 0 {
                format!("{header}{line}\n")
            } else {
                format!("{},{line}\n", i - 1 + first)
            }
        })
        .collect()
}

#[test]
fn every_way_of_saving_gives_the_same_draws() {
    let (folder, semicolons) = (Folder::new(), CLEAN.replace(',', ";"));
    let quoted: String = CLEAN
        .lines()
        .map(|line| format!("\"{}\"\n", line.replace(',', "\",\"")))
        .collect();
    let variants: Vec<(Vec<u8>, &str)> = vec![
        (CLEAN.into(), "\"1\" counts as 1"),
        (format!("\u{feff}{CLEAN}").into(), ""),
        (
            utf16(
                &format!("\u{feff}{}", CLEAN.replace(',', "\t")),
                u16::to_le_bytes,
            ),
            "",
        ),
        (utf16(CLEAN, u16::to_be_bytes), ""),
        (CLEAN.chars().map(|c| c as u8).collect(), "Windows-1252"),
        (format!("sep=;\n{semicolons}").into(), "skipped line 1"),
        (semicolons.replace('.', ",").into(), ""),
        (
            semicolons.replace('.', ",").replace("1200", "1.200").into(),
            "",
        ),
        (quoted.replace('.', ",").into(), ""),
        (quoted.replace("\",\"", "\", \"").into(), ""),
        (CLEAN.replace('\n', "\r\n").into(), ""),
        (CLEAN.replace('\n', "\r").into(), ""),
        (CLEAN.replace('\n', ",,\n").into(), ""),
        (
            CLEAN.replace("\n45", "\n\n,,\n45").into(),
            "skipped 2 empty rows",
        ),
        (
            format!("Trial; y, by dose\ny,,\n\n{CLEAN}").into(),
            "skipped lines 1 to 2",
        ),
        (CLEAN.replace("dose", "dose\0\0").into(), ""),
        (CLEAN.replace(",y", ", Y ").into(), ""),
        (with_response("−1", "+1").into(), ""),
        (with_response("0.0", "1.0").into(), ""),
        (with_response("No", "YES").into(), "\"YES\" counts as 1"),
        (
            with_response("FALSE", "TRUE").into(),
            "\"TRUE\" counts as 1",
        ),
        (with_index("\"\",", 1).into(), "left out column 1"),
        (with_index("Unnamed: 0,", 0).into(), "left out column 1"),
        (with_index("", 1).into(), "left out column 1"),
    ];
    let mut expected = None;
    for (bytes, note) in variants {
        folder.write("d.csv", &bytes);
        let notes = folder.run(&format!("{COMMAND} --out x.csv")).1;
        assert!(notes.contains(note), "{notes}");
        assert_eq!(
            &folder.text("x.csv"),
            expected.get_or_insert_with(|| folder.text("x.csv")),
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
    assert!(
        expected
            .unwrap()
            .starts_with("chain,draw,âge,dose,intercept\n")
    );
}

#[test]
fn what_is_unclear_is_refused_with_its_line_and_column() {
    let folder = Folder::new();
    folder.refuses(COMMAND, &["d.csv", "give --data"]);
    for (text, words) in [
        (
            CLEAN.replace("1.25", ""),
            &["line 3, column 2 (\"dose\")", "missing"][..],
        ),
        (
            CLEAN.replace("\n45,1.25", "\r\n\r\n45,NA"),
            &["line 4, column 2", "NA"],
        ),
        (
            CLEAN.replace("52", "old"),
            &["line 4, column 1", "\"old\" is not a number"],
        ),
        (
            CLEAN.replace("52", "1e999"),
            &["line 4, column 1", "not finite"],
        ),
        (
            CLEAN.replace("52", "\"1,052\""),
            &["line 4, column 1", "two ways"],
        ),
        (
            "a;y\n1.200;0\n950;1\n".into(),
            &["line 2, column 1", "two ways"],
        ),
        (
            CLEAN.replace("1.25", "\"1,25\""),
            &["line 3, column 2", "decimal mark"],
        ),
        (
            CLEAN.replace("-2,1", "-2"),
            &["line 4, column 3", "after cell 2"],
        ),
        (
            CLEAN.replace("-2,1", "-2,1,7"),
            &["line 4, column 4", "more cells"],
        ),
        (
            CLEAN.replace("-2,1", "-2,2"),
            &["line 4, column 3", "3 values"],
        ),
        (
            with_response("1", "1"),
            &["lines 2 to 5, column 3", "one value"],
        ),
        (with_response("good", "bad"), &["column 3", "counts as 1"]),
        (
            CLEAN.replace("dose", "âge"),
            &["line 1, column 2", "repeats"],
        ),
        (
            CLEAN.replace("dose", ""),
            &["line 2, column 2", "without a name"],
        ),
        (CLEAN.repeat(2), &["line 6, column 1"]),
        (
            ",a,y\n0.5,1,0\n0.7,2,1\n".into(),
            &["line 2, column 1", "does not label"],
        ),
        (
            "a,b,y\n1,7,0\n2,7,1\n".into(),
            &["lines 2 to 3, column 2", "constant"],
        ),
        (
            "a,b,y\n1,1.0,0\n2,2,1\n".into(),
            &["column 2", "repeats column 1"],
        ),
        (
            CLEAN.replace(",y", ",z"),
            &["no column is named \"y\"", "\"dose\""],
        ),
        ("a,y\n".into(), &["no rows"]),
        (String::new(), &["no header"]),
        ("PK\x03\x04".into(), &["save it as CSV"]),
    ] {
        folder.write("d.csv", text);
        folder.refuses(COMMAND, words);
    }
}

#[test]
fn a_column_name_stays_text_everywhere() {
    let folder = Folder::new();
    folder.write(
        "d.csv",
        CLEAN.replace("âge,dose", "\"=1+1,<b>&\",\x1b[31mchain"),
    );
    let (table, warnings) = folder.run(&format!("{COMMAND} --out x.csv --plot x.svg"));
    let (svg, csv) = (folder.text("x.svg"), folder.text("x.csv"));
    assert!(
        ![&table, &warnings, &svg, &csv]
            .iter()
            .any(|text| text.contains('\x1b'))
    );
    assert!(svg.contains("&lt;b&gt;&amp;") && csv.starts_with("chain,draw,\"'=1+1,<b>&\","));
    assert_eq!(
        folder.json(COMMAND)["names"],
        serde_json::json!(["=1+1,<b>&", "\x1b[31mchain", "intercept"])
    );
    folder.refuses(&format!("{COMMAND} --out ./d.csv"), &["--out and --data"]);
}
