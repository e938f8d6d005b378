//! A problem as one long table, with a column for each rule that it has.

use std::collections::HashSet;
use std::io;

use lagsur_instance::{Amount, Decimal, Labels, Problem, Purpose, Resource, Side};

use super::cells::{is_missing, truth};
use super::guards::is_fragile;
use super::names::{Index, plain};
use super::rule_words::{self, resource_key};
use super::vocabulary::{self, Role, is_total};
use super::write::{Field, Table, value_name};
use crate::error::quote;

pub(crate) struct Pairs<'a>(pub &'a Problem);

/// The cell of a column for a job and an agent, with the weight of their pair unless it is forbidden.
type Cells<'a> = Box<dyn Fn(usize, usize, Option<Decimal>) -> Field<'a> + 'a>;

/// A header for each resource: its name, unless a reader would take that for something else.
pub(crate) fn resource_names(problem: &Problem) -> Vec<String> {
    let mut keys = HashSet::new();
    let name = |resource| {
        let name = problem.resource_name(resource);
        let is_free = vocabulary::claim(name).is_none_or(|claim| claim.0 == Role::Weight)
            && !vocabulary::is_rule(name)
            && !super::scheme::is_own_name(name)
            && rule_words::limit(name).is_none()
            && name.starts_with(char::is_alphabetic)
            && name.chars().all(|c| c.is_alphanumeric() || "_ -".contains(c))
            && name.len() < 40
            && Role::of(name).is_none_or(|_| !resource_key(name).contains("weight"));
        match resource {
            0 => "weight".to_owned(),
            _ if name == Resource::HEAD_COUNT || (is_free && keys.insert(resource_key(name))) => {
                name.to_owned()
            }
            _ => format!("extra{resource}"),
        }
    };
    (0..problem.resources()).map(name).collect()
}

/// The cell of labels of each job or agent. They are numbered if a reader would not take them as they are.
fn label_cells(problem: &Problem, side: Side, groups: &Labels) -> Vec<String> {
    let count = if side == Side::Jobs { problem.jobs() } else { problem.agents() };
    let name =
        |member| if side == Side::Jobs { problem.job_name(member) } else { problem.agent_name(member) };
    let names: HashSet<_> = (0..count).map(name).collect();
    let mut seen = HashSet::new();
    let is_sound = |label: &String| {
        let is_word =
            !label.contains('|') && !is_fragile(label) && !is_missing(label) && truth(label) != Some(false);
        is_word && !names.contains(label.as_str()) && seen.insert(plain(label))
    };
    let (are_sound, mut cells) = (groups.keys().all(is_sound), vec![String::new(); count]);
    for (number, (label, members)) in (1..).zip(groups) {
        for &member in members {
            let mark = if cells[member].is_empty() { "" } else { "|" };
            cells[member] +=
                &if are_sound { format!("{mark}{label}") } else { format!("{mark}group #{number}") };
        }
    }
    cells
}

