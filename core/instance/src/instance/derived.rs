//! Instances with the same jobs and agents as another, and other pairs or constraints.

use super::coupling::Term;
use crate::{Constraints, Instance, InstanceError, Limits, Pair};

impl Instance {
    /// A copy of its constraints to change. Those of a plain instance are its capacities.
    pub fn terms(&self) -> Constraints {
        self.constraints()
            .cloned()
            .unwrap_or_else(|| Constraints { limits: self.all_limits(), ..Constraints::default() })
    }

    /// The instance of the pairs that `change(job, pair, cell)` returns, under other constraints.
    ///
    /// It has as many of the resources as these have limits for, and all its coupling rows or none.
    pub fn rewritten(
        &self,
        constraints: Constraints,
        change: impl Fn(usize, Pair, usize) -> Option<Pair> + Sync,
    ) -> Result<Self, InstanceError> {
        let row = |job, pairs: &mut Vec<_>| {
            pairs.extend(self.cells(job).filter_map(|(cell, pair)| change(job, pair, cell)))
        };
        self.derive((self.agents(), self.jobs()), constraints, row, |job, agent| (job, agent), 1..)
    }

    /// An instance whose `further` resources and coupling rows are those of this one at the `origin` of each job and agent.
    pub(crate) fn derive(
        &self,
        (agents, jobs): (usize, usize),
        mut constraints: Constraints,
        row: impl Fn(usize, &mut Vec<Pair>) + Sync,
        origin: impl Fn(usize, u32) -> (usize, u32) + Sync,
        further: impl Iterator<Item = usize>,
    ) -> Result<Self, InstanceError> {
        let mut plain = Self::from_rows(
            constraints.limits[..agents].iter().map(|limits| limits.most).collect(),
            jobs,
            row,
        )?;
        let mut terms = Vec::new();
        for job in (0..jobs).take_while(|_| !constraints.coupling.is_empty()) {
            for (cell, pair) in plain.cells(job) {
                let (job, agent) = origin(job, pair.agent);
                let term = |(row, weight)| Term { cell, row: row as u32, weight };
                terms.extend(self.coupling_of(job, agent).map(term));
            }
        }
        plain.couple(&mut constraints, terms);
        if constraints.are_vacuous(agents) {
            return Ok(plain);
        }
        let copy = |resource: usize| {
            let old = &self.storage.further[resource - 1];
            plain.column(|job, pair, _| {
                let (job, agent) = origin(job, pair.agent);
                self.cell(job, agent).map_or(0, |(cell, _)| old.get(cell))
            })
        };
        let further = further.take(constraints.limits.len() / agents - 1).map(copy).collect();
        plain.with_constraints(constraints, further)
    }

    /// The pairs that fit their agents, each at no cost: all that matters to whether there is a solution.
    #[must_use]
    pub fn without_costs(&self) -> Self {
        let mut constraints = self.terms();
        constraints.fixed_costs.iter_mut().flatten().for_each(|cost| *cost = 0);
        let free = |_, pair: Pair, cell| self.fits(cell, pair.agent).then_some(Pair { cost: 0, ..pair });
        self.rewritten(constraints, free).expect("a part of an instance is one")
    }

    /// The relaxation in which agents that may stay idle have neither fixed costs nor minimums, and all may be used.
    #[must_use]
    pub fn without_fixed_costs(&self) -> Self {
        let mut constraints = self.terms();
        for (row, limits) in constraints.limits.iter_mut().enumerate() {
            limits.least *= i64::from(self.fixed_cost(row % self.agents()).is_none());
        }
        constraints.fixed_costs.clear();
        constraints.use_limits.clear();
        self.rewritten(constraints, |_, pair, _| Some(pair)).expect("a part of an instance is one")
    }

    /// The instance in which, of solutions that cost the same, one is cheaper if it has more of the pairs of `reference`.
    ///
    /// `None` if its costs would overflow.
    pub fn favouring(&self, reference: &[u32]) -> Option<Self> {
        let (mut terms, factor) = (self.terms(), self.places() as i64 + 1);
        self.largest_cost().checked_mul(2 * factor)?;
        terms.fixed_costs.iter_mut().flatten().for_each(|cost| *cost *= factor);
        let change = |job, pair: Pair, _| {
            let is_move = !reference[self.places_of(job)].contains(&pair.agent);
            Some(Pair { cost: pair.cost * factor + i64::from(is_move), ..pair })
        };
        self.rewritten(terms, change).ok()
    }

    /// For each agent that may stay idle, its fixed cost for a unit of its capacity.
    pub fn rents(&self) -> Vec<f64> {
        let rent = |(agent, &room): (usize, &i64)| {
            Some(self.fixed_cost(agent).filter(|_| room > 0)? as f64 / room as f64)
        };
        self.capacities().iter().enumerate().map(|own| rent(own).unwrap_or(0.0)).collect()
    }

    /// The [relaxation](Self::without_fixed_costs) in which each pair pays the rent of its weight, rounded down.
    pub fn with_rents(&self) -> Result<Self, InstanceError> {
        let (free, rents) = (self.without_fixed_costs(), self.rents());
        let rent = |Pair { agent, weight, .. }| {
            (rents[agent as usize] * weight.min(self.capacities()[agent as usize]) as f64) as i64
        };
        free.rewritten(free.terms(), |_, pair, _| Some(Pair { cost: pair.cost + rent(pair), ..pair }))
    }

    /// The same instance, where `agent` must not have all of these `jobs`, in rising order. That takes one more resource.
    pub fn barring(&self, agent: u32, jobs: &[usize]) -> Result<Self, InstanceError> {
        let limits = |own: usize| Limits {
            least: 0,
            most: if own == agent as usize { jobs.len() as i64 - 1 } else { 0 },
        };
        let mut constraints = self.terms();
        constraints.limits.extend((0..self.agents()).map(limits));
        let own = self.expanded().into_owned();
        let members =
            own.column(|job, pair, _| i64::from(pair.agent == agent && jobs.binary_search(&job).is_ok()));
        let further = [&own.storage.further[..], &[members]].concat();
        own.with_constraints(constraints, further)
    }
}
