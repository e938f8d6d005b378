//! Multipliers in the user's units, and the bound that they give.

use rayon::prelude::*;

use super::{Measure, Problem, Sense, Unassigned};
use crate::Decimal;

/// The multipliers of a relaxation. A price is positive where a capacity binds and negative where a minimum does, in either sense.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Prices {
    /// The price of a unit, by resource and agent. Where limits hold per period, it is the sum over the periods.
    pub resources: Vec<Vec<f64>>,
    /// Where limits hold per period, the label of each with its prices by resource and agent.
    pub periods: Vec<(String, Vec<Vec<f64>>)>,
    /// The other limits that have a price.
    pub rules: Vec<RulePrice>,
    /// Under [`Unassigned::Fewest`], the price of an empty place, and how many may be empty.
    pub left_out: Option<(f64, usize)>,
    /// The price of each job, if that is what was relaxed. The bound then rests on these and on the [`rules`](Self::rules).
    pub jobs: Option<Vec<f64>>,
    /// For the paper's methods, the multiplier that the prices include: they are tλ.
    pub t: Option<f64>,
    /// The bound at these prices, in the user's sense and on the safe side.
    pub bound: f64,
}

/// The price of a limit on a sum over pairs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RulePrice {
    /// The sum in words, such as `the load of rack 'r1'`.
    pub name: String,
    /// The price of a unit of it.
    pub price: f64,
    /// Its upper limit, or its minimum if the price is negative.
    pub limit: Decimal,
    /// What each pair adds.
    pub measure: Measure,
    /// The jobs whose pairs count, in rising order.
    pub jobs: Vec<usize>,
    /// The same for the agents.
    pub agents: Vec<usize>,
}

/// A sum of floats, with the sum of the sizes of all that went into it.
#[derive(Clone, Copy, Default)]
struct Tracked {
    sum: f64,
    size: f64,
}

impl Prices {
    /// The price of a unit of each agent's capacity.
    pub fn agents(&self) -> &[f64] {
        self.resources.first().map_or(&[], Vec::as_slice)
    }

    fn in_period(&self, period: usize) -> &[Vec<f64>] {
        self.periods.get(period).map_or(&self.resources, |own| &own.1)
    }
}

impl Tracked {
    fn add(&mut self, term: f64) {
        (self.sum, self.size) = (self.sum + term, self.size + term.abs());
    }

    fn plus(self, other: Self) -> Self {
        Self { sum: self.sum + other.sum, size: self.size + other.size }
    }
}

impl Problem {
    /// The least that a solution costs if the limits have these prices and need not hold, in the user's sense.
    ///
    /// It works on the numbers as given, and so holds whatever the solver's form has made of them.
    pub(super) fn bound_at(&self, prices: &Prices) -> f64 {
        let (teams, mut rules_of) = (self.teams(), vec![Vec::new(); self.jobs()]);
        prices.rules.iter().for_each(|rule| rule.jobs.iter().for_each(|&job| rules_of[job].push(rule)));
        let (periods, resources) = (self.periods(), 0..self.resources());
        let priced = |job: usize, agent: usize| {
            let ((value, weight), mut cost) = (self.pair(job, agent)?, Tracked::default());
            self.rules.dearest.is_none_or(|dearest| self.cost_of(value) <= dearest).then_some(())?;
            [value]
                .into_iter()
                .chain(self.move_price(job, agent))
                .for_each(|own| cost.add(self.cost_of(own).to_f64()));
            for number in (0..periods.len()).filter(|&number| periods[number].has(job)) {
                for (resource, own) in resources.clone().zip(prices.in_period(number)) {
                    cost.add(own[agent] * self.usage_beside(job, agent, resource, weight).to_f64());
                }
            }
            for rule in rules_of[job].iter().filter(|rule| rule.agents.binary_search(&agent).is_ok()) {
                cost.add(rule.price * rule.measure.of(self, job, agent).to_f64());
            }
            Some(cost)
        };
        let of_team = |team: usize| self.cheapest_places(teams.get(team), prices, &priced);
        let mut parts: Vec<_> = (0..teams.len()).into_par_iter().with_min_len(1000).map(of_team).collect();
        parts.extend((0..self.agents()).map(|agent| self.cheapest_loads(agent, prices, periods.len())));
        let limits = prices.rules.iter().map(|rule| rule.price * rule.limit.to_f64());
        let limits = limits.chain(prices.left_out.map(|(price, most)| price * most as f64));
        parts.extend(limits.map(|worth| Tracked { sum: -worth, size: worth.abs() }));
        // Each addition and each product may lose an ulp of the sizes.
        let steps = parts.len() + self.jobs() + prices.rules.len() + 3 * periods.len() * resources.len() + 8;
        let Tracked { sum, size } = parts.into_iter().fold(Tracked::default(), Tracked::plus);
        let cost = sum - f64::EPSILON * steps as f64 * size;
        if self.sense == Sense::Minimise { cost } else { 0.0 - cost }
    }

