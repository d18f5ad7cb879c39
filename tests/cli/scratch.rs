//! Runs the binary in a folder of its own, with nothing inherited from the environment.

#![allow(dead_code, reason = "each test binary uses its own part")]

use std::collections::BTreeMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use serde_json::Value;

/// Each node's primary community.
pub type Communities = BTreeMap<String, u64>;

/// Two triangles and a bridge.
pub const TRIANGLES: &str = "a b\nb c\nc a\nx y\ny z\nz x\nc x\n";

pub fn project_file(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Self {
        let scratch = Self(tempfile::tempdir().unwrap());
        scratch.write(name, content);
        scratch
    }

    /// A folder that holds the sample log as messages.csv.
    pub fn with_sample() -> Self {
        Self::with("messages.csv", std::fs::read(project_file("examples/messages.csv")).unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// The names in a directory, sorted. There are none if it does not exist.
    pub fn list(&self, name: &str) -> Vec<String> {
        let entries = std::fs::read_dir(self.path(name)).into_iter().flatten();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn json_lines(&self, name: &str) -> Vec<Value> {
        self.read(name).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The values under one header of a CSV file.
    pub fn column(&self, name: &str, header: &str) -> Vec<String> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        let column = reader.headers().unwrap().iter().position(|name| name == header).unwrap();
        reader.records().map(|row| row.unwrap()[column].to_owned()).collect()
    }

    /// `line` is split at spaces. Leading words such as `LABELTIDE_SEED=1` set variables.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_labeltide"));
        let mut words = line.split_whitespace().peekable();
        command.current_dir(self.0.path()).env_clear();
        while let Some(variable) = words.next_if(|word| word.starts_with("LABELTIDE_")) {
            command.envs(variable.split_once('='));
        }
        command.args(words).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs a command that must succeed.
    #[track_caller]
    pub fn run(&self, line: &str) -> Ran {
        Ran::expecting(0, line, self.command(line).output().unwrap())
    }

    /// Runs a command that must succeed, on standard input.
    #[track_caller]
    pub fn pipe(&self, input: &str, line: &str) -> Ran {
        let mut child = self.command(line).stdin(Stdio::piped()).spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        Ran::expecting(0, line, child.wait_with_output().unwrap())
    }

    /// Runs a command that must exit with `code`, print no data, and say `words`.
    #[track_caller]
    pub fn refuses(&self, line: &str, code: i32, words: &str) {
        let ran = Ran::expecting(code, line, self.command(line).output().unwrap());
        assert_eq!(ran.says(words).stdout, "");
    }
}

pub struct Ran {
    pub stdout: String,
    pub stderr: String,
}

impl Ran {
    #[track_caller]
    fn expecting(code: i32, line: &str, output: Output) -> Self {
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "labeltide {line}\n{stderr}");
        Self { stdout: String::from_utf8(output.stdout).unwrap(), stderr }
    }

    #[track_caller]
    pub fn says(self, words: &str) -> Self {
        assert!(self.stderr.contains(words), "{words:?} is not in:\n{}", self.stderr);
        self
    }

    pub fn membership(&self) -> Communities {
        let mut reader = csv::Reader::from_reader(self.stdout.as_bytes());
        assert_eq!(reader.headers().unwrap(), &["node", "community"][..]);
        reader.deserialize().map(Result::unwrap).collect()
    }

    /// The communities without their ids, as in "a b c | x y z".
    pub fn groups(&self) -> String {
        let mut members = BTreeMap::<u64, Vec<String>>::new();
        for (node, community) in self.membership() {
            members.entry(community).or_default().push(node);
        }
        let mut groups: Vec<String> = members.values().map(|nodes| nodes.join(" ")).collect();
        groups.sort();
        groups.join(" | ")
    }
}

/// Applies a change stream, checking that each record's `previous` is what the stream had said.
pub fn fold(membership: &mut Communities, changes: &[Value]) {
    for change in changes {
        let Some(node) = change["node"].as_str() else { continue };
        let previous = match change["community"].as_u64() {
            Some(community) => membership.insert(node.to_owned(), community),
            None => membership.remove(node),
        };
        assert_eq!(previous, change["previous"].as_u64(), "{change}");
    }
}
