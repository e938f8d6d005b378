//! Writes a problem as JSON, in the earliest version that holds its rules.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};

use lagsur_instance::{Amount, Labels, Problem, Purpose, Resource, Rules, Side};
use serde_json::json;

use super::{VERSION, tags};
use crate::table::Role;
use crate::table::scheme::Scheme;

/// The further keys of some jobs or agents, as they are written.
type Keys = BTreeMap<usize, String>;

pub(crate) fn write(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    write_from_version(problem, if problem.has_rules() { 2 } else { 1 }, writer)
}

/// Writes a version that tells no limit from a large one. What no format records is left to the caller.
pub fn write_latest_json(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    write_from_version(problem, 2, writer)
}

fn write_from_version(problem: &Problem, earliest: u32, writer: &mut dyn Write) -> io::Result<()> {
    write_json_head(problem, earliest, writer)?;
    let further = further_resources(problem);
    let pairs = (0..problem.jobs()).flat_map(|job| problem.pairs(job).map(move |pair| (job, pair)));
    let pairs = pairs.map(|(job, (agent, value, weight))| {
        let further: String = further
            .iter()
            .map(|&own| format!(", {}", problem.usage_beside(job, agent, own, weight)))
            .collect();
        format!("[{}, {}, {value}, {weight}{further}]", job + 1, agent + 1)
    });
    write_list("pairs", pairs, "\n}", writer)
}

fn further_resources(problem: &Problem) -> Vec<usize> {
    (1..problem.resources()).filter(|&own| problem.resource_name(own) != Resource::HEAD_COUNT).collect()
}

/// Writes all that comes before the pairs, in a version from `earliest` on.
pub fn write_json_head(problem: &Problem, earliest: u32, writer: &mut dyn Write) -> io::Result<()> {
    let rules = &*tags::writable(problem.rules());
    let terms = terms(problem, rules);
    let version = if terms.is_empty() && rules.tags.is_empty() && rules.amounts.is_empty() {
        earliest
    } else {
        VERSION
    };
    writeln!(
        writer,
        "{{\n\"format\": \"lagsur\",\n\"version\": {version},\n\"sense\": \"{}\",",
        problem.sense()
    )?;
    let further = further_resources(problem);
    if let Some(name) = &rules.weight_name {
        writeln!(writer, "\"weight_name\": {},", json!(name))?;
    }
    if !further.is_empty() {
        let names: Vec<_> = further.iter().map(|&own| problem.resource_name(own)).collect();
        writeln!(writer, "\"further_resources\": {},", json!(names))?;
    }
    terms.iter().try_for_each(|(key, value)| writeln!(writer, "\"{key}\": {value},"))?;
    let (of_jobs, of_agents) = (further_keys(rules, Side::Jobs)?, further_keys(rules, Side::Agents)?);
    let agents = (0..problem.agents()).map(|agent| agent_entry(problem, agent, version, &of_agents));
    write_list("agents", agents, ",", writer)?;
    write_list("jobs", (0..problem.jobs()).map(|job| job_entry(problem, job, &of_jobs)), ",", writer)
}

fn write_list(
    key: &str,
    entries: impl Iterator<Item = String>,
    end: &str,
    writer: &mut dyn Write,
) -> io::Result<()> {
    write!(writer, "\"{key}\": [")?;
    for (index, entry) in entries.enumerate() {
        write!(writer, "{}\n  {entry}", if index == 0 { "" } else { "," })?;
    }
    writeln!(writer, "\n]{end}")
}

/// A further key of an object, if it has a value.
fn key(name: impl ToString, value: Option<impl Display>) -> String {
    value.map(|value| format!(", {}: {value}", json!(name.to_string()))).unwrap_or_default()
}

fn agent_entry(problem: &Problem, agent: usize, version: u32, further: &Keys) -> String {
    // Version 1 has no word for no limit.
    let is_unlimited = version > 1 && problem.limit(agent).is_none();
    let mut keys = key(
        Role::Capacity,
        Some(if is_unlimited { "\"inf\"".to_owned() } else { problem.capacity(agent).to_string() }),
    );
    keys += &key(Role::Minimum, problem.resource_minimum(agent, 0));
    for (resource, name) in
        (1..problem.resources()).map(|resource| (resource, problem.resource_name(resource)))
    {
        keys += &key(Resource::header(name, false), problem.resource_limit(agent, resource));
        keys += &key(Resource::header(name, true), problem.resource_minimum(agent, resource));
    }
    keys += &key(Role::FixedCost, problem.fixed_cost(agent));
    keys.extend(further.get(&agent).cloned());
    format!("{{\"name\": {}{keys}}}", json!(problem.agent_name(agent)))
}

