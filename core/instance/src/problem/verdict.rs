//! Judges a solution on the numbers and the rules as they were given.

use num_bigint::BigInt;
use num_traits::Zero;

use super::breakdown::{Account, Breakdown, Ledger};
use super::rules::{Period, RULES, Tally};
use super::{Allocation, Problem, Sense};
use crate::sum::Sum;
use crate::{Assignment, Decimal, counted};

/// What a feasible assignment adds up to.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The cost or profit, with any penalties, fixed costs, overtime and costs of moves.
    pub objective: Decimal,
    /// What the objective is made of.
    pub breakdown: Breakdown,
    /// Each agent's load. Where limits hold per period, it is that of its fullest.
    pub loads: Vec<Decimal>,
    /// The same for each further resource, from resource 1 on.
    pub further_loads: Vec<Vec<Decimal>>,
    /// The pairs that the start does not have, if moves have a cost or a limit.
    pub moves: Option<usize>,
    /// What the objective lacks of the true total, if that has more digits than a decimal holds.
    remainder: BigInt,
}

impl Totals {
    /// Whether the objective is the true total, to its last digit.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        self.remainder.is_zero()
    }

    /// Whether the true total is better than that of `other`.
    #[doc(hidden)]
    pub fn beats(&self, other: &Self, sense: Sense) -> bool {
        let (own, other) = ((self.objective, &self.remainder), (other.objective, &other.remainder));
        if sense == Sense::Minimise { own < other } else { own > other }
    }
    /// Each agent's load in a resource. Panics if there is no such resource.
    pub fn resource_loads(&self, resource: usize) -> &[Decimal] {
        resource.checked_sub(1).map_or(&self.loads, |further| &self.further_loads[further])
    }
}

impl Problem {
    /// Checks an assignment against the numbers as they were given. The error says all that is wrong, in words.
    pub fn check(&self, assignment: &[Option<usize>]) -> Result<Totals, Vec<String>> {
        self.check_allocation(&assignment.to_vec().into())
    }

    /// The same for a solution in which a job may have several agents.
    pub fn check_allocation(&self, allocation: &Allocation) -> Result<Totals, Vec<String>> {
        let listed = allocation.assignment().len();
        if listed != self.jobs() {
            return Err(vec![format!(
                "the solution lists {}, but the instance has {}",
                counted(listed, "job"),
                self.jobs()
            )]);
        }
        let (mut faults, mut is_used, mut objective) =
            (Vec::new(), vec![false; self.agents()], Ledger::default());
        for (job, agent) in allocation.pairs() {
            match self.pair(job, agent) {
                Some((value, _)) => {
                    is_used[agent] = true;
                    objective.add(Account::Pairs, value);
                }
                None => faults.push(self.bad_pair(job, agent)),
            }
        }
        let loads = self.periods().iter().map(|period| self.loads_in(period, allocation)).collect();
        let mut tally = Tally { objective, faults, loads, is_used, moves: None };
        for rule in RULES {
            rule.judge(self, allocation, &mut tally);
            rule.sums(self).iter().for_each(|sums| sums.judge(self, allocation, &mut tally));
        }
        let Tally { objective, faults, loads, moves, .. } = tally;
        let fullest = |mut most: Vec<Vec<Decimal>>, other: Vec<Vec<Decimal>>| {
            most.iter_mut().flatten().zip(other.concat()).for_each(|(most, other)| *most = other.max(*most));
            most
        };
        let mut loads = loads.into_iter().reduce(fullest).unwrap_or_default();
        let (breakdown, remainder) = (objective.breakdown(), objective.total.remainder());
        let totals = Totals {
            objective: objective.total.total(),
            breakdown,
            remainder,
            loads: loads.remove(0),
            further_loads: loads,
            moves,
        };
        if faults.is_empty() { Ok(totals) } else { Err(faults) }
    }

    /// The loads in a period, by resource and agent.
    #[doc(hidden)]
    pub fn loads_in(&self, period: &Period, allocation: &Allocation) -> Vec<Vec<Decimal>> {
        let mut loads = vec![vec![Sum::default(); self.agents()]; self.resources()];
        for job in period.jobs(self.jobs()) {
            for (agent, (_, weight)) in
                allocation.agents_of(job).filter_map(|agent| Some((agent, self.pair(job, agent)?)))
            {
                for (resource, loads) in loads.iter_mut().enumerate() {
                    loads[agent].add(self.usage_beside(job, agent, resource, weight));
                }
            }
        }
        loads.iter().map(|loads| loads.iter().map(Sum::total).collect()).collect()
    }

    fn bad_pair(&self, job: usize, agent: usize) -> String {
        let name = self.the_job(job);
        if agent < self.agents() {
            return format!("{name} is not allowed on {}", self.the_agent(agent));
        }
        format!(
            "{name} goes to agent {}, but the instance has {}",
            agent.saturating_add(self.first_numbers[0]),
            counted(self.agents(), "agent")
        )
    }

    /// The objective and the first loads of a solution of the instance, unless it is feasible only thanks to rounding.
    ///
    /// The rest holds only where there are neither rules nor penalties.
    #[doc(hidden)]
    pub fn totals(&self, solution: &Assignment) -> Option<Totals> {
        if self.is_rounded() {
            return self.check_allocation(&self.allocation_of(solution.agents())).ok();
        }
        let loads = solution.loads()[..self.agents()].iter().map(|&load| self.weight(load)).collect();
        let objective = self.value(solution.cost());
        let breakdown = Breakdown { pairs: objective, ..Breakdown::default() };
        Some(Totals { objective, breakdown, loads, ..Totals::default() })
    }
}
