//! Rules in JSON. Their keys are the headers that they have in tables.

use std::collections::BTreeMap;
use std::fmt;

use lagsur_instance::{Decimal, Problem, Resource, Rules};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Cell, Document, Exact, Name, Ordinal};
use crate::Error;
use crate::error::quote;
use crate::table::cells::Number;
use crate::table::{self, Role, Said, rule_words};

/// A job or an agent: its name, or an object with that and more.
pub(super) struct Entries {
    pub name: String,
    pub capacity: Number,
    others: BTreeMap<String, Box<RawValue>>,
}

/// Job, agent, value, weight, and then the weight in each further resource.
pub(super) struct PairRow {
    pub job: usize,
    pub agent: usize,
    pub value: Decimal,
    pub weight: Decimal,
    further: Box<[Decimal]>,
}

/// Whether a key must not be passed over.
pub(super) fn is_rule_key(key: &str) -> bool {
    rule_words::rule(key).is_some()
        || key.to_lowercase().ends_with("_capacity")
        || key.to_lowercase().ends_with("_minimum")
}

impl Document {
    pub(super) fn impose_rules(
        &self,
        problem: Problem,
        [jobs, agents]: [&[Entries]; 2],
        file: &str,
    ) -> Result<Problem, Error> {
        let resource = |name: &Name| Resource { name: name.0.clone(), ..Resource::default() };
        let mut resources: Vec<_> = self.resources.iter().map(resource).collect();
        if self.resources.iter().any(|name| name.0 == Resource::HEAD_COUNT) {
            return Err(Error::new(
                file,
                "the resource \"jobs\" is the head count, which max_jobs and min_jobs limit; rename it",
            ));
        }
        for pair in self.pairs.iter().flatten() {
            if pair.further.len() != resources.len() {
                let (job, agent, found, wanted) =
                    (pair.job + 1, pair.agent + 1, pair.further.len() + 4, resources.len() + 4);
                let message = format!(
                    "the pair [{job}, {agent}, …] has {found} numbers, but with these \"further_resources\" it needs {wanted}"
                );
                return Err(Error::new(file, message));
            }
            resources
                .iter_mut()
                .zip(&pair.further)
                .for_each(|(own, &weight)| own.usage.set_pair(pair.job, pair.agent, weight));
        }
        let (names, weight_name) =
            (agent_names(&problem), self.weight_name.as_ref().map(|name| name.0.clone()));
        let mut said = Said::new(Rules { resources, weight_name, ..Rules::default() }, &names);
        for (owner, members) in [(Role::Job, jobs), (Role::Agent, agents)] {
            for (member, entries) in members.iter().enumerate() {
                // Version 1 let an agent have other keys.
                let is_read = |key: &str| {
                    owner == Role::Job || self.version >= Some(2) || is_rule_key(key) || table::is_rule(key)
                };
                for (key, value) in entries.others.iter().filter(|(key, _)| is_read(key)) {
                    let role = role_of(&said, key).filter(|role| role.owner() == Some(owner));
                    let said = role
                        .ok_or_else(|| format!("no {owner} has such a rule"))
                        .and_then(|role| say(&mut said, role, member, value));
                    said.map_err(|message| {
                        Error::new(
                            format_args!("{file}, {owner} {}, key {}", quote(&entries.name), quote(key)),
                            message,
                        )
                    })?;
                }
            }
        }
        finish(problem, said, &self.rules, file)
    }
}

/// Imposes the rules that stand beside matrices.
pub(super) fn impose_lists(
    problem: Problem,
    lists: &[(String, Box<RawValue>)],
    file: &str,
) -> Result<Problem, Error> {
    let names = agent_names(&problem);
    finish(problem, Said::new(Rules::default(), &names), lists, file)
}

