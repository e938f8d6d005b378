//! The solver's form of a problem with rules.
//!
//! Jobs that go together, pins, own penalties, overtime and the cost of moves are mapped away here. The other rules
//! become side constraints. If none is left, the instance is a plain one.

mod coupled;
mod fillers;
mod layers;
mod prices;
mod units;

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use self::coupled::{Coupled, Origin};
use self::fillers::Stretches;
use self::layers::Source;
use self::units::Unit;
use super::rounding::{self, Direction, Further, Numbers, Scaled};
use super::rules::{Amount, Period, Side};
use super::{Allocation, Problem, Rules, Unassigned};
use crate::{Constraints, Decimal, InstanceError, Limits, Twins, UseLimit};

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Form {
    pub scaled: Scaled,
    pub is_exact: bool,
    /// Whether the instance's weights are the true ones.
    pub has_exact_weights: bool,
    pub outline: Arc<Outline>,
    /// What each resource of the instance holds, with the decimal places of its weights. Those that cannot bind are left out.
    layers: Vec<(Source, i32)>,
    /// Where each coupling row comes from.
    pub origins: Arc<[Origin]>,
}

/// What a form has however its numbers are rounded.
#[derive(Debug, PartialEq)]
pub(super) struct Outline {
    pub units: Vec<Unit>,
    stretches: Stretches,
    /// What it costs to use each agent that the solver may leave idle.
    pub fixed_costs: BTreeMap<usize, Decimal>,
    use_limits: Vec<UseLimit>,
}

impl Problem {
    /// The problem with a form for its present rules, sense and terms.
    pub(super) fn reformed(self) -> Result<Self, InstanceError> {
        let form = self.form_of(Arc::new(self.outline()?), Direction::Relax)?;
        Ok(Self { form: Some(form), ..self })
    }

    fn outline(&self) -> Result<Outline, InstanceError> {
        let (mut fixed_costs, mut use_limits) = (self.rules.fixed_costs.clone(), Vec::new());
        for limit in self.agent_limits() {
            // Without a limit that binds, only a minimum gives an agent a reason to stay idle.
            let binds = limit.most < limit.agents.len();
            for &agent in limit.agents.iter().filter(|&&agent| binds || self.has_minimum(agent)) {
                fixed_costs.entry(agent).or_default();
            }
            let agents = limit.agents.iter().map(|&agent| agent as u32);
            use_limits.extend(binds.then(|| UseLimit { agents: agents.collect(), most: limit.most }));
        }
        let (stretches, mut units) = (self.stretches(&self.periods()), self.units());
        units.extend(self.fillers(&stretches, &mut fixed_costs)?);
        Ok(Outline { units, stretches, fixed_costs, use_limits })
    }

    /// The agents that stay twins under some rules.
    #[doc(hidden)]
    pub fn twins_under(&self, rules: &Rules) -> Twins {
        if !self.scaled.instance.is_shared() {
            return Twins::default();
        }
        let are_all_apart = rules.moves.is_some()
            || rules.has_wide_quota()
            || rules.resources.iter().any(|own| own.usage.differs_by_agent());
        // A job's further places must not go to an agent that it is pinned to, which a shared cell cannot say.
        let has_more_places = |pin: &&(usize, usize)| rules.needs.get(&pin.0).is_some_and(|&need| need > 1);
        let mut alone =
            HashSet::<usize>::from_iter(rules.pins.iter().filter(has_more_places).map(|pin| pin.1));
        let further = rules.resources.iter().flat_map(|own| [&own.minimums, &own.capacities]);
        let mut columns = Vec::from_iter(further.chain([&rules.minimums]));
        for (amount, numbers) in rules.amounts.iter().filter(|own| own.0.side() == Side::Agents) {
            match amount {
                Amount::OvertimeCost { .. } => alone.extend(numbers.keys()),
                Amount::Quota { .. } => columns.push(numbers),
                _ => {}
            }
        }
        let mut labels = vec![Vec::new(); self.agents()];
        let tags = rules.tags.iter().filter(|(tag, _)| tag.purpose.side() == Side::Agents);
        for (label, agents) in tags.flat_map(|(_, labels)| labels.values()).enumerate() {
            agents.range(..self.agents()).for_each(|&agent| labels[agent].push(label));
        }
        self.twins_by(|agent| {
            let limits = Vec::from_iter(columns.iter().map(|all| all.get(&agent)));
            ((are_all_apart || alone.contains(&agent)).then_some(agent), limits, &labels[agent])
        })
    }

