use lagsur_relax::{Budget, Meter};

use crate::{AgentTypes, Found, Root, Search};

/// The work that a round should take, in multiples of the round before.
const GROWTH: f64 = 4.0;

/// A round goes straight to the ceiling if that looks like taking at most this many times the last. The best
/// solution is then mostly optimal or nearly so, and rounds in between would be lost.
const LAST_GROWTH: f64 = 40.0;

/// Two rounds that took much the same work say little of the next.
const LEAST_GROWTH: f64 = 1.5;

/// The first target lies this share of the root's gain over the linear programme above the bound.
const FIRST_RISE: f64 = 1.0 / 32.0;

/// A tree search on several threads that raises the bound in rounds.
///
/// Each round searches all solutions up to a target. An empty round proves the next cost as a bound, and a
/// round that finds a solution goes on below it, and so proves the optimum.
pub struct Proof {
    root: Root,
    search: Search,
    /// The highest cost that the round admits, while one is open.
    target: Option<i64>,
    /// By how much the target last rose, in scaled units.
    rise: f64,
    /// The same in the instance's units, rounded to whole cost steps.
    steps: f64,
    ticks: u64,
    previous_ticks: u64,
    bound: i64,
    is_abandoned: bool,
}

impl Proof {
    /// A search below `root` that has not begun.
    pub fn new(root: Root, agent_types: &AgentTypes, threads: usize) -> Self {
        Self {
            bound: root.bound(),
            root,
            search: Search::new(agent_types, threads),
            target: None,
            rise: 0.0,
            steps: 0.0,
            ticks: 0,
            previous_ticks: 0,
            is_abandoned: false,
        }
    }

    /// No solution within the ceilings given so far, other than those returned, costs less than this.
    pub fn bound(&self) -> i64 {
        self.bound
    }

    /// The root that it searches below.
    pub fn root(&self) -> &Root {
        &self.root
    }

    /// Drops from the root the pairs that no solution of at most `ceiling` uses, and returns whether there may be such a solution.
    pub fn tighten(&mut self, ceiling: i64, meter: &mut Meter) -> bool {
        self.root.tighten(ceiling, meter)
    }

    /// Whether the search outgrew its memory, and has ended without a proof.
    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned
    }

    /// The relaxations solved, the root's included.
    pub fn iterations(&self) -> u64 {
        self.root.iterations() + self.search.iterations()
    }

    /// Whether most of its dual steps are on listed sets.
    pub fn has_lists(&self) -> bool {
        self.search.has_lists()
    }

    /// A rough guess of the ticks that it takes to finish this round, and to reach `ceiling`.
    pub fn outlook(&self, ceiling: i64) -> (f64, f64) {
        let Some(target) = self.target else { return (0.0, 0.0) };
        let done = 1.0 - self.search.open_share().unwrap_or(0.0);
        // A young round has closed too little to go by.
        let round = match self.ticks as f64 {
            ticks if ticks < GROWTH * self.previous_ticks as f64 => GROWTH * self.previous_ticks as f64,
            ticks => ticks / done.max(1e-12),
        };
        let rounds = (ceiling - target).max(0) as f64 * self.root.problem.scale.factor() / self.rise;
        (round, round * (0..rounds.round().min(40.0) as usize).fold(1.0, |factor, _| factor * GROWTH))
    }

    /// Searches for one epoch among the solutions that cost at most `ceiling`. Returns the best it met.
    pub fn advance(&mut self, ceiling: i64, budget: &Budget) -> Option<Found> {
        let target = self.target.unwrap_or_else(|| self.begin_round(ceiling)).min(ceiling);
        self.search.set_ceiling(target);
        self.ticks += self.search.advance(budget);
        let found = self.search.take_found();
        let target = found.as_ref().map_or(target, |found| found.cost - 1);
        self.target = Some(target);
        self.is_abandoned |= self.search.is_incomplete();
        if !self.is_abandoned && self.search.open_share().is_none() {
            let scale = self.root.problem.scale;
            self.bound = self.bound.max(scale.ceil(scale.scaled(target) + 1));
            self.target = None;
        }
        found
    }

    fn begin_round(&mut self, ceiling: i64) -> i64 {
        let scale = self.root.problem.scale;
        if self.ticks == 0 {
            self.rise = FIRST_RISE * (self.root.bound - self.root.lp_bound) as f64;
        } else if self.previous_ticks > 0 {
            // The work grows about exponentially with the target, at the rate that the last two rounds show.
            self.rise *= match self.ticks as f64 / self.previous_ticks as f64 {
                ..1.1 => 4.0,
                ..2.0 => 2.0,
                ..3.0 => 1.4,
                ..6.0 => 1.0,
                _ => 0.7,
            };
        }
        self.rise = self.rise.clamp(scale.unit(), (1_u64 << 60) as f64);
        let steps = (self.rise / scale.unit()).round() * scale.unit() / scale.factor();
        let rounds = (ceiling as f64 + 1.0 - self.bound as f64) / std::mem::replace(&mut self.steps, steps);
        let growth = (self.ticks as f64 / self.previous_ticks as f64).max(LEAST_GROWTH);
        let is_last = self.previous_ticks > 0 && growth.powf(rounds) <= LAST_GROWTH;
        let target = if is_last { ceiling } else { self.bound.saturating_add(steps as i64 - 1).min(ceiling) };
        // The longer the round, the more its root's prices are worth.
        let iterations = self.ticks as usize / (100 * self.root.problem.items.len() + 1);
        (self.previous_ticks, self.ticks) = (self.ticks, 0);
        self.search.start(self.root.problem.clone(), target, iterations.clamp(20, 1000));
        target
    }
}
