//! Some pairs of a problem in 128-bit integers, which hold the user's numbers without rounding.

use super::form::Form;
use super::{Problem, Unassigned};
use crate::{Decimal, Instance};

/// One way to do a job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct WidePair {
    /// Who does it.
    pub agent: u32,
    /// What it costs.
    pub cost: i128,
    /// What it takes of the agent's room.
    pub weight: i128,
}

/// An instance whose costs and weights add up to less than [`Wide::LARGEST_TOTAL`].
#[derive(Clone, Debug)]
pub struct Wide {
    /// Each agent's capacity.
    pub rooms: Vec<i128>,
    /// Each job's pairs, by rising agent.
    pub rows: Vec<Vec<WidePair>>,
    /// For each agent that may stay idle, what it costs to use it.
    pub fixed_costs: Vec<Option<i128>>,
}

impl Wide {
    /// This leaves room for prices, which are finer than costs and may be far larger.
    pub const LARGEST_TOTAL: i128 = 1 << 94;

    /// The pairs of an instance that `agents` lists for each job, in rising order.
    pub fn of(instance: &Instance, agents: &[Vec<u32>]) -> Self {
        let row = |(job, agents): (usize, &Vec<u32>)| {
            let listed = instance.pairs(job).filter(|pair| agents.binary_search(&pair.agent).is_ok());
            listed
                .map(|pair| WidePair {
                    agent: pair.agent,
                    cost: pair.cost.into(),
                    weight: pair.weight.into(),
                })
                .collect()
        };
        Self {
            rooms: instance.capacities().iter().map(|&room| room.into()).collect(),
            rows: agents.iter().enumerate().map(row).collect(),
            fixed_costs: (0..instance.agents())
                .map(|agent| instance.fixed_cost(agent).map(i128::from))
                .collect(),
        }
    }
}

#[doc(hidden)]
impl Problem {
    /// Like [`Wide::of`] on the numbers as given, with the places of its costs. `None` if they have too many digits.
    ///
    /// Under side constraints or overtime only the costs are as given, and the weights are the instance's.
    pub fn wide(&self, agents: &[Vec<u32>]) -> Option<(Wide, i32)> {
        let (no_twins, periods, no_costs) = (crate::Twins::default(), self.periods(), Default::default());
        let has_fillers = self.form.as_ref().is_some_and(|form| Form::has_fillers(&form.outline.units));
        // What overtime costs depends on the true weights.
        if has_fillers && !self.form.as_ref()?.has_exact_weights {
            return None;
        }
        let opening_costs = self.form.as_ref().map_or(&no_costs, |form| &form.outline.fixed_costs);
        let row = |(job, agents): (usize, &Vec<u32>)| {
            let unit = self.form.as_ref().map(|form| &form.outline.units[job]);
            let listed = agents.iter().map(|&agent| agent as usize).filter(|_| unit.is_none());
            let own = listed
                .filter_map(|agent| self.pair(job, agent).map(|(value, weight)| (agent, value, weight)));
            let summed = unit.into_iter().flat_map(|unit| self.pairs_of(unit, &no_twins, &periods[0]));
            let real = own.chain(summed.map(|entry| (entry.agent as usize, entry.value, entry.weight)));
            let leaving = unit.map_or(self.unassigned.map(Unassigned::leaving), |unit| self.leaving_of(unit));
            let nobody = leaving.map(|own| (self.agents(), own.penalty, own.count.into()));
            let all = real.map(|(agent, value, weight)| (agent, self.cost_of(value), weight)).chain(nobody);
            all.filter(|pair| agents.binary_search(&(pair.0 as u32)).is_ok()).collect()
        };
        let rows: Vec<Vec<_>> = agents.iter().enumerate().map(row).collect();
        let (cost_places, weight_places) = rows.iter().flatten().fold((0, 0), |places, (_, cost, weight)| {
            (i32::from(cost.parts().1).max(places.0), i32::from(weight.parts().1).max(places.1))
        });
        let fixed = opening_costs.values();
        let cost_places = fixed.fold(cost_places, |places, cost| i32::from(cost.parts().1).max(places));
        let instance = self.instance();
        let largest = Wide::LARGEST_TOTAL / (instance.places() + opening_costs.len()) as i128;
        let whole = |number: Decimal, places| {
            Some(number.rounded(places).0).filter(|units| (-largest..largest).contains(units))
        };
        let is_plain = instance.constraints().is_none() && !self.rules.has_overtime();
        let pair = |job: usize, &(agent, cost, weight): &(usize, Decimal, Decimal)| {
            let weight = if is_plain && agent < self.agents() {
                whole(weight, weight_places)?
            } else {
                instance.pair(job, agent as u32)?.weight.into()
            };
            Some(WidePair { agent: agent as u32, cost: whole(cost, cost_places)?, weight })
        };
        let rows = rows
            .iter()
            .enumerate()
            .map(|(job, row)| row.iter().map(|own| pair(job, own)).collect())
            .collect::<Option<_>>()?;
        let room = |(agent, &room): (usize, &i64)| {
            if is_plain && agent < self.agents() {
                self.capacity(agent).rounded(weight_places).0.min(Wide::LARGEST_TOTAL)
            } else {
                room.into()
            }
        };
        let mut fixed_costs = vec![None; instance.agents()];
        for (&agent, &cost) in opening_costs {
            fixed_costs[agent] = Some(whole(cost, cost_places)?);
        }
        Some((
            Wide { rooms: instance.capacities().iter().enumerate().map(room).collect(), rows, fixed_costs },
            cost_places,
        ))
    }
}