    pub(super) fn form_of(&self, outline: Arc<Outline>, direction: Direction) -> Result<Form, InstanceError> {
        let Outline { units, stretches, fixed_costs, use_limits } = &*outline;
        let place_ends = units.iter().scan(0_u32, |end, unit| {
            *end = end.saturating_add(unit.need as u32);
            Some(*end)
        });
        let mut constraints = Constraints {
            place_ends: place_ends.collect(),
            groups: self.groups(units),
            use_limits: use_limits.clone(),
            ..Constraints::default()
        };
        let places = constraints.place_ends.last().map_or(0, |&places| places as usize);
        if places > i32::MAX as usize {
            return Err(InstanceError::TooMany { agents: self.agents(), jobs: places });
        }
        let (terms, periods, sums) = (places + fixed_costs.len(), self.periods(), self.sums());
        let layers = self.layers(&periods, stretches, &sums, direction);
        let capacity = |agent: usize| layers[0].limits[agent][1].unwrap_or_else(|| self.capacity(agent));
        let capacities = Vec::from_iter((0..self.agents()).map(capacity));
        let (mut scaled, has_exact_pairs) =
            self.scale_pairs(&outline, &capacities, &periods[0], terms, direction)?;
        if scaled.instance.is_shared() && !self.rules.pins.is_empty() {
            scaled.instance.pins = units.iter().map(|unit| unit.pin.map(|agent| agent as u32)).collect();
        }
        let instance = &scaled.instance;
        self.ensure_no_usage_is_negative(instance)?;
        constraints.nobody = (instance.agents() > self.agents()).then_some(self.agents() as u32);
        // Where weights were rounded, a load is off by less than one unit for each job.
        let slip = if scaled.has_whole_weights { 0 } else { units.len() as i64 };
        for (agent, &most) in instance.capacities().iter().enumerate() {
            let minimum = layers[0].limits.get(agent).and_then(|own| own[0]);
            constraints.limits.push(Limits {
                least: rounding::least(minimum, scaled.weight_places, slip, direction),
                most,
            });
        }
        if let Some(limits) =
            constraints.limits.get_mut(self.agents()).filter(|_| self.unassigned == Some(Unassigned::Fewest))
        {
            limits.most = (0..self.jobs()).map(|job| self.agents_needed(job) as i64).sum();
        }
        let (mut sources, mut columns) = (vec![(layers[0].source, scaled.weight_places)], Vec::new());
        let mut has_exact_weights = scaled.has_whole_weights && stretches.values().all(|own| own.is_exact);
        for layer in &layers[1..] {
            let Further { weights, limits, places, is_exact } =
                layer.scaled(units, instance, terms, direction);
            let (demand, _) = instance.sum_up(&weights);
            if limits.iter().zip(&demand).any(|(limits, &demand)| limits.least > 0 || limits.most < demand) {
                let within =
                    |(limits, demand): (Limits, i64)| Limits { most: limits.most.min(demand), ..limits };
                constraints.limits.extend(limits.into_iter().zip(demand).map(within));
                sources.push((layer.source, places));
                columns.push(weights);
            }
            has_exact_weights &= is_exact;
        }
        if !fixed_costs.is_empty() {
            let cost = |agent| fixed_costs.get(&agent).map(|&cost| scaled.cost(cost));
            constraints.fixed_costs = (0..instance.agents()).map(cost).collect();
        }
        let coupled = Coupled::new(self, (units, instance), &sums, terms, direction);
        (constraints.coupling, has_exact_weights) =
            (coupled.limits, has_exact_weights && !coupled.is_rounded);
        let kept = scaled.instance.couple(&mut constraints, coupled.terms);
        if constraints.are_vacuous(scaled.instance.agents()) {
            scaled.instance.set_capacities(constraints.limits.iter().map(|limits| limits.most).collect());
        } else {
            scaled.instance = scaled.instance.with_constraints(constraints, columns)?;
        }
        let origins = kept.into_iter().map(|row| coupled.origins[row]).collect();
        let (is_exact, outline) = (has_exact_pairs && has_exact_weights, Arc::clone(&outline));
        Ok(Form { scaled, is_exact, has_exact_weights, outline, layers: sources, origins })
    }

