use super::{Problem, Unassigned};
use crate::{Assignment, Decimal, counted};

/// What a feasible assignment adds up to.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The cost or profit, with any penalties for jobs that are left out.
    pub objective: Decimal,
    /// Each agent's load.
    pub loads: Vec<Decimal>,
}

impl Problem {
    /// Checks an assignment against the numbers as they were given. The error says all that is wrong, in words.
    pub fn check(&self, assignment: &[Option<usize>]) -> Result<Totals, Vec<String>> {
        if assignment.len() != self.jobs() {
            return Err(vec![format!(
                "the solution lists {}, but the instance has {}",
                counted(assignment.len(), "job"),
                self.jobs()
            )]);
        }
        let mut faults = Vec::new();
        let mut totals =
            Totals { objective: Decimal::default(), loads: vec![Decimal::default(); self.agents()] };
        for (job, &agent) in assignment.iter().enumerate() {
            match (agent, agent.and_then(|agent| self.pair(job, agent)), self.unassigned) {
                (Some(agent), Some((value, weight)), _) => {
                    totals.objective = totals.objective.plus(value);
                    totals.loads[agent] = totals.loads[agent].plus(weight);
                }
                (Some(agent), None, _) if agent >= self.agents() => {
                    faults.push(format!(
                        "{} goes to agent {}, but the instance has {}",
                        self.the_job(job),
                        agent.saturating_add(1),
                        counted(self.agents(), "agent")
                    ));
                }
                (Some(agent), None, _) => {
                    faults.push(format!("{} is not allowed on {}", self.the_job(job), self.the_agent(agent)))
                }
                (None, _, Some(Unassigned::Penalty(penalty))) => {
                    totals.objective = totals.objective.plus(self.sense.signed(penalty))
                }
                (None, _, Some(Unassigned::Fewest)) => {}
                (None, _, None) => faults.push(format!("{} has no agent", self.the_job(job))),
            }
        }
        for (agent, &load) in
            totals.loads.iter().enumerate().filter(|&(agent, &load)| load > self.capacity(agent))
        {
            let (name, capacity) = (self.the_agent(agent), self.capacity(agent));
            faults.push(format!(
                "{name} carries {load}, which is {} over its capacity of {capacity}",
                load.plus(capacity.negated())
            ));
        }
        if faults.is_empty() { Ok(totals) } else { Err(faults) }
    }

    /// The totals of a solution of the instance, unless it is feasible only thanks to rounding.
    #[doc(hidden)]
    pub fn totals(&self, solution: &Assignment) -> Option<Totals> {
        if self.is_rounded() {
            return self.check(&self.assignment_of(solution.agents())).ok();
        }
        let loads = solution.loads()[..self.agents()].iter().map(|&load| self.weight(load)).collect();
        Some(Totals { objective: self.value(solution.cost()), loads })
    }
}
