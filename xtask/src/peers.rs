//! HiGHS and CP-SAT, in a virtual environment of their own. The product depends on neither.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::Result;
use serde::Deserialize;

use crate::process::{PYTHON, new_environment, run, target, workspace};

/// The peers run on the classic instances up to this size. They prove no larger one in 10 s, and their recorded
/// values there are far from the best.
pub const PEERS_PAIRS: usize = 4000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Peer {
    Highs,
    /// The linear programme alone.
    HighsLp,
    CpSat,
}

/// What a peer found. Its time leaves out building the model.
#[derive(Clone, Copy, Deserialize)]
pub struct Answer {
    pub value: Option<f64>,
    pub bound: Option<f64>,
    /// Whether it proved the value optimal, or that there is none.
    pub proven: bool,
    pub seconds: f64,
}

/// The peer, the text of the instance, and the bits of the time limit.
type Question = (Peer, Vec<u8>, u64);

pub struct Peers {
    python: Option<PathBuf>,
    /// Two suites ask the same questions, each of which takes seconds.
    answers: RefCell<HashMap<Question, Vec<Answer>>>,
}

impl Peers {
    pub fn new(are_wanted: bool) -> Result<Self> {
        let python = are_wanted.then(install).transpose()?;
        Ok(Self { python, answers: RefCell::default() })
    }

    /// The interpreter of their environment.
    pub fn python(&self) -> Option<&Path> {
        self.python.as_deref()
    }

    pub fn are_present(&self) -> bool {
        self.python.is_some()
    }

    /// Minimises the instance in an OR-Library file. `None` without the peers.
    pub fn solve(&self, peer: Peer, file: &Path, seconds: f64) -> Result<Option<Answer>> {
        Ok(self.solve_all(peer, file, seconds)?.pop())
    }

    /// The same for each instance of a file.
    pub fn solve_all(&self, peer: Peer, file: &Path, seconds: f64) -> Result<Vec<Answer>> {
        let Some(python) = &self.python else { return Ok(Vec::new()) };
        let question = (peer, std::fs::read(file)?, seconds.to_bits());
        if let Some(answers) = self.answers.borrow().get(&question) {
            return Ok(answers.clone());
        }
        let name = match peer {
            Peer::Highs => "highs",
            Peer::HighsLp => "highs-lp",
            Peer::CpSat => "cp-sat",
        };
        let output = run(Command::new(python)
            .arg(workspace().join("xtask/peers.py"))
            .arg(name)
            .arg(file)
            .arg(seconds.to_string()))?;
        let answers: Vec<_> = serde_json::from_str(output.lines().last().unwrap_or_default())?;
        self.answers.borrow_mut().insert(question, answers.clone());
        Ok(answers)
    }
}

fn install() -> Result<PathBuf> {
    let python = new_environment(Path::new(PYTHON), &target()?.join("peers"))?.join("python");
    run(Command::new(&python).args(["-m", "pip", "install", "--quiet", "highspy", "ortools"]))?;
    Ok(python)
}

impl Answer {
    /// The value without the noise of floating point.
    pub fn tidy_value(&self) -> Option<f64> {
        self.value.map(|value| (value * 1e4).round() / 1e4)
    }

    /// The value, where all costs are whole.
    pub fn whole_value(&self) -> Option<f64> {
        self.value.map(f64::round)
    }

    /// The bound rounded up, where all costs are whole.
    pub fn whole_bound(&self) -> Option<f64> {
        self.bound.map(|bound| (bound - 1e-3).ceil())
    }

    pub fn proof_seconds(&self) -> Option<f64> {
        self.proven.then_some(self.seconds)
    }
}
