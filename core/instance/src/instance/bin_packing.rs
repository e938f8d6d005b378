//! An instance in which a job costs and weighs the same wherever it goes, seen as items and types of bins.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::presolve::{MOST_GRAPH_JOBS, join};
use crate::{Bits, FREE, Instance, Limits, Lists, Pair, gcd, mix};

/// With a smaller share of all pairs allowed, what matters is who may do what, and not what fits.
const LEAST_DENSITY: f64 = 0.06;

/// With more groups for each job, looking at a bin's items is quicker than looking up each group.
const MOST_LABELS_PER_JOB: usize = 3;

/// Agents that differ in nothing.
pub struct BinType {
    /// In rising order.
    pub agents: Vec<u32>,
    /// In each resource. None is more than all items take.
    pub capacities: Vec<i64>,
    /// The least load in each resource.
    pub minimums: Vec<i64>,
    /// What it costs to use one.
    pub cost: i64,
    /// Whether some job can go nowhere else, so that one must be used.
    pub is_needed: bool,
    /// Whether one may stay idle, whatever its minimums.
    pub is_optional: bool,
    /// The jobs that fit, and may go there unless they are pinned.
    jobs: Arc<Bits>,
}

/// Vector bin packing with conflicts and bins of several types. Each place of a job is an item.
pub struct BinPacking<'a> {
    /// The instance.
    pub instance: &'a Instance,
    /// All agents but nobody.
    pub types: Vec<BinType>,
    /// What all items take of each resource.
    pub demands: Vec<i64>,
    /// What the items cost wherever they go.
    pub base_cost: i64,
    /// What it adds to leave out each item, where that is allowed. Empty if it never is.
    pub penalties: Vec<Option<i64>>,
    /// For each item the one agent that it must go to, or [`FREE`].
    pub pins: Vec<u32>,
    jobs: Vec<u32>,
    sizes: Vec<i64>,
    /// Conflicts stand in one of these: the labels that no two items of a bin may share, or each job's neighbours.
    labels: Lists,
    graph: Vec<Bits>,
}

impl<'a> BinPacking<'a> {
    /// `None` unless each job has one cost and one size on all agents that it fits. Most instances show that at once.
    pub fn of(instance: &'a Instance) -> Option<Self> {
        if (instance.pair_count() as f64) < LEAST_DENSITY * instance.agents() as f64 * instance.jobs() as f64
        {
            return None;
        }
        let mut model = Self {
            instance,
            types: Vec::new(),
            demands: vec![0; instance.resources()],
            base_cost: 0,
            penalties: Vec::new(),
            pins: Vec::new(),
            jobs: Vec::new(),
            sizes: Vec::new(),
            labels: Lists::default(),
            graph: Vec::new(),
        };
        let mut allowed = vec![Bits::default(); instance.agents()];
        for job in 0..instance.jobs() {
            model.add_job(job, &mut allowed)?;
        }
        if model.penalties.iter().all(Option::is_none) {
            model.penalties.clear();
        }
        model.add_types(allowed);
        model.add_conflicts();
        Some(model).filter(|model| !model.types.is_empty())
    }

    fn add_job(&mut self, job: usize, allowed: &mut [Bits]) -> Option<()> {
        let instance = self.instance;
        let size = |(cell, pair): (usize, Pair)| instance.usage(cell, pair.agent).map(|(_, weight)| weight);
        let (mut first, mut penalty, mut choices) = (None, None, 0);
        for (cell, pair) in
            instance.leading_cells(job).filter(|(cell, pair)| instance.fits(*cell, pair.agent))
        {
            if Some(pair.agent) == instance.nobody() {
                penalty = Some(pair.cost);
                continue;
            }
            let first = *first.get_or_insert((cell, pair));
            if pair.cost != first.1.cost || size((cell, pair)).ne(size(first)) {
                return None;
            }
            allowed[pair.agent as usize].insert(job as u32);
            choices += instance.twins().size(pair.agent as usize);
        }
        // A group that names a job twice forbids it every agent.
        if instance.groups_of(job).windows(2).any(|groups| groups[0] == groups[1]) {
            return None;
        }
        let cost = first.map_or(0, |first| first.1.cost);
        let only = first.filter(|_| choices == 1 && penalty.is_none()).map(|first| first.1.agent);
        let pin = first.and(instance.pin(job)).or(only);
        for _ in 0..instance.need(job) {
            self.jobs.push(job as u32);
            self.sizes.extend(first.into_iter().flat_map(size));
            self.sizes.resize(self.jobs.len() * self.demands.len(), 0);
            self.demands
                .iter_mut()
                .zip(first.into_iter().flat_map(size))
                .for_each(|(sum, size)| *sum += size);
            self.penalties.push(penalty.map(|penalty| penalty - cost));
            self.pins.push(pin.unwrap_or(FREE));
            self.base_cost += cost;
        }
        Some(())
    }

