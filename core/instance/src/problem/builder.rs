use std::collections::HashSet;
use std::sync::Arc;

use super::table::{Decimals, Entry};
use super::{Problem, Sense};
use crate::{Decimal, InstanceError};

/// Collects agents, jobs and their allowed pairs. Made by [`Problem::builder`].
///
/// A number may be an integer, an `f64`, a text such as `"0.1"`, or a [`Decimal`]. Mistakes are reported by
/// [`build`](Self::build).
#[derive(Clone, Debug, Default)]
pub struct ProblemBuilder {
    agent_names: Vec<String>,
    job_names: Vec<String>,
    capacities: Vec<Decimal>,
    pairs: Vec<(u32, u32)>,
    values: Decimals,
    weights: Decimals,
    error: Option<InstanceError>,
}

impl ProblemBuilder {
    /// Adds an agent and returns its number, counted from 0.
    pub fn agent(&mut self, name: impl AsRef<str>, capacity: impl TryInto<Decimal>) -> usize {
        let agent = self.agent_names.len();
        self.agent_names.push(name.as_ref().trim().to_owned());
        self.capacities.push(Decimal::default());
        self.set_capacity(agent, capacity);
        agent
    }

    /// Changes the capacity of an agent. Panics if there is no such agent.
    pub fn set_capacity(&mut self, agent: usize, capacity: impl TryInto<Decimal>) {
        match capacity.try_into() {
            Ok(capacity) => self.capacities[agent] = capacity,
            Err(_) => self.fail(InstanceError::BadCapacity { agent }),
        }
    }

    /// Adds a job and returns its number, counted from 0.
    pub fn job(&mut self, name: impl AsRef<str>) -> usize {
        self.job_names.push(name.as_ref().trim().to_owned());
        self.job_names.len() - 1
    }

    /// Allows a job on an agent, at a cost or profit and a weight. A pair that is never given is forbidden.
    #[inline]
    pub fn pair(
        &mut self,
        job: usize,
        agent: usize,
        value: impl TryInto<Decimal>,
        weight: impl TryInto<Decimal>,
    ) {
        match (value.try_into(), weight.try_into()) {
            _ if job >= self.job_names.len() || agent >= self.agent_names.len() => {
                self.fail(InstanceError::UnknownPair { job, agent })
            }
            (Ok(value), Ok(weight)) => {
                self.pairs.push((job as u32, agent as u32));
                self.values.push(value);
                self.weights.push(weight);
            }
            _ => self.fail(InstanceError::BadPair { job, agent }),
        }
    }

    fn fail(&mut self, error: InstanceError) {
        self.error.get_or_insert(error);
    }

    /// The problem, with the values read as costs or as profits.
    pub fn build(self, sense: Sense) -> Result<Problem, InstanceError> {
        if let Some(error) = self.error {
            return Err(error);
        }
        let jobs = self.job_names.len();
        let mut starts = vec![0; jobs + 2];
        self.pairs.iter().for_each(|&(job, _)| starts[job as usize + 2] += 1);
        (2..jobs + 2).for_each(|job| starts[job] += starts[job - 1]);
        let mut order = vec![0; self.pairs.len()];
        for (index, &(job, _)) in self.pairs.iter().enumerate() {
            order[starts[job as usize + 1]] = index;
            starts[job as usize + 1] += 1;
        }
        // The instance would find most repeats too, but not among pairs that it drops as too heavy.
        let mut last_job = vec![u32::MAX; self.capacities.len()];
        for (job, agent) in order.iter().map(|&index| self.pairs[index]) {
            if std::mem::replace(&mut last_job[agent as usize], job) == job {
                return Err(InstanceError::RepeatedPair { job: job as usize, agent: agent as usize });
            }
        }
        let entry = |&index: &usize| Entry {
            agent: self.pairs[index].1,
            value: self.values.get(index),
            weight: self.weights.get(index),
        };
        let row = |job: usize| order[starts[job]..starts[job + 1]].iter().map(entry);
        let problem = Problem::from_numbers(self.capacities, jobs, row, sense, None)?;
        Ok(Problem {
            agent_names: names("agent", self.agent_names)?,
            job_names: names("job", self.job_names)?,
            ..problem
        })
    }
}

/// Names that just count from 1 are no names.
fn names(kind: &'static str, names: Vec<String>) -> Result<Option<Arc<[String]>>, InstanceError> {
    if names.iter().zip(1_usize..).all(|(name, number)| *name == number.to_string()) {
        return Ok(None);
    }
    let mut seen = HashSet::with_capacity(names.len());
    match names.iter().find(|name| name.is_empty() || !seen.insert(name.as_str())) {
        Some(name) => Err(InstanceError::BadName { kind, name: name.clone() }),
        None => Ok(Some(names.into())),
    }
}
