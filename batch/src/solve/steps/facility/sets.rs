//! The sets of agents that wait to be solved.
//!
//! A set that is not settled within its ticks moves up a level, where it gets more. Levels share the time by how
//! promising their best sets are, so that a hard set holds up no other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use lagsur_exact::{SiteSet, SiteTree};
use lagsur_instance::{Instance, Part, Problem};
use lagsur_relax::Claim;

use super::start::{FEWEST_SLOW_PAIRS, is_near};
use crate::solve::incumbent::{Incumbent, ticks_of_try};
use crate::solve::pipeline::{Pipeline, Task};

/// No set is neglected for good, since its bound may be the one that stays.
const LEAST_PROMISE: f64 = 0.15;

/// A solution is poor if the gap is this share of what it costs beyond the cheapest pairs.
const POOR_GAP: f64 = 0.5;

/// Each level has this many times the ticks of the one below.
const GROWTH: f64 = 4.0;

/// A try of less effort is cheaper to repeat than to store.
const STORED_EFFORT: f64 = 64.0;

type Level = BinaryHeap<Reverse<SiteSet>>;

pub(super) struct Sets<'a> {
    instance: &'a Instance,
    levels: Vec<Level>,
    /// The ticks that each level has had.
    spent: Vec<f64>,
    /// How often wider sets have been tried.
    widenings: i32,
    /// What the task of each set begins as.
    task: Task,
}

impl<'a> Sets<'a> {
    pub fn new(instance: &'a Instance, task: Task) -> Self {
        Self { instance, levels: vec![Level::default()], spent: vec![0.0], widenings: 0, task }
    }

    pub fn len(&self) -> usize {
        self.levels.iter().map(|level| level.len()).sum()
    }

    /// Whether any set has been tried.
    pub fn have_begun(&self) -> bool {
        self.spent[0] > 0.0
    }

    /// The share of the work that the next try deserves. A set's further tries are long, so they wait until
    /// they are earned, the less so the more they promise.
    pub fn claim(&self, incumbent: &Incumbent) -> Claim {
        let waiting = |(level, claim): (usize, Claim)| Claim {
            deposit: if level > 0 { claim.deposit * (1.0 - claim.share) / 2.0 } else { 0.0 },
            ..claim
        };
        self.next(incumbent).map(waiting).unwrap_or_default()
    }

    /// The level whose turn it is, with its claim. Unlike a `Schedule`, this lets a new level catch up with those below it.
    fn next(&self, incumbent: &Incumbent) -> Option<(usize, Claim)> {
        let claim = |(number, level): (usize, &Level)| {
            let Reverse(set) = level.peek()?;
            let pairs = self.instance.pair_count() / self.instance.agents() * set.agents.len();
            let deposit = ticks_of_try(pairs, GROWTH.powi(number as i32)) as f64;
            Some((number, Claim { share: promise(incumbent, set.bound), deposit }))
        };
        let due = |&(number, claim): &(usize, Claim)| (self.spent[number] + claim.deposit) / claim.share;
        self.levels.iter().enumerate().filter_map(claim).min_by(|a, b| due(a).total_cmp(&due(b)))
    }

    /// The least bound of all that wait.
    pub fn bound(&self) -> Option<i64> {
        self.levels.iter().filter_map(|level| Some(level.peek()?.0.bound)).min()
    }

    pub fn extend(&mut self, sets: Vec<SiteSet>) {
        self.levels[0].extend(sets.into_iter().map(Reverse));
    }

    /// Empties each level whose best set is above `ceiling`.
    pub fn drop_above(&mut self, ceiling: i64) {
        let is_over = |level: &&mut Level| level.peek().is_some_and(|best| best.0.bound > ceiling);
        self.levels.iter_mut().filter(is_over).for_each(|level| level.clear());
    }

    /// Tries one set. `rest` is the bound of the tree, if that is still open.
    pub fn advance(&mut self, incumbent: &mut Incumbent, rest: Option<i64>) -> Option<()> {
        let (level, _) = self.next(incumbent)?;
        let Reverse(mut set) = self.levels[level].pop()?;
        let (began, others) = (incumbent.budget.ticks(), rest.into_iter().chain(self.bound()).min());
        let is_last = others.is_none() && incumbent.best().is_some();
        let effort = if is_last { f64::INFINITY } else { GROWTH.powi(level as i32) };
        set.bound =
            set.bound.max(self.solve(incumbent, &set.agents, effort, others.unwrap_or(i64::MAX), None));
        self.spent[level] += (incumbent.budget.ticks() - began + 1) as f64;
        if set.bound <= incumbent.ceiling() {
            self.levels.resize_with(self.levels.len().max(level + 2), Level::default);
            self.spent.resize(self.levels.len(), 0.0);
            self.levels[level + 1].push(Reverse(set));
        }
        Some(())
    }

