use std::path::{Path, PathBuf};

use lagsur_instance::{Allocation, Decimal, Sense, Unassigned};
use lagsur_io::solution::{self, Strictness};
use lagsur_io::{DecimalMark, Error, Keep, Reader, agent_count, delimiter_name};

use crate::Named;
use crate::results::Lead;

/// What the flags, or the keys of a plan, say about the meaning of an input.
#[derive(Clone, Debug, Default)]
pub struct Reading {
    pub sense: Option<Sense>,
    pub unassigned: Option<Unassigned>,
    pub capacities: Option<PathBuf>,
    pub weights: Option<PathBuf>,
    pub jobs: Option<PathBuf>,
    pub agents: Option<PathBuf>,
    pub forbid_pairs: Vec<PathBuf>,
    /// Tables with the headers that they lack.
    pub headers: Vec<(String, String)>,
    pub keep: Option<Keep>,
    /// The headers of the columns that solutions carry.
    pub carried: Vec<String>,
    pub unlisted_cost: Option<Decimal>,
    /// Roles with their headers.
    pub columns: Vec<(String, String)>,
    /// Roles with the values that hold for all, or with formulas.
    pub constants: Vec<(String, String)>,
    pub sheet: Option<String>,
    pub placeholders: Vec<String>,
    pub is_per_unit: bool,
    pub is_balanced: bool,
    pub peak_of: Vec<String>,
    pub delimiter: Option<char>,
    pub is_worst_first: bool,
    pub max_agents: Option<usize>,
    /// Headers of labels.
    pub per: Option<String>,
    pub quotas: Vec<String>,
    pub apart_by: Vec<String>,
    pub groups: Vec<String>,
    /// The solution that each solve begins from, the price of each move from it, and the most moves.
    pub start: Option<PathBuf>,
    pub move_cost: Option<Decimal>,
    pub max_moves: Option<usize>,
    pub decimal_mark: Option<DecimalMark>,
    pub encoding: Option<String>,
}

impl Reading {
    /// `reader` with these settings.
    pub fn apply(&self, reader: Reader) -> Reader {
        let reader = self.sense.into_iter().fold(reader, Reader::sense);
        let reader = self.unassigned.into_iter().fold(reader, Reader::unassigned);
        let reader = self.capacities.iter().fold(reader, Reader::capacities);
        let reader = self.weights.iter().fold(reader, Reader::weights);
        let reader = self.jobs.iter().fold(reader, Reader::jobs);
        let reader = self.agents.iter().fold(reader, Reader::agents);
        let reader = self.columns.iter().fold(reader, |reader, (role, header)| reader.column(role, header));
        let reader = self.constants.iter().fold(reader, |reader, (role, value)| reader.set(role, value));
        let reader = self.forbid_pairs.iter().fold(reader, Reader::forbid_pairs);
        let reader = self.headers.iter().fold(reader, |reader, (table, header)| reader.header(table, header));
        let reader = self.keep.into_iter().fold(reader, Reader::keep);
        let reader = self.carried.iter().fold(reader, Reader::carry);
        let reader = self.unlisted_cost.into_iter().fold(reader, Reader::unlisted_cost);
        let reader = self.sheet.iter().fold(reader, Reader::sheet);
        let reader = self.placeholders.iter().fold(reader, Reader::forbid);
        let reader = if self.is_per_unit { reader.per_unit() } else { reader };
        let reader = if self.is_balanced { reader.balance() } else { reader };
        let reader = self.move_cost.into_iter().fold(reader, |reader, cost| match &self.start {
            Some(start) => reader.move_cost(start, cost),
            None => reader.cost_of_moves(cost),
        });
        let reader = self.max_moves.into_iter().fold(reader, |reader, most| match &self.start {
            Some(start) => reader.max_moves(start, most),
            None => reader.most_moves(most),
        });
        let reader = if self.is_worst_first { reader.worst_first() } else { reader };
        let reader = self.max_agents.into_iter().fold(reader, Reader::max_agents);
        let reader = self.per.iter().fold(reader, Reader::per);
        let reader = self.quotas.iter().fold(reader, Reader::quota);
        let reader = self.apart_by.iter().fold(reader, Reader::apart_by);
        let reader = self.groups.iter().fold(reader, Reader::group);
        let reader = self.peak_of.iter().fold(reader, Reader::peak_of);
        let reader = self.delimiter.into_iter().fold(reader, Reader::delimiter);
        let reader = self.decimal_mark.into_iter().fold(reader, Reader::decimal_mark);
        self.encoding.iter().fold(reader, Reader::encoding)
    }

