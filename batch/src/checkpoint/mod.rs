//! Checkpoints: one proof across several runs and machines. docs/checkpoints.md describes the folder.

mod folder;
mod identity;
mod keeper;
mod shard;
mod state;
mod store;
mod timer;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use self::folder::Folder;
use self::identity::Identity;
pub(crate) use self::keeper::Keeper;
use self::shard::Shard;
use self::state::State;
pub(crate) use self::store::Store;
pub(crate) use self::timer::Timer;
use crate::lock::FileLock;
use crate::{Error, Problem, Solution, Solver, Stop};

/// A folder in which a solve keeps its best solution, its bound and the open part of its proof, for the next solve to go on from.
///
/// It is saved every 20 seconds and at the end of [`Solver::resume`](crate::Solver::resume).
///
/// ```
/// use lagsur::{Checkpoint, Solver, Status};
///
/// # let scratch = tempfile::tempdir()?;
/// # let folder = scratch.path().join("proof");
/// let problem = lagsur::generate("gen:d:5x60:1")?;
/// let solver = Solver::new().work_limit(10_000);
/// loop {
///     let checkpoint = Checkpoint::open(&problem, &folder)?;
///     let solution = solver.resume(&checkpoint);
///     checkpoint.close()?;
///     if solution.status() == Status::Optimal {
///         break;
///     }
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
#[must_use]
pub struct Checkpoint<'a> {
    pub(crate) problem: &'a Problem,
    pub(crate) store: Arc<Store>,
    /// What the folder held when it was opened: in words, and as a digest of its progress.
    story: String,
    progress: String,
    _locks: Vec<FileLock>,
}

impl<'a> Checkpoint<'a> {
    /// Opens or creates a folder, and joins the work that shards have left in it.
    ///
    /// It fails if the folder is of another problem, holds a damaged file, is in use or cannot be written.
    pub fn open(problem: &'a Problem, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = Folder(folder.as_ref().to_owned());
        folder.create()?;
        let lock = folder.lock(
            "main",
            File::try_lock,
            "another lagsur process is using this checkpoint; wait for it",
        )?;
        let (mut state, story) = folder.gather(&Identity::of(problem))?;
        folder.join(&mut state)?;
        Ok(Self::new(problem, Store::new(state, Some(folder.main()), None), story, vec![lock]))
    }

    fn new(problem: &'a Problem, store: Store, story: String, locks: Vec<FileLock>) -> Self {
        let progress = store.lock().state.progress();
        Self { problem, store: Arc::new(store), story, progress, _locks: locks }
    }

    /// Opens a folder as one of `count` shards, which share the open part of its proof. They are numbered from 0.
    ///
    /// A solve must have used the folder before, through [`open`](Self::open), and another joins the work of the shards afterwards.
    pub fn open_shard(
        problem: &'a Problem,
        folder: impl AsRef<Path>,
        number: usize,
        count: usize,
    ) -> Result<Self, Error> {
        let folder = Folder(folder.as_ref().to_owned());
        if number >= count {
            return Err(
                folder.error(format_args!("there is no shard {number} of {count}; they count from 0"))
            );
        }
        let missing =
            || folder.error("there is no checkpoint to share; a run without a shard must come first");
        if !folder.main().exists() {
            return Err(missing());
        }
        let lock = folder.lock(
            "main",
            File::try_lock_shared,
            "a run without a shard is using this checkpoint; wait for it",
        )?;
        let mut state = State::read(&folder.main(), &Identity::of(problem))?.ok_or_else(missing)?;
        let busy = format!("shard {number}/{count} is running already");
        let own_lock = folder.lock(&format!("shard-{number}"), File::try_lock, &busy)?;
        let path = folder.shard(number);
        let shard = Shard::open(folder, (number, count), &mut state)?;
        let story =
            format!("shard {number}/{count} {}", if shard.part.is_some() { "goes on" } else { "begins" });
        let store = Store::new(state, Some(path), Some(shard));
        // A folder that cannot be written is better found now than after the search.
        store.lock().edit();
        store.save();
        store.take_failure().map_or(Ok(Self::new(problem, store, story, vec![lock, own_lock])), Err)
    }

    /// Reads all that a folder holds, the work of its shards too, and never changes it. Others may be using it meanwhile.
    pub fn read(problem: &'a Problem, folder: impl AsRef<Path>) -> Result<Self, Error> {
        let folder = Folder(folder.as_ref().to_owned());
        if !folder.main().exists() {
            return Err(folder.error("there is no checkpoint here"));
        }
        let (state, story) = folder.gather(&Identity::of(problem))?;
        Ok(Self::new(problem, Store::new(state, None, None), story, Vec::new()))
    }

    /// What the folder held when it was opened, such as `it has had 2 runs`.
    #[doc(hidden)]
    pub fn story(&self) -> &str {
        &self.story
    }

    /// Whether it has a better solution, a better bound or a further tree than when it was opened.
    ///
    /// If a solve has ended at its limit without that, it was in a stage that is not stored, and only a longer one can help.
    pub fn has_advanced(&self) -> bool {
        self.store.lock().state.progress() != self.progress
    }

    /// The number of shards among which a folder's proof is divided at present.
    #[cfg(feature = "cli")]
    pub(crate) fn shards(problem: &Problem, folder: &Path) -> Option<usize> {
        State::read(&Folder(folder.to_owned()).division(), &Identity::of(problem))
            .ok()??
            .shards
            .map(|own| own.count)
    }

    /// Whether its proof is open, but in a stage whose tree is not stored. Each shard then solves the whole, with a seed of its own.
    pub fn has_nothing_to_share(&self) -> bool {
        let is_open = |state: &State| Some(!state.entries.get(state.focus.as_ref()?)?.is_closed());
        let has_tree = is_open(&self.store.lock().state) == Some(true);
        !has_tree && self.result().stop() != Stop::Proven
    }

    /// The solution and the bound that it holds, without any further search.
    pub fn result(&self) -> Solution {
        Solver::new().work_limit(0).resume(self)
    }

    /// Releases the folder. It fails if the last solve could not be saved, and the folder then holds an earlier state.
    pub fn close(self) -> Result<(), Error> {
        self.store.take_failure().map_or(Ok(()), Err)
    }
}
