//! The cells of rules, in whichever table they stand.

use std::collections::BTreeMap;

use foldhash::HashMap;
use lagsur_instance::{InstanceError, Problem, Resource, Rules, Usage};

use super::members::{Members, Spot, name};
use super::roster::Roster;
use super::said::Said;
use super::terms::{constant, product};
use crate::error::quote;
use crate::table::cells::{Number, Numbers, Row, Sheet, is_missing, truth};
use crate::table::flags::column_flag;
use crate::table::layout::Layout;
use crate::table::names::{Names, plain};
use crate::table::rule_words::RULES;
use crate::table::vocabulary::Role;
use crate::{Error, ensure_room_under};

/// What the tables have said of rules, beyond the numbers that members keep.
#[derive(Default)]
pub(super) struct RuleCells<'a> {
    /// By the role, the header of the column and the job.
    labels: BTreeMap<(Role, String), BTreeMap<usize, (String, Spot<'a>)>>,
    /// For each further resource, the weights of single pairs.
    usages: BTreeMap<u16, Usage>,
}

/// The cell of a rule, with the label of its column or line.
pub(super) struct RuleCell<'r, 'a> {
    pub role: Role,
    pub header: &'r str,
    pub sheet: &'a Sheet,
    pub row: &'r Row,
    pub column: usize,
}

impl<'a> Roster<'a> {
    /// Reads what a cell says of a job or of an agent.
    pub fn read_rule(
        &mut self,
        member: usize,
        cell: &RuleCell<'_, 'a>,
        numbers: &mut Numbers,
    ) -> Result<(), Error> {
        let &RuleCell { role, header, sheet, row, column } = cell;
        let spot = Spot { sheet, at: row.at, column };
        if !role.is_label() {
            let number = self.read_amount(cell, numbers)?;
            return self.members(role.owner().unwrap_or(Role::Job)).give(member, role, number, spot);
        }
        let label = name(sheet, row, column)?;
        if label.is_empty() {
            return Ok(());
        }
        let labels = self.rule_cells.labels.entry((role, plain(header))).or_default();
        let (known, first) = labels.entry(member).or_insert_with(|| (label.to_owned(), spot));
        if known == label {
            return Ok(());
        }
        let (job, here, first) = (self.jobs.the(member), quote(label), first.seen_from(sheet));
        Err(spot.error(format_args!(
            "{job} has the {role} {here} here, and {} in {first}; write all in one cell, with | between",
            quote(known)
        )))
    }

