use std::path::PathBuf;

use lagsur_io::{Dialect, Files};

use super::shard::Shard;

/// Where a batch runs and where its results go. None of this changes what the runs are.
#[derive(Clone, Debug)]
pub struct Site {
    pub output: PathBuf,
    pub dialect: Dialect,
    pub shard: Shard,
    pub threads: usize,
    pub memory_limit: u64,
    pub solutions: Option<PathBuf>,
    pub traces: Option<PathBuf>,
    /// What the command reads beside the inputs, such as the plan's file.
    pub files: Files,
    /// Whether the runs that have a row with an error are repeated.
    pub retries_errors: bool,
    /// Whether the output may hold the rows of a plan with fewer restarts or instances.
    pub extends: bool,
}
