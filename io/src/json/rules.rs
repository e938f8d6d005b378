//! Rules in JSON. Their keys are the headers that they have in tables.

use std::collections::BTreeMap;
use std::fmt;

use lagsur_instance::{Allocation, Amount, Decimal, Moves, Problem, Purpose, Resource, Rules, Side};
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::{Cell, Document, Exact, Name, Ordinal, parse, within};
use crate::error::quote;
use crate::table::cells::Number;
use crate::table::scheme::{Scheme, is_own_name};
use crate::table::{self, Index, Role, Said, nearest, rule_words};
use crate::{DecimalMark, Error, ensure_room_under};

/// A job or an agent: its name, or an object with that and more.
pub(super) struct Entries {
    pub name: String,
    pub capacity: Number,
    pub others: BTreeMap<String, Box<RawValue>>,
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
fn is_rule_key(key: &str) -> bool {
    rule_words::rule(key).is_some()
        || is_own_name(key)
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
        if self.pairs.is_some() && self.resources.iter().any(|name| name.0 == Resource::HEAD_COUNT) {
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
        let names = Vec::from_iter((0..problem.agents()).map(|agent| problem.agent_name(agent).into_owned()));
        let weight_name = self.weight_name.as_ref().map(|name| name.0.clone());
        let rules = if self.pairs.is_some() {
            Rules { resources, weight_name, ..Rules::default() }
        } else {
            Rules::default()
        };
        let (mut said, counts) = (Said::new(rules, &names), [problem.jobs(), problem.agents()]);
        self.say_tags(&mut said, [jobs, agents], counts, file)?;
        let scheme = Scheme::of(&said.rules);
        for (side, members) in [(Side::Jobs, jobs), (Side::Agents, agents)] {
            for (member, entries) in members.iter().enumerate() {
                for (key, value) in &entries.others {
                    self.say_entry(&mut said, &scheme, (side, member), key, value).map_err(|message| {
                        let (owner, name) = (Role::of_side(side), quote(&entries.name));
                        Error::new(format_args!("{file}, {owner} {name}, key {}", quote(key)), message)
                    })?;
                }
            }
        }
        for (key, value) in self.others.iter().filter(|own| Role::of(&own.0).is_none()) {
            say_list(&mut said, &scheme, counts, key, value)
                .map_err(|message| Error::new(within(file, key), message))?;
        }
        let mut rules = said.finish(Some(DecimalMark::Point)).map_err(|(amount, job, message)| {
            Error::new(format_args!("{file}, {}, key '{}'", problem.the_job(job), amount.header()), message)
        })?;
        let count = |key| self.other(key).map(|value| parse::<usize>(file, key, Some(value))).transpose();
        rules.max_agents = count("max_agents")?;
        let cost = self
            .other("move_cost")
            .map(|value| parse::<Exact>(file, "move_cost", Some(value)))
            .transpose()?;
        let most = count("max_moves")?;
        if cost.is_some() || most.is_some() {
            let start = parse::<Vec<&RawValue>>(file, "start", self.other("start"))?;
            let start = start_of(&start, counts[0], &names)
                .map_err(|message| Error::new(within(file, "start"), message))?;
            rules.moves = Some(Moves { start, cost: cost.map(|own| own.0).unwrap_or_default(), most });
        }
        if rules != Rules::default() {
            ensure_room_under(&problem, &rules, 2, 0).map_err(|message| Error::new(file, message))?;
        }
        let problem = problem.with_rules(rules).map_err(|error| Error::new(file, error))?;
        let is_worst_first =
            self.other("worst_first").map_or(Ok(false), |value| parse(file, "worst_first", Some(value)))?;
        Ok(if is_worst_first { problem.with_worst_first() } else { problem })
    }

    /// Takes one key of a job or of an agent.
    fn say_entry(
        &self,
        said: &mut Said,
        scheme: &Scheme,
        (side, member): (Side, usize),
        key: &str,
        value: &RawValue,
    ) -> Result<(), String> {
        let owner = Role::of_side(side);
        if said
            .rules
            .tags
            .keys()
            .any(|tag| tag.header == key && tag.purpose.side() == side && tag.purpose != Purpose::AgentsApart)
        {
            return Ok(());
        }
        // Version 1 let an agent have other keys.
        let is_free = side == Side::Agents && self.version < Some(2);
        match role_of(said, scheme, key, |own| own == side)? {
            Some(Role::Apart) if side == Side::Agents => {
                say(said, Role::Tag(Purpose::AgentsApart), "", member, value)
            }
            Some(role) if role.owner() == Some(owner) => say(said, role, "", member, value),
            role if is_free
                && (role.is_some_and(Role::is_time) || !(is_rule_key(key) || table::is_rule(key))) =>
            {
                Ok(())
            }
            _ => Err(format!("no {owner} has such a rule")),
        }
    }
}

/// Takes a key of the document, if it is a rule that holds for all jobs or agents, or has a list with a value for each.
fn say_list(
    said: &mut Said,
    scheme: &Scheme,
    counts: [usize; 2],
    key: &str,
    value: &RawValue,
) -> Result<(), String> {
    let is_list = value.get().starts_with('[');
    let role = match role_of(said, scheme, key, |_| true)? {
        _ if super::OWN_KEYS.split(' ').any(|own| own == key)
            || said.rules.tags.keys().any(|tag| tag.header == key && tag.purpose != Purpose::AgentsApart) =>
        {
            return Ok(());
        }
        Some(role) if is_list || !role.is_time() => role,
        None if is_rule_key(key) => {
            return Err("neither \"further_resources\" nor \"group\" lists what this limits".to_owned());
        }
        _ => return Ok(()),
    };
    let owner = role.owner().unwrap_or(Role::Job);
    let count = counts[usize::from(owner == Role::Agent)];
    let values: Vec<&RawValue> = serde_json::from_str(value.get()).unwrap_or_else(|_| vec![value; count]);
    if values.len() != count || (role.is_label() && !is_list) {
        return Err(format!("expected a list of {count}, one for each {owner}"));
    }
    say_all(said, role, "", values.into_iter().enumerate())
}

/// The solution in a list that names the agents of each job.
fn start_of(list: &[&RawValue], jobs: usize, names: &[String]) -> Result<Allocation, String> {
    if list.len() != jobs {
        return Err(format!("expected a list of {jobs}, one for each job"));
    }
    let (agents, mut pairs) = (Index::new(names), Vec::new());
    for (job, entry) in list.iter().enumerate() {
        for name in names_in(entry)? {
            let unknown = || format!("there is no agent {}{}", quote(&name), nearest(&name, names));
            pairs.push((job, agents.find(&name).ok_or_else(unknown)?));
        }
    }
    Ok(Allocation::from_pairs(jobs, pairs))
}

/// The role that a key has, or else the further column of numbers that it names among the sides that `fits`.
pub(super) fn known_role<'s>(
    rules: &Rules,
    scheme: &'s Scheme,
    key: &str,
    fits: impl Fn(Side) -> bool,
) -> Result<(Option<Role>, Option<&'s Amount>), String> {
    let resources = (0..).zip(&rules.resources).filter(|(_, own)| own.name != Resource::HEAD_COUNT);
    let mut limits = resources
        .flat_map(|(number, own)| [(Role::Most(number), false, own), (Role::Least(number), true, own)]);
    let limit = limits
        .find(|(_, is_minimum, own)| Resource::header(&own.name, *is_minimum).eq_ignore_ascii_case(key));
    let is_taken = limit.is_some() || key.parse::<Role>().is_ok();
    let amount = if is_taken { None } else { scheme.find(key, fits)? };
    Ok((limit.map(|limit| limit.0).or_else(|| rule_words::rule(key)).filter(|_| amount.is_none()), amount))
}