    /// What jobs that go together pay for their pinned agents, and for the cheapest of their other places.
    fn cheapest_places(
        &self,
        team: &[u32],
        prices: &Prices,
        priced: &impl Fn(usize, usize) -> Option<Tracked>,
    ) -> Tracked {
        let jobs = || team.iter().map(|&job| job as usize);
        let total = |of_job: &dyn Fn(usize) -> Option<Tracked>| {
            jobs().try_fold(Tracked::default(), |total, job| Some(total.plus(of_job(job)?)))
        };
        let empty = total(&|job| {
            let cost = match self.leaving(job)? {
                Unassigned::Penalty(penalty) => penalty.to_f64(),
                Unassigned::Fewest => prices.left_out.map_or(0.0, |own| own.0),
            };
            Some(Tracked { sum: cost, size: cost.abs() })
        });
        let need = self.agents_needed(team[0] as usize);
        let is_free = |agent| !jobs().any(|job| self.rules.pins.contains(&(job, agent)));
        let agents = self.pairs(team[0] as usize).map(|pair| pair.0);
        let mut places = Vec::from_iter(
            agents.filter_map(|agent| Some((is_free(agent), total(&|job| priced(job, agent))?))),
        );
        places.extend(empty.into_iter().flat_map(|cost| std::iter::repeat_n((true, cost), need)));
        // Rounding may hide which places are the cheapest, so each counts at the least that it could be.
        let terms =
            2 * team.len() * (self.resources() * prices.periods.len().max(1) + prices.rules.len() + 2);
        places.iter_mut().for_each(|(_, cost)| cost.sum -= f64::EPSILON * terms as f64 * cost.size);
        places.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.sum.total_cmp(&b.1.sum)));
        places.iter().take(need).fold(Tracked::default(), |total, place| total.plus(place.1))
    }

    /// What an agent pays for the loads that suit it best, when it is paid the price of each unit.
    fn cheapest_loads(&self, agent: usize, prices: &Prices, periods: usize) -> Tracked {
        let (mut cost, float) = (Tracked::default(), |own: Option<Decimal>| own.map_or(0.0, Decimal::to_f64));
        for (resource, own) in (0..periods).flat_map(|period| prices.in_period(period).iter().enumerate()) {
            let price = own[agent];
            let limit = if price < 0.0 {
                self.resource_minimum(agent, resource)
            } else {
                self.resource_limit(agent, resource)
            };
            cost.add(-price * float(limit));
            if let Some(overtime) = self.overtime(agent, resource).filter(|own| price >= own.cost.to_f64()) {
                [overtime.cost.to_f64(), -price].iter().for_each(|own| cost.add(own * float(overtime.limit)));
            }
        }
        cost.add(float(self.fixed_cost(agent)));
        Tracked { sum: if self.may_idle(agent) { cost.sum.min(0.0) } else { cost.sum }, ..cost }
    }
}
