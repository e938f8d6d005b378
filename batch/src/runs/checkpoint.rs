//! The checkpoint of each long run, for a resumed batch to go on from.
//!
//! They are in a folder beside the results that exists only while it holds some.

use std::fs;
use std::path::{Path, PathBuf};

use lagsur_instance::{Allocation, Problem};
use lagsur_io::Reader;
use lagsur_io::solution::{self, Strictness};

use crate::checkpoint::Store;
use crate::results::Row;

/// A run that takes less than this has saved nothing.
const SHORTEST_SECONDS: f64 = 0.9;

/// The endings of a checkpoint, and of the plain solution that earlier releases saved in its place.
const ENDINGS: [&str; 2] = ["state", "txt"];

pub(super) struct Checkpoints {
    folder: PathBuf,
    fingerprint: String,
}

impl Checkpoints {
    pub fn beside(results: &Path, fingerprint: &str) -> Self {
        let mut folder = results.as_os_str().to_owned();
        folder.push(".resume");
        Self { folder: folder.into(), fingerprint: fingerprint.to_owned() }
    }

    fn path(&self, run: u64, ending: &str) -> PathBuf {
        self.folder.join(format!("{}-{run}.{ending}", self.fingerprint))
    }

    pub fn store(&self, run: u64) -> Store {
        Store::of_batch(self.path(run, ENDINGS[0]))
    }

    /// The solution that an earlier release has saved. A file that is missing or damaged only means a fresh start.
    pub fn plain_solution(&self, run: u64, problem: &Problem) -> Option<Allocation> {
        solution::read(&self.path(run, ENDINGS[1]), problem, Strictness::Strict, &Reader::new())
            .ok()
            .filter(|allocation| allocation.assignment().len() == problem.jobs())
    }

    /// Drops the files of a run whose row is written.
    pub fn remove(&self, row: &Row) {
        if row.outcome.resumed || row.outcome.seconds.is_some_and(|seconds| seconds >= SHORTEST_SECONDS) {
            ENDINGS.iter().for_each(|ending| drop(fs::remove_file(self.path(row.run, ending))));
        }
    }

    /// Hands its files over to another plan, in which each run has the number that `renumbered` gives.
    pub fn pass_on(&self, heir: &Self, renumbered: impl Fn(u64) -> Option<u64>) {
        let new_path = |name: &str| {
            let (run, ending) = name.strip_prefix(&self.fingerprint)?.strip_prefix('-')?.split_once('.')?;
            Some(heir.path(renumbered(run.parse().ok()?)?, ending))
        };
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if let Some(path) = new_path(&entry.file_name().to_string_lossy()) {
                let _ = fs::rename(entry.path(), path);
            }
        }
    }

    /// Drops what a kill may have left behind.
    pub fn remove_all(&self) {
        let is_ours = |name: &str| name.starts_with(&self.fingerprint) || name.starts_with(".lagsur-");
        for entry in fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten()
            .filter(|entry| is_ours(&entry.file_name().to_string_lossy()))
        {
            let _ = fs::remove_file(entry.path());
        }
        let _ = fs::remove_dir(&self.folder);
    }
}