/// The keys for the problem as a whole.
fn terms(problem: &Problem, rules: &Rules) -> Vec<(&'static str, String)> {
    let mut terms = Vec::new();
    for (key, purpose) in tags::KEYS.into_iter().filter(|own| own.0 != "quota") {
        let headers = Vec::from_iter(rules.tags_for(purpose).map(|(tag, _)| &tag.header));
        terms.extend((!headers.is_empty()).then(|| (key, json!(headers).to_string())));
    }
    terms.extend(rules.max_agents.map(|most| ("max_agents", most.to_string())));
    terms.extend(problem.is_worst_first().then(|| ("worst_first", "true".to_owned())));
    if let Some(moves) = &rules.moves {
        let held = |job| moves.start.agents_of(job).filter(|&agent| agent < problem.agents());
        let start =
            (0..problem.jobs()).map(|job| Vec::from_iter(held(job).map(|agent| problem.agent_name(agent))));
        terms.extend([
            ("start", json!(Vec::from_iter(start)).to_string()),
            ("move_cost", moves.cost.to_string()),
        ]);
        terms.extend(moves.most.map(|most| ("max_moves", most.to_string())));
    }
    terms
}

/// The labels and the further numbers of one side.
fn further_keys(rules: &Rules, side: Side) -> io::Result<Keys> {
    let name = |tag: &lagsur_instance::Tag| {
        if tag.purpose == Purpose::AgentsApart { "apart".to_owned() } else { tag.header.clone() }
    };
    let tags =
        rules.tags.iter().filter(|own| own.0.purpose.side() == side).map(|(tag, labels)| (name(tag), labels));
    let of_jobs = [(Role::Together, &rules.together), (Role::Apart, &rules.apart)]
        .map(|own| (own.0.to_string(), own.1));
    let columns =
        of_jobs.into_iter().filter(|_| side == Side::Jobs).chain(BTreeMap::<_, &Labels>::from_iter(tags));
    let (mut keys, scheme) = (Keys::new(), Scheme::of(rules));
    for (header, labels) in columns {
        let mut held = BTreeMap::<_, Vec<_>>::new();
        labels.iter().for_each(|(label, all)| {
            all.iter().for_each(|&member| held.entry(member).or_default().push(label))
        });
        held.into_iter()
            .for_each(|(member, own)| *keys.entry(member).or_default() += &key(&header, Some(json!(own))));
    }
    for (amount, numbers) in rules.amounts.iter().filter(|own| own.0.side() == side) {
        let taken = || {
            io::Error::other(format!(
                "{} would be taken for another key; rename its resource",
                amount.header()
            ))
        };
        let header = tags::key_of(rules, &scheme, amount).ok_or_else(taken)?;
        for (&member, number) in numbers {
            let text =
                rules.time_texts.get(number).filter(|_| matches!(amount, Amount::StartsAt | Amount::EndsAt));
            *keys.entry(member).or_default() +=
                &key(&header, Some(text.map_or(number.to_string(), |text| json!(text).to_string())));
        }
    }
    Ok(keys)
}

fn job_entry(problem: &Problem, job: usize, further: &Keys) -> String {
    let (rules, name) = (problem.rules(), json!(problem.job_name(job)));
    let pins: Vec<_> = rules.pins_of(job).map(|agent| problem.agent_name(agent)).collect();
    let keys = [
        key(Role::Need, rules.needs.get(&job)),
        key(Role::Penalty, rules.penalties.get(&job)),
        key(Role::Pin, (!pins.is_empty()).then(|| json!(pins))),
        further.get(&job).cloned().unwrap_or_default(),
    ]
    .concat();
    if keys.is_empty() { name.to_string() } else { format!("{{\"name\": {name}{keys}}}") }
}
