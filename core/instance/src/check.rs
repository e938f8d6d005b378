use rayon::prelude::*;

use crate::{Instance, LANES};

/// A feasible solution. Only [`Instance::check`] makes one, so holding it is the proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    agents: Vec<u32>,
    loads: Vec<i64>,
    cost: i64,
}

/// Fewer jobs than this are checked faster than another thread wakes.
const JOBS_PER_THREAD: usize = 2048 * LANES;

impl Assignment {
    /// The agent of each job.
    pub fn agents(&self) -> &[u32] {
        &self.agents
    }

    /// The load of each agent.
    pub fn loads(&self) -> &[i64] {
        &self.loads
    }

    /// The total cost.
    pub fn cost(&self) -> i64 {
        self.cost
    }
}

impl Instance {
    /// The solution, if `agents` gives each job an allowed agent and overloads none.
    pub fn check(&self, agents: Vec<u32>) -> Option<Assignment> {
        if agents.len() != self.jobs() {
            return None;
        }
        let add_up = |(part, agents): (usize, &[u32])| {
            let (mut cost, mut loads) = (0, vec![0; self.agents()]);
            for (job, &agent) in (part * JOBS_PER_THREAD..).zip(agents) {
                let pair = self.pair(job, agent)?;
                cost += pair.cost;
                loads[agent as usize] += pair.weight;
            }
            Some((cost, loads))
        };
        let parts = agents.par_chunks(JOBS_PER_THREAD).enumerate().map(add_up);
        let (cost, loads) = parts.try_reduce_with(|a, b| Some(add_totals(a, b)))??;
        loads.iter().zip(self.capacities()).all(|(load, capacity)| load <= capacity).then_some(Assignment {
            agents,
            loads,
            cost,
        })
    }
}

/// Adds up the cost and the loads of two sets of jobs.
pub fn add_totals((cost, mut loads): (i64, Vec<i64>), (more_cost, more): (i64, Vec<i64>)) -> (i64, Vec<i64>) {
    loads.iter_mut().zip(more).for_each(|(load, more)| *load += more);
    (cost + more_cost, loads)
}
