//! Smaller instances: some places are free, and the others keep their agents or lie elsewhere.

use crate::{Constraints, Instance, Limits, Lists, Pair, UseLimit};

/// The agent of a place that has none.
pub const FREE: u32 = u32::MAX;

/// Looking up one pair takes as long as passing over so many.
const LOOKUP_COST: usize = 3;

/// What a partial solution leaves to be decided.
pub struct Rest<'a> {
    whole: &'a Instance,
    /// The agent of each place.
    agents: Vec<u32>,
    /// Whether each agent has a job.
    is_used: Vec<bool>,
    /// What is left of each row.
    pub limits: Vec<Limits>,
    /// The same of each coupling row.
    pub coupling: Vec<Limits>,
    /// The jobs that have free places, with their number.
    pub jobs: Vec<(u32, u32)>,
    /// The cost of the places that are kept.
    pub kept_cost: i64,
}

/// How the solutions of a smaller instance take their place in the whole.
pub struct Part {
    /// The whole's number of each agent.
    agents: Vec<u32>,
    /// The whole's number of each place.
    places: Vec<usize>,
}

impl<'a> Rest<'a> {
    /// Each place keeps its agent, unless that is [`FREE`] or has no such pair. Kept places may break rules.
    pub fn new(whole: &'a Instance, agents: Vec<u32>) -> Self {
        let mut rest = Self {
            whole,
            agents,
            is_used: vec![false; whole.agents()],
            limits: whole.all_limits(),
            coupling: whole.coupling_limits().to_vec(),
            jobs: Vec::new(),
            kept_cost: 0,
        };
        for job in 0..whole.jobs() {
            let mut need = 0;
            for place in whole.places_of(job) {
                need += u32::from(!rest.keep(job, place));
            }
            if need > 0 {
                rest.jobs.push((job as u32, need));
            }
        }
        rest
    }

    /// All places are free.
    pub fn all(whole: &'a Instance) -> Self {
        Self::new(whole, vec![FREE; whole.places()])
    }

    /// Books a place on its agent, and returns whether it has one.
    #[inline]
    fn keep(&mut self, job: usize, place: usize) -> bool {
        let agent = self.agents[place];
        let Some((cell, pair)) = (agent != FREE).then(|| self.whole.cell(job, agent)).flatten() else {
            self.agents[place] = FREE;
            return false;
        };
        self.book(cell, pair, 1);
        self.use_agent(agent);
        true
    }

    #[inline]
    fn book(&mut self, cell: usize, pair: Pair, sign: i64) {
        for (row, weight) in self.whole.usage(cell, pair.agent) {
            self.limits[row] = self.limits[row].less(sign * weight);
        }
        for (row, weight) in self.whole.coupling(cell) {
            self.coupling[row] = self.coupling[row].less(sign * weight);
        }
        self.kept_cost += sign * pair.cost;
    }

    /// Gives a job, which has one place, to an agent unless that breaks a capacity or a group. Returns whether it did.
    ///
    /// [`jobs`](Self::jobs) still lists it.
    pub fn admit(&mut self, job: usize, agent: u32) -> bool {
        let is_allowed = self.fits(job, agent) && !self.bars(job, agent);
        if is_allowed {
            self.agents[job] = agent;
            self.keep(job, job);
        }
        is_allowed
    }

    /// Frees a job that has one place, and an agent without a fixed cost.
    pub fn release(&mut self, job: usize) {
        let agent = std::mem::replace(&mut self.agents[job], FREE);
        if let Some((cell, pair)) = self.whole.cell(job, agent) {
            self.book(cell, pair, -1);
            self.jobs.push((job as u32, 1));
        }
    }

    /// Whether a pair is within what is left of each capacity.
    #[inline]
    pub fn fits(&self, job: usize, agent: u32) -> bool {
        let fits = |(cell, _)| {
            self.whole.usage(cell, agent).all(|(row, weight)| weight <= self.limits[row].most)
                && self.whole.coupling(cell).all(|(row, weight)| weight <= self.coupling[row].most)
        };
        self.whole.cell(job, agent).is_some_and(fits)
    }

