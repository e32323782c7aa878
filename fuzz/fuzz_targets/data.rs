//! Any file is refused, or gives a table that the model accepts and that reads back the same from a
//! clean file.

#![no_main]

#[expect(
    dead_code,
    reason = "only the parser is fuzzed, not the opening of files"
)]
#[path = "../../src/data/mod.rs"]
mod data;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let choices = data::Choices {
        response: "y".into(),
        drop_incomplete: bytes.len() % 2 == 1,
        ..data::Choices::default()
    };
    let Ok(table) = data::parse(bytes.to_vec(), &choices) else {
        return;
    };
    let width = table.names.len();
    assert_eq!(table.features.len(), width * table.response.len());
    assert!(table.response.contains(&true) && table.response.contains(&false));
    ulmc_std::Logistic::<f32>::new(&table.features, &table.response).unwrap();

    let mut clean: String = (0..width)
        .map(|column| format!("x{column},"))
        .chain(["y\n".into()])
        .collect();
    for (row, &yes) in table.response.iter().enumerate() {
        clean.extend(
            table.features[row * width..][..width]
                .iter()
                .map(|value| format!("{value:e},")),
        );
        clean += if yes { "1\n" } else { "0\n" };
    }
    let again = data::parse(clean.into_bytes(), &choices).unwrap();
    assert_eq!(
        (again.features, again.response),
        (table.features, table.response)
    );
});
