use lagsur_relax::{Budget, Meter};

use super::forecast::{Estimate, Ledger};
use super::frontier::{Frontier, Subtree};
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

/// Any other subtree begins at the root's prices too, which are further off there.
const SUBTREE_STEPS: usize = 60;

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
    /// The subtrees that the open round does not have. At first there is one, the root.
    waiting: Vec<Subtree>,
    round: Option<Round>,
    /// By how much the target last rose, in scaled units.
    rise: f64,
    ledger: Ledger,
    /// The ticks of the open round in this search, and those that the root has had beside it.
    ticks: u64,
    root_ticks: u64,
    bound: i64,
    is_abandoned: bool,
}

/// The costs that the subtrees of the open round are searched for.
#[derive(Clone, Copy)]
struct Round {
    from: i64,
    target: i64,
}

impl Proof {
    /// A search below `root` that has not begun.
    pub fn new(root: Root, agent_types: &AgentTypes, threads: usize) -> Self {
        Self {
            bound: root.bound(),
            waiting: vec![Subtree { path: Vec::new(), share: 1.0, from: root.bound(), target: None }],
            root,
            search: Search::new(agent_types, threads),
            round: None,
            rise: 0.0,
            ledger: Ledger::default(),
            ticks: 0,
            root_ticks: 0,
            is_abandoned: false,
        }
    }

    /// Goes on with what an earlier search of the same instance has left, in place of its own subtrees.
    ///
    /// No ceiling after this may be above the frontier's. With a [part](Frontier::part), its bound holds only for that part.
    pub fn resume(&mut self, frontier: Frontier) {
        self.search.set_pseudo_costs(&frontier.pseudo_costs);
        self.bound = frontier.bound().max(self.root.bound().min(frontier.ceiling + 1));
        (self.waiting, self.round, self.ledger) = (frontier.subtrees, None, frontier.ledger);
        self.rise = frontier.rise * self.root.problem.scale.factor();
    }

    /// What is open among the solutions of at most `ceiling`, which is no higher than any given so far. `None` if it is abandoned.
    pub fn frontier(&self, ceiling: i64) -> Option<Frontier> {
        let (problem, mut subtrees) = (&self.root.problem, self.waiting.clone());
        if let Some(Round { from, target }) = self.round {
            let subtree = |(place, bound)| Subtree::at(place, self.least_cost(from, bound), Some(target));
            subtrees.extend(self.search.places().map(subtree));
        }
        subtrees.retain_mut(|subtree| subtree.narrow(self.bound, ceiling));
        (!self.is_abandoned).then(|| Frontier {
            ceiling,
            subtrees,
            prices: problem.jobs.iter().copied().zip(problem.real_prices()[0].clone()).collect(),
            pseudo_costs: self.search.pseudo_costs().clone(),
            ledger: self.ledger.clone(),
            rise: self.rise / problem.scale.factor(),
        })
    }

    /// Splits what is open, until no subtree has more than one part in `parts` of its round or the meter is spent.
    ///
    /// It must have [resumed](Self::resume) just before. Returns the best solution that it met.
    pub fn divide(&mut self, mut ceiling: i64, parts: usize, meter: &mut Meter) -> Option<Found> {
        let (mut all, mut best) = (std::mem::take(&mut self.waiting), None);
        all.retain_mut(|subtree| subtree.narrow(self.bound, ceiling));
        all.sort_by_key(|subtree| subtree.target);
        for round in all.chunk_by(|a, b| a.target == b.target) {
            let most = round.iter().map(|subtree| f64::from(subtree.share)).sum::<f64>() / parts as f64;
            for subtree in round {
                if f64::from(subtree.share) <= most {
                    self.waiting.push(subtree.clone());
                    continue;
                }
                let target = subtree.target.unwrap_or(ceiling).min(ceiling);
                self.search.start_below(&self.root.problem, target, [(subtree.place(), SUBTREE_STEPS)]);
                let places = self.search.split(most, meter);
                if let Some(found) = self.search.take_found() {
                    (ceiling, best) = (found.cost - 1, Some(found));
                }
                if self.search.is_incomplete() {
                    self.waiting.push(subtree.clone());
                    continue;
                }
                for (place, bound) in places {
                    self.waiting.push(Subtree::at(
                        &place,
                        self.least_cost(subtree.from, bound),
                        subtree.target,
                    ));
                }
            }
        }
        // In this order, parts that take the subtrees in turn get much the same.
        self.waiting
            .sort_by(|a, b| (a.target, a.from).cmp(&(b.target, b.from)).then(a.share.total_cmp(&b.share)));
        best
    }

