//! Runs that are asked to stop, and then not given the time.

use crate::support::Folder;
use std::io::Read;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::{fs, thread::sleep, time::Duration};

const TARGET: &str = "sample --target gaussian --dim 3";
const SLOW: &str = "--step 0.1 --chains 2 --warmup 0 --thin 1001";
const ENDLESS: &str = "--draws 1000000";

/// A run in the background, which ends with the test.
struct Running<'a> {
    folder: &'a Folder,
    child: Child,
}

impl<'a> Running<'a> {
    /// `signals` is how `env` sets them up: a test may itself have been started with some ignored.
    fn with(folder: &'a Folder, signals: &str, flags: &str) -> Self {
        let mut command = Command::new("env");
        command.args(["--default-signal", signals, env!("CARGO_BIN_EXE_ulmc")]);
        command
            .args(format!("{TARGET} {flags}").split_whitespace())
            .current_dir(folder.path(""));
        Self {
            folder,
            child: command
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        }
    }

    fn start(folder: &'a Folder, flags: &str) -> Self {
        Self::with(folder, "TMPDIR=.", flags)
    }

    fn until(&mut self, is_there: impl Fn(&Self) -> bool) -> &mut Self {
        while !is_there(self) {
            assert_eq!(self.child.try_wait().unwrap(), None);
            sleep(Duration::from_millis(2));
        }
        self
    }

    /// Waits until a file that it has open in the folder holds more than a state would.
    fn until_spooled(&mut self) -> &mut Self {
        self.until(|this| {
            let open = fs::read_dir(format!("/proc/{}/fd", this.child.id()))
                .unwrap()
                .flatten();
            open.map(|entry| entry.path()).any(|path| {
                fs::read_link(&path).is_ok_and(|file| file.starts_with(this.folder.path("")))
                    && fs::metadata(path).is_ok_and(|file| file.len() > 10_000)
            })
        })
    }

    /// Waits for the first of the draws on its standard output. It then hangs, since nothing reads on.
    fn until_writing(&mut self) -> &mut Self {
        self.child
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut [0])
            .unwrap();
        self
    }

    fn until_saved(&mut self, name: &str) -> &mut Self {
        self.until(|this| this.folder.path(name).exists())
    }

    fn signal(&mut self, name: &str) -> &mut Self {
        Command::new("sh")
            .args(["-c", &format!("kill -s {name} {}", self.child.id())])
            .status()
            .unwrap();
        self
    }

    fn end(&mut self) -> ExitStatus {
        self.child.wait().unwrap()
    }
}

impl Drop for Running<'_> {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn ctrl_c_keeps_the_draws_and_the_state() {
    let folder = Folder::new();
    let status = Running::start(&folder, &format!("{SLOW} {ENDLESS} --out x.npy"))
        .until_spooled()
        .signal("INT")
        .end();
    assert_eq!(status.code(), Some(130));
    assert_eq!(folder.listing(), ["x.npy", "x.state"]);
    let (shape, first) = folder.npy("x.npy");
    folder.run(&format!(
        "{TARGET} --resume x.state --draws 4 --out rest.npy"
    ));
    folder.run(&format!(
        "{TARGET} {SLOW} --draws {} --out whole.npy",
        shape[1] + 4
    ));
    let (rest, half) = (folder.npy("rest.npy").1, first.len() / 2);
    assert_eq!(
        folder.npy("whole.npy").1,
        [&first[..half], &rest[..12], &first[half..], &rest[12..]].concat()
    );
}

#[test]
fn a_kill_leaves_nothing() {
    let folder = Folder::new();
    let status = Running::start(&folder, &format!("{SLOW} {ENDLESS} --out x.npy"))
        .until_spooled()
        .signal("KILL")
        .end();
    assert_eq!((status.signal(), folder.listing().len()), (Some(9), 0));
}

#[test]
fn a_stopped_run_never_replaces_a_whole_file() {
    for (signal, code) in [("TERM", 143), ("HUP", 129)] {
        let folder = Folder::new();
        ["x.npy", "x.svg"]
            .iter()
            .for_each(|name| folder.write(name, "whole"));
        let flags = format!("{SLOW} {ENDLESS} --out x.npy --plot x.svg");
        assert_eq!(
            Running::start(&folder, &flags)
                .until_spooled()
                .signal(signal)
                .end()
                .code(),
            Some(code)
        );
        assert_eq!(
            folder.listing(),
            [
                "x.npy",
                "x.state",
                "x.stopped.npy",
                "x.stopped.svg",
                "x.svg"
            ]
        );
        assert_eq!([folder.text("x.npy"), folder.text("x.svg")], ["whole"; 2]);
        assert!(folder.npy("x.stopped.npy").0[1] > 0);
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in ["HUP", "INT", "TERM"] {
        let folder = Folder::new();
        let flags = format!("{SLOW} --draws 10000 --out x.npy");
        let mut run = Running::with(&folder, &format!("--ignore-signal={signal}"), &flags);
        assert!(
            run.until_spooled().signal(signal).end().success(),
            "{signal}"
        );
        assert_eq!(folder.npy("x.npy").0, [2, 10_000, 3]);
    }
}

/// The draws of a finished run, with a state to resume from, go to a pipe that nothing reads.
const STUCK: &str = "--chains 16 --draws 2000 --out /dev/stdout --save s";

fn assert_resume_takes_every_draw_again(folder: &Folder) {
    folder.write(
        ".ulmc-a1b2c3.part",
        "left by a kill, where files cannot be nameless",
    );
    folder.run(&format!("{TARGET} --resume s --out again.npy"));
    assert_eq!(folder.listing(), ["again.npy", "s"]);
    folder.run(&format!(
        "{TARGET} --chains 16 --draws 2000 --out whole.npy"
    ));
    assert_eq!(folder.npy("again.npy"), folder.npy("whole.npy"));
}

#[test]
fn a_kill_soon_after_the_request_loses_no_draw() {
    let folder = Folder::new();
    Running::start(&folder, STUCK)
        .until_writing()
        .signal("TERM")
        .until_saved("s")
        .signal("KILL")
        .end();
    assert_resume_takes_every_draw_again(&folder);
}

#[test]
fn a_second_ctrl_c_ends_the_writing_at_once() {
    let folder = Folder::new();
    let status = Running::start(&folder, STUCK)
        .until_writing()
        .signal("INT")
        .until_saved("s")
        .signal("INT")
        .end();
    assert_eq!(status.code(), Some(130));
    assert_resume_takes_every_draw_again(&folder);
}

#[test]
fn a_kill_while_a_stopped_run_writes_its_file_leaves_no_part_of_it() {
    let folder = Folder::new();
    let flags = "--step 0.5 --draws 300000 --out x.csv";
    Running::start(&folder, flags)
        .until_spooled()
        .signal("TERM")
        .until_saved("x.state")
        .signal("KILL")
        .end();
    let first_draw = folder.json(&format!("{TARGET} --resume x.state --draws 1"))["first_draw"]
        .as_u64()
        .unwrap();
    // On a quick disk the file may have been finished, and then the state may follow it.
    let written =
        fs::read_to_string(folder.path("x.csv")).map_or(0, |text| text.lines().count() as u64 / 64);
    assert!(first_draw == 0 || first_draw == written);
    assert!(folder.listing().iter().all(|name| name.starts_with("x.")));
}
