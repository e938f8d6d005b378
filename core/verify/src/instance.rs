//! The problem that a claim is about.

use crate::input::{Result, ensure};

/// One way to do a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pair {
    /// Who does it, from 0.
    pub agent: usize,
    /// What it costs. A profit is negated.
    pub cost: i64,
    /// How much of the agent's capacity it takes.
    pub weight: i64,
}

/// Whether jobs may be left out. Those that are go to the last agent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Leaving {
    /// The last agent is one like the others.
    Never,
    /// Its costs are the penalties.
    AtCost,
    /// Its load counts the jobs, and goes before the cost.
    Fewest,
}

/// Give each job to one agent, within every agent's capacity, at least cost.
#[derive(Clone)]
pub struct Instance<'a> {
    /// Each agent's capacity.
    pub capacities: Vec<i64>,
    /// The number of jobs.
    pub jobs: usize,
    /// The allowed pairs of a job, by rising agent.
    pub pairs: &'a dyn Fn(usize) -> Vec<Pair>,
    /// Whether the costs are negated profits.
    pub is_maximised: bool,
    /// Whether jobs may be left out.
    pub leaving: Leaving,
}

impl Instance<'_> {
    /// The pairs of a job that are within their agent's capacity.
    pub(crate) fn row(&self, job: usize) -> Result<Vec<Pair>> {
        let mut row = (self.pairs)(job);
        let is_sound = |pair: &Pair| pair.agent < self.capacities.len() && pair.weight >= 0;
        let is_in_order = row.is_sorted_by(|one, next| one.agent < next.agent);
        ensure(
            is_in_order && row.iter().all(is_sound),
            "the instance has a negative weight or a stray pair",
        )?;
        row.retain(|pair| pair.weight <= self.capacities[pair.agent]);
        Ok(row)
    }
}
