use std::fmt;
use std::sync::Arc;

use lagsur_instance::{Allocation, Problem, Side, counted, printable};
use serde::{Serialize, Serializer};

use super::{Content, Layout, List, Matrix, Table};
use crate::table::names::plain;
use crate::table::vocabulary::Role;
use crate::table::{Extras, Points};

/// Columns that are not used are counted, not named, beyond this many.
const MOST_NAMED: usize = 12;

/// How tables were read: what had which role, and what was not used.
///
/// It displays as the lines that `lagsur solve` prints, and serializes as the key `layout` of its JSON.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LayoutSummary {
    parts: Vec<Part>,
    unused: Vec<String>,
    extras: Arc<Extras>,
    start: Option<Allocation>,
    flags: Vec<String>,
    pub(crate) shows_flags: bool,
}

/// What one table gave. What none gave has no table.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Part {
    table: Option<String>,
    #[serde(serialize_with = "as_map")]
    read: Vec<(String, String)>,
}

/// What a pickle holds of a summary: the parts, what was not used, the flags and the extras.
type Stored<E> = (Vec<(Option<String>, Vec<(String, String)>)>, Vec<String>, Vec<String>, E);

impl LayoutSummary {
    /// All that the file of a solution needs of it, for Python's pickles.
    #[doc(hidden)]
    pub fn stored(&self) -> Vec<u8> {
        let parts = self.parts.iter().map(|part| (part.table.clone(), part.read.clone())).collect();
        let stored: Stored<&Extras> = (parts, self.unused.clone(), self.flags.clone(), &self.extras);
        serde_json::to_vec(&stored).expect("memory takes every byte")
    }

    /// The summary again, unless a release has stored it that kept other extras.
    #[doc(hidden)]
    pub fn restored(bytes: &[u8]) -> Option<Self> {
        let (parts, unused, flags, extras): Stored<Extras> = serde_json::from_slice(bytes).ok()?;
        let parts = parts.into_iter().map(|(table, read)| Part { table, read }).collect();
        Some(Self { parts, unused, extras: Arc::new(extras), start: None, flags, shows_flags: false })
    }

    /// Each role, such as `weight`, with the header that had it or the words for where it came from.
    pub fn roles(&self) -> impl Iterator<Item = (&str, &str)> {
        self.parts.iter().flat_map(|part| &part.read).map(|(role, source)| (role.as_str(), source.as_str()))
    }

    /// The columns, rows and sheets that were not used.
    pub fn unused(&self) -> &[String] {
        &self.unused
    }

    /// The flags of the command that would say all that was guessed, each as it is typed.
    pub fn flags(&self) -> &[String] {
        &self.flags
    }

    /// The present plan, if a column has the role `start`.
    pub fn start(&self) -> Option<&Allocation> {
        self.start.as_ref()
    }

    /// Where the jobs and the agents are, if the tables say so.
    #[doc(hidden)]
    pub fn points(&self) -> Option<&Points> {
        self.extras.points.as_ref()
    }

    /// The jobs or the agents of a problem, in the order of their own table if there is one.
    #[doc(hidden)]
    pub fn order(layout: Option<&Self>, problem: &Problem, side: Side) -> Vec<usize> {
        let (number, count) = if side == Side::Jobs { (0, problem.jobs()) } else { (1, problem.agents()) };
        let extras = layout.and_then(|layout| layout.extras(problem));
        extras.map_or_else(|| (0..count).collect(), |extras| extras.orders[number].clone())
    }

    /// With ranked choices, how often a `first`, a `second` and so on was met, and then how many jobs have `none`.
    ///
    /// Ranks after the `tenth` count as `later`, and the list ends with the worst that occurs.
    #[doc(hidden)]
    pub fn choices_met(
        &self,
        problem: &Problem,
        allocation: &Allocation,
    ) -> Option<Vec<(&'static str, usize)>> {
        self.extras(problem)?.choices_met(allocation)
    }

    pub(crate) fn extras(&self, problem: &Problem) -> Option<&Extras> {
        Some(&*self.extras).filter(|extras| extras.fits(problem))
    }

    /// The headers of the columns that solutions [carry](crate::Reader::carry).
    pub fn carried(&self) -> impl Iterator<Item = &str> {
        self.extras.carried.iter().map(|own| if own.is_shared { &own.full_name } else { &own.name }.as_str())
    }

