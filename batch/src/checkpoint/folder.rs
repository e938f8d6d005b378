//! The files of a checkpoint's folder, who may use them, and how the work of shards is joined.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use lagsur_io::{Error, disk};

use super::identity::Identity;
use super::state::State;

const SHARD: &str = "shard-";
const EXTENSION: &str = ".state";

#[derive(Clone, Debug)]
pub(super) struct Folder(pub PathBuf);

/// It is released when dropped, even if a child process has got a copy of the file.
#[derive(Debug)]
pub(super) struct Lock(pub File);

impl Drop for Lock {
    fn drop(&mut self) {
        let _ = self.0.unlock();
    }
}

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

    /// Opens a file to lock. Locks only save work: where a file system has none, each file is still true by itself.
    pub fn lock_file(&self, name: &str) -> Result<Lock, Error> {
        let opened = File::options()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.0.join(format!(".{name}.lock")));
        opened.map(Lock).map_err(|error| self.error(format_args!("cannot be written: {error}")))
    }

    /// Takes a lock by `take`, or says that the folder is `busy`.
    pub fn lock(
        &self,
        name: &str,
        take: fn(&File) -> Result<(), TryLockError>,
        busy: &str,
    ) -> Result<Lock, Error> {
        let file = self.lock_file(name)?;
        if let Err(TryLockError::WouldBlock) = take(&file.0) { Err(self.error(busy)) } else { Ok(file) }
    }

    /// The division that was made of the state after so many `runs`. An older one has been joined already.
    pub fn read_division(&self, problem: &Identity, runs: u64) -> Result<Option<State>, Error> {
        Ok(State::read(&self.division(), problem)?.filter(|division| division.runs >= runs))
    }

    /// Begins a run with all that the folder holds. The files of shards go once their work is safe in the main one.
    pub fn join(&self, problem: Identity) -> Result<State, Error> {
        let read = |path: &Path| State::read(path, &problem);
        let mut state =
            read(&self.main())?.unwrap_or_else(|| State { problem: problem.clone(), ..State::default() });
        let (division, paths) = (self.read_division(&problem, state.runs)?, self.files_of_shards()?);
        let mut parts = std::collections::HashMap::new();
        for path in &paths {
            let other = read(path)?.unwrap_or_default();
            state.learn_from(&other);
            state.runs = state.runs.max(other.runs);
            parts.extend(other.part.map(|part| (part.name, part.frontier)));
        }
        if let Some(division) = &division
            && let Some((key, whole, shards)) = division.divided()
        {
            let part = |number| parts.get(&shards.name_of_part(number));
            let frontier = whole.join(&Vec::from_iter((0..shards.count).map(part)));
            let (entry, bound) = (state.entries.entry(key.to_owned()).or_default(), frontier.bound());
            entry.frontier = Some(frontier);
            entry.improve(None, Some(bound));
        }
        state.runs += 1;
        state.write(&self.main())?;
        // A file that stays is older than the main one, and only its solutions and bounds will count.
        paths.iter().for_each(|path| drop(fs::remove_file(path)));
        Ok(state)
    }

    /// The division comes first, so that its facts are there and it is the first to go.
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
