//! Writes a problem as JSON: version 1 without rules, and version 2 with them.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::io::{self, Write};

use lagsur_instance::{Problem, Resource};
use serde_json::json;

use super::VERSION;
use crate::table::Role;

pub(crate) fn write(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    write_version(problem, if problem.has_rules() { VERSION } else { 1 }, writer)
}

/// Writes the latest version, which tells no limit from a large one. What no format records is left to the caller.
pub fn write_latest_json(problem: &Problem, writer: &mut dyn Write) -> io::Result<()> {
    write_version(problem, VERSION, writer)
}

fn write_version(problem: &Problem, version: u32, writer: &mut dyn Write) -> io::Result<()> {
    let rules = problem.rules();
    writeln!(
        writer,
        "{{\n\"format\": \"lagsur\",\n\"version\": {version},\n\"sense\": \"{}\",",
        problem.sense()
    )?;
    let further: Vec<_> =
        (1..problem.resources()).filter(|&own| problem.resource_name(own) != Resource::HEAD_COUNT).collect();
    if let Some(name) = &rules.weight_name {
        writeln!(writer, "\"weight_name\": {},", json!(name))?;
    }
    if !further.is_empty() {
        let names: Vec<_> = further.iter().map(|&own| problem.resource_name(own)).collect();
        writeln!(writer, "\"further_resources\": {},", json!(names))?;
    }
    write_list(
        "agents",
        (0..problem.agents()).map(|agent| agent_entry(problem, agent, version)),
        ",",
        writer,
    )?;
    let labels = [&rules.together, &rules.apart].map(labels_by_job);
    write_list("jobs", (0..problem.jobs()).map(|job| job_entry(problem, job, &labels)), ",", writer)?;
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

fn agent_entry(problem: &Problem, agent: usize, version: u32) -> String {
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
    format!("{{\"name\": {}{keys}}}", json!(problem.agent_name(agent)))
}

fn labels_by_job(groups: &BTreeMap<String, BTreeSet<usize>>) -> BTreeMap<usize, Vec<&String>> {
    let mut labels = BTreeMap::<_, Vec<_>>::new();
    groups
        .iter()
        .for_each(|(label, jobs)| jobs.iter().for_each(|&job| labels.entry(job).or_default().push(label)));
    labels
}

fn job_entry(
    problem: &Problem,
    job: usize,
    [together, apart]: &[BTreeMap<usize, Vec<&String>>; 2],
) -> String {
    let (rules, name) = (problem.rules(), json!(problem.job_name(job)));
    let pins: Vec<_> = rules.pins_of(job).map(|agent| problem.agent_name(agent)).collect();
    let keys = [
        key(Role::Need, rules.needs.get(&job)),
        key(Role::Penalty, rules.penalties.get(&job)),
        key(Role::Pin, (!pins.is_empty()).then(|| json!(pins))),
        key(Role::Together, together.get(&job).map(|labels| json!(labels))),
        key(Role::Apart, apart.get(&job).map(|labels| json!(labels))),
    ]
    .concat();
    if keys.is_empty() { name.to_string() } else { format!("{{\"name\": {name}{keys}}}") }
}