    /// The resource whose weights or capacities stand under a header.
    #[doc(hidden)]
    pub fn resource_under(&self, header: &str) -> Option<&str> {
        let mut roles = self.roles().filter(|(_, own)| plain(own) == plain(header));
        roles.find_map(|(role, _)| match role {
            "weight" | "capacity" => Some("weight"),
            "max_jobs" => Some("jobs"),
            _ => role.strip_suffix("_capacity"),
        })
    }

    pub(crate) fn of(layout: &Layout, flags: Vec<String>, extras: Extras, start: Option<Allocation>) -> Self {
        let mut summary = Self {
            parts: Vec::new(),
            unused: Vec::new(),
            extras: Arc::new(extras),
            start,
            flags,
            shows_flags: false,
        };
        for table in layout.tables() {
            let (read, unused) = match table {
                Table::List(list) => describe_list(list),
                Table::Matrix(matrix) => describe_matrix(matrix),
            };
            summary.unused.extend(unused.into_iter().filter(|name| !layout.carries(table, name)));
            let is_shown = |own: &(Role, String)| {
                !own.0.is_operand() && (own.0.is_veto() || layout.formula(own.0).is_none())
            };
            summary.add(layout, Some(table.sheet().name()), read.into_iter().filter(is_shown).collect());
        }
        for bans in &layout.bans {
            let [job, agent] = bans.keys.map(|column| column + 1);
            let read = format!("the job in column {job} with the agent in column {agent}");
            summary.add(layout, Some(bans.sheet.name()), vec![(Role::Forbidden, read)]);
        }
        summary.add(layout, None, untabled(layout));
        let sheets = layout.unused_sheets.iter();
        summary.unused.extend(
            sheets.map(|sheet| {
                format!("{}sheet {}", if sheet.is_hidden { "hidden " } else { "" }, sheet.name())
            }),
        );
        summary
    }

    fn add(&mut self, layout: &Layout, table: Option<&str>, read: Vec<(Role, String)>) {
        let word = |(role, mut source): (Role, String)| {
            source.extend(layout.units.of(role).name.map(|unit| format!(" in {unit}")));
            if !role.is_value() {
                return (layout.name_of(role), source);
            }
            source.extend(layout.unlisted.map(|value| format!(" or else {value}")));
            source.extend(layout.is_per_unit.then_some(" × weight"));
            (Role::value_for(layout.sense).to_string(), source)
        };
        let part = Part { table: table.map(str::to_owned), read: read.into_iter().map(word).collect() };
        self.parts.extend((!part.read.is_empty()).then_some(part));
    }
}

fn describe_list(list: &List) -> (Vec<(Role, String)>, Vec<String>) {
    let roles = list.columns.iter().flat_map(|column| column.roles.iter().map(|&role| (role, column.name())));
    let mut read: Vec<_> = roles.collect();
    read.sort_by_key(|&(role, _)| role);
    let options = Vec::from_iter(list.choices().options().map(|own| own.0));
    if let Some(first) = read.iter().position(|own| own.0 == Role::Grid) {
        let more = if options.len() > 1 { ", …" } else { "" };
        read.splice(first..first + options.len(), [(Role::Agent, format!("columns ({}{more})", options[0]))]);
    }
    let unused = list.columns.iter().filter(|column| {
        column.roles.is_empty() && (column.content != Content::Nothing || !column.label.is_empty())
    });
    let totals = list.totals.iter().map(|row| {
        let first = row.filled().next().unwrap_or_default().1;
        format!("row {} ({first})", list.sheet.row_number(row.at))
    });
    let dropped =
        list.dropped.first().map(|&first| match (list.dropped.len(), list.sheet.row_number(first)) {
            (1, row) => format!("row {row} (repeated)"),
            (count, row) => format!("{} from row {row} on", counted(count, "repeated row")),
        });
    (read, unused.map(|column| column.name()).chain(totals).chain(dropped).collect())
}