    /// The least cost from `from` on that a node with this scaled bound can have.
    fn least_cost(&self, from: i64, bound: i64) -> i64 {
        if bound == i64::MIN { from } else { from.max(self.root.problem.scale.ceil(bound)) }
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
        let (steps, (forecast, ticks)) = (self.steps(), self.ledger.at(self.bound));
        let next = self.next_round().and_then(|subtree| subtree.target);
        let target = self.round.map(|round| round.target).or(next);
        let target = target.unwrap_or(self.bound.saturating_add(steps as i64 - 1)).min(ceiling);
        let waiting = self.waiting.iter().filter(|subtree| subtree.from <= target);
        let open = waiting.map(|subtree| f64::from(subtree.share)).sum::<f64>()
            + self.round.and(self.search.open_share()).unwrap_or(0.0);
        forecast.estimate((ticks, (1.0 - open).max(0.0)), (target, ceiling), steps.max(1.0))
    }

    /// Searches for one epoch among the solutions that cost at most `ceiling`. Returns the best it met.
    pub fn advance(&mut self, ceiling: i64, budget: &Budget) -> Option<Found> {
        let Some(mut round) = self.round.or_else(|| self.begin_round(ceiling)) else {
            self.bound = self.bound.max(self.cost_above(ceiling));
            return None;
        };
        self.search.set_ceiling(round.target.min(ceiling));
        let is_root_due = (self.root_ticks as f64) < ROOT_SHARE * (self.ticks as f64 - ROOT_DELAY);
        let found = if is_root_due && !self.root.is_refined() {
            let meter = &mut budget.meter();
            self.root.refine(ceiling, meter);
            self.root_ticks += meter.ticks();
            self.root.found.take().filter(|found| found.cost <= ceiling)
        } else {
            let ticks = self.search.advance(budget);
            self.ticks += ticks;
            self.ledger.add(round.target, ticks as f64);
            self.search.take_found()
        };
        let ceiling = found.as_ref().map_or(ceiling, |found| found.cost - 1);
        self.ledger.lower_to(ceiling);
        round.target = round.target.min(ceiling);
        self.round = Some(round);
        self.is_abandoned |= self.search.is_incomplete();
        self.bound = self.bound.max(self.root.bound().min(ceiling + 1));
        if self.bound > round.target || (!self.is_abandoned && self.search.open_share().is_none()) {
            self.waiting.retain_mut(|subtree| subtree.narrow(self.bound, ceiling));
            let least = self.next_round().map_or(self.cost_above(ceiling), |subtree| subtree.from);
            (self.bound, self.round, self.ticks, self.root_ticks) = (self.bound.max(least), None, 0, 0);
        }
        found
    }

    /// A subtree of the round that comes next: one with the lowest bound, and of those one whose round has begun.
    fn next_round(&self) -> Option<&Subtree> {
        self.waiting.iter().min_by_key(|subtree| (subtree.from, subtree.target.unwrap_or(i64::MAX)))
    }

    /// Hands the subtrees of the next round to the search. `None` if there are no more.
    fn begin_round(&mut self, ceiling: i64) -> Option<Round> {
        self.waiting.retain_mut(|subtree| subtree.narrow(self.bound, ceiling));
        let &Subtree { from, target: begun, .. } = self.next_round()?;
        let target = begun.unwrap_or_else(|| self.next_target(from, ceiling));
        let is_due = |subtree: &mut Subtree| subtree.target == begun && subtree.from <= target;
        let due = Vec::from_iter(self.waiting.extract_if(.., is_due));
        // The longer the round, the more its root's prices are worth.
        let ticks = self.ledger.at(self.bound).0.latest().0;
        let iterations = ticks as usize / (TICKS_PER_ROOT_STEP * self.root.problem.items.len() + 1);
        let start = |subtree: &Subtree| match subtree.path.len() {
            0 => (subtree.place(), iterations.clamp(FEWEST_ROOT_STEPS, MOST_ROOT_STEPS)),
            _ => (subtree.place(), SUBTREE_STEPS),
        };
        self.search.start_below(&self.root.problem, target, due.iter().map(start));
        if begun.is_none() {
            let from = self.cost_above(target);
            self.waiting.extend(due.into_iter().map(|subtree| Subtree { from, ..subtree }));
        }
        Some(Round { from, target })
    }

    /// The target of a new round, where no solution costs less than `bound`.
    fn next_target(&mut self, bound: i64, ceiling: i64) -> i64 {
        let (ticks, growth) = self.ledger.at(bound).0.latest();
        let rounds = (ceiling as f64 + 1.0 - bound as f64) / self.steps();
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
        self.rise = self.rise.clamp(self.root.problem.scale.unit(), (1_u64 << 60) as f64);
        let is_last = growth.is_some_and(|growth| growth.max(LEAST_GROWTH).powf(rounds) <= LAST_GROWTH);
        if is_last { ceiling } else { bound.saturating_add(self.steps() as i64 - 1).clamp(bound, ceiling) }
    }

    /// The last rise in the instance's units, rounded to whole cost steps.
    fn steps(&self) -> f64 {
        let scale = self.root.problem.scale;
        (self.rise / scale.unit()).round() * scale.unit() / scale.factor()
    }

    /// The least possible cost above this one.
    fn cost_above(&self, cost: i64) -> i64 {
        let scale = self.root.problem.scale;
        scale.ceil(scale.scaled(cost) + 1)
    }
}
