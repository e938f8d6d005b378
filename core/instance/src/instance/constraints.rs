//! Side constraints: what an instance may ask beyond one capacity for each agent and one agent for each job.
//!
//! A *row* is one resource of one agent, and has the number `resource·agents + agent`. So the first rows are the
//! capacities of a plain instance. A job has one *place* for each agent that it needs. Relaxations also have a row
//! for each group and agent after all those, and then the [coupling rows](super::coupling).

use std::ops::Range;

use rayon::prelude::*;

use crate::{Column, Instance, InstanceError, LANES, Lists, Pair};

/// With more rows for groups than this, relaxations leave them out.
const MOST_GROUP_ROWS: usize = 2_000_000;

/// The loads that a row allows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Limits {
    /// The minimum. There is none unless it is positive.
    pub least: i64,
    /// The capacity.
    pub most: i64,
}

/// The side constraints of an instance.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Constraints {
    /// The limits of each row.
    pub limits: Vec<Limits>,
    /// For each job, the places up to and with its own. It may be empty if each job has one.
    pub place_ends: Vec<u32>,
    /// Groups of jobs that must go to different agents.
    pub groups: Lists,
    /// The agent who takes the places that stay empty. It may take several of one job, or of one group.
    pub nobody: Option<u32>,
    /// For each agent that may stay idle, what it costs to use it. Empty if none may.
    pub fixed_costs: Vec<Option<i64>>,
    /// The limits of each coupling row.
    pub coupling: Vec<Limits>,
    /// Limits on the number of agents in use.
    pub use_limits: Vec<UseLimit>,
}

/// At most so many of some agents have jobs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UseLimit {
    /// In rising order. Each may stay idle.
    pub agents: Vec<u32>,
    /// Fewer than they are.
    pub most: usize,
}

impl Limits {
    /// The limit that a price is for: the minimum if it is negative.
    #[inline]
    pub fn side(self, price: f64) -> i64 {
        if price < 0.0 { self.least } else { self.most }
    }

    /// Whether a load is within them.
    #[inline]
    pub fn allow(self, load: i64) -> bool {
        self.least <= load && load <= self.most
    }

    /// What is left of them beside a load.
    #[inline]
    #[must_use]
    pub fn less(self, load: i64) -> Self {
        Self { least: self.least - load, most: self.most - load }
    }
}

impl Instance {
    /// The same pairs under side constraints, with the weights of the `further` resources.
    pub fn with_constraints(
        mut self,
        constraints: Constraints,
        further: Vec<Column>,
    ) -> Result<Self, InstanceError> {
        let agents = self.agents();
        assert_eq!(constraints.limits.len(), agents * (1 + further.len()));
        self.capacities = constraints.limits[..agents].iter().map(|limits| limits.most).collect();
        self.survey.demand.truncate(agents);
        for column in &further {
            let (demand, heaviest) = self.sum_up(column);
            self.survey.demand.extend(demand);
            self.survey.largest_weight = self.survey.largest_weight.max(heaviest as u64);
        }
        self.groups_of = constraints.groups.transposed();
        self.prices_groups = (1..=MOST_GROUP_ROWS).contains(&(constraints.groups.len() * agents));
        let fixed_costs: Vec<_> = constraints.fixed_costs.iter().flatten().copied().collect();
        (self.storage.further, self.constraints) = (further, Some(Box::new(constraints)));
        self.survey.largest_cost = fixed_costs.iter().fold(self.largest_cost(), |a, &b| a.max(b)) as u64;
        self.ensure_sums_fit(self.places() + fixed_costs.len())?;
        if self.has_several_places() {
            self.total_places();
        }
        self.survey.dearest_total += i128::from(fixed_costs.iter().sum::<i64>());
        self.cost_step.take();
        self.assert_twins_agree();
        Ok(self)
    }

    /// The weights of a further resource: `weight(job, pair, cell)` for each pair of a leader.
    pub fn column(&self, weight: impl Fn(usize, Pair, usize) -> i64 + Sync) -> Column {
        let storage = &self.storage;
        let piece = |blocks: Range<usize>| {
            let first = storage.slots(blocks.start).start * LANES;
            let mut weights = vec![0; storage.slots(blocks.end - 1).end * LANES - first];
            for job in blocks.start * LANES..self.jobs().min(blocks.end * LANES) {
                self.leading_cells(job)
                    .for_each(|(cell, pair)| weights[cell - first] = weight(job, pair, cell));
            }
            Column::from_values(&weights)
        };
        Column::concat(&storage.pieces().into_par_iter().map(piece).collect::<Vec<_>>())
    }

