//! The solver's form of a problem with rules.
//!
//! Jobs that go together, pins, own penalties and the cost of moves are mapped away here. The other rules become
//! side constraints. If none is left, the instance is a plain one.

use std::collections::HashSet;
use std::sync::Arc;

use super::rounding::{self, Direction, Further, Leaving, Numbers, Scaled};
use super::table::Entry;
use super::{Allocation, Problem, Rules, Unassigned};

use crate::sum::Sum;
use crate::{Constraints, Instance, InstanceError, Limits, Lists, Twins};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Form {
    pub scaled: Scaled,
    pub is_exact: bool,
    pub units: Arc<[Unit]>,
    /// The further resources that can bind, each with the decimal places of its weights.
    further: Vec<(usize, i32)>,
}

/// One job of the instance: some jobs that go together, with either one of their pins or all their other places.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Unit {
    jobs: Box<[u32]>,
    need: usize,
    pin: Option<usize>,
    /// The agents that other units of the same jobs are pinned to.
    barred: Box<[usize]>,
}

impl Problem {
    fn units(&self) -> Arc<[Unit]> {
        let mut units = Vec::new();
        for jobs in self.teams().iter() {
            let mut pins: Vec<_> = jobs.iter().flat_map(|&job| self.rules.pins_of(job as usize)).collect();
            pins.sort_unstable();
            pins.dedup();
            let pinned = |&agent| Unit { jobs: jobs.into(), need: 1, pin: Some(agent), barred: [].into() };
            units.extend(pins.iter().map(pinned));
            let need = self.agents_needed(jobs[0] as usize) - pins.len();
            units.extend((need > 0).then(|| Unit {
                jobs: jobs.into(),
                need,
                pin: None,
                barred: pins.into(),
            }));
        }
        units.into()
    }

    /// The problem with a form for its present rules, sense and terms.
    pub(super) fn reformed(self) -> Result<Self, InstanceError> {
        let form = self.form_of(self.units(), Direction::Relax)?;
        Ok(Self { form: Some(form), ..self })
    }

    /// The agents that stay twins under some rules.
    #[doc(hidden)]
    pub fn twins_under(&self, rules: &Rules) -> Twins {
        let are_all_apart =
            rules.moves.is_some() || rules.resources.iter().any(|own| own.usage.differs_by_agent());
        // A job's further places must not go to an agent that it is pinned to, which a shared cell cannot say.
        let has_more_places = |pin: &&(usize, usize)| rules.needs.get(&pin.0).is_some_and(|&need| need > 1);
        let pinned = HashSet::<usize>::from_iter(rules.pins.iter().filter(has_more_places).map(|pin| pin.1));
        self.twins_by(|agent| {
            let limits = rules
                .resources
                .iter()
                .flat_map(|own| [&own.minimums, &own.capacities])
                .chain([&rules.minimums]);
            (
                (are_all_apart || pinned.contains(&agent)).then_some(agent),
                Vec::from_iter(limits.map(|all| all.get(&agent))),
            )
        })
    }