fn finish(
    problem: Problem,
    mut said: Said,
    lists: &[(String, Box<RawValue>)],
    file: &str,
) -> Result<Problem, Error> {
    for (key, value) in lists {
        let fail = |message: String| Error::new(super::within(file, key), message);
        let role = role_of(&said, key)
            .ok_or_else(|| fail("\"further_resources\" does not list this resource".to_owned()))?;
        let count = if role.owner() == Some(Role::Job) { problem.jobs() } else { problem.agents() };
        let values: Vec<&RawValue> =
            serde_json::from_str(value.get()).unwrap_or_else(|_| vec![&**value; count]);
        if values.len() != count || (role.is_label() && !value.get().starts_with('[')) {
            return Err(fail(format!(
                "expected a list of {count}, one for each {}",
                role.owner().unwrap_or(Role::Job)
            )));
        }
        values
            .into_iter()
            .enumerate()
            .try_for_each(|(member, value)| say(&mut said, role, member, value))
            .map_err(fail)?;
    }
    problem.with_rules(said.rules).map_err(|error| Error::new(file, error))
}

fn agent_names(problem: &Problem) -> Vec<String> {
    (0..problem.agents()).map(|agent| problem.agent_name(agent).into_owned()).collect()
}

fn role_of(said: &Said, key: &str) -> Option<Role> {
    let resources = (0..).zip(&said.rules.resources).filter(|(_, own)| own.name != Resource::HEAD_COUNT);
    let mut limits = resources
        .flat_map(|(number, own)| [(Role::Most(number), false, own), (Role::Least(number), true, own)]);
    let limit = limits
        .find(|(_, is_minimum, own)| Resource::header(&own.name, *is_minimum).eq_ignore_ascii_case(key));
    limit.map(|limit| limit.0).or_else(|| rule_words::rule(key))
}

fn say(said: &mut Said, role: Role, member: usize, value: &RawValue) -> Result<(), String> {
    if !role.is_label() {
        return said.number(
            role,
            member,
            serde_json::from_str::<Cell>(value.get()).map_err(|error| error.to_string())?.0,
        );
    }
    let one = || serde_json::from_str::<Option<Name>>(value.get()).map(Vec::from_iter);
    let labels = serde_json::from_str(value.get())
        .or_else(|_| one())
        .map_err(|_| "expected a name, or a list of names")?;
    labels.iter().filter(|label| !label.0.is_empty()).try_for_each(|label| said.label(role, member, &label.0))
}

impl<'de> Deserialize<'de> for Entries {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = <&RawValue>::deserialize(deserializer)?.get();
        let name = |text: &str| {
            serde_json::from_str::<Name>(text)
                .map(|name| name.0)
                .map_err(|_| de::Error::custom("expected a name"))
        };
        if !text.starts_with('{') {
            return Ok(Self { name: name(text)?, capacity: Number::Blank, others: BTreeMap::new() });
        }
        let mut others: BTreeMap<String, Box<RawValue>> =
            serde_json::from_str(text).map_err(de::Error::custom)?;
        let capacity =
            others.remove("capacity").map(|value| serde_json::from_str::<Cell>(value.get())).transpose();
        Ok(Self {
            name: name(others.remove("name").ok_or_else(|| de::Error::missing_field("name"))?.get())?,
            capacity: capacity.map_err(de::Error::custom)?.map_or(Number::Blank, |cell| cell.0),
            others,
        })
    }
}

impl<'de> Deserialize<'de> for PairRow {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(PairVisitor)
    }
}

struct PairVisitor;

impl<'de> Visitor<'de> for PairVisitor {
    type Value = PairRow;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a pair as [job, agent, cost or profit, weight]")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<PairRow, A::Error> {
        let short = |count| de::Error::invalid_length(count, &self);
        let (Ordinal(job), Ordinal(agent)) =
            (list.next_element()?.ok_or_else(|| short(0))?, list.next_element()?.ok_or_else(|| short(1))?);
        let (Exact(value), Exact(weight)) =
            (list.next_element()?.ok_or_else(|| short(2))?, list.next_element()?.ok_or_else(|| short(3))?);
        let mut further = Vec::new();
        while let Some(Exact(weight)) = list.next_element()? {
            further.push(weight);
        }
        Ok(PairRow { job, agent, value, weight, further: further.into() })
    }
}
