//! What a checkpoint holds, and its file.
//!
//! A solve derives several instances from its problem, stage by stage. All that is stored of one is a fact about that instance,
//! under its key. It holds whichever run has found it, so any two states of one problem can be merged.

use std::collections::BTreeMap;
use std::io::ErrorKind;
use std::path::Path;

use lagsur_exact::Frontier;
use lagsur_io::{Error, Files, Output};
use serde::{Deserialize, Serialize};

use super::identity::{Identity, digest};

const MAGIC: &str = "lagsur checkpoint";
const VERSION: &str = "1";

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct State {
    pub problem: Identity,
    /// The runs that it has had, shards aside.
    pub runs: u64,
    /// The best solution in the user's terms, as jobs with their agents. After a merge there are several, until a solve has chosen.
    pub solutions: Vec<Vec<(u32, u32)>>,
    /// Bounds on the peak or the worst pair.
    pub thresholds: BTreeMap<String, String>,
    pub entries: BTreeMap<String, Entry>,
    /// The key of the instance whose tree was searched last. Shards share that one.
    pub focus: Option<String>,
    /// In a division, how the frontier of the focus is dealt out.
    pub shards: Option<Shards>,
    /// In the file of a shard, what is left of its part.
    pub part: Option<Part>,
}

/// What is known of one instance.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Entry {
    /// The cost of the best solution, and the agent of each place.
    pub best: Option<(i64, Vec<u32>)>,
    /// No solution costs less.
    pub bound: Option<i64>,
    pub frontier: Option<Frontier>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Shards {
    pub count: usize,
    /// Of the division.
    digest: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Part {
    /// See [`Shards::name_of_part`].
    pub name: String,
    pub frontier: Frontier,
}

impl Shards {
    /// So many shards for the subtrees of the instance with this key.
    pub fn new(count: usize, key: &str, entry: &Entry) -> Self {
        Self { count, digest: digest(to_json(&(count, key, entry)).as_bytes()) }
    }

    /// No other part has this name, in this division or in any other.
    pub fn name_of_part(&self, number: usize) -> String {
        format!("{}/{number}", self.digest)
    }
}

impl Entry {
    pub fn cost(&self) -> Option<i64> {
        self.best.as_ref().map(|best| best.0)
    }

    /// Keeps a solution and a bound where they are better.
    pub fn improve(&mut self, best: Option<(i64, &[u32])>, bound: Option<i64>) {
        if let Some((cost, agents)) = best.filter(|best| self.cost().is_none_or(|own| best.0 < own)) {
            self.best = Some((cost, agents.to_vec()));
        }
        self.bound = self.bound.max(bound);
        if self.is_closed() {
            self.frontier = None;
        }
    }

    pub fn is_closed(&self) -> bool {
        self.cost().is_some_and(|cost| Some(cost) <= self.bound)
    }
}

impl State {
    /// `None` if there is no such file.
    pub fn read(path: &Path, problem: &Identity) -> Result<Option<Self>, Error> {
        let refusal = |reason: String| Error::new(path.display(), reason);
        let bytes = match std::fs::read(path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            read => read.map_err(|error| refusal(format!("cannot be read: {error}")))?,
        };
        let damaged =
            || refusal("this file is damaged; remove it to go on without the work in it".to_owned());
        let (head, body) =
            str::from_utf8(&bytes).ok().and_then(|text| text.split_once('\n')).ok_or_else(damaged)?;
        let words = head.strip_prefix(MAGIC).and_then(|rest| rest.trim_start().split_once(' '));
        let (version, checksum) = words.ok_or_else(damaged)?;
        if version != VERSION {
            return Err(refusal(format!(
                "this checkpoint has version {version}, which needs a later lagsur"
            )));
        } else if checksum != digest(body.as_bytes()) {
            return Err(damaged());
        }
        let state: Self = serde_json::from_str(body).map_err(|_| damaged())?;
        match state.problem.difference(problem) {
            None => Ok(Some(state)),
            Some(difference) => Err(refusal(format!(
                "this checkpoint is of another problem: {difference}; give the input and the flags that it was made with, or choose another folder"
            ))),
        }
    }

    /// The file appears whole or not at all.
    pub fn write(&self, path: &Path) -> Result<(), Error> {
        let body = to_json(self) + "\n";
        let text = format!("{MAGIC} {VERSION} {}\n{body}", digest(body.as_bytes()));
        Output::write(Files::default().permit(path)?, |out| out.write_all(text.as_bytes()))
    }

    /// Takes the solutions and bounds of another state, and none of its subtrees.
    pub fn learn_from(&mut self, other: &Self) {
        for (key, entry) in &other.entries {
            let best = entry.best.as_ref().map(|(cost, agents)| (*cost, &agents[..]));
            self.entries.entry(key.clone()).or_default().improve(best, entry.bound);
        }
        for solution in &other.solutions {
            if !self.solutions.contains(solution) {
                self.solutions.push(solution.clone());
            }
        }
        self.thresholds.extend(other.thresholds.clone());
    }

    /// The same state without any subtrees.
    pub fn facts(&self) -> Self {
        let mut facts = Self { problem: self.problem.clone(), runs: self.runs, ..Self::default() };
        facts.learn_from(self);
        facts
    }

    /// A digest that changes with each gain.
    pub fn progress(&self) -> String {
        let of_entry =
            |entry: &Entry| (entry.cost(), entry.bound, entry.frontier.as_ref().map(Frontier::ticks));
        digest(to_json(&(&self.thresholds, Vec::from_iter(self.entries.values().map(of_entry)))).as_bytes())
    }

    /// Of a division: the key of the instance, its subtrees, and their shards.
    pub fn divided(&self) -> Option<(&str, &Frontier, &Shards)> {
        let key = self.focus.as_ref()?;
        Some((key, self.entries.get(key)?.frontier.as_ref()?, self.shards.as_ref()?))
    }
}

fn to_json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("all keys are strings or numbers")
}