    /// The solution to begin from, unless the problem has it to count its moves from.
    pub fn read_start(&self, named: &Named, reader: &Reader) -> Result<Option<Allocation>, Error> {
        match &self.start {
            _ if self.move_cost.is_some() || self.max_moves.is_some() => Ok(None),
            Some(path) => solution::read(path, &named.problem, Strictness::Lenient, reader).map(Some),
            None => Ok(named.layout.as_ref().and_then(|layout| layout.start().cloned())),
        }
    }

    pub fn has_start_column(&self) -> bool {
        self.columns.iter().any(|(role, _)| role == "start")
    }

    /// These settings, and those of `other` where these have none. Ignored columns and conditions add up.
    pub fn or(self, other: Self) -> Self {
        let join = |own: Vec<(String, String)>, mut others: Vec<(String, String)>, adding: &[&str]| {
            others
                .retain(|(role, _)| adding.contains(&role.as_str()) || own.iter().all(|own| own.0 != *role));
            [others, own].concat()
        };
        let either = |own: Vec<String>, others| if own.is_empty() { others } else { own };
        Self {
            sense: self.sense.or(other.sense),
            unassigned: self.unassigned.or(other.unassigned),
            capacities: self.capacities.clone().or(other.capacities.filter(|_| self.agents.is_none())),
            agents: self.agents.or(other.agents.filter(|_| self.capacities.is_none())),
            weights: self.weights.or(other.weights),
            jobs: self.jobs.or(other.jobs),
            forbid_pairs: if self.forbid_pairs.is_empty() { other.forbid_pairs } else { self.forbid_pairs },
            headers: join(self.headers, other.headers, &[]),
            keep: self.keep.or(other.keep),
            carried: either(self.carried, other.carried),
            unlisted_cost: self.unlisted_cost.or(other.unlisted_cost),
            columns: join(self.columns, other.columns, &["ignore"]),
            constants: join(self.constants, other.constants, &["allowed", "forbidden"]),
            sheet: self.sheet.or(other.sheet),
            placeholders: either(self.placeholders, other.placeholders),
            is_per_unit: self.is_per_unit || other.is_per_unit,
            is_balanced: self.is_balanced || other.is_balanced,
            peak_of: either(self.peak_of, other.peak_of),
            is_worst_first: self.is_worst_first || other.is_worst_first,
            max_agents: self.max_agents.or(other.max_agents),
            max_moves: self.max_moves.or(other.max_moves),
            per: self.per.or(other.per),
            quotas: either(self.quotas, other.quotas),
            apart_by: either(self.apart_by, other.apart_by),
            groups: either(self.groups, other.groups),
            delimiter: self.delimiter.or(other.delimiter),
            start: self.start.or(other.start),
            move_cost: self.move_cost.or(other.move_cost),
            decimal_mark: self.decimal_mark.or(other.decimal_mark),
            encoding: self.encoding.or(other.encoding),
        }
    }