fn describe_matrix(matrix: &Matrix) -> (Vec<(Role, String)>, Vec<String>) {
    let (mut read, mut unused) = (Vec::new(), Vec::new());
    for key in [Role::Job, Role::Agent] {
        let (lines, direction) = (matrix.lines(key), matrix.direction(key));
        if let Some(&first) = lines.members.first() {
            let more = if lines.members.len() > 1 { ", …" } else { "" };
            let names = lines.labels.map(|_| format!(" ({}{more})", matrix.label(key, first)));
            read.push((key, format!("{direction}{}", names.unwrap_or_default())));
        }
        read.extend(matrix.facts(key).map(|(role, line)| (role, matrix.line_name(key.other_key(), line))));
        unused.extend(lines.unused.iter().map(|&line| matrix.line_name(key, line)));
    }
    read.extend(matrix.role.map(|role| (role, "cells".to_owned())));
    read.sort_by_key(|&(role, _)| role);
    (read, unused)
}

/// The numbers that no table gives.
fn untabled(layout: &Layout) -> Vec<(Role, String)> {
    let is_ranked = layout.pairs.as_ref().is_some_and(Table::is_ranked);
    let cost = match layout.coordinates() {
        _ if is_ranked => "the rank",
        _ if layout.pairs.is_some() => "0 for all",
        Some([Role::X, _]) => "the distance",
        Some(_) => "the distance in km",
        None => "0 for all",
    };
    let source = |(role, default): (Role, &str)| match layout.constant(role) {
        Some(number) => Some((role, format!("{number} for all"))),
        None => (!layout.gives(role)).then(|| (role, default.to_owned())),
    };
    let rules = layout.constants.iter().filter(|(role, _)| role.is_rule()).map(|&(role, _)| (role, ""));
    [(Role::Cost, cost), (Role::Weight, "1 for all"), (Role::Capacity, "max_jobs")]
        .into_iter()
        .chain(rules)
        .filter_map(source)
        .chain(layout.formulas.iter().map(|own| (own.role, own.formula.text.clone())))
        .collect()
}

impl fmt::Display for LayoutSummary {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = |label: &str, text: String| writeln!(formatter, "  {label:<10} {}", printable(&text));
        let has_several = self.parts.iter().filter(|part| part.table.is_some()).count() > 1;
        for (index, part) in self.parts.iter().enumerate() {
            let roles: Vec<_> = part.read.iter().map(|(role, source)| format!("{role} = {source}")).collect();
            let table = part.table.as_ref().filter(|_| has_several).map(|table| format!("{table}: "));
            line(if index == 0 { "read" } else { "" }, table.unwrap_or_default() + &roles.join(", "))?;
        }
        let some = |names: Vec<&str>| match names.split_at(names.len().min(MOST_NAMED)) {
            ([], _) => None,
            (all, []) => Some(all.join(", ")),
            (first, more) => Some(format!("{} and {} more", first.join(", "), more.len())),
        };
        let flags = if self.flags.is_empty() { "none is needed".to_owned() } else { self.flags.join(" ") };
        let more = [
            some(self.carried().collect()).map(|names| ("carried", names)),
            some(self.unused.iter().map(String::as_str).collect()).map(|names| ("not used", names)),
            self.shows_flags.then_some(("flags", flags)),
        ];
        more.into_iter().flatten().try_for_each(|(label, text)| line(label, text))
    }
}

impl Serialize for LayoutSummary {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Keys<'a> {
            #[serde(serialize_with = "as_map")]
            read: Vec<(String, String)>,
            not_used: &'a [String],
            #[serde(skip_serializing_if = "Vec::is_empty")]
            carried: Vec<&'a str>,
            tables: Vec<&'a Part>,
            #[serde(skip_serializing_if = "Option::is_none")]
            flags: Option<&'a [String]>,
        }
        let read = self.parts.iter().flat_map(|part| part.read.clone()).collect();
        let tables = self.parts.iter().filter(|part| part.table.is_some()).collect();
        Keys {
            read,
            not_used: &self.unused,
            carried: self.carried().collect(),
            tables,
            flags: self.shows_flags.then_some(&self.flags),
        }
        .serialize(serializer)
    }
}

/// Where several tables have a role, the first is named.
fn as_map<S: Serializer>(read: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    let firsts = read
        .iter()
        .enumerate()
        .filter(|&(index, (role, _))| read[..index].iter().all(|other| other.0 != *role));
    serializer.collect_map(firsts.map(|(_, (role, source))| (role, source)))
}
