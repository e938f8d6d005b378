//! The library against enumeration and the reference files, and the real binary as users run it.

mod answer_commands;
mod answers;
mod batches;
mod certificates;
mod checkpoint_commands;
mod checkpoints;
mod choosing;
mod commands;
mod components;
mod enumeration;
mod further;
mod further_commands;
mod limits;
mod manual;
mod mixes;
mod packings;
mod page;
mod planning;
mod prices;
mod reading;
mod reference;
mod release;
mod resuming;
mod rule_commands;
mod rules;
mod safety;
mod shapes;
mod stops;
mod storage;
mod twins;

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

type Record = HashMap<String, String>;

/// A folder in which to run the binary.
struct Desk(tempfile::TempDir);

/// What a command did.
#[derive(Debug)]
struct Ran {
    code: i32,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    fn rows(&self, name: &str) -> Vec<Record> {
        records(&self.path(name))
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_lagsur"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn start(&self, arguments: &str) -> Child {
        self.command(arguments).spawn().unwrap()
    }

    fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.start(arguments))
    }

    /// Runs it as a task of a Slurm job array. Each term names a variable by what follows `SLURM_ARRAY_TASK_`.
    fn run_task(&self, arguments: &str, terms: &[(&str, u32)]) -> Ran {
        let variables =
            terms.iter().map(|(name, value)| (format!("SLURM_ARRAY_TASK_{name}"), value.to_string()));
        Ran::of(self.command(arguments).envs(variables).spawn().unwrap())
    }
}

impl Ran {
    fn of(child: Child) -> Self {
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code().unwrap_or(-1),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }

    /// Asserts the exit code, and that each of `words` was printed.
    #[track_caller]
    fn ends(self, code: i32, words: &[&str]) -> Self {
        assert!(
            self.code == code && words.iter().all(|word| self.out.contains(word) || self.err.contains(word)),
            "expected {code} and {words:?}: {self:#?}"
        );
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{self:#?}"))
    }
}

/// The words of a command in which quotes stand around whole words.
fn words(command: &str, quote: char) -> Vec<&str> {
    let split =
        |(number, piece)| if number % 2 == 1 { vec![piece] } else { str::split_whitespace(piece).collect() };
    command.split(quote).enumerate().flat_map(split).collect()
}

fn records(path: &Path) -> Vec<Record> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

/// Waits for a state that another process will reach. The limit only ends a test that is broken.
#[track_caller]
fn wait_until(mut is_reached: impl FnMut() -> bool) {
    let start = Instant::now();
    while !is_reached() {
        assert!(start.elapsed() < Duration::from_secs(120), "the state was never reached");
        std::thread::sleep(Duration::from_millis(2));
    }
}

#[cfg(unix)]
fn signal(child: &Child, name: &str) {
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -s {name} {}", child.id())])
            .status()
            .unwrap()
            .success()
    );
}