    /// Whether the kept places break a capacity of an agent.
    pub fn is_overloaded(&self, agent: usize) -> bool {
        self.limits[agent..].iter().step_by(self.whole.agents()).any(|limits| limits.most < 0)
    }

    /// Whether a job, which has one place, is in a coupling row that the kept places overload.
    pub fn overloads_coupling(&self, job: usize) -> bool {
        self.whole.coupling_of(job, self.agents[job]).any(|(row, _)| self.coupling[row].most < 0)
    }

    /// Pays an agent's fixed cost, so that it no longer may stay idle.
    #[inline]
    pub fn use_agent(&mut self, agent: u32) {
        if !std::mem::replace(&mut self.is_used[agent as usize], true) {
            self.kept_cost += self.whole.fixed_cost(agent as usize).unwrap_or(0);
        }
    }

    /// The instance.
    pub fn whole(&self) -> &'a Instance {
        self.whole
    }

    /// The agent of each place.
    pub fn agents(&self) -> &[u32] {
        &self.agents
    }

    /// Whether the kept places bar a job from an agent, since that has the job already, or one that goes apart.
    #[inline]
    pub fn bars(&self, job: usize, agent: u32) -> bool {
        let whole = self.whole;
        let is_there = |job: usize| self.agents[whole.places_of(job)].contains(&agent);
        let has_mate = |&group: &u32| whole.group(group).iter().any(|&mate| is_there(mate as usize));
        whole.constraints().is_some()
            && Some(agent) != whole.nobody()
            && (is_there(job) || whole.groups_of(job).iter().any(has_mate))
    }

    /// The whole's agents, with those of the free places in their order.
    pub fn complete(&self, own: &[u32]) -> Vec<u32> {
        let mut agents = self.agents.clone();
        let places = self.jobs.iter().flat_map(|job| self.whole.places_of(job.0 as usize));
        for (place, &agent) in places.filter(|&place| self.agents[place] == FREE).zip(own) {
            agents[place] = agent;
        }
        agents
    }

    /// The instance of some of the free `jobs` on some `agents`, both in rising order, with the pairs that `is_kept` says.
    ///
    /// `None` without jobs or agents, or if the kept places overload one.
    pub fn part(
        &self,
        jobs: &[(u32, u32)],
        agents: Vec<u32>,
        is_kept: impl Fn(usize, u32) -> bool + Sync,
    ) -> Option<(Instance, Part)> {
        let whole = self.whole;
        let mut numbers = vec![None; whole.agents()];
        agents.iter().zip(0..).for_each(|(&agent, number)| numbers[agent as usize] = Some(number));
        let number = |agent: u32| numbers[agent as usize];
        let (mut places, mut place_ends) = (Vec::new(), Vec::new());
        for &(job, _) in jobs {
            places.extend(whole.places_of(job as usize).filter(|&place| self.agents[place] == FREE));
            place_ends.push(places.len() as u32);
        }
        let rows = (0..whole.rows())
            .step_by(whole.agents())
            .flat_map(|first| agents.iter().map(move |&agent| first + agent as usize));
        let fixed_costs = agents
            .iter()
            .map(|&agent| whole.fixed_cost(agent as usize).filter(|_| !self.is_used[agent as usize]));
        let [limits, coupling] = self.limits_for(jobs, &is_kept);
        let constraints = Constraints {
            limits: rows.map(|row| limits[row]).collect(),
            place_ends,
            groups: Lists::shared_among(jobs.iter().map(|job| whole.groups_of(job.0 as usize))),
            nobody: whole.nobody().and_then(number),
            fixed_costs: if fixed_costs.clone().any(|cost| cost.is_some()) {
                fixed_costs.collect()
            } else {
                Vec::new()
            },
            coupling,
            use_limits: self.use_limits_for(number)?,
        };
        if constraints.limits.iter().chain(&constraints.coupling).any(|limits| limits.most < 0) {
            return None;
        }
        let row = |index: usize, pairs: &mut Vec<_>| {
            let job = jobs[index].0 as usize;
            let own = |pair: Pair| {
                let agent =
                    number(pair.agent).filter(|_| is_kept(job, pair.agent) && !self.bars(job, pair.agent))?;
                Some(Pair { agent, ..pair })
            };
            if agents.len() * LOOKUP_COST * whole.jobs() < whole.pair_count() {
                pairs.extend(agents.iter().filter_map(|&agent| own(whole.pair(job, agent)?)));
            } else {
                pairs.extend(whole.pairs(job).filter_map(own));
            }
        };
        let origin = |job: usize, agent: u32| (jobs[job].0 as usize, agents[agent as usize]);
        let instance = whole.derive((agents.len(), jobs.len()), constraints, row, origin, 1..).ok()?;
        Some((instance, Part { agents, places }))
    }

    /// What is left of the rows and of the coupling rows. A minimum that these free `jobs` have no part in is for the others to meet.
    fn limits_for(&self, jobs: &[(u32, u32)], is_kept: impl Fn(usize, u32) -> bool) -> [Vec<Limits>; 2] {
        let (whole, all) = (self.whole, [&self.limits, &self.coupling]);
        let mut own = all.map(|all| Vec::from_iter(all.iter().map(|&limits| Limits { least: 0, ..limits })));
        if all.iter().flat_map(|all| all.iter()).all(|limits| limits.least <= 0) {
            return own;
        }
        let mut restore = |kind: usize, row: usize| own[kind][row].least = all[kind][row].least.max(0);
        if jobs.len() == self.jobs.len() {
            (0..2).for_each(|kind| (0..all[kind].len()).for_each(|row| restore(kind, row)));
            return own;
        }
        for job in jobs.iter().map(|job| job.0 as usize) {
            for (cell, Pair { agent, .. }) in whole.cells(job).filter(|(_, pair)| is_kept(job, pair.agent)) {
                let may_idle = whole.fixed_cost(agent as usize).is_some();
                whole
                    .usage(cell, agent)
                    .filter(|own| own.1 > 0 || may_idle)
                    .for_each(|(row, _)| restore(0, row));
                whole.coupling(cell).for_each(|(row, _)| restore(1, row));
            }
        }
        own
    }

    /// What is left of the limits on the agents in use, among those that have a new `number`. `None` if one is broken.
    fn use_limits_for(&self, number: impl Fn(u32) -> Option<u32>) -> Option<Vec<UseLimit>> {
        let mut limits = Vec::new();
        for UseLimit { agents, most } in self.whole.use_limits() {
            let idle = agents.iter().filter(|&&agent| !self.is_used[agent as usize]);
            let most = most.checked_sub(agents.len() - idle.clone().count())?;
            let agents = Vec::from_iter(idle.filter_map(|&agent| number(agent)));
            limits.extend((agents.len() > most).then_some(UseLimit { agents, most }));
        }
        Some(limits)
    }

    /// The instance of all free jobs on these `agents`.
    pub fn on(&self, agents: Vec<u32>) -> Option<(Instance, Part)> {
        self.part(&self.jobs, agents, |_, _| true)
    }
}

