mod rules;

use super::{Frame, Matrix, PairList, Problem, Rules, Sense};
use crate::{Decimal, InstanceError};

/// Collects agents, jobs and their allowed pairs. Made by [`Problem::builder`].
///
/// A number may be an integer, an `f64`, a text such as `"0.1"`, or a [`Decimal`]. Mistakes are reported by
/// [`build`](Self::build).
#[derive(Clone, Debug, Default)]
pub struct ProblemBuilder {
    frame: Frame,
    pairs: PairList,
    rules: Rules,
    error: Option<InstanceError>,
}

impl ProblemBuilder {
    /// Adds an agent and returns its number, counted from 0.
    pub fn agent(&mut self, name: impl AsRef<str>, capacity: impl TryInto<Decimal>) -> usize {
        let agent = self.unlimited_agent(name);
        self.set_capacity(agent, capacity);
        agent
    }

    /// Adds an agent that can take any load, and returns its number.
    pub fn unlimited_agent(&mut self, name: impl AsRef<str>) -> usize {
        self.frame.agent_names.push(name.as_ref().trim().to_owned());
        self.frame.capacities.push(None);
        self.frame.capacities.len() - 1
    }

    /// Changes the capacity of an agent. Panics if there is no such agent.
    pub fn set_capacity(&mut self, agent: usize, capacity: impl TryInto<Decimal>) {
        match capacity.try_into() {
            Ok(capacity) => self.frame.capacities[agent] = Some(capacity),
            Err(_) => self.fail(InstanceError::BadCapacity { agent }),
        }
    }

    /// Adds a job and returns its number, counted from 0.
    pub fn job(&mut self, name: impl AsRef<str>) -> usize {
        self.frame.job_names.push(name.as_ref().trim().to_owned());
        self.frame.job_names.len() - 1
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
            _ if job >= self.frame.job_names.len() || agent >= self.frame.agent_names.len() => {
                self.fail(InstanceError::UnknownPair { job, agent })
            }
            (Ok(value), Ok(weight)) => self.pairs.push(job, agent, value, weight),
            _ => self.fail(InstanceError::BadPair { job, agent }),
        }
    }

    fn fail(&mut self, error: InstanceError) {
        self.error.get_or_insert(error);
    }

    /// The problem, with the values read as costs or as profits.
    pub fn build(self, sense: Sense) -> Result<Problem, InstanceError> {
        self.error.map_or_else(|| self.frame.with_pairs(&self.pairs, sense)?.with_rules(self.rules), Err)
    }

    /// The same with all pairs from matrices, which is much faster. No pair may have been given before.
    pub fn build_from(
        self,
        values: &Matrix,
        weights: &Matrix,
        sense: Sense,
    ) -> Result<Problem, InstanceError> {
        let reason = "pairs are given one by one or as matrices, but not both".to_owned();
        let error = self.error.or((!self.pairs.is_empty()).then_some(InstanceError::BadRule { reason }));
        error.map_or_else(
            || {
                self.frame
                    .with_matrices(self.frame.job_names.len(), values, weights, sense)?
                    .with_rules(self.rules)
            },
            Err,
        )
    }
}
