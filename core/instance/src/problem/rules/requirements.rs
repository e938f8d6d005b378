//! What a problem asks of a solution, in parts that can be lifted one by one.

use std::collections::BTreeSet;

use super::{Amount, Purpose, Shared, Side};
use crate::{Decimal, Problem, Terms, counted, printable};

/// One thing that a problem asks. Lifting it takes no solution away.
pub struct Requirement {
    /// The header or the key that states it.
    pub rule: String,
    /// What it asks, as a sentence without its full stop.
    pub words: String,
    /// The job that it is said of.
    pub job: Option<usize>,
    /// The agent that it is said of.
    pub agent: Option<usize>,
    /// Takes it out of some terms.
    pub lift: Box<dyn Fn(&mut Terms) + Send + Sync>,
}

impl Requirement {
    fn new(
        rule: impl Into<String>,
        words: String,
        lift: impl Fn(&mut Terms) + Send + Sync + 'static,
    ) -> Self {
        Self { rule: rule.into(), words, job: None, agent: None, lift: Box::new(lift) }
    }

    fn of(self, side: Side, member: usize) -> Self {
        match side {
            Side::Jobs => Self { job: Some(member), ..self },
            Side::Agents => Self { agent: Some(member), ..self },
        }
    }
}

impl Problem {
    /// What its rules ask, and last its capacities. That jobs are placed, and only on allowed agents, is not among them.
    #[doc(hidden)]
    pub fn requirements(&self) -> Vec<Requirement> {
        let mut all = self.requirements_of_jobs();
        all.extend(self.requirements_of_columns());
        if let Some(most) = self.rules.moves.as_ref().and_then(|moves| moves.most) {
            let words = format!("there may be at most {}", counted(most, "move"));
            all.push(Requirement::new("max_moves", words, |terms| {
                terms.rules.moves.iter_mut().for_each(|moves| moves.most = None);
            }));
        }
        if let Some(most) = self.rules.max_agents {
            // Without any such limit, agents with a minimum could no longer stay idle.
            let lift = |terms: &mut Terms| terms.rules.max_agents = Some(terms.capacities.len());
            all.push(Requirement::new(
                "max_agents",
                format!("at most {} may have jobs", counted(most, "agent")),
                lift,
            ));
        }
        all.extend([true, false].into_iter().flat_map(|is_minimum| self.requirements_of_loads(is_minimum)));
        all
    }

    fn requirements_of_jobs(&self) -> Vec<Requirement> {
        let (rules, mut all) = (&*self.rules, Vec::new());
        for &(job, agent) in &rules.pins {
            let words = format!("{} is pinned to {}", self.the_job(job), self.the_agent(agent));
            let pin =
                Requirement::new("pinned_to", words, move |terms| _ = terms.rules.pins.remove(&(job, agent)));
            all.push(pin.of(Side::Jobs, job).of(Side::Agents, agent));
        }
        for (rule, labels) in [("together", &rules.together), ("apart", &rules.apart)] {
            all.extend(labels.keys().cloned().map(|label| {
                Requirement::new(
                    rule,
                    format!("the jobs under '{}' go {rule}", printable(&label)),
                    move |terms| {
                        if rule == "apart" { &mut terms.rules.apart } else { &mut terms.rules.together }
                            .remove(&label);
                    },
                )
            }));
        }
        for (&job, &start) in rules.amounts.get(&Amount::StartsAt).into_iter().flatten() {
            let [start, end] = [start, rules.get(&Amount::EndsAt, job).unwrap_or(start)]
                .map(|time| rules.time_in_words(time));
            let words = format!("{} runs from {start} to {end}", self.the_job(job));
            let lift = move |terms: &mut Terms| {
                [Amount::StartsAt, Amount::EndsAt]
                    .into_iter()
                    .for_each(|own| terms.rules.set(own, job, None));
            };
            all.push(Requirement::new("starts_at", words, lift).of(Side::Jobs, job));
        }
        all
    }

    fn requirements_of_columns(&self) -> Vec<Requirement> {
        let (rules, mut all) = (&*self.rules, Vec::new());
        for (tag, labels) in rules.tags_for(Purpose::AgentsApart) {
            all.extend(labels.keys().map(|label| (tag.clone(), label.clone())).map(|(tag, label)| {
                let words = format!("no job has two agents under '{}'", printable(&label));
                Requirement::new(tag.purpose.key(), words, move |terms| {
                    terms.rules.tags.get_mut(&tag).and_then(|labels| labels.remove(&label));
                    terms.rules.tags.retain(|_, labels| !labels.is_empty());
                })
            }));
        }
        all.extend(rules.tags_for(Purpose::ApartBy).map(|own| own.0.clone()).map(|tag| {
            let words = format!("jobs that go apart differ in their {}", printable(&tag.header));
            Requirement::new(tag.purpose.key(), words, move |terms| _ = terms.rules.tags.remove(&tag))
        }));
        for (amount, numbers) in &rules.amounts {
            // The limit of `whose` stands on these members, and becomes `lifted` there.
            let limit =
                |whose: String, number: Decimal, members: BTreeSet<usize>, lifted: Option<Decimal>| {
                    let (header, amount) = (amount.header(), amount.clone());
                    let words = format!("the {} of {whose} is {number}", printable(&header));
                    Requirement::new(header, words, move |terms| {
                        members.iter().for_each(|&member| terms.rules.set(amount.clone(), member, lifted));
                    })
                };
            match amount {
                Amount::Quota { .. } => all.extend(numbers.iter().map(|(&member, &number)| {
                    limit(self.the(amount.side(), member), number, [member].into(), None)
                        .of(amount.side(), member)
                })),
                Amount::Group { tag, shared, is_minimum } => {
                    let groups = rules.tags.get(tag).into_iter().flatten();
                    for ((label, members), own) in groups.zip(rules.group_limits(tag, shared, *is_minimum)) {
                        let lifted = (*shared == Shared::Agents).then(|| (members.len() as u64).into());
                        all.extend(
                            own.map(|(_, number)| limit(tag.the(label), number, members.clone(), lifted)),
                        );
                    }
                }
                _ => {}
            }
        }
        all
    }

    fn requirements_of_loads(&self, is_minimum: bool) -> impl Iterator<Item = Requirement> {
        let rows = (0..self.resources()).flat_map(|own| (0..self.agents()).map(move |agent| (agent, own)));
        rows.filter_map(move |(agent, resource)| {
            let limit = if is_minimum {
                self.resource_minimum(agent, resource)
            } else {
                self.most_load(agent, resource)
            }?;
            let header = self.limit_header(resource, is_minimum);
            let more =
                if !is_minimum && self.overtime(agent, resource).is_some() { " with overtime" } else { "" };
            let words = format!("the {} of {} is {limit}{more}", printable(&header), self.the_agent(agent));
            let lift = move |terms: &mut Terms| match is_minimum {
                true => terms.drop_minimum(agent, resource),
                false => terms.set_capacity(agent, resource, None),
            };
            Some(Requirement::new(header, words, lift).of(Side::Agents, agent))
        })
    }
}