impl Part {
    /// All jobs on just these `agents`, in rising order, and what it costs to use each of them.
    pub fn of_used(whole: &Instance, agents: Vec<u32>) -> Option<(Instance, Self, i64)> {
        let mut rest = Rest::all(whole);
        agents.iter().for_each(|&agent| rest.use_agent(agent));
        rest.on(agents).map(|(instance, part)| (instance, part, rest.kept_cost))
    }

    /// The whole's number of each agent.
    pub fn agents(&self) -> &[u32] {
        &self.agents
    }

    /// What a solution of the whole does here. An agent from outside becomes [`FREE`].
    pub fn narrow(&self, solution: &[u32]) -> Vec<u32> {
        let number =
            |&place: &usize| self.agents.binary_search(&solution[place]).map_or(FREE, |at| at as u32);
        self.places.iter().map(number).collect()
    }

    /// Puts its `own` solution into one of the whole.
    pub fn put(&self, own: &[u32], solution: &mut [u32]) {
        for (&place, &agent) in self.places.iter().zip(own) {
            solution[place] = self.agents[agent as usize];
        }
    }

    /// The same on a copy. `rest` may be empty if the part has all places.
    pub fn lift(&self, own: &[u32], rest: &[u32]) -> Vec<u32> {
        let mut agents = rest.to_vec();
        agents.resize(rest.len().max(own.len()), 0);
        self.put(own, &mut agents);
        agents
    }
}
