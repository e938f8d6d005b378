//! How many jobs of a value an agent has, or how many agents of a value a job has.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::of_cell;
use super::sums::{Range, lists_of};
use super::{Amount, Labels, Measure, Purpose, Rule, Rules, Side, Sums, Tag, Verdict};
use crate::{Decimal, InstanceError, Problem};

pub(super) struct Quotas;

/// The columns that limit the labels of a tag: for each label and side its own, and the one for all.
struct Columns<'a>(Vec<[[Column<'a>; 2]; 2]>);

type Column<'a> = Option<&'a BTreeMap<usize, Decimal>>;

impl<'a> Columns<'a> {
    fn of(rules: &'a Rules, tag: &Tag, labels: &Labels) -> Self {
        let column =
            |label, is_minimum| rules.amounts.get(&Amount::Quota { tag: tag.clone(), label, is_minimum });
        let side =
            |label: &String, is_minimum| [column(Some(label.clone()), is_minimum), column(None, is_minimum)];
        Self(labels.keys().map(|label| [side(label, true), side(label, false)]).collect())
    }

    /// Where both columns have a number, both hold.
    fn range(&self, label: usize, member: usize) -> Range {
        let [least, most] =
            self.0[label].map(|side| side.into_iter().filter_map(move |own| own?.get(&member).copied()));
        [least.max().filter(|&least| least > Decimal::default()), most.min()]
    }
}

/// Each column of limits, with its tag and its label.
fn limits(rules: &Rules) -> impl Iterator<Item = (&Amount, &Tag, Option<&String>, bool)> {
    rules.amounts.keys().filter_map(|amount| match amount {
        Amount::Quota { tag, label, is_minimum } => Some((amount, tag, label.as_ref(), *is_minimum)),
        _ => None,
    })
}

fn tags(rules: &Rules) -> impl Iterator<Item = (&Tag, &Labels)> {
    rules.tags.iter().filter(|(tag, _)| matches!(tag.purpose, Purpose::Quota(_)))
}

impl Rules {
    /// Whether an agent must have some jobs of a value.
    pub(crate) fn has_least_quota(&self, agent: usize) -> bool {
        let mut minimums = limits(self).filter(|own| own.3 && own.0.side() == Side::Agents);
        minimums.any(|own| self.get(own.0, agent) > Some(Decimal::default()))
    }
}

impl Rule for Quotas {
    fn words(&self, problem: &Problem) -> Vec<String> {
        tags(&problem.rules).map(|(tag, _)| format!("quotas by {}", tag.header)).collect()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let rules = &problem.rules;
        for (amount, tag, label, _) in limits(rules).filter(|own| own.3) {
            let labels = rules.tags.get(tag).cloned().unwrap_or_default();
            let (columns, number) =
                (Columns::of(rules, tag, &labels), labels.keys().position(|own| Some(own) == label));
            for (&member, &least) in rules.amounts[amount].iter().filter(|own| *own.1 > Decimal::default()) {
                let (name, header) = (problem.the(amount.side(), member), amount.header());
                if let Some(label) = label.filter(|_| number.is_none()) {
                    return of_cell(
                        amount,
                        member,
                        format!("{name} has a {header} of {least}, but none has the {}", tag.the(label)),
                    );
                }
                let held = number.map_or(0..labels.len(), |number| number..number + 1);
                if let Some(most) =
                    held.filter_map(|own| columns.range(own, member)[1]).find(|&most| most < least)
                {
                    return of_cell(
                        amount,
                        member,
                        format!("{name} has a {header} of {least}, but may have at most {most}"),
                    );
                }
            }
        }
        let Some((tag, _)) = tags(rules).find(|(tag, _)| limits(rules).all(|own| own.1 != *tag)) else {
            return Ok(());
        };
        let (header, whose) = (&tag.header, if tag.purpose.side() == Side::Jobs { "agents" } else { "jobs" });
        let reason = format!(
            "the quota by {header} has no limits; give the {whose} max_{header} or min_{header}, or max_VALUE or min_VALUE for one value"
        );
        Err(InstanceError::BadRule { reason })
    }

    fn sums<'a>(&self, problem: &'a Problem) -> Vec<Sums<'a>> {
        let rules = &problem.rules;
        let of_tag = |(tag, labels): (&'a Tag, &'a Labels)| {
            let (columns, (members, names)) = (Columns::of(rules, tag, labels), lists_of(labels));
            let own = || limits(rules).filter(|own| own.1 == tag);
            let has_minimum = own().any(|own| own.3);
            if tag.purpose.side() == Side::Agents {
                let jobs = Vec::from_iter(BTreeSet::from_iter(
                    own().flat_map(|own| rules.amounts[own.0].keys().copied()),
                ));
                let (classes, named) = (jobs.iter().map(|&job| [job as u32]).collect(), jobs.clone());
                let name = move |class: usize, pool: usize| {
                    format!(
                        "the number of agents of {} for {}",
                        tag.the(names[pool]),
                        problem.the_job(named[class])
                    )
                };
                let (limits, name) =
                    (Box::new(move |class: usize, pool| columns.range(pool, jobs[class])), Box::new(name));
                return Sums {
                    classes,
                    pools: members,
                    measure: Measure::Count,
                    is_own: false,
                    has_minimum,
                    limits,
                    name,
                };
            }
            // A class is one label in one period.
            let (periods, count) = (problem.periods(), labels.len());
            let classes = periods.iter().flat_map(|period| {
                members
                    .iter()
                    .map(move |jobs| jobs.iter().copied().filter(move |&job| period.has(job as usize)))
            });
            Sums {
                classes: classes.collect(),
                pools: (0..problem.agents() as u32).map(|agent| [agent]).collect(),
                measure: Measure::Count,
                is_own: true,
                has_minimum,
                limits: Box::new(move |class, agent| columns.range(class % count, agent)),
                name: Box::new(move |class, agent| {
                    let (label, period) = (tag.the(names[class % count]), &periods[class / count].words);
                    format!("the number of jobs of {label} on {}{period}", problem.the_agent(agent))
                }),
            }
        };
        tags(rules).map(of_tag).collect()
    }
}
