//! Outputs under failures, limits and signals.

use crate::support::Folder;
use std::process::Stdio;

#[test]
fn a_failed_run_leaves_existing_files_as_they_were() {
    let folder = Folder::new();
    ["x.npy", "x.state", "x.svg"]
        .iter()
        .for_each(|name| folder.write(name, "old"));
    folder.refuses(
        "sample --target gaussian --step 1.5 --scheme em --warmup 0 --out x.npy --save x.state --plot x.svg",
        &["blew up"],
    );
    assert_eq!(
        folder
            .listing()
            .iter()
            .map(|name| folder.text(name))
            .collect::<Vec<_>>(),
        ["old"; 3]
    );
}

#[test]
fn a_resumed_run_adds_the_draws_of_one_never_stopped() {
    let (folder, command) = (Folder::new(), "sample --target mixture --dim 3");
    folder.run(&format!(
        "{command} --precision f64 --chains 1 --draws 30 --out whole.csv"
    ));
    folder.run(&format!(
        "{command} --precision f64 --chains 1 --draws 10 --out a.csv --save s"
    ));
    folder.refuses(
        &format!("{command} --resume s --draws 20 --out a.csv"),
        &["exists"],
    );
    folder.refuses(
        "sample --target student-t --dim 3 --resume s --draws 20",
        &["another model"],
    );
    folder.run(&format!(
        "{command} --resume s --draws 20 --out b.csv --save s"
    ));
    assert_eq!(
        folder.text("whole.csv"),
        folder.text("a.csv") + folder.text("b.csv").split_once('\n').unwrap().1
    );
}

/// The fixtures are never rewritten.
#[test]
fn draws_are_written_as_the_first_release_wrote_them() {
    let (folder, fixtures) = (
        Folder::new(),
        concat!(env!("CARGO_MANIFEST_DIR"), "/ulmc-std/tests/fixtures"),
    );
    for name in ["v1.npy", "v1.state"] {
        std::fs::copy(format!("{fixtures}/{name}"), folder.path(name)).unwrap();
    }
    folder.run("sample --target mixture --dim 3 --resume v1.state --draws 2 --out now.npy");
    let [old, new] = ["v1.npy", "now.npy"].map(|name| std::fs::read(folder.path(name)).unwrap());
    assert_eq!(old[..old.len() - 72], new[..new.len() - 72]);
    assert!(
        folder
            .npy("v1.npy")
            .1
            .iter()
            .zip(folder.npy("now.npy").1)
            .all(|(old, new)| (old - new).abs() < 1e-3)
    );
}

