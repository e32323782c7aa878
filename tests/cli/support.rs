//! A scratch folder in which to run `ulmc`.

use serde_json::Value;
use std::process::{Command, Output};
use std::{fs, path::PathBuf};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn listing(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// The shape and values of an f32 array.
    pub fn npy(&self, name: &str) -> (Vec<u64>, Vec<f32>) {
        let bytes = fs::read(self.path(name)).unwrap();
        let (header, numbers) =
            bytes[10..].split_at(u16::from_le_bytes([bytes[8], bytes[9]]).into());
        let shape = str::from_utf8(header)
            .unwrap()
            .split(['(', ')'])
            .nth(1)
            .unwrap();
        let shape: Vec<u64> = shape
            .split(',')
            .filter_map(|size| size.trim().parse().ok())
            .collect();
        assert_eq!(4 * shape.iter().product::<u64>(), numbers.len() as u64);
        (
            shape,
            numbers
                .as_chunks()
                .0
                .iter()
                .map(|&number| f32::from_le_bytes(number))
                .collect(),
        )
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ulmc"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    /// Runs it under a shell's `limits`.
    #[cfg(target_os = "linux")]
    pub fn limited(&self, limits: &str, arguments: &str) -> Output {
        let script = format!("{limits}; exec \"$0\" {arguments}");
        Command::new("sh")
            .args(["-c", &script, env!("CARGO_BIN_EXE_ulmc")])
            .current_dir(self.0.path())
            .output()
            .unwrap()
    }

    /// Its standard output and standard error, after a success.
    #[track_caller]
    pub fn run(&self, arguments: &str) -> (String, String) {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(arguments).output().unwrap();
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{arguments}: {stderr}");
        (String::from_utf8(stdout).unwrap(), stderr)
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{arguments} --json")).0).unwrap()
    }

    #[track_caller]
    pub fn refuses(&self, arguments: &str, words: &[&str]) {
        assert_refusal(&self.command(arguments).output().unwrap(), words);
    }
}

#[track_caller]
pub fn assert_refusal(output: &Output, words: &[&str]) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(
        matches!(output.status.code(), Some(1 | 2)) && output.stdout.is_empty(),
        "{:?}: {message}",
        output.status
    );
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{message:?} lacks one of {words:?}"
    );
}

pub fn numbers(value: &Value) -> Vec<f64> {
    value
        .as_array()
        .unwrap()
        .iter()
        .map(|number| number.as_f64().unwrap())
        .collect()
}
