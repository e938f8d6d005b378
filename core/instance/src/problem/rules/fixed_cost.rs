//! Agents that may stay idle, and cost something if they do not.

use super::{Account, Rule, Rules, Tally, Verdict, of_agent, so_many};
use crate::{Allocation, Decimal, Problem};

pub(super) struct FixedCost;

impl Problem {
    /// What it costs to use an agent, if it may stay idle.
    pub fn fixed_cost(&self, agent: usize) -> Option<Decimal> {
        self.rules.fixed_costs.get(&agent).copied()
    }
}

impl Rule for FixedCost {
    fn last_agent(&self, rules: &Rules) -> Option<usize> {
        rules.fixed_costs.keys().max().copied()
    }

    fn words(&self, problem: &Problem) -> Vec<String> {
        so_many(problem.rules.fixed_costs.len(), "agent", " with a fixed cost")
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let Some((&agent, _)) = problem.rules.fixed_costs.iter().find(|(_, cost)| **cost < 0.into()) else {
            return Ok(());
        };
        let name = problem.the_agent(agent);
        of_agent(
            agent,
            "fixed_cost".to_owned(),
            format!("the fixed cost of {name} is negative; write it as a cost, also beside profits"),
        )
    }

    fn judge(&self, problem: &Problem, _: &Allocation, tally: &mut Tally) {
        for (_, &cost) in problem.rules.fixed_costs.iter().filter(|(agent, _)| tally.is_used[**agent]) {
            tally.objective.add(Account::Fixed, problem.sense.signed(cost));
        }
    }
}
