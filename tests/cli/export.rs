//! `ulmc export`.

use crate::support::Folder;

#[test]
fn a_saved_tuning_becomes_rust_source() {
    let folder = Folder::new();
    folder.write(
        "t",
        include_bytes!("../../ulmc-std/tests/fixtures/v1.tuning"),
    );
    let (source, _) = folder.run("export t --name MIXTURE");
    assert!(source.contains("pub const MIXTURE"));
    assert!(include_str!("../../ulmc-std/tests/fixtures/exported_v1.rs").contains(&source));
    folder.run("export t --out tuning.rs");
    assert_eq!(
        folder.text("tuning.rs"),
        source.replace("MIXTURE", "TUNING")
    );

    folder.refuses("export t --name lower", &["\"lower\"", "capital"]);
    folder.refuses("export t --out t", &["--out", "another file"]);
    folder.refuses("export tuning.rs", &["tuning.rs", "another kind"]);
    folder.refuses("export missing", &["missing"]);
}
