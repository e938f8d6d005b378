use lagsur_relax::{Budget, Meter};

use super::forecast::{Estimate, Forecast};
use crate::{AgentTypes, Found, Root, Search};

/// A round goes straight to the ceiling if that looks like taking at most this many times the last. The best
/// solution is then mostly optimal or nearly so, and rounds in between would be lost.
const LAST_GROWTH: f64 = 15.0;

/// Two rounds that took much the same work say little of the next.
const LEAST_GROWTH: f64 = 1.5;

/// The first target lies this share of the root's gain over the linear programme above the bound.
const FIRST_RISE: f64 = 0.02;

/// A round's root gets a dual step for so many ticks of the last round for each of its pairs, within these limits.
const TICKS_PER_ROOT_STEP: usize = 200;
const FEWEST_ROOT_STEPS: usize = 6;
const MOST_ROOT_STEPS: usize = 1000;

/// Until it converges, the root goes on rising for this share of a round's ticks beyond so many. That may end the round at once.
const ROOT_SHARE: f64 = 0.15;
const ROOT_DELAY: f64 = 5e7;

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
    /// Those of the open round.
    ticks: u64,
    /// Those that the root has had beside it.
    root_ticks: u64,
    forecast: Forecast,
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
            root_ticks: 0,
            forecast: Forecast::default(),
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

    /// The work that it looks like taking to show that no solution costs at most `ceiling`.
    pub fn estimate(&self, ceiling: i64) -> Estimate {
        let target = self.target.unwrap_or(self.bound.saturating_add(self.steps as i64 - 1)).min(ceiling);
        let closed = self.target.and(self.search.open_share()).map_or(0.0, |open| (1.0 - open).max(0.0));
        self.forecast.estimate((self.ticks as f64, closed), (target, ceiling), self.steps.max(1.0))
    }

    /// Searches for one epoch among the solutions that cost at most `ceiling`. Returns the best it met.
    pub fn advance(&mut self, ceiling: i64, budget: &Budget) -> Option<Found> {
        let target = self.target.unwrap_or_else(|| self.begin_round(ceiling)).min(ceiling);
        self.search.set_ceiling(target);
        let is_root_due = (self.root_ticks as f64) < ROOT_SHARE * (self.ticks as f64 - ROOT_DELAY);
        let found = if is_root_due && !self.root.is_refined() {
            let meter = &mut budget.meter();
            self.root.refine(ceiling, meter);
            self.root_ticks += meter.ticks();
            self.root.found.take().filter(|found| found.cost <= ceiling)
        } else {
            self.ticks += self.search.advance(budget);
            self.search.take_found()
        };
        let target = found.as_ref().map_or(target, |found| target.min(found.cost - 1));
        self.target = Some(target);
        self.is_abandoned |= self.search.is_incomplete();
        self.bound = self.bound.max(self.root.bound().min(ceiling + 1));
        if self.bound > target || (!self.is_abandoned && self.search.open_share().is_none()) {
            let scale = self.root.problem.scale;
            self.bound = self.bound.max(scale.ceil(scale.scaled(target) + 1));
            (self.target, self.root_ticks) = (None, 0);
            self.forecast.record(target, std::mem::take(&mut self.ticks));
        }
        found
    }

    fn begin_round(&mut self, ceiling: i64) -> i64 {
        let (scale, (ticks, growth)) = (self.root.problem.scale, self.forecast.latest());
        if ticks == 0.0 {
            self.rise = FIRST_RISE * (self.root.bound - self.root.lp_bound) as f64;
        } else if let Some(growth) = growth {
            // The work grows about exponentially with the target, at the rate that the last two rounds show.
            self.rise *= match growth {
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
        let is_last = growth.is_some_and(|growth| growth.max(LEAST_GROWTH).powf(rounds) <= LAST_GROWTH);
        let target = if is_last { ceiling } else { self.bound.saturating_add(steps as i64 - 1).min(ceiling) };
        // The longer the round, the more its root's prices are worth.
        let iterations = ticks as usize / (TICKS_PER_ROOT_STEP * self.root.problem.items.len() + 1);
        self.search.start(
            self.root.problem.clone(),
            target,
            iterations.clamp(FEWEST_ROOT_STEPS, MOST_ROOT_STEPS),
        );
        target
    }
}