    /// Reads what a pair takes of a further resource. Returns false if the cell forbids the pair.
    pub fn read_pair_usage(
        &mut self,
        (job, agent): (usize, usize),
        cell: &RuleCell,
        numbers: &mut Numbers,
    ) -> Result<bool, Error> {
        match (cell.role, self.read_amount(cell, numbers)?) {
            (Role::Usage(resource), Number::Finite(amount)) => {
                self.rule_cells.usages.entry(resource).or_default().set_pair(job, agent, amount)
            }
            (_, Number::Blank) => {
                let message = format!(
                    "expected the {} that this pair takes; write 0 for none",
                    self.layout.name_of(cell.role)
                );
                return Err(cell.sheet.error(cell.row.at, cell.column, message));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn read_amount(&self, cell: &RuleCell, numbers: &mut Numbers) -> Result<Number, Error> {
        scaled(
            numbers.read(cell.row, cell.column, cell.role, self.layout.units.of(cell.role).style)?,
            cell.role,
            self.layout,
        )
    }

    /// What a flag or a table says of a member, and where.
    pub fn rule_number(
        &self,
        role: Role,
        member: usize,
    ) -> Result<Option<(Number, Option<Spot<'a>>)>, Error> {
        let Some(text) = self.layout.constant(role) else {
            return Ok(self.owners(role).fact(member, role).map(|(number, spot)| (number, Some(spot))));
        };
        Ok(Some((
            scaled(
                constant(role, text, self.layout.units.of(role).style, self.notation)?,
                role,
                self.layout,
            )?,
            None,
        )))
    }

    fn owners(&self, role: Role) -> &Members<'a> {
        if role.owner() == Some(Role::Agent) { &self.agents } else { &self.jobs }
    }

    /// The problem under all rules that were read.
    pub fn impose_rules(&mut self, problem: Problem) -> Result<Problem, Error> {
        let layout = self.layout;
        let resources = (0..).zip(&layout.resources).map(|(number, name)| {
            Ok(Resource { name: name.clone(), usage: self.usage(number)?, ..Resource::default() })
        });
        let rules = Rules {
            resources: resources.collect::<Result<_, Error>>()?,
            weight_name: layout.weight_name.clone(),
            ..Rules::default()
        };
        let mut said = Said::new(rules, &self.agents.names.list);
        let further =
            (0..layout.resources.len() as u16).flat_map(|number| [Role::Most(number), Role::Least(number)]);
        let roles: Vec<_> =
            RULES.iter().map(|entry| entry.0).chain(further).filter(|&role| layout.gives(role)).collect();
        for &role in roles.iter().filter(|role| !role.is_label()) {
            // Where jobs are only counted, their limits are those of the weight.
            let meaning = match role {
                Role::MaxJobs if layout.is_counting() && !layout.gives(Role::Capacity) => continue,
                Role::MinJobs if layout.is_counting() && !layout.gives(Role::Minimum) => Role::Minimum,
                _ => role,
            };
            self.warn_of_missing_capacity(role);
            for member in 0..self.owners(role).len() {
                let Some((number, spot)) = self.rule_number(role, member)? else { continue };
                let at_flag =
                    |message: &String| Error::new(format_args!("--set {}", layout.name_of(role)), message);
                said.number(meaning, member, number)
                    .map_err(|message| spot.map_or_else(|| at_flag(&message), |spot| spot.error(&message)))?;
            }
        }
        for ((role, header), cells) in &self.rule_cells.labels {
            let has_rivals = self.rule_cells.labels.keys().filter(|key| key.0 == *role).count() > 1;
            self.say_labels(&mut said, *role, has_rivals.then_some(header), cells)?;
        }
        if said.rules != Rules::default() {
            ensure_room_under(&problem, &said.rules, 4 + said.rules.resources.len(), 0)
                .map_err(|message| Error::new(layout.place(), message))?;
        }
        problem.with_rules(said.rules).map_err(|error| self.placed(&error, &roles))
    }

    /// The first capacity must be given, but those of further resources may be left out.
    fn warn_of_missing_capacity(&self, role: Role) {
        let agents = &self.agents;
        let mut lacking =
            (0..agents.len()).filter(|&agent| agents.fact(agent, role).is_none_or(|fact| !fact.0.is_given()));
        if let (Role::Most(_), true, Some(agent)) = (role, agents.have(role), lacking.next()) {
            let more =
                Some(lacking.count()).filter(|&more| more > 0).map(|more| format!(", nor have {more} more"));
            let (name, limit) = (agents.the(agent), self.layout.name_of(role));
            let spot = agents.fact(agent, role).map_or(agents.spots[agent], |fact| fact.1);
            let message = format!(
                "{name} has no {limit}{}; that means no limit, as inf does; for none at all, write 0",
                more.unwrap_or_default()
            );
            self.notation.listener.warn(spot.error(message));
        }
    }

    fn usage(&mut self, resource: u16) -> Result<Usage, Error> {
        let (role, mut usage) =
            (Role::Usage(resource), self.rule_cells.usages.remove(&resource).unwrap_or_default());
        let jobs = if self.layout.pairs.is_some() { self.jobs.paired } else { self.jobs.len() };
        for job in (0..jobs).filter(|_| self.jobs.have(role)) {
            let Some((number, spot)) = self.jobs.fact(job, role) else {
                return Err(self.jobs.lack(job, role));
            };
            let lack = || {
                spot.error(format_args!(
                    "{} has no {}; write 0 for none",
                    self.jobs.the(job),
                    self.layout.name_of(role)
                ))
            };
            usage.set_job(job, number.finite().ok_or_else(lack)?);
        }
        Ok(usage)
    }

    /// `column` tells the labels from those of another column of the same rule.
    fn say_labels(
        &self,
        said: &mut Said,
        role: Role,
        column: Option<&String>,
        cells: &BTreeMap<usize, (String, Spot)>,
    ) -> Result<(), Error> {
        let (mut labels, mut spots, mut spellings) = (Names::default(), Vec::new(), HashMap::default());
        for (&job, (cell, spot)) in cells {
            let is_whole = role == Role::Pin && said.is_agent(cell);
            // Names that hold a bar are listed as in JSON.
            let listed =
                serde_json::from_str::<Vec<String>>(cell).ok().filter(|_| role == Role::Pin && !is_whole);
            let parts = if let Some(names) = &listed {
                names.iter().map(String::as_str).collect()
            } else if is_whole {
                vec![cell.as_str()]
            } else {
                cell.split('|').map(str::trim).filter(|part| !is_missing(part)).collect()
            };
            for part in parts {
                let (number, is_new) = labels.enter(part);
                spots.extend(is_new.then_some(spot));
                let (label, first) = (&labels.list[number], *spellings.entry(plain(part)).or_insert(number));
                if first != number && role != Role::Pin {
                    let (one, other) = (quote(part), quote(&labels.list[first]));
                    return Err(spot.error(format_args!("the label {one} differs from {other} only in case or spacing; spell them alike, or make them clearly different")));
                }
                let label = column
                    .filter(|_| role != Role::Pin)
                    .map_or_else(|| label.clone(), |column| format!("{column}: {label}"));
                said.label(role, job, &label).map_err(|message| spot.error(message))?;
            }
        }
        if role == Role::Pin { Ok(()) } else { self.doubt_labels(role, &labels, &spots, cells) }
    }

    /// Refuses labels that look like something else: yes and no, or the names of other jobs.
    fn doubt_labels(
        &self,
        role: Role,
        labels: &Names,
        spots: &[&Spot],
        cells: &BTreeMap<usize, (String, Spot)>,
    ) -> Result<(), Error> {
        let advice = format!(
            "give the jobs of each group one label, leave the others empty, or give {}",
            column_flag(Role::Ignore, "HEADER")
        );
        for ((label, &count), spot) in labels.list.iter().zip(&labels.counts).zip(spots) {
            let is_other_job = self.jobs.names.find(label).is_some_and(|job| {
                !cells.get(&job).is_some_and(|own| own.0.split('|').any(|part| part.trim() == label))
            });
            let is_word = label.len() > 1 && label.parse::<f64>().is_err();
            if truth(label) == Some(false) && is_word {
                return Err(spot.error(format_args!("{role} takes labels, not yes and no; {advice}")));
            } else if is_other_job && (count == 1 || label.parse::<f64>().is_err()) {
                return Err(spot.error(format_args!(
                    "{} is the name of a job that does not have this label itself; {advice}",
                    quote(label)
                )));
            } else if let Some(part) = listed_in(label, count, labels) {
                let (whole, part) = (quote(label), quote(part));
                self.notation.listener.warn(spot.error(format_args!("{whole} is taken as one label, and not as {part} and another; put a bar between two labels, as in a|b")));
            } else if label == "0" && count > 1 {
                self.notation.listener.warn(
                    spot.error("0 is taken as a label like any other; for no group, leave the cell empty"),
                );
            } else if count == 1 && labels.counts.iter().all(|&count| count == 1) {
                self.notation.listener.warn(
                    spot.error(format_args!("no two jobs share a label under {role}, so it has no effect")),
                );
                break;
            }
        }
        Ok(())
    }

    /// An error of the rules, at the cell that it is about.
    fn placed(&self, error: &InstanceError, roles: &[Role]) -> Error {
        let (members, member, rule) = match error {
            InstanceError::BadJobRule { job, rule, .. } => (&self.jobs, *job, rule),
            InstanceError::BadAgentRule { agent, rule, .. } => (&self.agents, *agent, rule),
            _ => return Error::new(self.jobs.spots[0].sheet.place(), error),
        };
        let is_it = |role: &&Role| {
            self.layout.name_of(**role) == *rule || (**role == Role::MinJobs && rule == "minimum")
        };
        let spot = roles.iter().find(is_it).and_then(|&role| {
            let mut columns = self.rule_cells.labels.iter().filter(|(key, _)| key.0 == role);
            columns
                .find_map(|(_, cells)| Some(cells.get(&member)?.1))
                .or(members.fact(member, role).map(|fact| fact.1))
        });
        spot.unwrap_or(members.spots[member]).error(error)
    }
}

/// One of the other `labels`, if a label that `count` jobs have looks like a list of them.
fn listed_in<'l>(label: &'l str, count: u32, labels: &Names) -> Option<&'l str> {
    let is_label = |part: &&str| *part != label && labels.find(part).is_some();
    let by_spaces = || {
        label
            .split_whitespace()
            .next()
            .filter(|_| count == 1 && label.split_whitespace().all(|part| is_label(&part)))
    };
    label.split([',', ';', '/', '+', '&']).map(str::trim).find(is_label).or_else(by_spaces)
}

/// A number in the unit in which it is compared.
fn scaled(number: Number, role: Role, layout: &Layout) -> Result<Number, Error> {
    match (number, layout.units.of(role).factor) {
        (Number::Finite(number), Some(factor)) => product(number, factor.into()).map(Number::Finite),
        _ => Ok(number),
    }
}