    /// The pairs of a unit on the leaders, with the numbers of its jobs added up.
    pub(super) fn pairs_of<'a>(
        &'a self,
        unit: &'a Unit,
        twins: &'a Twins,
    ) -> impl Iterator<Item = Entry> + 'a {
        let leader = unit.jobs[0] as usize;
        self.leading_pairs(leader, twins).filter_map(move |(agent, value, weight)| {
            (unit.pin.is_none_or(|pin| twins.leader(pin) == agent) && !unit.barred.contains(&agent))
                .then_some(())?;
            let (mut value, mut weight) = (Sum::of(value), Sum::of(weight));
            for &job in &unit.jobs[1..] {
                let pair = self.pair(job as usize, agent)?;
                value.add(pair.0);
                weight.add(pair.1);
            }
            for price in unit.jobs.iter().filter_map(|&job| self.move_price(job as usize, agent)) {
                value.add(price);
            }
            Some(Entry { agent: agent as u32, value: value.total(), weight: weight.total() })
        })
    }

    pub(super) fn leaving_of(&self, unit: &Unit) -> Option<Leaving> {
        let (mut penalty, mut count) = (Sum::default(), 0);
        for &job in &unit.jobs {
            let own = self.leaving(job as usize).filter(|_| unit.pin.is_none())?.leaving();
            penalty.add(own.penalty);
            count += own.count;
        }
        Some(Leaving { penalty: penalty.total(), count })
    }

    pub(super) fn form_of(&self, units: Arc<[Unit]>, direction: Direction) -> Result<Form, InstanceError> {
        let place_ends = units.iter().scan(0_u32, |end, unit| {
            *end = end.saturating_add(unit.need as u32);
            Some(*end)
        });
        let mut constraints = Constraints {
            place_ends: place_ends.collect(),
            groups: self.groups(&units),
            ..Constraints::default()
        };
        let places = constraints.place_ends.last().map_or(0, |&places| places as usize);
        if places > i32::MAX as usize {
            return Err(InstanceError::TooMany { agents: self.agents(), jobs: places });
        }
        let terms = places + self.rules.fixed_costs.len();
        let (mut scaled, mut is_exact) = self.scale_pairs(&units, terms, direction)?;
        if scaled.instance.is_shared() && !self.rules.pins.is_empty() {
            scaled.instance.pins = units.iter().map(|unit| unit.pin.map(|agent| agent as u32)).collect();
        }
        let instance = &scaled.instance;
        constraints.nobody = (instance.agents() > self.agents()).then_some(self.agents() as u32);
        // Where weights were rounded, a load is off by less than one unit for each job.
        let slip = if scaled.has_whole_weights { 0 } else { units.len() as i64 };
        for (agent, &most) in instance.capacities().iter().enumerate() {
            let least =
                rounding::least(self.rules.minimums.get(&agent), scaled.weight_places, slip, direction);
            constraints.limits.push(Limits { least, most });
        }
        if let Some(limits) =
            constraints.limits.get_mut(self.agents()).filter(|_| self.unassigned == Some(Unassigned::Fewest))
        {
            limits.most = (0..self.jobs()).map(|job| self.agents_needed(job) as i64).sum();
        }
        let (mut further, mut columns) = (Vec::new(), Vec::new());
        for resource in 1..self.resources() {
            let Further { weights, limits, places, is_exact: is_whole } =
                self.scale_resource(&units, instance, resource, terms, direction)?;
            let (demand, _) = instance.sum_up(&weights);
            if limits.iter().zip(&demand).any(|(limits, &demand)| limits.least > 0 || limits.most < demand) {
                let within =
                    |(limits, demand): (Limits, i64)| Limits { most: limits.most.min(demand), ..limits };
                constraints.limits.extend(limits.into_iter().zip(demand).map(within));
                further.push((resource, places));
                columns.push(weights);
            }
            is_exact &= is_whole;
        }
        if !self.rules.fixed_costs.is_empty() {
            let cost = |agent| self.rules.fixed_costs.get(&agent).map(|&cost| scaled.cost(cost));
            constraints.fixed_costs = (0..instance.agents()).map(cost).collect();
        }
        if constraints.are_vacuous(instance.agents()) {
            scaled.instance.set_capacities(constraints.limits.iter().map(|limits| limits.most).collect());
        } else {
            scaled.instance = scaled.instance.with_constraints(constraints, columns)?;
        }
        Ok(Form { scaled, is_exact, units, further })
    }

    /// The units of each group that is kept apart.
    fn groups(&self, units: &[Unit]) -> Lists {
        if self.rules.apart.is_empty() {
            return Lists::default();
        }
        let units_of = units.iter().map(|unit| unit.jobs.iter().copied()).collect::<Lists>().transposed();
        let group = |jobs: &std::collections::BTreeSet<usize>| {
            let mut group: Vec<_> = jobs.iter().flat_map(|&job| units_of.get(job)).copied().collect();
            group.sort_unstable();
            Some(group).filter(|group| group.len() > 1)
        };
        self.rules.apart.values().filter_map(group).collect()
    }

    /// The costs and the first resource. Also returns whether nothing was rounded.
    fn scale_pairs(
        &self,
        units: &[Unit],
        terms: usize,
        direction: Direction,
    ) -> Result<(Scaled, bool), InstanceError> {
        let (rules, plain, twins) = (&self.rules, &self.scaled.instance, &self.twins_under(&self.rules));
        let keeps_pairs = self.original.is_none()
            && plain.twins() == twins
            && units.len() == self.jobs()
            && units.iter().all(|unit| unit.pin.is_none() && unit.jobs.len() == 1)
            && (plain.agents(), self.unassigned) == (self.agents(), None)
            && rules.penalties.is_empty()
            && rules.fixed_costs.is_empty()
            && rules.moves.is_none();
        if keeps_pairs && plain.ensure_sums_fit(terms).is_ok() {
            return Ok((self.scaled.clone(), true));
        }
        let leaving = |unit: usize| self.leaving_of(&units[unit]);
        let numbers = Numbers {
            capacities: &(0..self.agents()).map(|agent| self.capacity(agent)).collect::<Vec<_>>(),
            twins,
            jobs: units.len(),
            row: &|unit: usize| self.pairs_of(&units[unit], twins),
            sense: self.sense,
            leaving: (self.unassigned.is_some() || !rules.penalties.is_empty()).then_some(&leaving),
            further_costs: &rules.fixed_costs.values().copied().collect::<Vec<_>>(),
            terms,
            cost_spread: self.cost_spread,
        };
        numbers.scaled(direction)
    }

    fn scale_resource(
        &self,
        units: &[Unit],
        instance: &Instance,
        resource: usize,
        terms: usize,
        direction: Direction,
    ) -> Result<Further, InstanceError> {
        let own = &self.rules.resources[resource - 1];
        let weight = |unit: usize, agent: usize| {
            let jobs = &units[unit].jobs[..if agent < self.agents() { units[unit].jobs.len() } else { 0 }];
            jobs.iter().map(|&job| own.usage.get(job as usize, agent)).collect::<Sum>().total()
        };
        let negative = |unit: &Unit| {
            let mut pairs = unit.jobs.iter().flat_map(|&job| {
                self.leading_pairs(job as usize, instance.twins()).map(move |pair| (job as usize, pair.0))
            });
            pairs.find(|&(job, agent)| own.usage.get(job, agent).parts().0 < 0)
        };
        if let Some((job, agent)) =
            own.usage.has_negative().then(|| units.iter().find_map(negative)).flatten()
        {
            let reason =
                format!("the {} of {} on {} is negative", own.name, self.the_job(job), self.the_agent(agent));
            return Err(InstanceError::BadJobRule { job, rule: own.name.clone(), reason });
        }
        let limits = |agent| (own.minimums.get(&agent).copied(), own.capacities.get(&agent).copied());
        let limits: Vec<_> = (0..instance.agents()).map(limits).collect();
        Ok(rounding::further(instance, weight, &limits, terms, direction))
    }
}