fn role_of(
    said: &mut Said,
    scheme: &Scheme,
    key: &str,
    fits: impl Fn(Side) -> bool,
) -> Result<Option<Role>, String> {
    let (role, amount) = known_role(&said.rules, scheme, key, fits)?;
    Ok(role.or(amount.map(|amount| said.role_of(amount))))
}

pub(super) fn names_in(value: &RawValue) -> Result<Vec<String>, String> {
    let one = || serde_json::from_str::<Option<Name>>(value.get()).map(Vec::from_iter);
    let names = serde_json::from_str(value.get())
        .or_else(|_| one())
        .map_err(|_| "expected a name, or a list of names")?;
    Ok(names.into_iter().map(|name| name.0).filter(|name| !name.is_empty()).collect())
}

pub(super) fn say_all<'v>(
    said: &mut Said,
    role: Role,
    header: &str,
    mut cells: impl Iterator<Item = (usize, &'v RawValue)>,
) -> Result<(), String> {
    cells.try_for_each(|(member, value)| say(said, role, header, member, value))
}

fn say(said: &mut Said, role: Role, header: &str, member: usize, value: &RawValue) -> Result<(), String> {
    match serde_json::from_str::<Cell>(value.get()) {
        // A time keeps all its digits.
        Ok(Cell(Number::Finite(time))) if role.is_time() => {
            said.label(role, header, member, &time.to_string())
        }
        _ if role.is_label() => {
            names_in(value)?.iter().try_for_each(|label| said.label(role, header, member, label))
        }
        cell => said.number(role, member, cell.map_err(|error| error.to_string())?.0),
    }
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