    /// Tries the agents that are `used` by some solution, perhaps from a `start` to repair.
    pub fn try_those_of(&mut self, incumbent: &mut Incumbent, used: &[u32], start: Option<&[u32]>) {
        let mut is_used = Vec::from_iter(
            (0..self.instance.agents()).map(|agent| self.instance.fixed_cost(agent).is_none()),
        );
        used.iter()
            .for_each(|&agent| is_used.get_mut(agent as usize).into_iter().for_each(|own| *own = true));
        let agents =
            Vec::from_iter((0..).zip(is_used).filter_map(|(agent, is_used)| is_used.then_some(agent)));
        self.solve(incumbent, &agents, 1.0, i64::MIN, start);
    }

    /// Whether there is no solution, or one so poor that more agents may do better, such as one that leaves many jobs out.
    pub fn should_widen(&self, incumbent: &Incumbent) -> bool {
        let is_poor = |cost: i64| {
            (cost - incumbent.bound()) as f64 > POOR_GAP * (cost - self.instance.cheapest_total()) as f64
        };
        incumbent.best_cost().is_none_or(|cost| {
            is_poor(cost) && 3_f64.powi(self.widenings - 1) < self.instance.agents() as f64
        })
    }

    /// Looks for a solution among ever more agents. Once it has all, it asks whether there is one at all.
    pub fn widen(&mut self, incumbent: &mut Incumbent, tree: &SiteTree) {
        let (instance, least) = (self.instance, tree.widened(0).len());
        let more = ((1 + least / 40) as f64 * 3_f64.powi(self.widenings)) as usize;
        let (agents, effort) = (tree.widened(more), 1.5_f64.powi(self.widenings));
        self.widenings += 1;
        if agents.len() - least >= more / 3 || incumbent.best().is_some() {
            self.solve(incumbent, &agents, effort, i64::MIN, None);
            return;
        }
        let (bare, task) = (instance.without_costs().without_fixed_costs(), self.task(effort));
        let ticks = ticks_of_try(instance.pair_count(), effort);
        incumbent.seek_any(bare, ticks, |bare| Pipeline::all().run(bare, task));
    }

    /// Returns a bound on the better solutions that use just these agents. `others` is one on all the rest.
    fn solve(
        &mut self,
        incumbent: &mut Incumbent,
        agents: &[u32],
        effort: f64,
        others: i64,
        start: Option<&[u32]>,
    ) -> i64 {
        let Some((instance, part, fixed)) = Part::of_used(self.instance, agents.to_vec()) else {
            return i64::MAX;
        };
        incumbent
            .budget
            .charge(20_000 + 4 * self.instance.pair_count() as u64 + 20 * instance.pair_count() as u64);

        let known = incumbent.best().and_then(|best| instance.check(part.narrow(best.agents())));
        let known = known.filter(|known| Some(known.cost() + fixed) == incumbent.best_cost());
        let (ticks, cutoff, task) =
            (ticks_of_try(instance.pair_count(), effort), incumbent.ceiling() - fixed, self.task(effort));
        let is_guess = others == i64::MIN && self.instance.pair_count() >= FEWEST_SLOW_PAIRS;
        let relay = |whole: &mut Incumbent, bound: i64| {
            let bound = bound.saturating_add(fixed);
            whole.raise(others.min(bound));
            // A set that has been squeezed dry waits until the others have caught up.
            let is_done = whole.is_over() || (is_guess && is_near(whole, bound));
            !is_done
                && (effort > 1.0 || whole.best().is_none() || promise(whole, bound) > LEAST_PROMISE.powi(2))
        };
        let method = |own: &mut Incumbent| {
            if known.is_some() {
                own.offer(known)
            } else {
                own.cut_off(cutoff)
            }
            Pipeline::all().run(own, Task { start: start.map(|start| part.narrow(start)), ..task });
        };
        let problem = Problem::from_instance(instance, 0, 0);
        incumbent.delegate((&problem, ticks), |own| part.lift(own, &[]), relay, method).saturating_add(fixed)
    }

    fn task(&mut self, effort: f64) -> Task {
        self.task.seed = self.task.seed.wrapping_add(1);
        if effort >= STORED_EFFORT { self.task.clone() } else { Task::seeded(self.task.seed) }
    }
}

/// 1 for a set with the lowest bound, and little for one that can hardly beat the best solution.
fn promise(incumbent: &Incumbent, bound: i64) -> f64 {
    let room = |bound: i64| incumbent.ceiling() as f64 - bound as f64 + 1.0;
    (room(bound) / room(incumbent.bound())).clamp(LEAST_PROMISE, 1.0).powi(2)
}
