//! Problems as JSON: lagsur's own list of pairs, or matrices under `cost`, `req` and `cap`.

mod rules;
mod tags;
mod write;

use std::fmt;

use lagsur_instance::{Decimal, Problem, Sense};
use serde::de::{self, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::value::RawValue;

use self::rules::{Entries, PairRow};
pub(crate) use self::write::write;
pub use self::write::{write_json_head, write_latest_json};
use crate::Error;
use crate::error::quote;
use crate::table::cells::{self, Notation, Row, Sheet};
use crate::table::{self, Role};

/// The latest version. A problem is written as the earliest that holds its rules.
const VERSION: u32 = 3;

/// The keys of a document that no column of labels can have.
const OWN_KEYS: &str = "format version sense agents jobs pairs agent_names job_names further_resources weight_name \
                        start move_cost max_moves max_agents worst_first";

/// A decimal as a JSON number with all its digits, which a detour through `f64` could change.
#[derive(Clone, Copy, Debug)]
pub struct Exact(pub Decimal);

/// A cell of a matrix. `null`, `"NA"` and `"inf"` forbid the pair.
struct Cell(cells::Number);

/// The number of a job or an agent: written from 1, and held from 0.
pub(crate) struct Ordinal(pub usize);

/// A name, which may be written as a number.
#[derive(Clone)]
pub(crate) struct Name(pub String);

/// The keys of both layouts.
#[derive(Default)]
struct Document {
    version: Option<u32>,
    sense: Option<Sense>,
    agents: Option<Box<RawValue>>,
    jobs: Option<Box<RawValue>>,
    pairs: Option<Vec<PairRow>>,
    agent_names: Option<Vec<Name>>,
    job_names: Option<Vec<Name>>,
    resources: Vec<Name>,
    weight_name: Option<Name>,
    /// Matrices, rules and whatever else.
    others: Vec<(String, Box<RawValue>)>,
}

pub(crate) fn error(file: &str, cause: &serde_json::Error) -> Error {
    Error::new(file, format_args!("{}{cause}", if cause.is_data() { "" } else { "this is not valid JSON: " }))
}

pub(crate) fn read(file: &str, text: &str, notation: &Notation) -> Result<Problem, Error> {
    let document: Document = serde_json::from_str(text)
        .or_else(|_| serde_json::from_str(&quote_non_finite(text)))
        .map_err(|cause| error(file, &cause))?;
    document.warn_of_slips(file, notation);
    document.refuse_vetoes(file)?;
    match document.version.filter(|&version| version > VERSION && document.pairs.is_some()) {
        Some(version) => Err(Error::new(
            file,
            format_args!("this is version {version} of the format, which needs a newer lagsur"),
        )),
        None if document.pairs.is_some() => document.into_pairs(file),
        None => document
            .read_matrices(file, notation)
            .and_then(|problem| document.impose_rules(problem, [&[], &[]], file)),
    }
}

/// Python writes `NaN` and `Infinity` bare, which JSON does not allow.
fn quote_non_finite(text: &str) -> String {
    let (mut in_string, mut quoted) = (false, String::new());
    for part in text.split_inclusive('"') {
        if in_string {
            quoted += part;
        } else {
            quoted += &part
                .replace("-Infinity", "Infinity")
                .replace("Infinity", "\"inf\"")
                .replace("NaN", "\"nan\"");
        }
        let backslashes = part.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        in_string = !in_string || backslashes % 2 == 1;
    }
    quoted
}

fn parse<'a, T: Deserialize<'a>>(file: &str, key: &str, value: Option<&'a RawValue>) -> Result<T, Error> {
    let value = value.ok_or_else(|| Error::new(file, format_args!("the key \"{key}\" is missing")))?;
    serde_json::from_str(value.get())
        .map_err(|error| Error::new(format_args!("{file}, within \"{key}\""), error))
}

impl Document {
    /// Other keys are passed over, which must not happen to a rule that is misspelt.
    fn warn_of_slips(&self, file: &str, notation: &Notation) {
        let known = Vec::from_iter(
            OWN_KEYS.split(' ').filter(|key| key.contains('_')).chain(["apart_by"]).map(str::to_owned),
        );
        for (key, _) in self
            .others
            .iter()
            .filter(|own| !known.contains(&own.0.trim().to_lowercase()) && Role::of(&own.0).is_none())
        {
            let meant = table::nearest(key, &known);
            if !meant.is_empty() {
                notation.listener.warn(format_args!("{file}: the key {} is not used{meant}", quote(key)));
            }
        }
    }

    /// Under such a key, a matrix of 0 and 1 cannot be told from a list of pairs.
    fn refuse_vetoes(&self, file: &str) -> Result<(), Error> {
        let says_nothing = |value: &RawValue| {
            ["null", "[]", "{}"].contains(&value.get().replace(char::is_whitespace, "").as_str())
        };
        match self
            .others
            .iter()
            .find(|own| Role::of(&own.0).is_some_and(Role::is_veto) && !says_nothing(&own.1))
        {
            Some((key, _)) => Err(Error::new(
                within(file, key),
                "this key is not read; to forbid a pair, write null as its cost or leave it out of \"pairs\", and remove the key",
            )),
            None => Ok(()),
        }
    }

    fn other(&self, key: &str) -> Option<&RawValue> {
        let found = self.others.iter().find(|own| own.0.trim().eq_ignore_ascii_case(key));
        found.map(|own| &*own.1).filter(|value| value.get() != "null")
    }

    fn into_pairs(self, file: &str) -> Result<Problem, Error> {
        let agents = parse::<Vec<Entries>>(file, "agents", self.agents.as_deref())?;
        let jobs = parse::<Vec<Entries>>(file, "jobs", self.jobs.as_deref())?;
        let mut builder = Problem::builder();
        for Entries { name, capacity, .. } in &agents {
            match capacity {
                cells::Number::Finite(capacity) => builder.agent(name, *capacity),
                cells::Number::Infinite => builder.unlimited_agent(name),
                _ => {
                    let message =
                        format!("agent {} has no capacity; for no limit, write \"inf\"", quote(name));
                    return Err(Error::new(file, message));
                }
            };
        }
        jobs.iter().for_each(|job| _ = builder.job(&job.name));
        for pair in self.pairs.iter().flatten() {
            builder.pair(pair.job, pair.agent, pair.value, pair.weight);
        }
        let problem =
            builder.build(self.sense.unwrap_or_default()).map_err(|error| Error::new(file, error))?;
        self.impose_rules(problem, [&jobs, &agents], file)
    }

    fn read_matrices(&self, file: &str, notation: &Notation) -> Result<Problem, Error> {
        let table = |roles: &[Role], usual: &str| {
            let lists = self.others.iter().filter(|own| own.1.get().starts_with('['));
            let mut found = lists.filter_map(|(key, value)| {
                Some((key, Role::of(key).filter(|role| roles.contains(role))?, value))
            });
            match (found.next(), found.next()) {
                (Some((key, role, value)), None) => Ok((role, grid(file, key, value)?)),
                (Some(first), Some(second)) => Err(Error::new(
                    file,
                    format_args!("both \"{}\" and \"{}\" are given; keep one", first.0, second.0),
                )),
                _ => Err(Error::new(
                    file,
                    format_args!(
                        "the key \"{usual}\" is missing; expected \"cost\", \"req\" and \"cap\", or \"agents\", \"jobs\" and \"pairs\"; to read the arrays as the sheets of a workbook, give --sheet KEY for the one with the costs"
                    ),
                )),
            }
        };
        let (role, values) = table(&[Role::Cost, Role::Profit, Role::Value], "cost")?;
        let (weights, capacities) = (table(&[Role::Weight], "req")?.1, table(&[Role::Capacity], "cap")?.1);
        let names = |key: &str, names: &Option<Vec<Name>>, other_key: &str, other: &Option<Box<RawValue>>| {
            let other = || Some((other_key, serde_json::from_str::<Vec<Name>>(other.as_ref()?.get()).ok()?));
            let (key, names) = names.clone().map(|names| (key, names)).or_else(other)?;
            let cells = names.iter().map(|name| table::as_text(&name.0)).collect();
            Some(Sheet::of_rows(&within(file, key), None, vec![Row { at: 1, cells, kinds: Vec::new() }]))
        };
        let agents = names("agent_names", &self.agent_names, "agents", &self.agents);
        let jobs = names("job_names", &self.job_names, "jobs", &self.jobs);
        let (matrices, sense) = ([values, weights, capacities], self.sense.or(role.sense()));
        table::read_matrices(&matrices, [agents.as_ref(), jobs.as_ref()], sense, notation)
    }
}

fn within(file: &str, key: &str) -> String {
    format!("{file}, \"{key}\"")
}

/// A list of rows, or a single row, as a sheet.
fn grid(file: &str, key: &str, value: &RawValue) -> Result<Sheet, Error> {
    let is_nested = value.get()[1..].trim_start().starts_with('[');
    let rows: Vec<Vec<Cell>> =
        if is_nested { parse(file, key, Some(value))? } else { vec![parse(file, key, Some(value))?] };
    let (place, width) = (within(file, key), rows.first().map_or(0, Vec::len));
    if width == 0 {
        return Err(Error::new(place, "there are no numbers"));
    } else if let Some(row) = rows.iter().position(|row| row.len() != width) {
        let message = format!("row {} has {} numbers, but row 1 has {width}", row + 1, rows[row].len());
        return Err(Error::new(place, message));
    }
    let row = |(row, at): (Vec<Cell>, usize)| {
        let cells = row.iter().map(|cell| cell.0.to_string()).collect();
        Row { at, cells, kinds: vec![cells::Cell::Number; width] }
    };
    Ok(Sheet::of_rows(&place, None, rows.into_iter().zip(1..).map(row).collect()))
}

impl Serialize for Exact {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        RawValue::from_string(self.0.to_string()).map_err(serde::ser::Error::custom)?.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get().trim_matches('"').trim();
        if let Some(word) = cells::Number::of_word(text) {
            return Ok(Self(word));
        }
        text.parse()
            .map(|number| Self(cells::Number::Finite(number)))
            .map_err(|error| de::Error::custom(format_args!("{} is {error}", quote(text))))
    }
}

