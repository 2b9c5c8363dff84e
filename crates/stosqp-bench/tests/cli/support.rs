//! A scratch folder to run the binary in.

use std::collections::HashMap;
use std::path::PathBuf;
use std::process::Command;

pub const BINARY: &str = env!("CARGO_BIN_EXE_stosqp-bench");
pub const TABLES: [&str; 5] =
    ["runs.csv", "kkt.csv", "samples.csv", "stepsize.csv", "milestones.csv"];

pub struct Sandbox(tempfile::TempDir);

/// How a command ended.
#[derive(Debug)]
pub struct Ended {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Ended {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            stdout: text(&output.stdout),
            stderr: text(&output.stderr),
        }
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{}\n{}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error has each of `words`.
    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(self.stderr.contains(word), "no `{word}` in:\n{}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A sandbox with this `problems.toml`.
    pub fn with_config(config: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("problems.toml", config);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, contents).unwrap();
    }

    #[track_caller]
    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// The binary, set to run in the sandbox with no `$MASTSIF`.
    pub fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(BINARY);
        command.args(args).current_dir(self.0.path()).env_remove("MASTSIF");
        command
    }

    pub fn call(&self, args: &[&str]) -> Ended {
        Ended::of(&mut self.command(args))
    }

    /// The rows of a CSV file, by column name.
    pub fn rows(&self, name: &str) -> Vec<HashMap<String, String>> {
        csv::Reader::from_path(self.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
    }

    /// [`rows`](Self::rows) without their timings.
    pub fn untimed(&self, name: &str) -> Vec<HashMap<String, String>> {
        let mut rows = self.rows(name);
        rows.iter_mut().for_each(|row| drop(row.remove("seconds")));
        rows
    }

    /// Asserts that two folders have the same tables, timings aside.
    #[track_caller]
    pub fn assert_same_results(&self, one: &str, other: &str) {
        assert!(!self.rows(&format!("{one}/runs.csv")).is_empty());
        for table in TABLES {
            let [a, b] = [one, other].map(|folder| format!("{folder}/{table}"));
            let is_same = self.read(&a) == self.read(&b) || self.untimed(&a) == self.untimed(&b);
            assert!(is_same, "{table} differs between {one} and {other}");
        }
    }
}