impl Form {
    /// Whether the instance has a resource.
    pub fn has(&self, resource: usize) -> bool {
        resource == 0 || self.further.iter().any(|own| own.0 == resource)
    }

    /// Takes over the capacities of a problem that has the same pairs. No further resource may have gained room.
    pub fn narrow_to(&mut self, problem: &Problem) {
        let (instance, mut rooms) = (&self.scaled.instance, Vec::new());
        for &(resource, places) in [(0, self.scaled.weight_places)].iter().chain(&self.further) {
            for agent in 0..instance.agents() {
                let limit =
                    (agent < problem.agents()).then(|| problem.resource_limit(agent, resource)).flatten();
                let most = instance.limits(rooms.len()).most;
                rooms.push(limit.map_or(most, |limit| limit.rounded(places).0.min(most.into()) as i64));
            }
        }
        self.scaled.instance.set_capacities(rooms);
    }

    pub fn allocation_of(&self, problem: &Problem, agents: &[u32]) -> Allocation {
        let pairs = self.units.iter().enumerate().flat_map(|(number, unit)| {
            let agents = agents[self.scaled.instance.places_of(number)].iter().map(|&agent| agent as usize);
            let real = agents.filter(|&agent| agent < problem.agents());
            real.flat_map(|agent| unit.jobs.iter().map(move |&job| (job as usize, agent)))
        });
        Allocation::from_pairs(problem.jobs(), pairs)
    }

    pub fn agents_of(&self, problem: &Problem, allocation: &Allocation) -> Vec<u32> {
        let mut agents = Vec::new();
        for unit in self.units.iter() {
            let mut jobs = unit.jobs.iter().map(|&job| job as usize);
            let placed = jobs.find(|&job| allocation.agents_of(job).next().is_some());
            let held = placed.into_iter().flat_map(|job| allocation.agents_of(job));
            let held = held.filter(|agent| *agent < problem.agents() && !unit.barred.contains(agent));
            let all = unit.pin.into_iter().chain(held).chain(std::iter::repeat(problem.agents()));
            agents.extend(all.take(unit.need).map(|agent| agent as u32));
        }
        agents
    }
}
