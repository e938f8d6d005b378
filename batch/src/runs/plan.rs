use std::path::{Path, PathBuf};
use std::time::Duration;

use lagsur_relax::Freeze;

use super::reading::Reading;
use crate::{Method, Solver};

/// What to run: inputs × methods × limits × restarts.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Files, folders and generator specs. Without any, the tables of jobs and agents are the one input.
    pub inputs: Vec<PathBuf>,
    /// The one instance to take from each file, from 1.
    pub instance: Option<usize>,
    pub methods: Vec<Method>,
    pub limits: Vec<Limit>,
    pub restarts: u64,
    /// The seed of the first restart.
    pub seed: u64,
    pub gap: f64,
    pub freeze: Option<Freeze>,
    pub reading: Reading,
}

/// The limits of one run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    pub seconds: Option<f64>,
    pub work: Option<u64>,
}

impl Limit {
    /// Each time limit with each work limit. With neither, the default time limit.
    pub fn all(seconds: &[f64], work: &[u64]) -> Vec<Self> {
        let default = work.is_empty().then_some(Solver::DEFAULT_TIME_LIMIT.as_secs_f64());
        let seconds: Vec<_> =
            if seconds.is_empty() { vec![default] } else { seconds.iter().copied().map(Some).collect() };
        let work: Vec<_> =
            if work.is_empty() { vec![None] } else { work.iter().copied().map(Some).collect() };
        let mut limits = Vec::new();
        for limit in seconds.iter().flat_map(|&seconds| work.iter().map(move |&work| Self { seconds, work }))
        {
            limits.extend((!limits.contains(&limit)).then_some(limit));
        }
        limits
    }

    pub fn time(self) -> Option<Duration> {
        self.seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
    }

    pub fn apply(self, solver: Solver) -> Solver {
        self.work
            .into_iter()
            .fold(self.time().into_iter().fold(solver, Solver::time_limit), Solver::work_limit)
    }
}

impl Plan {
    /// `None` if they are too many to count.
    pub(super) fn runs_of_instance(&self) -> Option<u64> {
        self.restarts.checked_mul((self.methods.len() * self.limits.len()) as u64)
    }

    /// The settings that have no column of their own, as flags of `lagsur solve` without their dashes,
    /// which a spreadsheet would take for a formula. `file` words a side file.
    pub(super) fn flags(&self, file: impl Fn(&Path) -> String) -> String {
        let gap = (self.gap > 0.0).then(|| format!("gap={}", self.gap));
        let freeze = self.freeze.map(|freeze| match freeze {
            Freeze::Within(tolerance) => format!("freeze={tolerance}"),
            _ => "freeze=never".to_owned(),
        });
        gap.into_iter().chain(freeze).chain(self.reading.flags(file)).collect::<Vec<_>>().join(" ")
    }
}