    /// The costs and the first layer. Also returns whether nothing was rounded.
    fn scale_pairs(
        &self,
        Outline { units, stretches, fixed_costs, .. }: &Outline,
        capacities: &[Decimal],
        period: &Period,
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
            && fixed_costs.values().all(|&cost| cost == Decimal::default())
            && rules.moves.as_ref().is_none_or(|moves| moves.cost == Decimal::default())
            && (stretches.is_empty() && rules.dearest.is_none() && !self.has_periods());
        if keeps_pairs && plain.ensure_sums_fit(terms).is_ok() {
            return Ok((self.scaled.clone(), true));
        }
        let leaving = |unit: usize| self.leaving_of(&units[unit]);
        let has_nobody = self.unassigned.is_some() || !rules.penalties.is_empty() || Form::has_fillers(units);
        let numbers = Numbers {
            capacities,
            twins,
            jobs: units.len(),
            row: &|unit: usize| self.pairs_of(&units[unit], twins, period),
            sense: self.sense,
            leaving: has_nobody.then_some(&leaving),
            further_costs: &fixed_costs.values().copied().collect::<Vec<_>>(),
            terms,
            cost_spread: self.cost_spread,
        };
        numbers.scaled(direction)
    }
}

impl Form {
    pub fn has_fillers(units: &[Unit]) -> bool {
        units.last().is_some_and(|unit| unit.filler.is_some())
    }

    /// Whether the instance has a resource.
    pub fn has(&self, resource: usize) -> bool {
        self.loads().any(|own| own.0 == resource)
    }

    /// The user's resources that the instance has, each with the decimal places of its weights.
    fn loads(&self) -> impl Iterator<Item = (usize, i32)> {
        self.layers.iter().filter_map(|&(source, places)| Some((source.load()?.1, places)))
    }

    /// Takes over the capacities of a problem that has the same pairs and no overtime. No further resource may have gained room.
    pub fn narrow_to(&mut self, problem: &Problem) {
        let (instance, mut rooms) = (&self.scaled.instance, Vec::new());
        for (resource, places) in self.loads() {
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
        let pairs = self.outline.units.iter().enumerate().flat_map(|(number, unit)| {
            let agents = agents[self.scaled.instance.places_of(number)].iter().map(|&agent| agent as usize);
            let real = agents.filter(|&agent| agent < problem.agents());
            real.flat_map(|agent| unit.jobs.iter().map(move |&job| (job as usize, agent)))
        });
        Allocation::from_pairs(problem.jobs(), pairs)
    }

    pub fn agents_of(&self, problem: &Problem, allocation: &Allocation) -> Vec<u32> {
        let (Outline { units, stretches, .. }, mut agents) = (&*self.outline, Vec::new());
        for unit in units.iter().take_while(|unit| unit.filler.is_none()) {
            let mut jobs = unit.jobs.iter().map(|&job| job as usize);
            let placed = jobs.find(|&job| allocation.agents_of(job).next().is_some());
            let held = placed.into_iter().flat_map(|job| allocation.agents_of(job));
            let held = held.filter(|agent| *agent < problem.agents() && !unit.barred.contains(agent));
            let all = unit.pin.into_iter().chain(held).chain(std::iter::repeat(problem.agents()));
            agents.extend(all.take(unit.need).map(|agent| agent as u32));
        }
        if Self::has_fillers(units) {
            agents.extend(problem.place_fillers(
                stretches,
                units.iter().filter_map(|unit| unit.filler.as_deref()),
                allocation,
            ));
        }
        agents
    }
}