    /// The tables beside the input.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.named_files().filter(|&own| !is_count(own)).map(|(_, path)| path)
    }

    /// The table of jobs, if it and that of the agents are given, so that there need be no input.
    pub fn jobs_alone(&self) -> Option<&Path> {
        self.agents
            .as_ref()
            .or(self.capacities.as_ref())
            .and(self.jobs.as_deref().or(self.weights.as_deref()))
    }

    fn named_files(&self) -> impl Iterator<Item = (&str, &Path)> {
        let files = [
            ("capacities", &self.capacities),
            ("weights", &self.weights),
            ("jobs", &self.jobs),
            ("agents", &self.agents),
            ("start", &self.start),
        ];
        let banned = self.forbid_pairs.iter().map(|path| ("forbid-pairs", path.as_path()));
        files.into_iter().filter_map(|(flag, path)| Some((flag, path.as_deref()?))).chain(banned)
    }

    /// The settings other than the sense, as flags without their dashes. `file` words a table's path.
    ///
    /// This goes into a plan's fingerprint, so a setting that is not used must add nothing.
    pub(super) fn flags(&self, file: impl Fn(&Path) -> String) -> Vec<String> {
        let mut flags = Vec::from_iter(self.unassigned.map(|terms| match terms {
            Unassigned::Penalty(penalty) => format!("unassigned-penalty={penalty}"),
            _ => "allow-unassigned".to_owned(),
        }));
        flags.extend(self.named_files().map(|(flag, path)| {
            format!("{flag}={}", if is_count((flag, path)) { path.display().to_string() } else { file(path) })
        }));
        flags.extend(self.decimal_mark.map(|mark| {
            format!("decimal-mark={}", if mark == DecimalMark::Point { "point" } else { "comma" })
        }));
        flags.extend(self.encoding.iter().map(|label| format!("encoding={label}")));
        flags.extend(
            self.columns.iter().map(|(role, header)| format!("column={}={}", word(role), word(header))),
        );
        flags.extend(self.constants.iter().map(|(role, value)| format!("set={role}={}", word(value))));
        flags.extend(self.sheet.iter().map(|name| format!("sheet={}", word(name))));
        flags.extend(self.placeholders.iter().map(|value| format!("forbid={}", word(value))));
        flags.extend(self.move_cost.map(|cost| format!("move-cost={cost}")));
        flags.extend(self.is_per_unit.then(|| "per-unit".to_owned()));
        flags.extend(self.is_balanced.then(|| "balance".to_owned()));
        flags.extend(self.peak_of.iter().map(|resource| format!("peak-of={}", word(resource))));
        flags.extend(
            self.delimiter.map(|delimiter| format!("delimiter={}", word(&delimiter_name(delimiter)))),
        );
        let tags = [
            ("per", self.per.as_slice()),
            ("quota", &self.quotas),
            ("apart-by", &self.apart_by),
            ("group", &self.groups),
        ];
        flags.extend(
            tags.iter()
                .flat_map(|(flag, headers)| headers.iter().map(move |own| format!("{flag}={}", word(own)))),
        );
        flags.extend(self.max_agents.map(|most| format!("max-agents={most}")));
        flags.extend(self.max_moves.map(|most| format!("max-moves={most}")));
        flags.extend(
            self.headers.iter().map(|(table, header)| format!("header={}={}", word(table), word(header))),
        );
        flags.extend(self.keep.map(|keep| format!("keep={keep:?}").to_lowercase()));
        flags.extend(self.unlisted_cost.map(|cost| format!("unlisted-cost={cost}")));
        flags.extend(self.is_worst_first.then(|| "worst-first".to_owned()));
        flags.extend(self.carried.iter().map(|header| format!("carry={}", word(header))));
        flags
    }

    /// What goes before the objective.
    pub fn lead(&self) -> Lead {
        match (self.is_worst_first, self.is_balanced) {
            (true, _) => Lead::Worst,
            (_, true) => Lead::Peak,
            _ if self.unassigned == Some(Unassigned::Fewest) => Lead::LeftOut,
            _ => Lead::Objective,
        }
    }
}

/// Whether a flag's path is a number of agents.
fn is_count((flag, path): (&str, &Path)) -> bool {
    flag == "agents" && agent_count(path).is_some()
}

/// What `--resource NAME=HEADER` says, as `--column` would.
pub fn resource_columns(resources: &[(String, String)]) -> impl Iterator<Item = (String, String)> {
    resources.iter().map(|(name, header)| {
        (format!("{}_capacity", name.split(['(', '[']).next().unwrap_or_default()), header.clone())
    })
}

/// Text as one word of a shell command.
fn word(text: &str) -> String {
    let is_plain = text.chars().all(|c| c.is_alphanumeric() || "_-.:%".contains(c));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', "'\\''")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_replaces_the_plans_column_of_allowed_pairs_and_adds_to_its_conditions() {
        let allowed = |text: &str| vec![("allowed".to_owned(), text.to_owned())];
        let reading = |column, condition| Reading {
            columns: allowed(column),
            constants: allowed(condition),
            ..Reading::default()
        };
        let both = reading("trained", "grade > 1").or(reading("willing", "hours < 9"));
        assert_eq!(both.columns, allowed("trained"));
        assert_eq!(both.constants, [allowed("hours < 9"), allowed("grade > 1")].concat());
    }
}