    /// For each agent the sum of a column over its pairs, and the largest number in it.
    pub fn sum_up(&self, column: &Column) -> (Vec<i64>, i64) {
        let (mut sums, mut largest) = (vec![0_i64; self.agents()], 0);
        for job in 0..self.jobs() {
            self.leading_cells(job).for_each(|(cell, pair)| {
                let (sum, weight) = (&mut sums[pair.agent as usize], column.get(cell));
                (*sum, largest) = (sum.saturating_add(weight), weight.max(largest));
            });
        }
        self.twins.copy_from_leaders(&mut sums);
        (sums, largest)
    }

    fn total_places(&mut self) {
        let (mut cheapest, mut dearest, mut lacking, mut costs) = (0, 0, 0, Vec::new());
        let mut repeats = vec![0; self.agents()];
        for job in 0..self.jobs() {
            costs.clear();
            let need = self.need(job);
            for (_, Pair { agent, cost, .. }) in self.leading_cells(job) {
                let copies =
                    if Some(agent) == self.nobody() { need } else { self.twins.size(agent as usize) };
                costs.extend(std::iter::repeat_n(i128::from(cost), copies.min(need)));
            }
            let Some(spare) = costs.len().checked_sub(need) else {
                lacking += 1;
                continue;
            };
            costs.select_nth_unstable(need - 1);
            cheapest += costs[..need].iter().sum::<i128>();
            costs.select_nth_unstable(spare);
            dearest += costs[spare..].iter().sum::<i128>();
            if let Some(pair) = self.nobody().and_then(|nobody| self.pair(job, nobody)) {
                repeats[pair.agent as usize] += pair.weight * (need as i64 - 1);
            }
        }
        let survey = &mut self.survey;
        (survey.cheapest_total, survey.dearest_total, survey.jobs_without_agent) =
            (cheapest, dearest, lacking);
        survey.demand.iter_mut().zip(repeats).for_each(|(demand, more)| *demand += more);
    }

    /// The side constraints, unless the instance is plain.
    #[inline]
    pub fn constraints(&self) -> Option<&Constraints> {
        self.constraints.as_deref()
    }

    /// The number of resources.
    #[inline]
    pub fn resources(&self) -> usize {
        1 + self.storage.further.len()
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.resources() * self.agents()
    }

    /// The number of rows with those of the groups and the coupling rows: a relaxation has a price for each.
    pub fn priced_rows(&self) -> usize {
        self.uncoupled_rows() + self.coupling_limits().len()
    }

    /// Whether the rows of the groups are among those.
    pub fn prices_groups(&self) -> bool {
        self.prices_groups
    }

    /// The most priced rows that one pair is in.
    pub fn rows_per_pair(&self) -> usize {
        self.uncoupled_rows() / self.agents() + self.coupling.depth
    }

    #[inline]
    pub(super) fn uncoupled_rows(&self) -> usize {
        let groups = self.constraints().filter(|_| self.prices_groups).map_or(0, |all| all.groups.len());
        self.rows() + groups * self.agents()
    }

    /// Whether each job takes one agent, whose rows alone say what it pays there. Only then do the vector kernels serve.
    #[inline]
    pub fn is_regular(&self) -> bool {
        !self.prices_groups && !self.has_several_places() && !self.is_coupled()
    }

    /// The loads that a row allows.
    #[inline]
    pub fn limits(&self, row: usize) -> Limits {
        let Some(all) = self.constraints() else { return Limits { least: 0, most: self.capacities[row] } };
        let coupling = || all.coupling.get(row.checked_sub(self.uncoupled_rows())?);
        all.limits.get(row).or_else(coupling).copied().unwrap_or(Limits { least: 0, most: 1 })
    }

    /// The limits of an agent in each resource.
    pub fn limits_of(&self, agent: u32) -> Vec<Limits> {
        (agent as usize..self.rows()).step_by(self.agents()).map(|row| self.limits(row)).collect()
    }

    /// The limits of all rows.
    pub fn all_limits(&self) -> Vec<Limits> {
        (0..self.rows()).map(|row| self.limits(row)).collect()
    }

    /// Each job with the number of agents that it needs.
    pub fn needs(&self) -> Vec<(u32, u32)> {
        (0..self.jobs()).map(|job| (job as u32, self.need(job) as u32)).collect()
    }

    /// The groups of a job.
    #[inline]
    pub fn groups_of(&self, job: usize) -> &[u32] {
        self.groups_of.get(job)
    }

    /// Those of them that hold on an agent.
    #[inline]
    pub fn groups_on(&self, job: usize, agent: u32) -> &[u32] {
        if Some(agent) == self.nobody() { &[] } else { self.groups_of(job) }
    }

    /// The jobs of a group.
    #[inline]
    pub fn group(&self, group: u32) -> &[u32] {
        self.constraints().map_or(&[], |all| all.groups.get(group as usize))
    }