#[test]
fn a_closed_pipe_ends_quietly_with_the_files_whole() {
    let (folder, (reader, writer)) = (Folder::new(), std::io::pipe().unwrap());
    drop(reader);
    let output = folder
        .command("sample --target gaussian --out x.npy")
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!(
        (output.status.code(), output.stderr, folder.npy("x.npy").0),
        (Some(141), vec![], vec![64, 1000, 1])
    );
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;
    use crate::support::assert_refusal;
    use std::{fs, os::unix::fs::symlink, process::Command};

    const SHORT: &str = "sample --target gaussian --step 0.5 --chains 2 --draws 5";

    #[test]
    fn through_a_link_it_is_the_target_that_is_written() {
        let folder = Folder::new();
        fs::create_dir(folder.path("far")).unwrap();
        symlink("far/middle.csv", folder.path("x.csv")).unwrap();
        symlink("../real.csv", folder.path("far/middle.csv")).unwrap();
        // The target is missing at first, and then there.
        for draws in [5, 7] {
            folder.run(&format!(
                "sample --target gaussian --chains 1 --draws {draws} --out x.csv"
            ));
            assert!(
                folder.path("x.csv").is_symlink() && folder.path("far/middle.csv").is_symlink()
            );
            assert_eq!(folder.text("real.csv").lines().count(), 1 + draws);
        }
        folder.refuses(&format!("{SHORT} --out x.csv --save real.csv"), &["both"]);
        symlink("loop.csv", folder.path("loop.csv")).unwrap();
        folder.refuses(&format!("{SHORT} --out loop.csv"), &["loop.csv", "link"]);
    }

    #[test]
    fn open_files_pipes_and_devices_are_written_in_place() {
        let folder = Folder::new();
        folder.run(&format!("{SHORT} --save s --out x.csv"));
        let state = fs::read(folder.path("s")).unwrap();
        for flags in ["--save /dev/stdout >> log", "--save /dev/fd/5 5>> log"] {
            folder.write("log", "before\n");
            assert!(
                folder
                    .limited(":", &format!("{SHORT} {flags}"))
                    .status
                    .success()
            );
            assert_eq!(
                fs::read(folder.path("log")).unwrap(),
                [b"before\n", &state[..]].concat()
            );
        }
        let (draws, table) = folder.run(&format!(
            "{SHORT} --out /dev/stdout --save /dev/null --plot /dev/null"
        ));
        assert!(
            draws == folder.text("x.csv") && table.contains("rhat"),
            "{draws}{table}"
        );

        assert!(
            Command::new("mkfifo")
                .arg(folder.path("pipe.csv"))
                .status()
                .unwrap()
                .success()
        );
        let pipe = folder.path("pipe.csv");
        let reader = std::thread::spawn(|| fs::read_to_string(pipe).unwrap());
        folder.run(&format!("{SHORT} --out pipe.csv"));
        assert_eq!(reader.join().unwrap(), draws);
        assert!(!folder.path("pipe.csv").is_file());
    }

    #[test]
    #[ignore = "needs strace"]
    fn a_file_is_synced_then_renamed_then_its_folder_synced() {
        let folder = Folder::new();
        let mut traced = Command::new("strace");
        traced.args([
            "-y",
            "-o",
            "trace",
            "-e",
            "trace=fsync,/rename",
            env!("CARGO_BIN_EXE_ulmc"),
        ]);
        assert!(
            traced
                .args(SHORT.split(' '))
                .arg("--out=x.npy")
                .current_dir(folder.path(""))
                .output()
                .unwrap()
                .status
                .success()
        );
        let trace = folder.text("trace");
        let calls: Vec<&str> = trace.lines().collect();
        let of_folder = format!("<{}>", folder.path("").canonicalize().unwrap().display());
        assert!(
            calls[0].starts_with("fsync") && calls[1].starts_with("rename"),
            "{trace}"
        );
        assert!(
            calls[2].starts_with("fsync") && calls[2].contains(&of_folder),
            "{trace}"
        );
    }

    #[test]
    fn a_write_that_fails_leaves_the_old_file() {
        let folder = Folder::new();
        folder.write("x.csv", "old");
        // In blocks of 512 bytes: the first limit stops the spool, and the second the file.
        for blocks in [100, 1000] {
            let output = folder.limited(
                &format!("trap '' XFSZ; ulimit -f {blocks}"),
                "sample --target gaussian --out x.csv",
            );
            assert_refusal(&output, &["cannot write x.csv", "free space"]);
            assert_eq!(
                (folder.listing().len(), folder.text("x.csv")),
                (1, "old".into())
            );
        }
    }

    #[test]
    fn under_a_memory_limit_the_advice_fits_and_draws_may_exceed_it() {
        let (folder, command) = (
            Folder::new(),
            "sample --target mixture --step 0.1 --warmup 0 --threads 2",
        );
        let output = folder.limited(
            "ulimit -v 400000",
            &format!("{command} --draws 1 --chains 50000000"),
        );
        assert_refusal(&output, &["memory", "at most"]);
        let advice = String::from_utf8(output.stderr).unwrap();
        let chains = advice
            .split("at most ")
            .nth(1)
            .unwrap()
            .split(' ')
            .next()
            .unwrap();
        assert!(
            folder
                .limited(
                    "ulimit -v 400000",
                    &format!("{command} --draws 1 --chains {chains}")
                )
                .status
                .success(),
            "{advice}"
        );

        let output = folder.limited(
            "ulimit -v 400000",
            &format!("{command} --draws 90000 --out x.npy"),
        );
        assert!(
            output.status.success()
                && fs::metadata(folder.path("x.npy")).unwrap().len() > 450_000_000,
            "{output:?}"
        );
    }
}
