//! How many agents a job needs, and what it costs to leave one of those places empty.

use super::{Account, Rule, Rules, Tally, Verdict, of_job, so_many};
use crate::{Allocation, Decimal, Problem, Unassigned, counted};

/// The most agents that one job may need.
const MOST_NEEDED: usize = 10_000;

pub(super) struct Places;

impl Problem {
    /// The number of different agents that a job needs.
    pub fn agents_needed(&self, job: usize) -> usize {
        self.rules.needs.get(&job).copied().unwrap_or(1)
    }

    /// Whether some job needs more than one agent.
    #[doc(hidden)]
    pub fn has_several_places(&self) -> bool {
        self.rules.needs.values().any(|&need| need > 1)
    }

    /// The terms on which a place of this job may stay empty, if it may.
    #[doc(hidden)]
    pub fn leaving(&self, job: usize) -> Option<Unassigned> {
        self.rules.penalties.get(&job).copied().map(Unassigned::Penalty).or(self.unassigned)
    }

    /// What each empty place of a job costs, and how many it has.
    fn penalty_for_places(&self, job: usize, allocation: &Allocation) -> Result<(Decimal, usize), String> {
        let (agents, need) = (allocation.agents_of(job), self.agents_needed(job));
        let (count, name) = (agents.clone().count(), || self.the_job(job));
        if let Some((agent, _)) =
            agents.clone().zip(agents.skip(1)).find(|(one, next)| one == next && *one < self.agents())
        {
            return Err(format!("{} goes to {} twice", name(), self.the_agent(agent)));
        }
        match self.leaving(job).filter(|_| count < need) {
            Some(terms) => Ok((terms.leaving().penalty, need - count)),
            None if count == need => Ok(Default::default()),
            None if count == 0 => Err(format!("{} has no agent", name())),
            None => Err(format!("{} has {}, but needs {need}", name(), counted(count, "agent"))),
        }
    }
}

impl Rule for Places {
    fn last_job(&self, rules: &Rules) -> Option<usize> {
        rules.needs.keys().chain(rules.penalties.keys()).max().copied()
    }

    fn words(&self, problem: &Problem) -> Vec<String> {
        let needs = problem.rules.needs.values();
        [
            so_many(needs.clone().filter(|&&need| need > 1).count(), "job", " for several agents"),
            so_many(needs.filter(|&&need| need == 0).count(), "job", " for no agent"),
            so_many(problem.rules.penalties.len(), "job", " with a penalty"),
        ]
        .concat()
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let Some((&job, need)) = problem.rules.needs.iter().find(|(_, need)| **need > MOST_NEEDED) else {
            return Ok(());
        };
        of_job(
            job,
            "agents_needed",
            format!("{} needs {need} agents, and the limit is {MOST_NEEDED}", problem.the_job(job)),
        )
    }

    fn judge(&self, problem: &Problem, allocation: &Allocation, tally: &mut Tally) {
        for job in 0..problem.jobs() {
            match problem.penalty_for_places(job, allocation) {
                Ok((penalty, empty)) => (0..empty)
                    .for_each(|_| tally.objective.add(Account::Penalties, problem.sense.signed(penalty))),
                Err(fault) => tally.faults.push(fault),
            }
        }
    }
}
