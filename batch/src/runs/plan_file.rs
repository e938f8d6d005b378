//! Plans as TOML files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use lagsur_instance::{Decimal, Sense, Unassigned};
use lagsur_io::{DecimalMark, Error, Reader};
use serde::Deserialize;

use super::reading::{Reading, resource_columns};
use crate::Method;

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
    pub reading: Reading,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    #[serde(alias = "inputs")]
    instances: Option<Several<PathBuf>>,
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
    jobs: Option<PathBuf>,
    agents: Option<Word>,
    #[serde(alias = "forbid-pairs")]
    forbid_pairs: Option<Several<PathBuf>>,
    header: Option<Roles>,
    keep: Option<String>,
    carry: Option<Several<String>>,
    #[serde(alias = "unlisted-cost")]
    unlisted_cost: Option<f64>,
    weights: Option<PathBuf>,
    capacities: Option<PathBuf>,
    #[serde(alias = "columns")]
    column: Option<Roles>,
    set: Option<Roles>,
    #[serde(alias = "resources")]
    resource: Option<Roles>,
    start: Option<PathBuf>,
    #[serde(alias = "move-cost")]
    move_cost: Option<f64>,
    sheet: Option<String>,
    forbid: Option<Several<Word>>,
    #[serde(default, alias = "per-unit")]
    per_unit: bool,
    #[serde(default)]
    balance: bool,
    #[serde(alias = "peak-of")]
    peak_of: Option<Several<String>>,
    #[serde(default, alias = "worst-first")]
    worst_first: bool,
    #[serde(alias = "max-agents")]
    max_agents: Option<usize>,
    #[serde(alias = "max-moves")]
    max_moves: Option<usize>,
    per: Option<String>,
    quota: Option<Several<String>>,
    #[serde(alias = "apart-by")]
    apart_by: Option<Several<String>>,
    group: Option<Several<String>>,
    delimiter: Option<String>,
    #[serde(alias = "decimal-mark")]
    decimal_mark: Option<String>,
    encoding: Option<String>,
}

/// What `--column` and `--set` take, as a table or as they would be typed.
#[derive(Deserialize)]
#[serde(
    untagged,
    expecting = "expected a table such as { weight = 'Hours' }, or a list such as ['weight=Hours']"
)]
enum Roles {
    Typed(Several<String>),
    Table(BTreeMap<String, Several<Word>>),
}

/// Text, which may be written as a number.
#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a number or a text")]
enum Word {
    Text(String),
    Whole(i64),
    Real(f64),
}

impl From<Word> for String {
    fn from(word: Word) -> Self {
        match word {
            Word::Text(text) => text,
            Word::Whole(number) => number.to_string(),
            Word::Real(number) => number.to_string(),
        }
    }
}

/// Splits `ROLE=VALUE`.
pub fn role_and_value(text: &str) -> Result<(String, String), String> {
    let (role, value) =
        text.split_once('=').ok_or_else(|| format!("expected a role, = and a value, found '{text}'"))?;
    Ok((role.trim().to_lowercase(), value.to_owned()))
}

