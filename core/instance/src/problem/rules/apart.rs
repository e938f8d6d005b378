//! Jobs that go to different agents or to different groups of them, and agents that no job has together.

use std::collections::HashMap;

use super::sums::lists_of;
use super::{Measure, Purpose, RULES, Rule, Rules, Sums, Tally, Verdict, of_job, so_many};
use crate::{Allocation, InstanceError, Lists, Problem};

pub(super) struct Apart;

/// Jobs that go to different agents.
pub struct ApartSet {
    /// In rising order.
    pub jobs: Vec<usize>,
    /// What follows "go apart", such as `under 'db'`.
    pub reason: String,
    /// The header of the rule that says so.
    pub rule: &'static str,
}

impl Problem {
    /// The sets of jobs that go to different agents, under any rule.
    #[doc(hidden)]
    pub fn apart_sets(&self) -> Vec<ApartSet> {
        RULES.iter().flat_map(|rule| rule.apart_sets(self)).collect()
    }
}

impl Rule for Apart {
    fn last_job(&self, rules: &Rules) -> Option<usize> {
        rules.apart.values().flatten().max().copied()
    }

    fn words(&self, problem: &Problem) -> Vec<String> {
        let rules = &problem.rules;
        let by: String =
            rules.tags_for(Purpose::ApartBy).map(|(tag, _)| format!(" by {}", tag.header)).collect();
        let of_agents = rules.tags_for(Purpose::AgentsApart).map(|(_, labels)| labels.len()).sum();
        [
            so_many(rules.apart.len(), "group", &format!(" apart{by}")),
            so_many(of_agents, "group", " of agents apart"),
        ]
        .concat()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        if let Some((tag, _)) =
            problem.rules.tags_for(Purpose::ApartBy).next().filter(|_| problem.rules.apart.is_empty())
        {
            let reason = format!(
                "jobs that go apart are to differ in their {}, but no job has a label under apart; if the agents of each job are to differ in it, give --column agents_apart={}",
                tag.header, tag.header
            );
            return Err(InstanceError::BadRule { reason });
        } else if problem.rules.together.is_empty() {
            return Ok(());
        }
        let team_of = problem.teams().transposed();
        for ApartSet { jobs, reason, rule } in problem.apart_sets() {
            let mut seen = HashMap::new();
            if let Some((job, other)) =
                jobs.iter().find_map(|&job| Some((job, seen.insert(team_of.get(job), job)?)))
            {
                let (name, other) = (problem.the_job(job), problem.the_job(other));
                return of_job(
                    job,
                    rule,
                    format!("{name} and {other} are to go together, and also apart {reason}"),
                );
            }
        }
        Ok(())
    }

    fn judge(&self, problem: &Problem, allocation: &Allocation, tally: &mut Tally) {
        // Two jobs may overlap in many cliques, and are named once.
        let mut known = std::collections::HashSet::new();
        for ApartSet { jobs, reason, rule } in problem.apart_sets() {
            let mut holders = HashMap::new();
            for (job, agent) in
                jobs.iter().flat_map(|&job| allocation.agents_of(job).map(move |agent| (job, agent)))
            {
                if let Some(other) =
                    holders.insert(agent, job).filter(|&other| other != job && agent < problem.agents())
                    && (rule == "apart" || known.insert((other, job, agent)))
                {
                    let (other, job, agent) =
                        (problem.the_job(other), problem.the_job(job), problem.the_agent(agent));
                    tally
                        .faults
                        .push(format!("{other} and {job} must go apart {reason}, but both go to {agent}"));
                }
            }
        }
    }

    fn apart_sets(&self, problem: &Problem) -> Vec<ApartSet> {
        let set = |(label, jobs): (&String, &std::collections::BTreeSet<usize>)| ApartSet {
            jobs: jobs.iter().copied().collect(),
            reason: format!("under '{label}'"),
            rule: "apart",
        };
        problem.rules.apart.iter().map(set).collect()
    }

    fn sums<'a>(&self, problem: &'a Problem) -> Vec<Sums<'a>> {
        let (rules, mut all) = (&problem.rules, Vec::new());
        let mut at_most_one = |classes: Lists, pools: Lists, name| {
            let limits = Box::new(|_, _| [None, Some(1.into())]);
            all.push(Sums {
                classes,
                pools,
                measure: Measure::Count,
                is_own: false,
                has_minimum: false,
                limits,
                name,
            });
        };
        for (tag, labels) in rules.tags_for(Purpose::ApartBy) {
            let ((classes, groups), (pools, names)) = (lists_of(&rules.apart), lists_of(labels));
            let name = move |class: usize, pool: usize| {
                format!(
                    "the number of jobs that go apart under '{}' in {}",
                    groups[class],
                    tag.the(names[pool])
                )
            };
            at_most_one(classes, pools, Box::new(name));
        }
        for (_, labels) in rules.tags_for(Purpose::AgentsApart) {
            let jobs = Vec::from_iter(rules.needs.iter().filter(|own| *own.1 > 1).map(|own| *own.0));
            let (classes, (pools, names)) =
                (jobs.iter().map(|&job| [job as u32]).collect(), lists_of(labels));
            let name = move |class: usize, pool: usize| {
                format!(
                    "the number of agents that are apart under '{}' for {}",
                    names[pool],
                    problem.the_job(jobs[class])
                )
            };
            at_most_one(classes, pools, Box::new(name));
        }
        all
    }
}
