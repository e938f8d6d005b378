use crate::Instance;

/// A feasible solution. Only [`Instance::check`] makes one, so holding it is the proof.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Assignment {
    agents: Vec<u32>,
    loads: Vec<i64>,
    cost: i64,
}

/// Why a list of agents is not a solution. Agents and jobs count from 0.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are named for what they hold")]
pub enum Violation {
    /// The list is not one agent for each job.
    Length { expected: usize, found: usize },
    /// The pair is forbidden, or there is no such agent.
    Forbidden { job: usize, agent: u32 },
    /// The agent carries more than its capacity.
    Overload { agent: usize, load: i64, capacity: i64 },
}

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
    /// Checks one agent for each job in exact arithmetic, and lists all that is wrong.
    pub fn check(&self, agents: Vec<u32>) -> Result<Assignment, Vec<Violation>> {
        if agents.len() != self.jobs() {
            return Err(vec![Violation::Length { expected: self.jobs(), found: agents.len() }]);
        }
        let mut violations = Vec::new();
        let mut loads = vec![0; self.agents()];
        let mut cost = 0;
        for (job, &agent) in agents.iter().enumerate() {
            match self.pair(job, agent) {
                Some(pair) => {
                    cost += pair.cost;
                    loads[agent as usize] += pair.weight;
                }
                None => violations.push(Violation::Forbidden { job, agent }),
            }
        }
        for (agent, (&load, &capacity)) in loads.iter().zip(self.capacities()).enumerate() {
            if load > capacity {
                violations.push(Violation::Overload { agent, load, capacity });
            }
        }
        if violations.is_empty() { Ok(Assignment { agents, loads, cost }) } else { Err(violations) }
    }
}