impl<'a> Pairs<'a> {
    fn rule_columns(&self) -> Vec<(String, Cells<'a>)> {
        let (problem, rules, mut columns) = (self.0, self.0.rules(), Vec::new());
        let mut add = |is_wanted: bool, name: &dyn ToString, cells: Cells<'a>| {
            columns.extend(is_wanted.then(|| (name.to_string(), cells)))
        };
        let minimums = |resource| -> Cells<'a> {
            Box::new(move |_, agent, _| Field::optional(problem.resource_minimum(agent, resource)))
        };
        add(!rules.minimums.is_empty(), &Role::Minimum, minimums(0));
        for ((resource, own), name) in (1..).zip(&rules.resources).zip(&resource_names(problem)[1..]) {
            let usage = move |job, agent, weight: Option<_>| {
                Field::optional(weight.map(|weight| problem.usage_beside(job, agent, resource, weight)))
            };
            add(name != Resource::HEAD_COUNT, name, Box::new(usage));
            add(
                true,
                &Resource::header(name, false),
                Box::new(move |_, agent, _| Field::capacity(problem, agent, resource)),
            );
            add(!own.minimums.is_empty(), &Resource::header(name, true), minimums(resource));
        }
        add(
            !rules.fixed_costs.is_empty(),
            &Role::FixedCost,
            Box::new(|_, agent, _| Field::optional(problem.fixed_cost(agent))),
        );
        add(
            !rules.needs.is_empty(),
            &Role::Need,
            Box::new(|job, _, _| Field::Number((problem.agents_needed(job) as u64).into())),
        );
        add(
            !rules.penalties.is_empty(),
            &Role::Penalty,
            Box::new(|job, _, _| Field::optional(rules.penalties.get(&job).copied())),
        );
        let is_odd = |name: &String| name.contains('|') || is_missing(name) || is_fragile(name);
        let are_odd = problem.agent_names().is_some_and(|names| names.iter().any(is_odd));
        let pins = move |job| {
            let names = Vec::from_iter(rules.pins_of(job).map(|agent| problem.agent_name(agent)));
            if are_odd && !names.is_empty() { serde_json::json!(names).to_string() } else { names.join("|") }
        };
        add(!rules.pins.is_empty(), &Role::Pin, Box::new(move |job, _, _| Field::text(pins(job))));
        for (role, groups) in [(Role::Together, &rules.together), (Role::Apart, &rules.apart)]
            .into_iter()
            .filter(|rule| !rule.1.is_empty())
        {
            let cells = label_cells(problem, Side::Jobs, groups);
            add(true, &role, Box::new(move |job, _, _| Field::text(cells[job].clone())));
        }
        // Only a job that needs several agents can have two that are apart.
        for (tag, labels) in rules.tags_for(Purpose::AgentsApart).filter(|_| !rules.needs.is_empty()) {
            let cells = label_cells(problem, Side::Agents, labels);
            add(true, &tag.purpose.key(), Box::new(move |_, agent, _| Field::text(cells[agent].clone())));
        }
        for (amount, numbers) in &rules.amounts {
            let (mut named, is_time) = (amount.clone(), matches!(amount, Amount::StartsAt | Amount::EndsAt));
            if let Some(name) = named.resource_mut()
                && let Some(own) = rules.resources.iter().position(|own| own.name == *name)
            {
                *name = resource_names(problem).swap_remove(own + 1);
            }
            let cell = move |job, agent, _| {
                let number = numbers.get(if is_time { &job } else { &agent });
                let text = number.filter(|_| is_time).and_then(|time| rules.time_texts.get(time));
                text.map_or(Field::optional(number.copied()), |text| Field::text(text.clone()))
            };
            add(true, &named.header(), Box::new(cell));
        }
        columns
    }
}

impl Table for Pairs<'_> {
    fn title(&self) -> &'static str {
        "pairs"
    }

    fn header(&self) -> Vec<String> {
        let plain = ["job", "agent", value_name(self.0), "weight", "capacity"].map(str::to_owned);
        plain.into_iter().chain(self.rule_columns().into_iter().map(|column| column.0)).collect()
    }

    /// The first job lists every agent, and every job its first agent, if need be as a forbidden pair. That
    /// keeps their order, and shows a reader that names which look alike are meant to differ.
    fn each_row(&self, write: &mut dyn FnMut(&[Field]) -> io::Result<()>) -> io::Result<()> {
        let (problem, rules, mut fields) = (self.0, self.rule_columns(), Vec::new());
        for names in problem.agent_names().into_iter().chain(problem.job_names()) {
            let index = Index::new(names);
            if let Some((_, name)) =
                names.iter().enumerate().find(|&(place, name)| index.find_exactly(name) != Some(place))
            {
                let name = quote(name);
                return Err(io::Error::other(format!(
                    "{name} is spelt in two Unicode forms, which are one name in a table; write JSON"
                )));
            }
        }
        let agent_totals =
            Vec::from_iter((0..problem.agents()).map(|agent| is_total(&problem.agent_name(agent))));
        let name = |name, is_total| if is_total { Field::Quoted(name) } else { Field::Name(name) };
        for job in 0..problem.jobs() {
            let is_job_total = is_total(&problem.job_name(job));
            let mut row = |agent, pair: Option<(Decimal, Decimal)>| {
                let forbidden = || ["NA", "NA"].map(|text| Field::Name(text.into()));
                fields.clear();
                fields.extend([
                    name(problem.job_name(job), is_job_total),
                    name(problem.agent_name(agent), agent_totals[agent]),
                ]);
                fields.extend(pair.map_or_else(forbidden, |pair| [pair.0, pair.1].map(Field::Number)));
                fields.push(Field::capacity(problem, agent, 0));
                fields.extend(rules.iter().map(|(_, cells)| cells(job, agent, pair.map(|pair| pair.1))));
                write(&fields)
            };
            if job == 0 {
                (0..problem.agents()).try_for_each(|agent| row(agent, problem.pair(job, agent)))?;
                continue;
            } else if problem.pair(job, 0).is_none()
                && (problem.job_names().is_some() || problem.pairs(job).next().is_none())
            {
                row(0, None)?;
            }
            problem.pairs(job).try_for_each(|(agent, value, weight)| row(agent, Some((value, weight))))?;
        }
        Ok(())
    }
}
