//! Agents that share limits. A limit stands on one member, or alike on several.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::of_cell;
use super::sums::lists_of;
use super::{Amount, Labels, Measure, Purpose, Rule, Rules, Shared, Sums, Tag, Verdict};
use crate::{Decimal, InstanceError, Lists, Problem, counted};

pub(super) struct Groups;

/// Each column of limits, with its tag and what it limits.
fn limits(rules: &Rules) -> impl Iterator<Item = (&Amount, &Tag, &Shared)> {
    rules.amounts.keys().filter_map(|amount| match amount {
        Amount::Group { tag, shared, .. } => Some((amount, tag, shared)),
        _ => None,
    })
}

impl Rules {
    /// The limit of each label, with a member that it stands on.
    pub(super) fn group_limits(
        &self,
        tag: &Tag,
        shared: &Shared,
        is_minimum: bool,
    ) -> Vec<Option<(usize, Decimal)>> {
        let amount = Amount::Group { tag: tag.clone(), shared: shared.clone(), is_minimum };
        let numbers = self.amounts.get(&amount);
        let of_group = |members: &BTreeSet<usize>| {
            members.iter().find_map(|&agent| Some((agent, *numbers?.get(&agent)?)))
        };
        self.tags.get(tag).into_iter().flat_map(Labels::values).map(of_group).collect()
    }
}

impl Rule for Groups {
    fn words(&self, problem: &Problem) -> Vec<String> {
        let tags = problem.rules.tags_for(Purpose::Group);
        tags.map(|(tag, labels)| format!("{} by {}", counted(labels.len(), "group"), tag.header)).collect()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let (rules, none) = (&problem.rules, Labels::new());
        for (amount, tag, shared) in limits(rules) {
            let (labels, header) = (rules.tags.get(tag).unwrap_or(&none), amount.header());
            let (mut numbers, all) = (BTreeMap::new(), &rules.amounts[amount]);
            let ranges = [true, false].map(|is_minimum| rules.group_limits(tag, shared, is_minimum));
            for (group, (label, members)) in labels.iter().enumerate() {
                let mut given = members.iter().filter_map(|agent| Some((*agent, *all.get(agent)?)));
                numbers.extend(given.clone());
                if let Some((first, number)) = given.next()
                    && let Some((agent, other)) = given.find(|own| own.1 != number)
                {
                    let (group, one, another) =
                        (tag.the(label), problem.the_agent(first), problem.the_agent(agent));
                    let reason = format!(
                        "{group} has a {header} of {number} on {one}, and of {other} on {another}; give it once, or alike"
                    );
                    return of_cell(amount, agent, reason);
                } else if let [Some((agent, least)), Some((_, most))] = [0, 1].map(|side| ranges[side][group])
                    && least > most
                {
                    let reason = format!(
                        "{} has a minimum of {least}, which is above its limit of {most}",
                        tag.the(label)
                    );
                    return of_cell(
                        &Amount::Group { tag: tag.clone(), shared: shared.clone(), is_minimum: true },
                        agent,
                        reason,
                    );
                }
            }
            if let Some(&agent) = all.keys().find(|agent| !numbers.contains_key(agent)) {
                return of_cell(
                    amount,
                    agent,
                    format!("{} has a {header}, but no {}", problem.the_agent(agent), tag.header),
                );
            }
        }
        let mut tags = rules.tags_for(Purpose::Group);
        let Some((Tag { header, .. }, _)) = tags.find(|(tag, _)| limits(rules).all(|own| own.1 != *tag))
        else {
            return Ok(());
        };
        let reason = format!(
            "the groups by {header} share no limit; give the agents {header}_capacity, {header}_minimum, {header}_max_jobs or {header}_max_agents"
        );
        Err(InstanceError::BadRule { reason })
    }

    fn sums<'a>(&self, problem: &'a Problem) -> Vec<Sums<'a>> {
        let rules = &problem.rules;
        let of_limit = |(tag, shared): (&'a Tag, &'a Shared)| {
            let (measure, what) = match shared {
                Shared::Load(name) if name.is_empty() => (Measure::Resource(0), "load"),
                Shared::Load(name) => (Measure::Resource(problem.resource_named(name)?), name.as_str()),
                Shared::Jobs => (Measure::Count, "number of jobs"),
                Shared::Agents => return None,
            };
            let ((pools, names), periods) = (lists_of(rules.tags.get(tag)?), problem.periods());
            let classes: Lists =
                periods.iter().map(|period| period.jobs(problem.jobs()).map(|job| job as u32)).collect();
            let [least, most] = [true, false].map(|is_minimum| rules.group_limits(tag, shared, is_minimum));
            Some(Sums {
                classes,
                pools,
                measure,
                is_own: false,
                has_minimum: least.iter().any(Option::is_some),
                limits: Box::new(move |_, pool| {
                    [least[pool], most[pool]].map(|limit| limit.map(|own| own.1))
                }),
                name: Box::new(move |class, pool| {
                    format!("the {what} of {}{}", tag.the(names[pool]), periods[class].words)
                }),
            })
        };
        BTreeSet::from_iter(limits(rules).map(|own| (own.1, own.2)))
            .into_iter()
            .filter_map(of_limit)
            .collect()
    }
}
