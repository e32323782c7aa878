//! Files of several pieces, and minibatches.

use crate::support::Folder;

/// With a remark of this length, so many rows fill more than one of the reader's pieces of 4 MiB.
const ROWS: usize = 20_000;
const REMARK: usize = 300;

/// R's row names, a remark, two numbers, a category and the response.
fn table(delimiter: &str, remark: &dyn Fn(usize) -> String) -> String {
    let line = |row: usize| {
        let (dose, age) = ((row * 37 % 101) as f64 / 8.0, 20 + row * 13 % 57);
        let (site, died) = (
            ["north", "south", "west"][row % 3],
            u8::from(row * 7 % 23 < age / 5),
        );
        format!("{row}|\"{}\"|{dose}|{age}|{site}|{died}\n", remark(row))
    };
    let rows: String = (1..=ROWS).map(line).collect();
    ("remark|dose|age|site|y\n".to_owned() + &rows).replace('|', delimiter)
}

fn long_remarks(delimiter: &str) -> String {
    table(delimiter, &|_| "x ".repeat(REMARK / 2))
}

const COMMAND: &str =
    "sample --data d.csv --response y --drop remark --step 0.001 --warmup 0 --chains 2 --draws 5";

#[test]
fn a_file_of_several_pieces_gives_the_draws_of_a_short_one() {
    let folder = Folder::new();
    let draws = |bytes: &[u8]| {
        folder.write("d.csv", bytes);
        let notes = folder.run(&format!("{COMMAND} --out d.npy")).1;
        assert!(notes.contains("20000 rows"), "{notes}");
        (folder.npy("d.npy"), notes)
    };
    let (expected, plain) = (
        draws(table(",", &|_| "none".into()).as_bytes()).0,
        long_remarks(","),
    );
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        plain
            .replace('\n', "\r\n")
            .encode_utf16()
            .flat_map(order)
            .collect()
    };
    let late = |bytes: &[u8]| {
        let at = plain.rfind('x').unwrap();
        [&plain.as_bytes()[..at], bytes, &plain.as_bytes()[at..]].concat()
    };
    let variants: [(Vec<u8>, &str); 8] = [
        (plain.trim_end().into(), ""),
        (plain.replace('\n', "\r").into(), ""),
        (plain.replace('\n', "\n\n").into(), "20000 empty rows"),
        (utf16(u16::to_le_bytes), ""),
        (utf16(u16::to_be_bytes), ""),
        (table(",", &|_| "x,\n".repeat(REMARK / 3)).into(), ""),
        (table("   ", &|_| "x \n".repeat(REMARK / 3)).into(), ""),
        (late(b"\xe9"), "Windows-1252"),
    ];
    for (number, (bytes, note)) in variants.iter().enumerate() {
        let (found, notes) = draws(bytes);
        assert!(
            found == expected && notes.contains(note),
            "variant {number}: {notes}"
        );
    }
}

#[test]
fn a_late_fault_is_refused_with_its_line() {
    let (folder, plain) = (Folder::new(), long_remarks(","));
    for (last_row, words) in [
        ("20001,x,old,3,west,1", "line 20002, column 3"),
        ("20001,x,1,3\0z,west,1", "line 20002 has a zero byte"),
        ("17,x,1,3,west,1", "does not label the rows"),
    ] {
        for ending in ["\n", "\r\n"] {
            folder.write("d.csv", (plain.clone() + last_row).replace('\n', ending));
            folder.refuses(COMMAND, &[words]);
        }
    }
}

#[test]
fn a_column_whose_values_all_come_late_is_still_known_as_text() {
    let (folder, plain) = (Folder::new(), long_remarks(","));
    let (early, late) = plain.split_at(plain.find("\n19001,").unwrap());
    let emptied = ["north", "south", "west"]
        .iter()
        .fold(early.to_owned(), |text, site| text.replace(site, "NA"));
    folder.write("d.csv", emptied + late);
    let notes = folder.run(&format!("{COMMAND} --drop-incomplete")).1;
    assert!(
        notes.contains("against \"north\"") && notes.contains("19000 incomplete rows"),
        "{notes}"
    );
}

#[test]
fn minibatches_are_reported_resumed_and_refused() {
    let folder = Folder::new();
    folder.write("d.csv", table(",", &|_| "none".into()));
    let command = "sample --data d.csv --response y --drop remark --chains 4";
    let whole = folder.json(&format!(
        "{command} --batch auto --draws 20 --out whole.npy"
    ));
    assert!(
        whole["batch"].as_u64().is_some_and(|rows| rows < 100)
            && whole["chain_correlation"].as_f64() > Some(0.0)
    );
    folder.json(&format!("{command} --batch AUTO --draws 19 --save s"));
    let table = folder
        .run(&format!("{command} --resume s --draws 1 --out last.npy"))
        .0;
    assert!(table.contains("minibatches of"));
    assert!(
        folder
            .npy("whole.npy")
            .1
            .ends_with(&folder.npy("last.npy").1[15..])
    );
    assert_eq!(
        folder.json(&format!("{command} --batch 1e2 --draws 20"))["batch"],
        100
    );

    folder.write("few.csv", "x,y\n1,0\n2,1\n3,0\n4,1\n");
    let few = "sample --data few.csv --response y";
    assert!(
        folder
            .run(&format!("{few} --batch auto"))
            .1
            .contains("do not pay")
    );
    assert!(folder.json(&format!("{few} --batch auto"))["batch"].is_null());
    folder.refuses(&format!("{few} --batch 5"), &["there are 4 rows"]);
    folder.refuses(
        &format!("{few} --batch 2 --exact"),
        &["leave one of them out"],
    );
    folder.refuses(&format!("{few} --batch some"), &["or auto"]);
    folder.refuses("sample --target mixture --batch auto", &["sum over rows"]);
}
