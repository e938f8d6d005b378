//! The files of a checkpoint's folder, who may use them, and how the work of shards is joined.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};

use lagsur_instance::counted;
use lagsur_io::{Error, disk};

use super::identity::Identity;
use super::state::State;
use crate::lock::{FileLock, Take};

const SHARD: &str = "shard-";
const EXTENSION: &str = ".state";

#[derive(Clone, Debug)]
pub(super) struct Folder(pub PathBuf);

impl Folder {
    /// All that the runs without shards have reached.
    pub fn main(&self) -> PathBuf {
        self.0.join("main.state")
    }

    /// The open subtrees, split for the shards by the first of them.
    pub fn division(&self) -> PathBuf {
        self.0.join("division.state")
    }

    /// The best solution of any shard, for the others to pick up.
    pub fn best(&self) -> PathBuf {
        self.0.join("best.state")
    }

    pub fn shard(&self, number: usize) -> PathBuf {
        self.0.join(format!("{SHARD}{number}{EXTENSION}"))
    }

    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        Error::new(self.0.display(), message)
    }

    pub fn create(&self) -> Result<(), Error> {
        disk::create_folder(&self.0).map_err(|error| self.error(format_args!("cannot be a folder: {error}")))
    }

    /// Takes a lock, or says that the folder is `busy`. Locks only save work: without them, each file is still true by itself.
    pub fn lock(&self, name: &str, take: Take, busy: &str) -> Result<FileLock, Error> {
        FileLock::take(&self.0.join(format!(".{name}.lock")), take)
            .map_err(|error| self.error(format_args!("cannot be written: {error}")))?
            .ok_or_else(|| self.error(busy))
    }

    /// The division that was made of the state after so many `runs`. An older one has been joined already.
    pub fn read_division(&self, problem: &Identity, runs: u64) -> Result<Option<State>, Error> {
        Ok(State::read(&self.division(), problem)?.filter(|division| division.runs >= runs))
    }

    /// All that the folder holds, and in words what that is. A folder without a main file has had no run.
    pub fn gather(&self, problem: &Identity) -> Result<(State, String), Error> {
        let read = |path: &Path| State::read(path, problem);
        let mut state =
            read(&self.main())?.unwrap_or_else(|| State { problem: problem.clone(), ..State::default() });
        let (division, mut parts, runs) =
            (self.read_division(problem, state.runs)?, HashMap::new(), state.runs);
        let mut story =
            if runs == 0 { "it is new".to_owned() } else { format!("it has had {}", counted(runs, "run")) };
        let shards = division.as_ref().and_then(|division| division.shards.as_ref());
        let names = Vec::from_iter(
            shards.iter().flat_map(|own| (0..own.count).map(|number| own.name_of_part(number))),
        );
        for path in self.files_of_shards()? {
            let other = read(&path)?.unwrap_or_default();
            state.learn_from(&other);
            state.runs = state.runs.max(other.runs);
            match other.part {
                Some(part) if names.contains(&part.name) => _ = parts.insert(part.name, part.frontier),
                Some(_) if other.runs >= runs => {
                    let reason = "the division.state that this shard has worked on is not here; bring it, or remove this file";
                    return Err(Error::new(path.display(), reason));
                }
                Some(_) => {
                    story += &format!(
                        "; {} is older than the last join, so only its solution counts",
                        path.display()
                    )
                }
                None => {}
            }
        }
        if let Some((key, whole, _)) = division.as_ref().and_then(State::divided) {
            let frontier = whole.join(&Vec::from_iter(names.iter().map(|name| parts.get(name))));
            let (entry, bound) = (state.entries.entry(key.to_owned()).or_default(), frontier.bound());
            entry.frontier = Some(frontier);
            entry.improve(None, Some(bound));
            let closed = parts.values().filter(|part| part.subtrees() == 0).count();
            story += &format!(
                "; of {} shards, {} had begun and {closed} had closed their part",
                names.len(),
                parts.len()
            );
        }
        Ok((state, story))
    }

    /// Begins a run with what was [gathered](Self::gather). The files of shards go once their work is safe in the main one.
    pub fn join(&self, state: &mut State) -> Result<(), Error> {
        state.runs += 1;
        state.write(&self.main())?;
        // A file that stays is older than the main one, and only its solutions and bounds will count.
        self.files_of_shards()?.iter().for_each(|path| drop(fs::remove_file(path)));
        Ok(())
    }

    fn files_of_shards(&self) -> Result<Vec<PathBuf>, Error> {
        let unreadable = |error| self.error(format_args!("cannot be read: {error}"));
        let mut numbers = Vec::new();
        for entry in fs::read_dir(&self.0).map_err(unreadable)? {
            let name = entry.map_err(unreadable)?.file_name();
            let number =
                || name.to_str()?.strip_prefix(SHARD)?.strip_suffix(EXTENSION)?.parse::<usize>().ok();
            numbers.extend(number());
        }
        numbers.sort_unstable();
        Ok([self.division(), self.best()]
            .into_iter()
            .chain(numbers.into_iter().map(|own| self.shard(own)))
            .collect())
    }
}
