//! A problem before it has pairs.

use std::collections::HashSet;
use std::sync::Arc;

use super::table::Entry;
use super::{PairList, Problem, Sense};
use crate::{Decimal, Instance, InstanceError, Pair, Twins};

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
        self.with_job_rows(self.job_names.len(), |job| pairs.row(job), sense)
    }

    /// The problem in which `row(job)` gives the pairs of each of so many `jobs`, which need have no names.
    ///
    /// It is called several times for each job.
    pub(super) fn with_job_rows<Row: Iterator<Item = Entry>>(
        &self,
        jobs: usize,
        row: impl Fn(usize) -> Row + Sync,
        sense: Sense,
    ) -> Result<Problem, InstanceError> {
        self.with_twins(&Twins::default(), jobs, row, sense)
    }

    /// The agents with the same capacity and `key`, which must have the same pairs with so many `jobs`.
    pub fn twins<Key: std::hash::Hash + Eq>(&self, jobs: usize, key: impl Fn(usize) -> Key) -> Twins {
        Twins::by(self.capacities.len(), jobs, |agent| (self.capacities[agent], key(agent)))
    }

    /// The problem in which `row(job)` gives a job's pairs on the leaders of such `twins`.
    pub fn with_twins<Row: Iterator<Item = Entry>>(
        &self,
        twins: &Twins,
        jobs: usize,
        row: impl Fn(usize) -> Row + Sync,
        sense: Sense,
    ) -> Result<Problem, InstanceError> {
        let mut capacities: Vec<_> = self.capacities.iter().map(|limit| limit.unwrap_or_default()).collect();
        // To the solver, no limit is room for all the jobs that the agent may do.
        if self.capacities.contains(&None) {
            let entries = (0..jobs).flat_map(&row).filter(|entry| entry.weight.parts().0 > 0);
            for entry in entries.filter(|entry| self.capacities[entry.agent as usize].is_none()) {
                capacities[entry.agent as usize] = capacities[entry.agent as usize].plus(entry.weight);
            }
        }
        twins.copy_from_leaders(&mut capacities);
        self.name(Problem::from_numbers(capacities, twins, jobs, row, sense, None)?)
    }

    /// The problem in which every job may go to every agent, with one weight, at `cost(job, agent)` / 10^`places`.
    ///
    /// This goes straight to the solver's integers. `None` if some number has too many digits for that.
    pub fn with_costs(
        &self,
        cost: impl Fn(usize, usize) -> i64 + Sync,
        places: u8,
        weights: &[Decimal],
    ) -> Option<Result<Problem, InstanceError>> {
        let weight_places =
            weights.iter().chain(self.capacities.iter().flatten()).map(|number| number.parts().1).max()?;
        let whole = |number: &Decimal| i64::try_from(number.rounded(weight_places.into()).0).ok();
        let weights = weights.iter().map(whole).collect::<Option<Vec<_>>>()?;
        let total = weights.iter().try_fold(0_i64, |total, &weight| total.checked_add(weight));
        let capacities =
            self.capacities.iter().map(|limit| limit.as_ref().map_or(total, whole)).collect::<Option<_>>()?;
        let row = |job, pairs: &mut Vec<_>| {
            let pair = |agent| Pair { agent: agent as u32, cost: cost(job, agent), weight: weights[job] };
            pairs.extend((0..self.capacities.len()).map(pair));
        };
        match Instance::from_rows(capacities, weights.len(), row) {
            Err(InstanceError::Overflow { .. }) => None,
            built => Some(
                built.and_then(|instance| self.name(Problem::from_instance(instance, places, weight_places))),
            ),
        }
    }

    pub(super) fn name(&self, problem: Problem) -> Result<Problem, InstanceError> {
        Ok(Problem {
            agent_names: names("agent", &self.agent_names)?,
            job_names: names("job", &self.job_names)?,
            unlimited: (0..self.capacities.len()).filter(|&agent| self.capacities[agent].is_none()).collect(),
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
