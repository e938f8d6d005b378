//! What else is as good?
//!
//! This is Lawler's method. A solution splits all others into disjoint sets: those that agree with it on its first few pairs
//! and differ on the next. The best of each set is a candidate, and splits its own set in turn. Where a pair is barred, so are
//! its mirrors, which keeps identical jobs and agents from filling the sets with copies.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use lagsur_instance::{Problem, Refusal};

use super::mirrors::Likeness;
use super::overall;
use super::score::{Score, Scorer, beside};
use super::variants::{Hints, Inquiry};
use crate::solve::solution::{Solution, Status, Stop};

/// The sets that are solved side by side. Those after them need only beat what these have found.
const SETS_AT_ONCE: usize = 16;

/// The solutions after the first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Alternatives {
    /// The better go first. None is a mirror of another among identical jobs or agents. Their bounds are those of the first.
    pub solutions: Vec<Solution>,
    /// [`Stop::Proven`] if no other solution beats any of them, and there are no more if they are fewer than were asked for.
    pub stop: Stop,
}

/// The solutions that have some pairs and lack others.
#[derive(Clone, Default)]
struct Set {
    /// A job, an agent, and whether their pair is pinned or else barred.
    decisions: BTreeSet<(usize, usize, bool)>,
}

struct Search<'a> {
    inquiry: Inquiry<'a>,
    first: &'a Solution,
    scorer: Scorer<'a>,
    likeness: Likeness,
    /// The best solutions so far, by rising score.
    found: Vec<(Score, Rc<Solution>)>,
    /// The sets that are yet to be split, by the score of their best solution and then by age.
    open: BTreeMap<(Score, usize), (Set, Rc<Solution>)>,
    age: usize,
    stop: Stop,
}

/// Gives the `first` solution its alternatives. If it is not the best of those that are met, the best takes its place.
pub(super) fn add(inquiry: Inquiry, first: Solution) -> Solution {
    let (problem, stop) = (inquiry.problem, first.stop);
    if first.allocation.is_none() || inquiry.budget.is_spent() {
        let stop =
            inquiry.budget.reached().filter(|_| first.status != Status::Infeasible).map_or(stop, Stop::at);
        return Solution { alternatives: Some(Alternatives { solutions: Vec::new(), stop }), ..first };
    }
    let (scorer, likeness, found, open) =
        (Scorer::new(problem), Likeness::of(problem), Vec::new(), BTreeMap::new());
    let mut search = Search { inquiry, first: &first, scorer, likeness, found, open, age: 0, stop };
    search.note(Set::default(), first.clone());
    while let Some(((score, _), (set, solution))) = search.open.pop_first() {
        search.split(set, &score, &solution);
    }
    let best = search.scorer.of(&first);
    let mut solutions = (search.found.iter())
        .map(|(score, own)| beside(&first, Solution::clone(own), Some(score) == best.as_ref()));
    let best = solutions.next().expect("the first solution was noted");
    let alternatives = Some(Alternatives { solutions: solutions.collect(), stop: search.stop });
    Solution {
        alternatives,
        prices: first.prices.clone(),
        iterations: first.iterations,
        passes: first.passes,
        ..best
    }
}

