//! A problem before it has pairs.

use std::collections::HashSet;
use std::sync::Arc;

use super::table::Entry;
use super::{PairList, Problem, Sense};
use crate::{Decimal, InstanceError};

/// The agents and the jobs of a problem.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    /// A name for each agent.
    pub agent_names: Vec<String>,
    /// A name for each job.
    pub job_names: Vec<String>,
    /// Each agent's capacity, or `None` for no limit.
    pub capacities: Vec<Option<Decimal>>,
}

impl Frame {
    /// The agents and the jobs of `problem`.
    pub fn of(problem: &Problem) -> Self {
        Self {
            agent_names: (0..problem.agents()).map(|agent| problem.agent_name(agent).into()).collect(),
            job_names: (0..problem.jobs()).map(|job| problem.job_name(job).into()).collect(),
            capacities: (0..problem.agents()).map(|agent| problem.limit(agent)).collect(),
        }
    }

    /// The problem with these pairs, whose jobs and agents must exist.
    pub fn with_pairs(&self, pairs: &PairList, sense: Sense) -> Result<Problem, InstanceError> {
        let pairs = pairs.by_job(self.capacities.len(), self.job_names.len())?;
        self.with_rows(|job| pairs.row(job), sense)
    }

    /// The problem in which `row(job)` gives a job's pairs. It is called several times for each job.
    pub fn with_rows<Row: Iterator<Item = Entry>>(
        &self,
        row: impl Fn(usize) -> Row + Sync,
        sense: Sense,
    ) -> Result<Problem, InstanceError> {
        let jobs = self.job_names.len();
        let unlimited: Vec<_> =
            (0..self.capacities.len()).filter(|&agent| self.capacities[agent].is_none()).collect();
        let mut capacities: Vec<_> = self.capacities.iter().map(|limit| limit.unwrap_or_default()).collect();
        // To the solver, no limit is room for all the jobs that the agent may do.
        if !unlimited.is_empty() {
            let entries = (0..jobs).flat_map(&row).filter(|entry| entry.weight.parts().0 > 0);
            for entry in entries.filter(|entry| self.capacities[entry.agent as usize].is_none()) {
                capacities[entry.agent as usize] = capacities[entry.agent as usize].plus(entry.weight);
            }
        }
        let problem = Problem::from_numbers(capacities, jobs, row, sense, None)?;
        Ok(Problem {
            agent_names: names("agent", &self.agent_names)?,
            job_names: names("job", &self.job_names)?,
            unlimited,
            ..problem
        })
    }
}

/// Names that just count from 1 are no names.
fn names(kind: &'static str, names: &[String]) -> Result<Option<Arc<[String]>>, InstanceError> {
    if names.iter().zip(1_usize..).all(|(name, number)| *name == number.to_string()) {
        return Ok(None);
    }
    let mut seen = HashSet::with_capacity(names.len());
    match names.iter().find(|name| name.is_empty() || !seen.insert(name.as_str())) {
        Some(name) => Err(InstanceError::BadName { kind, name: name.clone() }),
        None => Ok(Some(names.into())),
    }
}
