//! Outputs under failures, limits and signals.

use crate::support::Folder;
use std::process::Stdio;

#[test]
fn a_failed_run_leaves_existing_files_as_they_were() {
    let folder = Folder::new();
    ["x.npy", "x.state", "x.svg"].iter().for_each(|name| folder.write(name, "old"));
    folder.refuses(
        "sample --target gaussian --step 1.5 --scheme em --warmup 0 --out x.npy --save x.state --plot x.svg",
        &["blew up"],
    );
    assert_eq!(folder.listing().iter().map(|name| folder.text(name)).collect::<Vec<_>>(), ["old"; 3]);
}

#[test]
fn a_resumed_run_adds_the_draws_of_one_never_stopped() {
    let (folder, command) = (Folder::new(), "sample --target mixture --dim 3");
    folder.run(&format!("{command} --precision f64 --chains 1 --draws 30 --out whole.csv"));
    folder.run(&format!("{command} --precision f64 --chains 1 --draws 10 --out a.csv --save s"));
    folder.refuses(&format!("{command} --resume s --draws 20 --out a.csv"), &["exists"]);
    folder.refuses("sample --target student-t --dim 3 --resume s --draws 20", &["another model"]);
    folder.run(&format!("{command} --resume s --draws 20 --out b.csv --save s"));
    assert_eq!(
        folder.text("whole.csv"),
        folder.text("a.csv") + folder.text("b.csv").split_once('\n').unwrap().1
    );
}

/// The fixtures are never rewritten.
#[test]
fn draws_are_written_as_the_first_release_wrote_them() {
    let (folder, fixtures) = (Folder::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/ulmc-std/tests/fixtures"));
    for name in ["v1.npy", "v1.state"] {
        std::fs::copy(format!("{fixtures}/{name}"), folder.path(name)).unwrap();
    }
    folder.run("sample --target mixture --dim 3 --resume v1.state --draws 2 --out now.npy");
    let [old, new] = ["v1.npy", "now.npy"].map(|name| std::fs::read(folder.path(name)).unwrap());
    assert_eq!(old[..old.len() - 72], new[..new.len() - 72]);
    assert!(
        folder.npy("v1.npy").1.iter().zip(folder.npy("now.npy").1).all(|(old, new)| (old - new).abs() < 1e-3)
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
    use std::{fs, process::Command, thread::sleep, time::Duration};

    const LONG: &str = "sample --target gaussian --dim 3 --step 0.1 --chains 2 --warmup 0 --thin 1001";

    /// Signals a long run once it has spooled some draws, and returns its exit code.
    fn signal(folder: &Folder, name: &str) -> Option<i32> {
        let mut child = folder
            .command(&format!("{LONG} --draws 100000 --out x.npy"))
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let spooled = |entry: std::io::Result<fs::DirEntry>| {
            let path = entry.ok()?.path();
            (fs::read_link(&path).ok()?.starts_with(folder.path("")) && fs::metadata(path).ok()?.len() > 0)
                .then_some(())
        };
        while fs::read_dir(format!("/proc/{}/fd", child.id())).unwrap().find_map(spooled).is_none() {
            assert_eq!(child.try_wait().unwrap(), None);
            sleep(Duration::from_millis(5));
        }
        Command::new("sh").args(["-c", &format!("kill -s {name} {}", child.id())]).status().unwrap();
        child.wait().unwrap().code()
    }

    #[test]
    fn ctrl_c_keeps_the_draws_and_the_state() {
        let folder = Folder::new();
        assert_eq!(
            (signal(&folder, "INT"), folder.listing()),
            (Some(130), vec!["x.npy".into(), "x.state".into()])
        );
        let (shape, first) = folder.npy("x.npy");
        folder.run("sample --target gaussian --dim 3 --resume x.state --draws 4 --out rest.npy");
        folder.run(&format!("{LONG} --draws {} --out whole.npy", shape[1] + 4));
        let (rest, half) = (folder.npy("rest.npy").1, first.len() / 2);
        assert_eq!(
            folder.npy("whole.npy").1,
            [&first[..half], &rest[..12], &first[half..], &rest[12..]].concat()
        );
    }

    #[test]
    fn a_kill_leaves_nothing() {
        let folder = Folder::new();
        assert_eq!((signal(&folder, "KILL"), folder.listing().len()), (None, 0));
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
            assert_eq!((folder.listing().len(), folder.text("x.csv")), (1, "old".into()));
        }
    }

    #[test]
    fn under_a_memory_limit_the_advice_fits_and_draws_may_exceed_it() {
        let (folder, command) = (Folder::new(), "sample --target mixture --step 0.1 --warmup 0 --threads 2");
        let output = folder.limited("ulimit -v 400000", &format!("{command} --draws 1 --chains 50000000"));
        assert_refusal(&output, &["memory", "at most"]);
        let advice = String::from_utf8(output.stderr).unwrap();
        let chains = advice.split("at most ").nth(1).unwrap().split(' ').next().unwrap();
        assert!(
            folder
                .limited("ulimit -v 400000", &format!("{command} --draws 1 --chains {chains}"))
                .status
                .success(),
            "{advice}"
        );

        let output = folder.limited("ulimit -v 400000", &format!("{command} --draws 90000 --out x.npy"));
        assert!(
            output.status.success() && fs::metadata(folder.path("x.npy")).unwrap().len() > 450_000_000,
            "{output:?}"
        );
    }
}