fn roles(roles: Option<Roles>) -> Result<Vec<(String, String)>, String> {
    let with_role = |(role, words): (String, _)| {
        list(Some(words)).into_iter().map(move |word: Word| (role.to_lowercase(), word.into()))
    };
    match roles {
        None => Ok(Vec::new()),
        Some(Roles::Typed(texts)) => list(Some(texts)).iter().map(|text| role_and_value(text)).collect(),
        Some(Roles::Table(table)) => Ok(table.into_iter().flat_map(with_role).collect()),
    }
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a value of the right kind, or a list of them")]
enum Several<T> {
    One(T),
    List(Vec<T>),
}

fn decimal(key: &str, number: Option<f64>) -> Result<Option<Decimal>, String> {
    number.map(Decimal::try_from).transpose().map_err(|error| format!("{key} is {error}"))
}

fn list<T>(several: Option<Several<T>>) -> Vec<T> {
    match several {
        None => Vec::new(),
        Some(Several::One(one)) => vec![one],
        Some(Several::List(list)) => list,
    }
}

impl PlanFile {
    /// Paths in it are relative to its folder. `reader` knows its encoding.
    pub fn read(path: &Path, reader: &Reader) -> Result<Self, Error> {
        let keys = toml::from_str::<Keys>(&reader.read_text(path)?)
            .map_err(|error| error.to_string().trim_end().to_owned());
        let folder = path.parent().unwrap_or(Path::new(""));
        keys.and_then(|keys| Self::of(keys, folder)).map_err(|message| Error::new(path.display(), message))
    }

    fn of(keys: Keys, folder: &Path) -> Result<Self, String> {
        let locate =
            |input: PathBuf| if crate::solve::input::is_spec(&input) { input } else { folder.join(input) };
        let method =
            |name: &String| name.parse().map_err(|known| format!("there is no method '{name}'; {known}"));
        let reading = Reading {
            sense: match keys.sense.as_deref() {
                None => None,
                Some("min") => Some(Sense::Minimise),
                Some("max") => Some(Sense::Maximise),
                Some(_) => return Err("sense must be \"min\" or \"max\"".to_owned()),
            },
            unassigned: match (keys.unassigned_penalty.map(Decimal::try_from), keys.allow_unassigned) {
                (Some(_), true) => {
                    return Err("give unassigned_penalty or allow_unassigned, not both".to_owned());
                }
                (Some(penalty), false) => Some(Unassigned::Penalty(
                    penalty.map_err(|error| format!("unassigned_penalty is {error}"))?,
                )),
                (None, allowed) => allowed.then_some(Unassigned::Fewest),
            },
            capacities: keys.capacities.map(locate),
            weights: keys.weights.map(locate),
            jobs: keys.jobs.map(locate),
            agents: keys.agents.map(|word| {
                let path = PathBuf::from(String::from(word));
                let is_count = lagsur_io::agent_count(&path).is_some() && !folder.join(&path).is_file();
                if is_count { path } else { locate(path) }
            }),
            forbid_pairs: list(keys.forbid_pairs).into_iter().map(locate).collect(),
            headers: roles(keys.header)?,
            keep: keys.keep.as_deref().map(str::parse).transpose()?,
            carried: list(keys.carry),
            unlisted_cost: decimal("unlisted_cost", keys.unlisted_cost)?,
            columns: roles(keys.column)?
                .into_iter()
                .chain(resource_columns(&roles(keys.resource)?))
                .collect(),
            start: keys.start.map(locate),
            move_cost: decimal("move_cost", keys.move_cost)?,
            constants: roles(keys.set)?,
            sheet: keys.sheet,
            placeholders: list(keys.forbid).into_iter().map(String::from).collect(),
            is_per_unit: keys.per_unit,
            is_balanced: keys.balance || keys.peak_of.is_some(),
            peak_of: list(keys.peak_of),
            is_worst_first: keys.worst_first,
            max_agents: keys.max_agents,
            max_moves: keys.max_moves,
            per: keys.per,
            quotas: list(keys.quota),
            apart_by: list(keys.apart_by),
            groups: list(keys.group),
            delimiter: keys.delimiter.as_deref().map(lagsur_io::named_delimiter).transpose()?,
            decimal_mark: match keys.decimal_mark.as_deref() {
                None => None,
                Some("point") => Some(DecimalMark::Point),
                Some("comma") => Some(DecimalMark::Comma),
                Some(_) => return Err("decimal_mark must be \"point\" or \"comma\"".to_owned()),
            },
            encoding: keys.encoding,
        };
        reading.apply(Reader::new()).check().map_err(|error| error.to_string())?;
        let plan = Self {
            inputs: list(keys.instances).into_iter().map(locate).collect(),
            methods: list(keys.methods).iter().map(method).collect::<Result<_, _>>()?,
            time_limits: list(keys.time_limits),
            work_limits: list(keys.work_limits),
            restarts: keys.restarts.map(u64::from),
            seed: keys.seed,
            gap: keys.gap,
            reading,
        };
        let is_sound = plan.time_limits.iter().chain(&plan.gap).all(|&number| number >= 0.0);
        if is_sound { Ok(plan) } else { Err("time limits and the gap must be 0 or more".to_owned()) }
    }
}
