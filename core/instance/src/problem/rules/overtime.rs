//! A load may pass its capacity at a price.

use super::columns::of_cell;
use super::{Account, Amount, Rule, Rules, Tally, Verdict, so_many};
use crate::{Allocation, Decimal, Problem};

pub(super) struct OvertimeRule;

/// The terms on which an agent's load may pass its capacity.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overtime {
    /// The price of a unit.
    pub cost: Decimal,
    /// The most units, unless there is no limit.
    pub limit: Option<Decimal>,
}

impl Rules {
    /// Whether any agent may work overtime.
    pub fn has_overtime(&self) -> bool {
        self.amounts.keys().any(|amount| matches!(amount, Amount::OvertimeCost { .. }))
    }

    /// The columns of the price and of the limit in a resource.
    pub fn overtime_columns(&self, resource: usize) -> [Amount; 2] {
        let resource =
            resource.checked_sub(1).map_or_else(String::new, |own| self.resources[own].name.clone());
        [Amount::OvertimeCost { resource: resource.clone() }, Amount::OvertimeLimit { resource }]
    }
}

#[doc(hidden)]
impl Problem {
    /// An agent without a capacity has none.
    pub fn overtime(&self, agent: usize, resource: usize) -> Option<Overtime> {
        if !self.rules.has_overtime() {
            return None;
        }
        let [cost, limit] =
            self.rules.overtime_columns(resource).map(|amount| self.rules.get(&amount, agent));
        self.resource_limit(agent, resource).and(cost).map(|cost| Overtime { cost, limit })
    }

    /// By how much a load passes the capacity of an agent that may work overtime.
    pub fn overtime_at(&self, agent: usize, resource: usize, load: Decimal) -> Option<Decimal> {
        let capacity = self.overtime(agent, resource).and(self.resource_limit(agent, resource))?;
        Some(load.plus(capacity.negated()).max(Decimal::default()))
    }

    /// An agent's capacity in a resource with all its overtime, or `None` if that has no limit.
    pub fn most_load(&self, agent: usize, resource: usize) -> Option<Decimal> {
        let capacity = self.resource_limit(agent, resource)?;
        self.overtime(agent, resource).map_or(Some(capacity), |own| Some(capacity.plus(own.limit?)))
    }
}

impl Rule for OvertimeRule {
    fn words(&self, problem: &Problem) -> Vec<String> {
        let has_some =
            |&agent: &usize| (0..problem.resources()).any(|own| problem.overtime(agent, own).is_some());
        so_many((0..problem.agents()).filter(has_some).count(), "agent", " with overtime")
    }

    fn agrees(&self, problem: &Problem) -> Verdict {
        let rules = &problem.rules;
        for resource in 0..problem.resources() {
            let [cost, limit] = rules.overtime_columns(resource);
            for (&agent, &most) in rules.amounts.get(&limit).into_iter().flatten() {
                if most > Decimal::default() && rules.get(&cost, agent).is_none() {
                    let (name, header, price) = (problem.the_agent(agent), limit.header(), cost.header());
                    return of_cell(
                        &limit,
                        agent,
                        format!("{name} has an {header}, but no {price}; write 0 if it is free"),
                    );
                }
            }
            let mut agents = rules.amounts.get(&cost).into_iter().flatten().map(|(&agent, _)| agent);
            if let Some(agent) = agents.clone().next()
                && agents.all(|agent| problem.resource_limit(agent, resource).is_none())
            {
                let (name, price) = (problem.the_agent(agent), cost.header());
                let capacity = problem.limit_header(resource, false);
                return of_cell(
                    &cost,
                    agent,
                    format!("{name} has an {price}, but no {capacity} that its load could pass"),
                );
            }
        }
        Ok(())
    }

    fn judge(&self, problem: &Problem, _: &Allocation, tally: &mut Tally) {
        if !problem.rules.has_overtime() {
            return;
        }
        for (resource, agent) in
            (0..problem.resources()).flat_map(|own| (0..problem.agents()).map(move |agent| (own, agent)))
        {
            let Some((overtime, capacity)) =
                problem.overtime(agent, resource).zip(problem.resource_limit(agent, resource))
            else {
                continue;
            };
            let mut loads = Vec::from_iter(tally.loads.iter().map(|loads| loads[resource][agent]));
            if problem.rules.is_overtime_paid_once {
                loads = Vec::from_iter(loads.into_iter().max());
            }
            for load in loads.into_iter().filter(|&load| load > capacity) {
                match overtime.cost.times(load.plus(capacity.negated())) {
                    Some(cost) => tally.objective.add(Account::Overtime, problem.sense.signed(cost)),
                    None => tally
                        .faults
                        .push(format!("the overtime of {} has too many digits", problem.the_agent(agent))),
                }
            }
        }
    }
}
