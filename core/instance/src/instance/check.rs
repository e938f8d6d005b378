use rayon::prelude::*;

use crate::{Constraints, Instance, LANES, UseLimit};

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
    /// The agent of each job, or of each place where jobs have several.
    pub fn agents(&self) -> &[u32] {
        &self.agents
    }

    /// The load of each row.
    pub fn loads(&self) -> &[i64] {
        &self.loads
    }

    /// The total cost.
    pub fn cost(&self) -> i64 {
        self.cost
    }
}

impl Instance {
    /// The solution, if `agents` gives each job an allowed agent and keeps every constraint.
    pub fn check(&self, agents: Vec<u32>) -> Option<Assignment> {
        if agents.len() != self.places() {
            return None;
        } else if let Some(constraints) = self.constraints() {
            return self.check_under(constraints, agents);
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

    fn check_under(&self, constraints: &Constraints, agents: Vec<u32>) -> Option<Assignment> {
        let (mut cost, mut loads, mut is_used) = (0, vec![0; self.rows()], vec![false; self.agents()]);
        let mut coupled = vec![0; constraints.coupling.len()];
        for job in 0..self.jobs() {
            for &agent in &agents[self.places_of(job)] {
                let (cell, pair) = self.cell(job, agent)?;
                (cost, is_used[agent as usize]) = (cost + pair.cost, true);
                self.usage(cell, agent).for_each(|(row, weight)| loads[row] += weight);
                self.coupling(cell).for_each(|(row, weight)| coupled[row] += weight);
            }
        }
        // The places of one job are a group too.
        let (mut last_group, mut group) = (vec![0; self.agents()], 0_usize);
        let mut are_apart = |jobs: &[u32]| {
            group += 1;
            let mut held = jobs.iter().flat_map(|&job| &agents[self.places_of(job as usize)]);
            held.all(|&agent| {
                Some(agent) == constraints.nobody
                    || std::mem::replace(&mut last_group[agent as usize], group) != group
            })
        };
        let is_idle = |agent: usize| !is_used[agent] && self.fixed_cost(agent).is_some();
        let is_within =
            |row: usize| is_idle(row % self.agents()) || constraints.limits[row].allow(loads[row]);
        let has_few_in_use =
            |own: &UseLimit| own.agents.iter().filter(|&&agent| is_used[agent as usize]).count() <= own.most;
        let holds = (0..self.jobs() as u32).all(|job| are_apart(&[job]))
            && constraints.groups.iter().all(are_apart)
            && (0..self.rows()).all(is_within)
            && constraints.coupling.iter().zip(coupled).all(|(limits, load)| limits.allow(load))
            && constraints.use_limits.iter().all(has_few_in_use);
        cost += (0..self.agents())
            .filter(|&agent| is_used[agent])
            .filter_map(|agent| self.fixed_cost(agent))
            .sum::<i64>();
        holds.then_some(Assignment { agents, loads, cost })
    }
}

/// Adds up the cost and the loads of two sets of jobs.
pub fn add_totals((cost, mut loads): (i64, Vec<i64>), (more_cost, more): (i64, Vec<i64>)) -> (i64, Vec<i64>) {
    loads.iter_mut().zip(more).for_each(|(load, more)| *load += more);
    (cost + more_cost, loads)
}