    /// Whether an agent can hold all its jobs at once, and none as well, as far as its rows go.
    pub fn is_roomy(&self, agent: u32) -> bool {
        let mut rows = (agent as usize..self.rows()).step_by(self.agents());
        rows.all(|row| self.limits(row).allow(0) && self.limits(row).allow(self.demand()[row]))
    }

    /// The rows that the pair in a cell takes part in, each with its weight there.
    #[inline]
    pub fn usage(&self, cell: usize, agent: u32) -> impl Iterator<Item = (usize, i64)> + Clone + '_ {
        let columns = [&self.storage.weights].into_iter().chain(&self.storage.further);
        (agent as usize..).step_by(self.agents()).zip(columns.map(move |column| column.get(cell)))
    }

    /// The same with the rows of the job's groups, in each of which it weighs 1, and with its coupling rows.
    #[inline]
    pub fn whole_usage(
        &self,
        job: usize,
        cell: usize,
        agent: u32,
    ) -> impl Iterator<Item = (usize, i64)> + '_ {
        let groups = if self.prices_groups { self.groups_on(job, agent) } else { &[] };
        let of_group = move |&group: &u32| (self.rows() + group as usize * self.agents() + agent as usize, 1);
        let coupling = self.coupling(cell).map(|(row, weight)| (self.uncoupled_rows() + row, weight));
        self.usage(cell, agent).chain(groups.iter().map(of_group)).chain(coupling)
    }

    /// Σ price·weight over those rows.
    #[inline]
    pub fn whole_price(&self, job: usize, cell: usize, agent: u32, prices: &[f64]) -> f64 {
        self.whole_usage(job, cell, agent).fold(0.0, |sum, (row, weight)| sum + prices[row] * weight as f64)
    }

    /// Σ price·weight over the resources of the pair in a cell.
    #[inline]
    pub fn priced_usage(&self, cell: usize, agent: u32, prices: &[f64]) -> f64 {
        self.usage(cell, agent).fold(0.0, |sum, (row, weight)| sum + prices[row] * weight as f64)
    }

    /// The places of all jobs.
    pub fn places(&self) -> usize {
        self.places_of(self.jobs() - 1).end
    }

    /// Whether some job needs more than one agent.
    pub fn has_several_places(&self) -> bool {
        self.places() > self.jobs()
    }

    /// The places of a job.
    #[inline]
    pub fn places_of(&self, job: usize) -> Range<usize> {
        self.constraints().map_or(job..job + 1, |all| all.places_of(job))
    }

    /// The number of agents that a job needs (k_j).
    #[inline]
    pub fn need(&self, job: usize) -> usize {
        self.places_of(job).len()
    }

    /// The agent who takes the places that stay empty, where side constraints make it special.
    #[inline]
    pub fn nobody(&self) -> Option<u32> {
        self.constraints()?.nobody
    }

    /// What it costs to use an agent, if it may stay idle.
    #[inline]
    pub fn fixed_cost(&self, agent: usize) -> Option<i64> {
        *self.constraints()?.fixed_costs.get(agent)?
    }

    /// A job's pairs with their cells, each as often as it can be chosen: nobody's once for each place.
    #[inline]
    pub fn options(&self, job: usize) -> impl Iterator<Item = (usize, Pair)> + '_ {
        let (nobody, need) = (self.nobody().filter(|_| self.need(job) > 1), self.need(job));
        let repeated = nobody.and_then(|nobody| self.cell(job, nobody));
        self.cells(job)
            .chain(repeated.into_iter().flat_map(move |option| std::iter::repeat_n(option, need - 1)))
    }

    /// The limits on the number of agents in use.
    pub fn use_limits(&self) -> &[UseLimit] {
        self.constraints().map_or(&[], |all| &all.use_limits)
    }

    /// The numbers of those that count an agent.
    pub fn use_limits_of(&self, agent: u32) -> Vec<usize> {
        let limits = self.use_limits().iter().enumerate();
        limits.filter(|(_, own)| own.agents.binary_search(&agent).is_ok()).map(|own| own.0).collect()
    }

    /// Whether some agent may stay idle.
    pub fn has_fixed_costs(&self) -> bool {
        self.constraints().is_some_and(|all| !all.fixed_costs.is_empty())
    }
}

impl Constraints {
    #[inline]
    pub(super) fn places_of(&self, job: usize) -> Range<usize> {
        match &self.place_ends[..] {
            [] => job..job + 1,
            ends => job.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[job] as usize,
        }
    }

    /// Whether a plain instance with these capacities asks the same.
    pub fn are_vacuous(&self, agents: usize) -> bool {
        self.limits.len() == agents
            && self.limits.iter().all(|limits| limits.least <= 0)
            && self.place_ends.last().is_none_or(|&places| places as usize == self.place_ends.len())
            && self.groups.is_empty()
            && self.fixed_costs.is_empty()
            && self.coupling.is_empty()
    }
}