impl Search<'_> {
    /// The last of those that are wanted, once there are so many.
    fn last(&self) -> Option<&(Score, Rc<Solution>)> {
        self.found.get(self.inquiry.settings.alternatives)
    }

    fn is_wanted(&self, score: &Score) -> bool {
        self.last().is_none_or(|last| *score < last.0)
    }

    /// Takes the result for a set.
    fn note(&mut self, set: Set, solution: Solution) {
        self.stop = overall([self.stop, solution.stop]);
        let Some(score) = self.scorer.of(&solution).filter(|score| self.is_wanted(score)) else { return };
        let solution = Rc::new(solution);
        let is_mirror = |(known, other): &(Score, Rc<Solution>)| {
            let both = other.allocation().zip(solution.allocation()).filter(|_| *known == score);
            both.is_some_and(|(one, other)| self.likeness.are_mirrors(one, other))
        };
        if !self.found.iter().any(is_mirror) {
            self.found.insert(
                self.found.partition_point(|own| own.0 <= score),
                (score.clone(), Rc::clone(&solution)),
            );
            self.found.truncate(self.inquiry.settings.alternatives.saturating_add(1));
        }
        self.age += 1;
        self.open.insert((score, self.age), (set, solution));
    }

    /// Solves the sets into which a `solution` splits the rest of its own, while they may hold one that is wanted.
    fn split(&mut self, mut set: Set, score: &Score, solution: &Solution) {
        let (problem, Some(allocation)) = (self.inquiry.problem, solution.allocation()) else { return };
        // A solution may also differ by filling a place that this one leaves empty.
        let short =
            (0..problem.jobs()).filter(|&job| allocation.agents_of(job).count() < problem.agents_needed(job));
        let others = short.flat_map(|job| problem.pairs(job).map(move |pair| (job, pair.0)));
        let mut pairs =
            allocation.pairs().chain(others).filter(|pair| !problem.rules().pins.contains(pair)).peekable();
        while pairs.peek().is_some() && self.is_wanted(score) {
            if let Some(limit) = self.inquiry.budget.reached() {
                self.stop = overall([self.stop, Stop::at(limit)]);
                return self.open.clear();
            }
            let split_off =
                |(job, agent)| set.split_off(&self.likeness, (job, agent), allocation.has(job, agent));
            let sets = Vec::from_iter(pairs.by_ref().filter_map(split_off).take(SETS_AT_ONCE));
            let to_beat = self.last().and_then(|last| last.1.objective);
            let hints = Hints {
                start: Some(allocation),
                solved: Some(self.first),
                floor: solution.bound,
                to_beat,
                takes_any: false,
            };
            let solutions = self.inquiry.solve_each(sets.len(), |number| sets[number].of(problem), hints);
            sets.into_iter().zip(solutions).for_each(|(set, solution)| self.note(set, solution));
        }
    }
}

impl Set {
    fn of(&self, problem: &Problem) -> Result<Problem, Refusal> {
        let mut terms = problem.terms();
        for &(job, agent, is_pinned) in &self.decisions {
            if is_pinned {
                problem.pin(&mut terms, job, agent)
            } else {
                _ = terms.barred.insert((job, agent))
            }
        }
        problem.under(terms)
    }

    /// Keeps the solutions that have a pair, or those that lack it, and returns the others. `None` if it is decided already.
    fn split_off(
        &mut self,
        likeness: &Likeness,
        (job, agent): (usize, usize),
        keeps_pair: bool,
    ) -> Option<Self> {
        if [true, false].iter().any(|&is_pinned| self.decisions.contains(&(job, agent, is_pinned))) {
            return None;
        }
        let (mut rows, mut columns) =
            (vec![Vec::new(); likeness.jobs.len()], vec![Vec::new(); likeness.agents.len()]);
        for &(job, agent, is_pinned) in &self.decisions {
            rows[job].push((agent, is_pinned));
            columns[agent].push((job, is_pinned));
        }
        let mirrors = |kinds: &[usize], decisions: &[Vec<(usize, bool)>], own: usize| {
            Vec::from_iter(
                (0..kinds.len())
                    .filter(|&other| (kinds[other], &decisions[other]) == (kinds[own], &decisions[own])),
            )
        };
        let (jobs, agents) =
            (mirrors(&likeness.jobs, &rows, job), mirrors(&likeness.agents, &columns, agent));
        let mut others = self.clone();
        let (having, lacking) = if keeps_pair { (self, &mut others) } else { (&mut others, self) };
        having.decisions.insert((job, agent, true));
        lacking
            .decisions
            .extend(jobs.iter().flat_map(|&job| agents.iter().map(move |&agent| (job, agent, false))));
        Some(others)
    }
}