    /// An agent that a job is pinned to is a type of its own.
    fn add_types(&mut self, allowed: Vec<Bits>) {
        let (instance, mut numbers, mut distinct) = (self.instance, HashMap::new(), HashSet::new());
        let pinned: Bits = self.pins.iter().copied().filter(|&agent| agent != FREE).collect();
        let shared = |jobs: Bits| {
            let jobs = distinct.get(&jobs).cloned().unwrap_or_else(|| Arc::new(jobs));
            distinct.insert(Arc::clone(&jobs));
            jobs
        };
        let (allowed, prints) = (Vec::from_iter(allowed.into_iter().map(shared)), self.coupling_prints());
        for agent in (0..instance.agents() as u32).filter(|&agent| Some(agent) != instance.nobody()) {
            let (limits, cost) = (instance.limits_of(agent), instance.fixed_cost(agent as usize));
            let (jobs, is_needed) = (&allowed[instance.twins().leader(agent as usize)], pinned.has(agent));
            let ties = (prints[instance.twins().leader(agent as usize)], instance.use_limits_of(agent));
            let key = (limits.clone(), cost, Arc::as_ptr(jobs), is_needed.then_some(agent), ties);
            let number = *numbers.entry(key).or_insert(self.types.len());
            if number == self.types.len() {
                let useful = |(limits, &demand): (&Limits, &i64)| limits.most.min(demand);
                self.types.push(BinType {
                    agents: Vec::new(),
                    capacities: limits.iter().zip(&self.demands).map(useful).collect(),
                    minimums: limits.iter().map(|limits| limits.least).collect(),
                    cost: cost.unwrap_or(0),
                    is_needed,
                    is_optional: cost.is_some(),
                    jobs: Arc::clone(jobs),
                });
            }
            self.types[number].agents.push(agent);
        }
    }

    /// For each leader, a digest of its coupling rows. No proof rests on those.
    fn coupling_prints(&self) -> Vec<u64> {
        let (instance, mut prints) = (self.instance, vec![0; self.instance.agents()]);
        for (cell, pair) in (0..instance.jobs())
            .take_while(|_| instance.is_coupled())
            .flat_map(|job| instance.leading_cells(job))
        {
            let print = &mut prints[pair.agent as usize];
            *print = instance
                .coupling(cell)
                .fold(mix(*print), |print, (row, weight)| mix(print ^ row as u64) ^ weight as u64);
        }
        prints
    }

    fn add_conflicts(&mut self) {
        let instance = self.instance;
        let Some(groups) = instance.constraints().map(|all| &all.groups) else { return };
        let entries = groups.iter().map(<[u32]>::len).sum::<usize>();
        if instance.jobs() <= MOST_GRAPH_JOBS && entries > MOST_LABELS_PER_JOB * instance.jobs() {
            self.graph = (0..instance.jobs() as u32).map(|job| Bits::from_iter([job])).collect();
            groups.iter().for_each(|group| join(&mut self.graph, group));
        } else {
            let labels = |&job: &u32| {
                let own = (instance.need(job as usize) > 1).then_some(groups.len() as u32 + job);
                instance.groups_of(job as usize).iter().copied().chain(own)
            };
            self.labels = self.jobs.iter().map(labels).collect();
        }
    }

    /// The number of items.
    #[inline]
    pub fn items(&self) -> u32 {
        self.jobs.len() as u32
    }

    /// What an item takes of each resource.
    #[inline]
    pub fn size(&self, item: u32) -> &[i64] {
        &self.sizes[item as usize * self.demands.len()..][..self.demands.len()]
    }

    /// Whether an item may go into an empty bin of a type.
    #[inline]
    pub fn allows(&self, bin_type: usize, item: u32) -> bool {
        let (own, pin) = (&self.types[bin_type], self.pins[item as usize]);
        own.jobs.has(self.jobs[item as usize]) && (pin == FREE || pin == own.agents[0])
    }

    /// The coupling rows that an item is in when it has a bin of a type, each with its weight there.
    #[inline]
    pub fn coupling(&self, bin_type: usize, item: u32) -> impl Iterator<Item = (usize, i64)> + Clone + '_ {
        self.instance.coupling_of(self.jobs[item as usize] as usize, self.types[bin_type].agents[0])
    }

    /// Whether the totals and the patterns leave out nothing that could matter.
    pub fn is_whole(&self) -> bool {
        let is_tied = self.instance.is_coupled() || !self.instance.use_limits().is_empty();
        !self.has_minimums() && self.penalties.is_empty() && !is_tied
    }

    /// The labels of an item, in rising order. No item has any where [`has_graph`](Self::has_graph) holds.
    #[inline]
    pub fn labels(&self, item: u32) -> &[u32] {
        self.labels.get(item as usize)
    }

    /// Whether conflicts are so many that they are kept as a graph.
    #[inline]
    pub fn has_graph(&self) -> bool {
        !self.graph.is_empty()
    }

    /// Whether two different items must not share a bin.
    #[inline]
    pub fn clash(&self, one: u32, other: u32) -> bool {
        match self.graph.get(self.jobs[one as usize] as usize) {
            Some(neighbours) => neighbours.has(self.jobs[other as usize]),
            None => self.labels(one).iter().any(|label| self.labels(other).contains(label)),
        }
    }

    /// Whether some bin has a minimum.
    pub fn has_minimums(&self) -> bool {
        self.types.iter().flat_map(|own| &own.minimums).any(|&least| least > 0)
    }

    /// Whether no bin costs anything.
    pub fn is_free(&self) -> bool {
        self.types.iter().all(|own| own.cost == 0)
    }

    /// What the bins and penalties of any solution cost is a multiple of this.
    pub fn cost_step(&self) -> i64 {
        let costs = self.types.iter().map(|own| own.cost).chain(self.penalties.iter().flatten().copied());
        costs.fold(0, |step, cost| gcd(cost.abs(), step)).max(1)
    }

    /// The agent of each place, from bins that are each a type and its items. Other items are left out.
    pub fn agents<'b>(&self, bins: impl Iterator<Item = (usize, &'b [u32])>) -> Vec<u32> {
        let mut agents = vec![self.instance.nobody().unwrap_or(FREE); self.jobs.len()];
        let mut spare = Vec::from_iter(self.types.iter().map(|own| own.agents.iter()));
        for (bin_type, items) in bins.filter(|bin| !bin.1.is_empty()) {
            let agent = spare[bin_type].next().copied().unwrap_or(FREE);
            items.iter().for_each(|&item| agents[item as usize] = agent);
        }
        agents
    }
}
