//! The prices of the solver's rows and jobs, in the user's terms.

use super::layers::Source;
use super::units::units_by_job;
use crate::problem::rules::{Range, Sums};
use crate::{Measure, Prices, Problem, RulePrice, Sense, Unassigned};

#[doc(hidden)]
impl Problem {
    /// The `prices` of the instance's rows, with the bound that they give.
    pub fn prices_of(&self, prices: &[f64], t: Option<f64>) -> Prices {
        let (instance, periods, sums) = (self.instance(), self.load_prices(prices), self.sums());
        let mut rules = Vec::new();
        for (source, own) in self.layers_at(prices) {
            if let Source::Sum { number, class } = source {
                rules.extend(
                    own.enumerate().filter_map(|(agent, price)| of_sum(&sums[number], class, agent, price)),
                );
            }
        }
        rules.extend(self.apart_prices(&prices[instance.rows()..]));
        rules.extend(self.coupling_prices(instance.coupling_prices(prices)));
        let add = |mut total: Vec<Vec<f64>>, own: Vec<Vec<f64>>| {
            total.iter_mut().flatten().zip(own.concat()).for_each(|(total, own)| *total += own);
            total
        };
        let nobody = self.agents();
        let left_out = (self.unassigned == Some(Unassigned::Fewest))
            .then(|| (self.in_units(prices[nobody].max(0.0), 0), instance.capacities()[nobody] as usize));
        let resources = periods.iter().cloned().reduce(add).unwrap_or_default();
        let labels = self.periods().into_iter().filter_map(|period| period.label.map(str::to_owned));
        let prices = Prices {
            resources,
            periods: labels.zip(periods).collect(),
            rules,
            left_out,
            t,
            ..Prices::default()
        };
        Prices { bound: self.bound_at(&prices), ..prices }
    }

    /// Adds the prices of the instance's `jobs` and of its `coupling` rows, which give this `bound` of the instance.
    pub fn prices_with_jobs(&self, prices: Prices, jobs: &[f64], coupling: &[f64], bound: f64) -> Prices {
        let sign = if self.sense == Sense::Minimise { 1.0 } else { -1.0 };
        let mut own = Vec::from_iter(jobs.iter().map(|&price| 0.0 + sign * self.in_units(price, 0)));
        if let Some(form) = &self.form {
            // Jobs that go together share a price. Of a job's units the last is the one without a pin, if it has that.
            for (unit, price) in
                form.outline.units.iter().zip(std::mem::replace(&mut own, vec![0.0; self.jobs()]))
            {
                unit.jobs.iter().for_each(|&job| own[job as usize] = price / unit.jobs.len() as f64);
            }
        }
        Prices {
            jobs: Some(own),
            rules: self.coupling_prices(coupling),
            bound: self.real_bound(bound),
            ..prices
        }
    }

    /// The prices of the agents' loads, by period, resource and agent. None is for a limit that the user has not set.
    pub fn load_prices(&self, prices: &[f64]) -> Vec<Vec<Vec<f64>>> {
        let mut loads = vec![vec![vec![0.0; self.agents()]; self.resources()]; self.periods().len()];
        for (source, own) in self.layers_at(prices) {
            let (Source::Load((period, resource)) | Source::Minimum((period, resource))) = source else {
                continue;
            };
            for (agent, (total, price)) in loads[period][resource].iter_mut().zip(own).enumerate() {
                let least = self.resource_minimum(agent, resource).map_or(0.0, |_| f64::MIN);
                // Above the price of overtime without a limit, an agent would gain without end.
                let most = match (self.most_load(agent, resource), self.overtime(agent, resource)) {
                    (Some(_), _) => f64::MAX,
                    (None, overtime) => overtime.map_or(0.0, |own| own.cost.to_f64().next_down().max(0.0)),
                };
                *total = (*total + price).clamp(least, most);
            }
        }
        loads
    }

    /// What each resource of the instance holds, with the price on each of the user's agents.
    fn layers_at(&self, prices: &[f64]) -> impl Iterator<Item = (Source, impl Iterator<Item = f64>)> {
        let plain = [(Source::Load((0, 0)), self.scaled.weight_places)];
        let layers = self.form.as_ref().map_or(plain.to_vec(), |form| form.layers.clone());
        layers.into_iter().zip(prices.chunks(self.instance().agents())).map(move |((source, places), own)| {
            (source, own[..self.agents()].iter().map(move |&price| self.in_units(price, places)))
        })
    }

    fn apart_prices(&self, prices: &[f64]) -> Vec<RulePrice> {
        let Some(form) = self.form.as_ref().filter(|_| self.instance().prices_groups()) else {
            return Vec::new();
        };
        let (units_of, mut rules) = (units_by_job(&form.outline.units), Vec::new());
        let sets = self.apart_sets().into_iter().filter(|set| set.units(&units_of).is_some());
        for (set, own) in sets.zip(prices.chunks(self.instance().agents())) {
            rules.extend((0..self.agents()).filter(|&agent| own[agent] > 0.0).map(|agent| RulePrice {
                name: format!("the number of jobs on {} that go apart {}", self.the_agent(agent), set.reason),
                price: self.in_units(own[agent], 0),
                limit: 1.into(),
                measure: Measure::Count,
                jobs: set.jobs.clone(),
                agents: vec![agent],
            }));
        }
        rules
    }

    fn coupling_prices(&self, prices: &[f64]) -> Vec<RulePrice> {
        let (origins, sums) = (self.form.iter().flat_map(|form| form.origins.iter()), self.sums());
        let of_row = |(origin, &price): (&super::Origin, &f64)| {
            let [number, class, pool] = origin.cell.map(|own| own as usize);
            of_sum(&sums[number], class, pool, self.in_units(price, origin.places))
        };
        origins.zip(prices).filter_map(of_row).collect()
    }

    /// The price of a row whose weights have so many decimal places, for one of the user's units.
    fn in_units(&self, price: f64, places: i32) -> f64 {
        let shift = places - self.cost_places();
        if shift < 0 { price / 10_f64.powi(-shift) } else { price * 10_f64.powi(shift) }
    }
}

fn of_sum(sums: &Sums, class: usize, pool: usize, price: f64) -> Option<RulePrice> {
    let [least, most]: Range = (sums.limits)(class, pool);
    let limit = if price < 0.0 { least } else { most }.filter(|_| price != 0.0)?;
    let members = |list: &[u32]| list.iter().map(|&member| member as usize).collect();
    let (jobs, agents) = (members(sums.classes.get(class)), members(sums.pools.get(pool)));
    Some(RulePrice { name: (sums.name)(class, pool), price, limit, measure: sums.measure, jobs, agents })
}
