//! Large neighbourhood search: a few agents that lie near each other, and some idle ones, share out their jobs anew.

use lagsur_heuristics::Random;
use lagsur_instance::{FREE, Instance, Problem, Rest};
use lagsur_relax::Budget;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::solve::incumbent::Incumbent;
use crate::solve::pipeline::{Pipeline, Task};

/// The ticks for one region at first, and the share by which they grow over as many failures as there are agents in use.
const TICKS: f64 = 15e6;
const GROWTH: f64 = 0.2;

/// The most by which chance raises an idle agent's score.
const NOISE: f64 = 1.5;

/// The idle agents that join for each one that is used.
const IDLE_PER_USED: f64 = 1.5;

/// The chance that the next agent is taken from anywhere, so that spare capacity can travel.
const LEAP: f64 = 0.08;

/// A gain counts if it closes this share of the gap.
const LEAST_GAIN: f64 = 0.002;

/// Its share of the work, against the tree's, while it pays and while it does not.
const SHARES: [f64; 2] = [1.5, 0.4];

pub(super) struct Regions {
    random: Random,
    /// The agents in use that a region has. It adapts so that about half of the regions are settled.
    size: f64,
    ticks: f64,
    last_gain: u64,
}

impl Regions {
    pub fn new(seed: u64) -> Self {
        Self { random: Random::seed_from_u64(seed), size: 4.0, ticks: TICKS, last_gain: 0 }
    }

    /// Its share of the work.
    pub fn share(&self, budget: &Budget) -> f64 {
        let is_paying = self.last_gain > budget.ticks() / 2;
        if is_paying { SHARES[0] } else { SHARES[1] }
    }

    /// Solves one region. `prices` says which idle agents are attractive.
    pub fn advance(&mut self, incumbent: &mut Incumbent, prices: &[f64]) {
        let (whole, budget) = (incumbent.instance(), incumbent.budget);
        let Some(best) = incumbent.best().cloned() else { return };
        let mut jobs_of = vec![Vec::new(); whole.agents()];
        (0..whole.jobs()).for_each(|job| {
            best.agents()[whole.places_of(job)].iter().for_each(|&agent| jobs_of[agent as usize].push(job))
        });
        let used =
            Vec::from_iter((0..whole.agents() as u32).filter(|&agent| !jobs_of[agent as usize].is_empty()));
        self.size = self.size.clamp(2.0, (0.7 * used.len() as f64).max(2.0));
        let mut agents = self.grow(whole, &used, &jobs_of);
        agents.extend(self.idle_near(whole, &agents, &jobs_of, prices));
        agents.sort_unstable();
        let freed =
            best.agents().iter().map(|agent| if agents.binary_search(agent).is_ok() { FREE } else { *agent });
        let Some((instance, part)) = Rest::new(whole, freed.collect()).on(agents) else { return };
        budget.charge((30 * whole.jobs() + 15 * instance.jobs() * whole.agents()) as u64);
        let present = instance.check(part.narrow(best.agents()));
        let (problem, task) = (
            Problem::from_instance(instance, 0, 0),
            Task { is_neighbourhood: true, ..Task::seeded(self.random.random()) },
        );
        let mut is_settled = false;
        incumbent.delegate(
            (&problem, self.ticks as u64),
            |own| part.lift(own, best.agents()),
            |whole, _| !whole.is_over(),
            |own| {
                own.offer(present);
                Pipeline::all().run(own, task);
                is_settled = own.bound() > own.ceiling();
            },
        );
        self.size *= if is_settled { 1.05 } else { 1.0 / 1.05 };
        if (best.cost() - incumbent.best_cost().unwrap_or(0)) as f64
            > LEAST_GAIN * (best.cost() - incumbent.bound()) as f64
        {
            self.last_gain = budget.ticks();
        } else {
            self.ticks *= 1.0 + GROWTH / used.len() as f64;
        }
    }

    /// From one agent on, adds the one that a random job of the region likes best among the others.
    fn grow(&mut self, whole: &Instance, used: &[u32], jobs_of: &[Vec<usize>]) -> Vec<u32> {
        let (random, mut agents) = (&mut self.random, Vec::new());
        let size = ((self.size + random.random::<f64>()) as usize).min(used.len());
        while agents.len() < size {
            let inside = agents.choose(random).filter(|_| !random.random_bool(LEAP));
            let job = inside.and_then(|&agent: &u32| jobs_of[agent as usize].choose(random));
            let others = job.into_iter().flat_map(|&job| whole.pairs(job));
            let others = others
                .filter(|pair| !jobs_of[pair.agent as usize].is_empty() && !agents.contains(&pair.agent));
            let next =
                others.map(|pair| (pair.cost, random.random::<u32>(), pair.agent)).min().map(|best| best.2);
            agents.extend(
                next.or_else(|| used.choose(random).copied().filter(|agent| !agents.contains(agent))),
            );
        }
        agents
    }

    /// The idle agents that could earn most from the jobs of `agents`, for their cost and with some noise.
    fn idle_near(
        &mut self,
        whole: &Instance,
        agents: &[u32],
        jobs_of: &[Vec<usize>],
        prices: &[f64],
    ) -> Vec<u32> {
        let mut earnings = vec![(0.0, 0.0); whole.agents()];
        for &job in agents.iter().flat_map(|&agent| &jobs_of[agent as usize]) {
            for pair in whole.pairs(job).filter(|pair| prices[job] > pair.cost as f64) {
                let (profit, weight) = &mut earnings[pair.agent as usize];
                (*profit, *weight) = (*profit + prices[job] - pair.cost as f64, *weight + pair.weight as f64);
            }
        }
        let score = |agent: usize| {
            let ((profit, weight), room) = (earnings[agent], whole.capacities()[agent] as f64);
            let fitting = if weight > room { (room / weight).sqrt() } else { 1.0 };
            let ratio = (profit * fitting + 1.0) / (whole.fixed_cost(agent).unwrap_or(0) as f64 + 1.0);
            (ratio * self.random.random_range(1.0..NOISE), agent as u32)
        };
        let mut idle =
            Vec::from_iter((0..whole.agents()).filter(|&agent| jobs_of[agent].is_empty()).map(score));
        idle.sort_by(|a, b| b.0.total_cmp(&a.0));
        idle.iter().take(2 + (IDLE_PER_USED * agents.len() as f64) as usize).map(|entry| entry.1).collect()
    }
}