impl<'de> Deserialize<'de> for Exact {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Cell::deserialize(deserializer)?
            .0
            .finite()
            .map(Self)
            .ok_or_else(|| de::Error::custom("expected a number"))
    }
}

impl<'de> Deserialize<'de> for Ordinal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (units, places) = Exact::deserialize(deserializer)?.0.parts();
        let index = usize::try_from(units - 1).ok().filter(|_| places == 0);
        index
            .map(Self)
            .ok_or_else(|| de::Error::custom("expected the number of a job or an agent, counted from 1"))
    }
}

impl<'de> Deserialize<'de> for Name {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match serde_json::Value::deserialize(deserializer)? {
            serde_json::Value::String(name) => Ok(Self(name)),
            serde_json::Value::Number(number) => Ok(Self(number.to_string())),
            _ => Err(de::Error::custom("expected a name")),
        }
    }
}

impl<'de> Deserialize<'de> for Document {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

/// Keys are matched like the headers of a table: in any case, and with synonyms.
impl<'de> Visitor<'de> for Document {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(
            "an object with \"cost\", \"req\" and \"cap\", or with \"agents\", \"jobs\" and \"pairs\"",
        )
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        let mut seen = std::collections::HashSet::new();
        while let Some(key) = map.next_key::<String>()? {
            let plain = key.trim().to_lowercase();
            match plain.as_str() {
                _ if !seen.insert(plain.clone()) => {
                    return Err(de::Error::custom(format_args!("the key {} is given twice", quote(&key))));
                }
                "version" => {
                    self.version = map
                        .next_value::<serde_json::Value>()?
                        .as_u64()
                        .map(|version| version.min(1 << 30) as u32)
                }
                "sense" => {
                    self.sense = Some(match map.next_value::<String>()?.trim().to_lowercase().as_str() {
                        "min" | "minimise" | "minimize" => Sense::Minimise,
                        "max" | "maximise" | "maximize" => Sense::Maximise,
                        _ => return Err(de::Error::custom("the sense must be \"min\" or \"max\"")),
                    });
                }
                "agents" => self.agents = Some(map.next_value()?),
                "jobs" => self.jobs = Some(map.next_value()?),
                "pairs" => self.pairs = Some(map.next_value()?),
                "agent_names" => self.agent_names = Some(map.next_value()?),
                "job_names" => self.job_names = Some(map.next_value()?),
                "further_resources" => self.resources = map.next_value()?,
                "weight_name" => self.weight_name = map.next_value()?,
                _ => self.others.push((key, map.next_value()?)),
            }
        }
        Ok(self)
    }
}
