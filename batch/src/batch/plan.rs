use std::path::{Path, PathBuf};
use std::time::Duration;

use lagsur_instance::{Decimal, Sense, Unassigned};
use lagsur_io::{DecimalMark, Error, Reader};
use lagsur_relax::Freeze;
use serde::Deserialize;

use crate::{Method, Solver};

/// What to run: inputs × methods × limits × restarts.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Files, folders and generator specs.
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

/// What the flags say about the meaning of an input.
#[derive(Clone, Debug)]
pub struct Reading {
    pub sense: Option<Sense>,
    pub unassigned: Option<Unassigned>,
    pub capacities: Option<PathBuf>,
    pub weights: Option<PathBuf>,
    pub decimal_mark: Option<DecimalMark>,
    pub encoding: Option<String>,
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

    pub fn apply(self, solver: Solver) -> Solver {
        let time = self.seconds.map(|seconds| Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX));
        self.work.into_iter().fold(time.into_iter().fold(solver, Solver::time_limit), Solver::work_limit)
    }
}

impl Reading {
    /// `reader` with these settings.
    pub fn apply(&self, reader: Reader) -> Reader {
        let reader = self.sense.into_iter().fold(reader, Reader::sense);
        let reader = self.unassigned.into_iter().fold(reader, Reader::unassigned);
        let reader = self.capacities.iter().fold(reader, Reader::capacities);
        let reader = self.weights.iter().fold(reader, Reader::weights);
        self.encoding
            .iter()
            .fold(self.decimal_mark.into_iter().fold(reader, Reader::decimal_mark), Reader::encoding)
    }
}

impl Plan {
    /// The settings that have no column of their own, as flags of `lagsur solve` without their dashes,
    /// which a spreadsheet would take for a formula. `file` words a side file.
    pub(super) fn flags(&self, file: impl Fn(&Path) -> String) -> String {
        let reading = &self.reading;
        let flags = [
            (self.gap > 0.0).then(|| format!("gap={}", self.gap)),
            self.freeze.map(|freeze| {
                if let Freeze::Within(tolerance) = freeze {
                    format!("freeze={tolerance}")
                } else {
                    "freeze=never".to_owned()
                }
            }),
            reading.unassigned.map(|terms| {
                if let Unassigned::Penalty(penalty) = terms {
                    format!("unassigned-penalty={penalty}")
                } else {
                    "allow-unassigned".to_owned()
                }
            }),
            reading.capacities.as_deref().map(|path| format!("capacities={}", file(path))),
            reading.weights.as_deref().map(|path| format!("weights={}", file(path))),
            reading.decimal_mark.map(|mark| {
                format!("decimal-mark={}", if mark == DecimalMark::Point { "point" } else { "comma" })
            }),
            reading.encoding.as_ref().map(|label| format!("encoding={label}")),
        ];
        flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
    }
}

/// A plan as a TOML file gives it. What it leaves out comes from flags and defaults.
#[derive(Debug, Default)]
pub struct PlanFile {
    pub inputs: Vec<PathBuf>,
    pub methods: Vec<Method>,
    pub time_limits: Vec<f64>,
    pub work_limits: Vec<u64>,
    pub restarts: Option<u64>,
    pub seed: Option<u64>,
    pub gap: Option<f64>,
    pub sense: Option<Sense>,
    pub unassigned: Option<Unassigned>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(alias = "inputs")]
    instances: Several<PathBuf>,
    #[serde(alias = "method")]
    methods: Option<Several<String>>,
    #[serde(alias = "time_limit", alias = "time-limit", alias = "time-limits")]
    time_limits: Option<Several<f64>>,
    #[serde(alias = "work_limit", alias = "work-limit", alias = "work-limits")]
    work_limits: Option<Several<u64>>,
    restarts: Option<std::num::NonZeroU64>,
    seed: Option<u64>,
    gap: Option<f64>,
    sense: Option<String>,
    #[serde(alias = "unassigned-penalty")]
    unassigned_penalty: Option<f64>,
    #[serde(default, alias = "allow-unassigned")]
    allow_unassigned: bool,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a value of the right kind, or a list of them")]
enum Several<T> {
    One(T),
    List(Vec<T>),
}

fn list<T>(several: Option<Several<T>>) -> Vec<T> {
    match several {
        None => Vec::new(),
        Some(Several::One(one)) => vec![one],
        Some(Several::List(list)) => list,
    }
}

impl PlanFile {
    /// Paths in it are relative to its folder.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let fail = |message: &dyn std::fmt::Display| Error::new(path.display(), message);
        let text = std::fs::read_to_string(path).map_err(|error| fail(&error))?;
        let keys: Keys = toml::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| fail(&error.to_string().trim_end()))?;
        let folder = path.parent().unwrap_or(Path::new(""));
        let locate = |input: PathBuf| if crate::input::is_spec(&input) { input } else { folder.join(input) };
        let method = |name: &String| {
            name.parse().map_err(|known| fail(&format_args!("there is no method '{name}'; {known}")))
        };
        let plan = Self {
            inputs: list(Some(keys.instances)).into_iter().map(locate).collect(),
            methods: list(keys.methods).iter().map(method).collect::<Result<_, _>>()?,
            time_limits: list(keys.time_limits),
            work_limits: list(keys.work_limits),
            restarts: keys.restarts.map(u64::from),
            seed: keys.seed,
            gap: keys.gap,
            sense: match keys.sense.as_deref() {
                None => None,
                Some("min") => Some(Sense::Minimise),
                Some("max") => Some(Sense::Maximise),
                Some(_) => return Err(fail(&"sense must be \"min\" or \"max\"")),
            },
            unassigned: match (keys.unassigned_penalty.map(Decimal::try_from), keys.allow_unassigned) {
                (Some(_), true) => {
                    return Err(fail(&"give unassigned_penalty or allow_unassigned, not both"));
                }
                (Some(penalty), false) => Some(Unassigned::Penalty(
                    penalty.map_err(|error| fail(&format_args!("unassigned_penalty is {error}")))?,
                )),
                (None, allowed) => allowed.then_some(Unassigned::Fewest),
            },
        };
        if plan.time_limits.iter().chain(&plan.gap).all(|&number| number >= 0.0) {
            Ok(plan)
        } else {
            Err(fail(&"time limits and the gap must be 0 or more"))
        }
    }
}
